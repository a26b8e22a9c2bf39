package regression

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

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
func (s *Solver) draft(ctx context.Context, rule Rule, layers int) (draft, error) {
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
	if len(order.scores) > 2 {
		reaches = []float64{1, 0.85, 0.7, 0.58, 0.48, 0.4, 0.33}
	}
	level := max(agreement*tolerance, leastAgreement)
	var whole, last draft
	for _, reach := range reaches {
		var d draft
		d.lattice, err = s.newLattice(ctx, 0, reach, layers)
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
		case layers > 1 && !finite(whole.psi):
			// The second layer can fail at the range's end by itself, so one layer says whether that end matters.
			plain, err := s.draft(ctx, rule, 1)
			d.fit.Grid.EndIsIdle = err == nil && plain.layout.Reach == 1
			return d, ctx.Err()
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

// fullDraft lets ψ depend on a belief's width too, where its place on the line isn't all of it.
func (s *Solver) fullDraft(ctx context.Context, rule Rule) (draft, error) {
	d, err := s.refinedDraft(ctx, rule, 2)
	if errors.Is(err, ErrNoLattice) && !s.lineIsExact() {
		return s.refinedDraft(ctx, rule, 1)
	}
	return d, err
}

func (s *Solver) lineIsExact() bool {
	if s.ordering == nil {
		return false
	}
	order, err := s.ordering()
	return err == nil && order.exact(s.states.(beliefState).chain)
}

// Guide finds ψ under a rule closely enough to guide its walks. Its error may be ErrNoLattice.
func (s *Solver) Guide(ctx context.Context, rule Rule) (Fit, error) {
	if s.lineIsExact() {
		guess, err := s.Tabulate(ctx, rule, false)
		return guess.Fit, err
	}
	d, err := s.fullDraft(ctx, rule)
	return d.fit, err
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
	d, err := s.fullDraft(ctx, rule)
	if err != nil {
		return Guess{}, err
	}
	tolerance, err := s.tolerance()
	if err != nil {
		return Guess{}, err
	}
	g := Guess{Fit: d.fit, Psi: d.psi, Method: "lattice", Rough: !d.lineIsExact()}
	levels := mostLevels
	if g.Rough {
		levels = mostRoughLevels
	}
	last := d.psi
	for level := 1; level <= levels && (level == 1 || g.Error > sought*tolerance); level++ {
		finer, err := d.newLattice(ctx, level, d.layout.Reach, d.layout.Layers)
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
	g.Fit.Grid = d.fit.Grid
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

// refinedDraft halves the spacing of a factor's grid until that stops changing ψ, or would take too long.
// Risk aversion can tilt a belief far into the tail, where the usual grid is coarse.
func (s *Solver) refinedDraft(ctx context.Context, rule Rule, layers int) (draft, error) {
	const (
		// The grid's error is of second order, so a third of the change remains. That is also taken as the doubt.
		remains = 1.0 / 3
		// A halving multiplies the work of moving a belief over the horizon by 8 or 16. It starts from at most this.
		mostWork = 4e6
	)
	tolerance, err := s.tolerance()
	if err != nil {
		return draft{}, err
	}
	d, err := s.draft(ctx, rule, layers)
	for grid := s; grid.finer != nil && (err == nil || errors.Is(err, ErrNoLattice)); {
		if first, _ := grid.states.(beliefState).chain.At(0); grid != s && first.Work()*s.horizon > mostWork {
			break
		}
		coarse, failed := d, err != nil
		grid, err = grid.finer()
		if err == nil {
			d, err = grid.draft(ctx, rule, layers)
		}
		if errors.Is(err, ErrNoLattice) && !failed {
			return coarse, nil
		}
		if err != nil || failed {
			continue
		}
		change := d.psi - coarse.psi
		if math.Abs(change) <= grace*tolerance { // the coarser grid will do, at a fraction of the cost
			coarse.fit.Grid.Shift, coarse.fit.Grid.Error = (1+remains)*change, remains*math.Abs(change)
			return coarse, nil
		}
		d.fit.Grid.Error = remains * math.Abs(change)
		// A change that is large beside ψ's own scale is not yet of any order.
		d.fit.Grid.Shift = remains * change / (1 + change*change)
	}
	return d, err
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
	d, err := s.refinedDraft(ctx, Rule{}, 1)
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
