package regression

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// A Rule chooses the controls. Its zero value makes the best choice under the guess at ψ.
type Rule struct {
	Myopic bool              // the best choice for an insurer who ignores the news
	Policy *portfolio.Policy // any other
	// loading, where not nil, stands in for the reinsurer's.
	loading *float64
}

// Holding is the rule of controls that never change.
func Holding(controls []float64) Rule {
	return Rule{Policy: &portfolio.Policy{Controls: func(float64, portfolio.State) ([]float64, error) { return controls, nil }}}
}

// Uncovered is the rule that buys no cover.
func (s *Solver) Uncovered() Rule {
	var controls []float64
	for _, control := range newChoice(s.line.Reinsurance).controls {
		controls = append(controls, control.None)
	}
	return Holding(controls)
}

// ErrNoLattice means that ψ could not be found on a lattice. The regression may still find it.
var ErrNoLattice = errors.New("no lattice holds the solution")

// tabulated is ψ under one rule, on one lattice.
type tabulated struct {
	fit Fit
	psi float64 // at the start; +Inf where Newton's method failed
}

func (l *lattice) try(ctx context.Context, rule Rule) (tabulated, error) {
	fit, psi, err := l.solve(ctx, rule)
	if errors.Is(err, errUnsettled) || err == nil && !finite(psi) {
		return tabulated{psi: math.Inf(1)}, nil
	}
	return tabulated{fit, psi}, err
}

// A draft is the coarsest lattice that serves a rule, with ψ on it.
type draft struct {
	*lattice
	tabulated
}

// draft chooses how much of a factor's range to cover. An intensity without a bound can let the very
// end of the range carry the expected disutility, although the insurer's own paths, however it tilts
// them, never lead there. ψ then stays level as the reach grows, before it leaps. That level is taken.
func (s *Solver) draft(ctx context.Context, rule Rule) (draft, error) {
	// Two reaches are level within so many tolerances, or within this much of ψ: the coarsest lattice's own error.
	const agreement, leastAgreement = 20, 5e-3
	// The whole range stands unless it adds this many times as much.
	const leap = 10
	if s.ordering == nil {
		return draft{}, ErrNoLattice
	}
	order, err := s.ordering()
	if err != nil {
		return draft{}, err
	}
	tolerance, err := s.tolerance()
	if err != nil {
		return draft{}, err
	}
	reaches := []float64{1}
	if order.scores != nil && len(order.scores) > 2 {
		reaches = []float64{1, 0.85, 0.7, 0.58, 0.48, 0.4, 0.33}
	}
	level := max(agreement*tolerance, leastAgreement)
	var whole, last draft
	for _, reach := range reaches {
		var d draft
		d.lattice, err = s.newLattice(ctx, 0, reach)
		if err == nil {
			d.tabulated, err = d.try(ctx, rule)
		}
		switch {
		case err != nil:
			return draft{}, err
		case reach == 1:
			whole = d
		case d.layout.High == last.layout.High:
			continue
		case !(d.psi+level >= last.psi) || !finite(d.psi):
		case whole.psi <= d.psi+leap*level:
			return whole, nil
		default:
			return d, nil
		}
		last = d
	}
	if finite(whole.psi) {
		return whole, nil
	}
	return draft{}, ErrNoLattice
}

