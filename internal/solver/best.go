package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/solver/onestep"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// Value is the objective of holding controls fixed over the horizon, while investing at best. It is
// -Inf where the disutility is infinite. It is exact, except under a factor, where a grid gives about
// three digits. With a hidden state, or premiums that aren't affine in lambda, it gives ErrNeedsSampling.
func Value(ctx context.Context, p Problem, controls []float64) (float64, error) {
	if names := p.ControlNames(); len(controls) != len(names) {
		return 0, fmt.Errorf("there are %d controls, but the portfolio has %d", len(controls), len(names))
	}
	_, cost, err := fixedCost(ctx, &p, precise)
	if err != nil {
		return 0, err
	}
	psi, err := cost(append([]float64{}, controls...))
	return p.worth(0, psi), err
}

// fixedCost gives ψ at the start as a function of fixed controls.
func fixedCost(ctx context.Context, p *Problem, within accuracy) (Model, func([]float64) (float64, error), error) {
	if err := checkForm(*p, false); err != nil {
		return nil, nil, err
	}
	m, err := newModel(p)
	if err != nil {
		return nil, nil, err
	}
	if foresighted, ok := m.(Foresighted); ok {
		if err := foresighted.CheckFixed(); err != nil {
			return nil, nil, err
		}
	}
	var grid Grid
	if pointwise, ok := m.(Pointwise); ok {
		const nodes, stepsPerInterval = 21, 2 // coarse, since a search solves it many times
		grid, err = pointwise.NewGrid(nodes, stepsPerInterval)
		if err != nil {
			return nil, nil, err
		}
	}
	solve := func(controls []float64) (float64, error) {
		if grid != nil {
			rows, err := grid.Solve(ctx, controls)
			if err != nil {
				return 0, err
			}
			return grid.Opening(rows[0]), nil
		}
		path, err := integrate(ctx, p, m.(Equations), controls, within)
		if err != nil {
			return 0, err
		}
		return m.(Equations).Opening(path.At(p.Horizon)), nil
	}
	return m, func(controls []float64) (float64, error) {
		psi, err := solve(controls)
		if errors.Is(err, ErrInfinite) {
			return math.Inf(1), nil
		}
		return psi, err
	}, nil
}

// Best gives the best controls that stay fixed over the horizon, in the order of Portfolio.ControlNames.
// It maximises Value, and so needs no sampling. Where Value can't, it gives ErrNeedsSampling.
func Best(ctx context.Context, p Problem) ([]float64, error) {
	m, cost, err := fixedCost(ctx, &p, searching)
	if err != nil || len(p.ControlNames()) == 0 {
		return nil, err
	}
	guesses, settled, err := guessControls(ctx, p, m)
	if err != nil {
		return nil, err
	}
	if settled {
		return guesses[0], nil
	}
	lines, _, err := m.Decide(0, m.Start(), nil)
	if err != nil {
		return nil, err
	}
	return searchFixed(lines, guesses, cost)
}

// SearchFixed gives one treaty's controls of least cost, from some guesses. law sets the scale of amounts.
func SearchFixed(cover treaty.Treaty, law severity.Law, guesses [][]float64, cost func([]float64) (float64, error)) ([]float64, error) {
	return searchFixed([]Instant{{Step: onestep.Step{Treaty: cover, Law: law}}}, guesses, cost)
}

func searchFixed(lines []Instant, guesses [][]float64, cost func([]float64) (float64, error)) ([]float64, error) {
	s := &fixedSearch{cost: cost, best: guesses[0], least: math.Inf(1)}
	for _, guess := range guesses {
		s.try(guess)
	}
	s.refine(lines)
	if s.err == nil && math.IsInf(s.least, 1) {
		return nil, fmt.Errorf("%w while its controls stay fixed: no control is best", ErrInfinite)
	}
	return s.best, s.err
}

// guessControls gives what the insurer would choose at some moments. They are settled where the
// optimum never moves, and is a true optimum rather than an equilibrium that a contract may beat.
func guessControls(ctx context.Context, p Problem, m Model) (guesses [][]float64, settled bool, err error) {
	var policy *portfolio.Policy
	if NeedsRegression(p) {
		policy, err = Myopic(ctx, p)
		if err != nil {
			return nil, false, err
		}
	} else {
		solution, err := Solve(ctx, p)
		if err != nil {
			return nil, false, err
		}
		policy = solution.Policy
		settled = !policy.UsesTime && !policy.UsesState && (!p.IsMeanVariance() || m.Method() == "quadrature")
	}
	for _, share := range []float64{0.5, 0, 1} {
		controls, err := policy.Controls(share*p.Horizon, m.Start())
		if err != nil {
			return nil, false, err
		}
		guesses = append(guesses, controls)
	}
	return slices.CompactFunc(guesses, slices.Equal), settled, nil
}

