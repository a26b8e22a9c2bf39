package regression

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/numeric"
)

// A Guess is ψ as the lattice or the regression found it.
type Guess struct {
	Fit    Fit
	Method string
	Psi    float64 // at the start
	Error  float64 // of Psi: the regression's sampling error, or what a finer lattice would change
	Rough  bool    // Psi is only near the truth, and walks must give the value
	// BreakEven has the loadings below which the most cover is bought and above which none is, +Inf
	// where there is none. It is nil where they weren't found.
	BreakEven []float64
	Warnings  []string
	Walks     Walks // under the best choice; empty until they are made
}

// Guess reads a finished state. Its error is ErrInfinite where there is no finite answer.
func (s *Solver) Guess(state State) (Guess, error) {
	if state.Infinite != "" {
		return Guess{}, fmt.Errorf("%w%s; a lower risk aversion, a bound on the intensity or a shorter horizon may make it finite",
			ErrInfinite, strings.TrimPrefix(state.Infinite, ErrInfinite.Error()))
	}
	a := state.Answer
	warnings, err := s.warn(a)
	a.Fit.Grid = Grid{Halvings: a.Halvings, Error: a.Grid}
	return Guess{Fit: a.Fit, Method: "regression", Psi: a.Psi, Error: a.Sampling, BreakEven: state.Edges.Found, Warnings: warnings}, err
}

// Walked reports whether the guess has walks that say something.
func (g *Guess) Walked() bool { return !g.Walks.Lost && g.Walks.Dual.Count > 0 }

// Doubt is the part of the gap, in ψ, that a better guess could close, with an allowance for the walks' error.
func (g *Guess) Doubt() float64 {
	if !g.Walked() {
		return math.Inf(1)
	}
	gap := g.Walks.Played.LogMean(false).Minus(g.Walks.Dual.Mean(1))
	return max(gap.Value, 0) + gap.StdError
}

// Beats reports whether the guess's strategy is clearly the better one, or else is the better known.
func (g *Guess) Beats(other *Guess) bool {
	if !g.Walked() || !other.Walked() {
		return !other.Walked()
	}
	// Uneven walks miss what is rare and costly, so a value counts with its doubt.
	worst := func(g *Guess) float64 { return g.Walks.Played.LogMean(false).Value + g.Doubt() }
	own, others := g.Walks.Played.LogMean(false), other.Walks.Played.LogMean(false)
	if math.Abs(worst(g)-worst(other)) > significant*math.Hypot(own.StdError, others.StdError) {
		return worst(g) < worst(other)
	}
	return g.Doubt() < other.Doubt()
}

// Settled reports whether a guess is so good that no other need be sought.
func (s *Solver) Settled(g *Guess) (bool, error) {
	// The controls' error is the root of the value's, so they need the value far closer than it is read.
	const share = 0.2
	tolerance, err := s.tolerance()
	if !g.Rough {
		return g.Doubt() <= grace*tolerance, err
	}
	if h, ok := s.states.(beliefState); ok && h.regimes == nil {
		// Where two numbers can't sum up a belief about a factor, polynomials in its cumulants do no better.
		return g.Walked(), err
	}
	return g.Doubt() <= share*tolerance, err
}

// A Bound is a certainty equivalent that no strategy beats.
type Bound struct {
	aggregate.Estimate
	GapError float64 // the standard error of its distance from the guess's value
	Loose    bool    // most of that distance is slack, which no better guess would remove
}

// Below reports whether the bound is the lower one, with both errors allowed for.
func (b *Bound) Below(other *Bound) bool {
	return b.Value+significant*b.StdError < other.Value+significant*other.StdError
}

// Bound reads one guess's walks. It gives nil where they say nothing.
func (s *Solver) Bound(g *Guess) (*Bound, error) {
	if !g.Walked() {
		return nil, nil
	}
	dual := g.Walks.Dual.Mean(1, -1)
	value, err := s.inMoney(g, dual.Estimate)
	return &Bound{
		Estimate: value,
		GapError: g.Walks.Played.LogMean(false).Minus(dual).StdError / s.riskAversion,
		Loose:    g.Walks.Dual.Means[slackColumn] > looseSlack*g.Doubt(),
	}, err
}

// looseSlack is the multiple of a guess's own doubt from which the slack is all that matters.
const looseSlack = 4

// inMoney turns ψ into a certainty equivalent, and adds the errors that the lattice and the walks share.
func (s *Solver) inMoney(g *Guess, psi aggregate.Estimate) (aggregate.Estimate, error) {
	// The quadrature over a claim's size, and each choice, are good to about this share of the tolerance.
	const quadrature = 0.1
	tolerance, err := s.tolerance()
	shared := math.Hypot(g.Fit.Grid.Error, quadrature*tolerance)
	return aggregate.Estimate{Value: s.certaintyEquivalent(0, psi.Value), StdError: math.Hypot(psi.StdError, shared) / s.riskAversion}, err
}

// Value is the certainty equivalent of the guess's strategy. It is the guess's own where its walks
// bear that out and are no more precise, and otherwise theirs.
func (s *Solver) Value(g *Guess) (aggregate.Estimate, error) {
	tolerance, err := s.tolerance()
	if err != nil {
		return aggregate.Estimate{}, err
	}
	psi := aggregate.Estimate{Value: g.Psi, StdError: g.Error}
	if g.Walked() {
		played := g.Walks.Played.LogMean(false).Estimate
		room := tolerance + significant*math.Hypot(played.StdError, psi.StdError)
		if g.Rough || played.StdError+g.Doubt() < psi.StdError || psi.Value > played.Value+room || psi.Value < played.Value-g.Doubt()-room {
			psi = played
			psi.StdError = math.Hypot(played.StdError, numeric.FiniteOr(g.Doubt(), 0)/2)
		}
	}
	return s.inMoney(g, psi)
}

// Solution reads the controls, the surface and the warnings from a guess.
func (s *Solver) Solution(ctx context.Context, g *Guess, withSurface bool) (Solution, error) {
	value, err := s.Value(g)
	if err != nil {
		return Solution{}, err
	}
	solution := Solution{CertaintyEquivalent: value.Value, StdError: value.StdError, BreakEven: g.BreakEven, Warnings: slices.Clone(g.Warnings)}
	if g.Walks.AtEdge() && !slices.Contains(solution.Warnings, EdgeWarning) {
		solution.Warnings = append(solution.Warnings, EdgeWarning)
	}
	solution.Controls, _, err = s.optimum(g.Fit, 0, s.states.StartState())
	if err == nil && withSurface {
		solution.Surface, err = s.surface(ctx, g.Fit, value.Value)
	}
	return solution, err
}

// mostAtEdge is the share of the time at the end of a factor's range from which that matters. It is
// small, since the range is meant to be all but never reached.
const mostAtEdge = 0.002

// EdgeWarning is for walks that are AtEdge.
const EdgeWarning = "the certainty equivalent is driven by values of y at the end of the factor's range, which almost never occur; " +
	"a lower risk aversion or a bounded intensity gives a figure that means more"

// AtEdge reports whether the paths that carry the value reach the end of a factor's range.
func (w *Walks) AtEdge() bool {
	return !w.Lost && w.Dual.Count > 0 && w.Dual.Means[edgeColumn] > mostAtEdge
}