// Tabulate finds ψ under a rule on ever finer lattices, until it stops changing. With edges it also
// finds the break-even loadings. Its error may be ErrNoLattice.
func (s *Solver) Tabulate(ctx context.Context, rule Rule, edges bool) (Guess, error) {
	const (
		// A line that is only near the whole belief gains nothing from being fine.
		mostLevels, mostRoughLevels = 3, 1
		// The time step's error is of third order, so this share of the last change remains, and is added.
		remains = 1.0 / 7
		// After that, what remains is at most this share of the change between two such answers.
		stillRemains = 1.0 / 4
		// The error sought, in tolerances. It is cheap to do better than the regression aims to.
		sought = 0.2
	)
	d, err := s.draft(ctx, rule)
	if err != nil {
		return Guess{}, err
	}
	tolerance, err := s.tolerance()
	if err != nil {
		return Guess{}, err
	}
	order, _ := s.ordering() // the draft has met any error
	g := Guess{Fit: d.fit, Psi: d.psi, Method: "lattice", Rough: !order.exact(s.states.(beliefState).chain)}
	levels := mostLevels
	if g.Rough {
		levels = mostRoughLevels
	}
	last := d.psi
	for level := 1; level <= levels && (level == 1 || g.Error > sought*tolerance); level++ {
		finer, err := s.newLattice(ctx, level, d.layout.Reach)
		if err != nil {
			return Guess{}, err
		}
		next, err := finer.try(ctx, rule)
		if err != nil {
			return Guess{}, err
		}
		if !finite(next.psi) {
			g.Rough = true
			break
		}
		improved := next.psi + remains*(next.psi-last)
		g.Error = stillRemains * math.Abs(improved-g.Psi)
		g.Fit, g.Psi, last = next.fit, improved, next.psi
	}
	g.Fit.Grid, err = d.gridEffect(ctx, rule)
	if err != nil {
		return Guess{}, err
	}
	g.Psi += g.Fit.Grid.Shift
	g.Warnings = slices.Clone(s.warnings)
	if g.Fit.Narrowed() {
		g.Warnings = append(g.Warnings, NarrowedWarning)
	}
	if edges {
		g.BreakEven, err = d.breakEvens(ctx, g.Fit)
	}
	return g, err
}

// gridEffect solves again on a factor's grid with half the spacing.
func (d draft) gridEffect(ctx context.Context, rule Rule) (Grid, error) {
	// The grid's error is of second order, so a third of the change remains. That is also taken as the doubt.
	const remains = 1.0 / 3
	if d.finer == nil {
		return Grid{}, nil
	}
	finer, err := d.finer()
	if err != nil {
		return Grid{}, err
	}
	l, err := finer.newLattice(ctx, 0, d.layout.Reach)
	if err != nil {
		return Grid{}, err
	}
	again, err := l.try(ctx, rule)
	change := numeric.FiniteOr(again.psi-d.psi, 0)
	return Grid{Shift: (1 + remains) * change, Error: remains * math.Abs(change)}, err
}

// NarrowedWarning is for a fit that is Narrowed.
const NarrowedWarning = "the certainty equivalents leave out values of y near the end of the factor's range, which almost never occur, " +
	"but where the intensity is so high that they would outweigh all others; bound the intensity, as with min, for figures that need no such proviso"

// breakEvens seeks each loading on the coarsest lattice, from what a finer fit says of it.
func (l *lattice) breakEvens(ctx context.Context, fit Fit) ([]float64, error) {
	if !l.hasEdges() {
		return nil, nil
	}
	var found []float64
	for _, none := range []bool{false, true} {
		loading, err := l.breakEven(fit, none)
		var search Edges
		for sought := finite(loading); sought && err == nil; {
			var at tabulated
			at, err = l.try(ctx, Rule{loading: &loading})
			if err != nil || !finite(at.psi) {
				return nil, err
			}
			var edge float64
			edge, err = l.breakEven(at.fit, none)
			loading, sought = search.next(loading, edge, l.leastLoading())
		}
		if err != nil || math.IsNaN(loading) {
			return nil, err
		}
		found = append(found, loading)
	}
	return found, nil
}

// Best gives the best controls that stay fixed over the horizon. Its error may be ErrNoLattice.
func (s *Solver) Best(ctx context.Context) ([]float64, error) {
	d, err := s.draft(ctx, Rule{})
	if err != nil {
		return nil, err
	}
	// The optimum's own controls at the start are too cautious for the whole horizon, and those at its end too bold.
	var guesses [][]float64
	for _, t := range []float64{s.horizon / 2, 0, s.horizon} {
		controls, _, err := s.optimum(d.fit, t, s.states.StartState())
		if err != nil {
			return nil, err
		}
		guesses = append(guesses, controls)
	}
	first, err := s.states.(beliefState).chain.At(0)
	if err != nil {
		return nil, err
	}
	best, err := solver.SearchFixed(s.line.Reinsurance.Treaty, first.Laws[len(first.Laws)/2], guesses, func(controls []float64) (float64, error) {
		held, err := d.try(ctx, Holding(controls))
		if errors.Is(err, ErrInfinite) {
			return math.Inf(1), nil
		}
		return held.psi, err
	})
	if errors.Is(err, solver.ErrInfinite) {
		return nil, fmt.Errorf("%w: %w", ErrNoLattice, err)
	}
	return best, err
}
