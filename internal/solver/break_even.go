package solver

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// BreakEven has the reinsurer's loadings at which a line's choice at the start reaches an edge.
// One that doesn't exist is NaN.
type BreakEven struct {
	Line      string
	MostCover float64 // below this loading the insurer buys the most cover on offer
	NoCover   float64 // above this loading the insurer buys none
}

// edge is one end of a treaty's range of cover.
type edge int

const (
	mostCoverEdge edge = iota
	noCoverEdge
)

// BreakEven gives the break-even loadings of each line whose treaty has a loading. Each is the one at which
// the problem, solved afresh, just reaches the edge. Where the loading is a formula, only its value at
// the start is moved.
func (s *Solution) BreakEven(ctx context.Context) ([]BreakEven, error) {
	lines, _, err := s.model.Decide(0, s.model.Start(), s.at(0))
	if err != nil {
		return nil, err
	}
	var all []BreakEven
	for i, in := range lines {
		if !hasLoading(in.Business.Line) {
			continue
		}
		var loadings [2]float64
		for e := range loadings {
			loadings[e], err = s.breakEven(ctx, i, in, edge(e))
			if err != nil {
				return nil, err
			}
		}
		all = append(all, BreakEven{Line: in.Business.Name, MostCover: loadings[mostCoverEdge], NoCover: loadings[noCoverEdge]})
	}
	return all, nil
}

// breakEven looks for a loading that is its own threshold, since a claim's news depends on the loading.
func (s *Solution) breakEven(ctx context.Context, line int, in Instant, e edge) (float64, error) {
	// Each trial solves the equations only about as closely as the loading is sought.
	const solveSlack, loosestSolve = 5, 1e-5
	// Strides double, so about ten of them find a bracket if there is one.
	const longestStride = 1e3
	// A gap carries the errors of a threshold and of a solve, so the search stops at these multiples
	// of a threshold's tolerance.
	const gapSlack, rootSlack = 4, 40
	first := in.threshold(e)
	offer := in.Business.Reinsurance
	if _, constant := offer.Loading.Constant(); !constant || !s.model.HasNews() {
		return first, nil
	}
	var failure error
	gap := func(loading float64) float64 {
		moved, err := s.withLoading(ctx, line, loading, min(solveSlack*in.loadingTolerance(), loosestSolve))
		if err != nil {
			if !errors.Is(err, ErrInfinite) {
				failure = err
			}
			return math.NaN()
		}
		return moved.threshold(e) - loading
	}
	least, unit := in.loadingRange()
	from, fromGap := in.Loading, first-in.Loading
	if math.IsNaN(first) && e == mostCoverEdge && offer.Principle == portfolio.Variance {
		from, fromGap = least, gap(least)
	}
	for stride := 1.0; stride < longestStride && !math.IsNaN(fromGap); stride *= 2 {
		if math.Abs(fromGap) <= gapSlack*in.loadingTolerance()*unit {
			return from + fromGap, nil
		}
		to := max(from+stride*fromGap, least)
		toGap := gap(to)
		if fromGap*toGap < 0 {
			return numeric.Root(gap, from, fromGap, to, toGap, rootSlack*in.loadingTolerance()), failure
		}
		from, fromGap = to, toGap
	}
	return math.NaN(), failure
}

// withLoading gives a line at the start of the problem in which it has another loading.
func (s *Solution) withLoading(ctx context.Context, line int, loading, tolerance float64) (Instant, error) {
	p := s.problem
	offer := *p.Lines[line].Reinsurance
	offer.Loading = formula.Number(loading)
	p.Lines = slices.Clone(p.Lines)
	p.Lines[line].Reinsurance = &offer
	m, err := newModel(&p)
	if err != nil {
		return Instant{}, err
	}
	var y []float64
	if c, ok := m.(Foresighted); ok {
		path, err := integrate(ctx, &p, c, nil, accuracy{tolerance: tolerance, steps: 2})
		if err != nil {
			return Instant{}, err
		}
		y = path.At(p.Horizon)
	}
	lines, _, err := m.Decide(0, m.Start(), y)
	if err != nil {
		return Instant{}, err
	}
	return lines[line], ctx.Err()
}

// loadingRange is the least loading, and the size of a large one.
func (in Instant) loadingRange() (least, unit float64) {
	principle := in.Business.Reinsurance.Principle
	unit = 1
	if pricing.By(principle, 1).Quadratic != 0 {
		unit = in.Aversion // a loading on the square is per unit of money, as risk aversion is
	}
	return pricing.LeastLoading(principle), unit
}

// loadingTolerance is looser where each trial is a search over two controls, or among many atoms.
func (in Instant) loadingTolerance() float64 {
	// The loose tolerance saves half the bisections where each is slow.
	const manyAtoms, loose, tight = 100, 1e-4, 2e-8
	if len(in.Treaty.Controls()) > 1 && !in.Pointwise() || len(severity.Atoms(in.Law)) > manyAtoms {
		return loose
	}
	return tight
}

// absurdLoading is so many units of loading that cover which is still bought there is bought at any.
const absurdLoading = 1e7

// beyond reports whether a loading is past an edge's threshold, with the news held. It is false for low
// loadings and true for high ones, as dearer cover is never bought more.
func (in Instant) beyond(e edge, loading float64) bool {
	// Keeping this share more of a claim that is exceeded with the probability largeClaim is no change.
	const rounding, largeClaim = 1e-12, 1e-3
	offer := in.Business.Reinsurance
	markup, _ := pricing.Markup(offer, in.Point) // it was checked when the line was priced
	in.Price = pricing.By(offer.Principle, loading).Times(markup)
	terms := in.Treaty.Terms(in.Choose())
	if e == noCoverEdge {
		return terms.Share == 1 && (terms.Ceded == 0 || terms.Cover == 0 || math.IsInf(terms.Attachment, 1))
	}
	// A layer may stop so far out in the tail that it makes no difference.
	leastKept := treaty.Moments(in.Law, in.Treaty.Terms(mostCover(in.Treaty))).Kept
	return treaty.Moments(in.Law, terms).Kept > leastKept+rounding*in.Law.InverseSurvival(largeClaim)
}

// threshold is the loading at which the choice reaches an edge, with the news held, or NaN.
func (in Instant) threshold(e edge) float64 {
	// After a trial next to 0, the bracket leaps to a usual loading and then grows by this factor.
	const growth, usualLoading = 8, 0.1
	least, unit := in.loadingRange()
	if e == noCoverEdge && neverPricedOut(in) || in.beyond(e, least) {
		return math.NaN()
	}
	low, high := least, 0.0
	for step := in.loadingTolerance() * unit; !in.beyond(e, high); step *= max(growth, usualLoading*unit/step) {
		low, high = high, step
		if high > absurdLoading*unit {
			return math.NaN()
		}
	}
	if low == 0 && high <= in.loadingTolerance()*unit {
		return 0
	}
	for high-low > in.loadingTolerance()*max(math.Abs(high), unit) {
		if middle := (low + high) / 2; in.beyond(e, middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return (low + high) / 2
}

// neverPricedOut reports whether no loading ends the purchase of cover. The variance principle's loading
// on a thin enough slice is next to nothing, and a retention on unbounded claims only rises.
func neverPricedOut(in Instant) bool {
	if in.Business.Reinsurance.Principle == portfolio.Variance {
		return true
	}
	hasRetention := slices.ContainsFunc(in.Treaty.Controls(), func(c treaty.Control) bool { return math.IsInf(c.None, 1) })
	return hasRetention && math.IsInf(in.Law.InverseSurvival(0), 1) && in.Aversion+in.Growth > 0
}