// fixedSearch improves fixed controls one at a time.
type fixedSearch struct {
	cost  func([]float64) (float64, error)
	best  []float64
	least float64
	err   error
}

// try keeps controls that are better by more than rounding, so that of equal contracts the first stays.
func (s *fixedSearch) try(controls []float64) float64 {
	// A relative gain below this is rounding.
	const tie = 1e-12
	if s.err != nil {
		return math.Inf(1)
	}
	cost, err := s.cost(controls)
	s.err = err
	if err != nil || math.IsNaN(cost) {
		return math.Inf(1)
	}
	if cost+tie*math.Abs(cost) < s.least {
		s.best, s.least = controls, cost
	}
	return cost
}

func (s *fixedSearch) refine(lines []Instant) {
	const maxSweeps = 30 // a guard: a search ends sooner, once it stops gaining
	// A sweep that gains less than this share of the cost is at the equations' own error.
	const leastGain = 1e-9
	for sweep := range maxSweeps {
		before, from, index := s.least, s.best, 0
		for _, in := range lines {
			if in.Treaty == nil {
				continue
			}
			for _, control := range in.Treaty.Controls() {
				s.along(index, s.candidates(in, control, s.best[index], sweep == 0))
				index++
			}
		}
		if index == 1 || !(before-s.least > leastGain*math.Abs(s.least)) {
			return
		}
		s.extend(from, lines)
	}
}

// extend carries on in the direction of a sweep, which saves many sweeps along a slanting valley.
func (s *fixedSearch) extend(from []float64, lines []Instant) {
	for before := math.Inf(1); s.least < before; {
		before = s.least
		next, index := slices.Clone(s.best), 0
		for _, in := range lines {
			if in.Treaty == nil {
				continue
			}
			for _, control := range in.Treaty.Controls() {
				if change := next[index] - from[index]; !math.IsInf(change, 0) && !math.IsNaN(change) {
					next[index] = min(max(next[index]+change, 0), control.Max)
				}
				index++
			}
		}
		s.try(next)
	}
}

// A wide look tries these shares, or the claim sizes that are exceeded with these probabilities, which
// makes it free of the unit of money.
var (
	trialShares    = []float64{0.1, 0.3, 0.6, 0.9}
	trialSurvivals = []float64{0.9, 0.6, 0.3, 0.1, 1e-2, 1e-4}
)

// candidates are the values at which to look at one control: near its present one, and at first all over.
func (s *fixedSearch) candidates(in Instant, control treaty.Control, now float64, wide bool) []float64 {
	// Close neighbours bracket the minimum tightly where the present value is nearly right.
	const justBelow, justAbove = 0.9, 1.1
	values := []float64{0, justBelow * now, now, min(justAbove*now, control.Max), control.Max}
	switch {
	case !wide && now > 0 && now < control.Max:
	case control.Max == 1:
		values = append(values, trialShares...)
	default:
		for _, survival := range trialSurvivals {
			values = append(values, in.Law.InverseSurvival(survival))
		}
		values = append(values, 2*now)
	}
	slices.Sort(values)
	return slices.Compact(values)
}

// along minimises over one control, between the neighbours of its cheapest candidate.
func (s *fixedSearch) along(index int, values []float64) {
	// An unlimited neighbour can't end a bracket, so this multiple of the candidate stands in.
	const stretch = 4
	// The cost is flat at its minimum, so its relative error is about the square of this.
	const tolerance = 2e-5
	base, baseCost := s.best, s.least
	cost := func(value float64) float64 {
		if value == base[index] {
			return baseCost
		}
		controls := slices.Clone(base)
		controls[index] = value
		return s.try(controls)
	}
	samples := make([]numeric.Sample, len(values))
	for i := len(values) - 1; i >= 0; i-- {
		samples[i] = numeric.Sample{X: values[i], F: cost(values[i])}
	}
	i := slices.Index(values, s.best[index])
	if math.IsInf(values[i], 1) || math.IsInf(s.least, 1) {
		return
	}
	low := samples[max(i-1, 0)]
	high := samples[min(i+1, len(samples)-1)]
	if math.IsInf(high.X, 1) {
		high = numeric.Sample{X: stretch * values[i], F: cost(stretch * values[i])}
	}
	numeric.Minimum(cost, low, samples[i], high, tolerance*high.X)
}
