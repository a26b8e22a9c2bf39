package regression

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Solution is what the solver found.
type Solution struct {
	CertaintyEquivalent, StdError float64
	Controls                      []float64 // at the start
	// BreakEven has the loadings below which the most cover is bought and above which none is, +Inf
	// where there is none. It is nil where they weren't found.
	BreakEven []float64
	Surface   Surface
	Warnings  []string
}

// Surface is the optimum on a grid, by time and then by state. It is NaN at a state that can't occur.
type Surface struct {
	Times, States       []float64
	State               string
	Start               float64 // the state at time 0, as in States
	Regimes             []string
	Controls            [][][]float64
	CertaintyEquivalent [][]float64
	// The loadings at which the choice there alone reaches an edge, or +Inf. They are nil without a loading.
	MostCoverBelow, NoCoverAbove [][]float64
}

// Solve runs every round here, one shard after another.
func (s *Solver) Solve(ctx context.Context) (State, error) {
	state, err := s.Start(ctx)
	for err == nil && !state.Done {
		var merged Sums
		for shard := range state.Round.Shards {
			sums, err := s.Run(ctx, state.Round, shard)
			if err == nil {
				err = merged.Add(sums)
			}
			if err != nil {
				return State{}, err
			}
		}
		state, err = s.Next(ctx, state, merged)
	}
	return state, err
}

func (s *Solver) certaintyEquivalent(t, psi float64) float64 {
	p, left := s.portfolio, s.horizon-t
	if p.Market != nil {
		sharpe := (p.Market.Drift - p.Interest) / p.Market.Volatility
		psi -= sharpe * sharpe / 2 * left
	}
	return p.Capital*math.Exp(p.Interest*left) - psi/s.riskAversion
}

func (s *Solver) optimum(fit Fit, t float64, state []float64) (controls []float64, psi float64, err error) {
	// Tight, since these controls are reported and played.
	const tolerance = 1e-9
	in := s.newInstant(fit, fullTrust)
	coefficients := s.coefficients(fit, t)
	if err := in.visit(t, in.stateOf(t, state)); err != nil {
		return nil, 0, err
	}
	err = in.choose(t, coefficients, true, tolerance)
	return in.controls, in.psi(coefficients), err
}

// Policy is the best response to the news that a fit gives. That of the zero Fit is the myopic policy.
func (s *Solver) Policy(fit Fit) *portfolio.Policy {
	return &portfolio.Policy{UsesTime: true, UsesState: true, Controls: func(t float64, seen portfolio.State) ([]float64, error) {
		state, err := s.states.Seen(seen)
		if err != nil {
			return nil, err
		}
		controls, _, err := s.optimum(fit, t, state)
		return controls, err
	}}
}

// surface tabulates a fit. Its values are corrected to agree with the one at the start, by an amount
// that fades toward the horizon.
func (s *Solver) surface(ctx context.Context, fit Fit, value float64) (Surface, error) {
	// Enough to find the range of states that a chart should show.
	const chartStates = 1000
	sample, _, err := s.sample(ctx, Round{Steps: firstSteps}, 0, chartStates)
	if err != nil {
		return Surface{}, err
	}
	opening, err := s.psiAtStart(fit)
	if err != nil {
		return Surface{}, err
	}
	correction := value - s.certaintyEquivalent(0, opening)
	surface := Surface{Times: evenly(0, s.horizon)}
	for _, t := range surface.Times {
		axis, err := s.states.Axis(t, sample)
		if err != nil {
			return Surface{}, err
		}
		surface.State = axis.Name
		surface.Start = axis.Start
		surface.States = axis.Values
		surface.Regimes = axis.Regimes
		if err := s.addThresholds(&surface, fit, t, axis.States); err != nil {
			return Surface{}, err
		}
		var controls [][]float64
		var values []float64
		for _, state := range axis.States {
			best := slices.Repeat([]float64{math.NaN()}, len(s.portfolio.ControlNames()))
			psi := math.NaN()
			if state != nil {
				best, psi, err = s.optimum(fit, t, state)
				if err != nil {
					return Surface{}, err
				}
			}
			controls = append(controls, best)
			values = append(values, s.certaintyEquivalent(t, psi)+correction*(1-t/s.horizon))
		}
		surface.Controls = append(surface.Controls, controls)
		surface.CertaintyEquivalent = append(surface.CertaintyEquivalent, values)
	}
	return surface, nil
}

// warn tells of each error that refining didn't remove.
func (s *Solver) warn(a Answer) ([]string, error) {
	tolerance, err := s.tolerance()
	warnings := slices.Clone(s.warnings)
	matters := func(psi float64, format string) {
		if !(psi <= grace*tolerance) {
			warnings = append(warnings, fmt.Sprintf(format, psi/s.riskAversion)+", which its standard error doesn't include")
		}
	}
	matters(a.Degree, fmt.Sprintf("the regression's basis still matters at %d terms: a lower degree moves the certainty equivalent by %%.2g", len(a.Fit.Coefficients[0])))
	matters(a.Step, fmt.Sprintf("the regression's time step still matters at %d steps: half as many move the certainty equivalent by %%.2g", a.Fit.Steps))
	matters(a.Grid, "the grid that carries the belief still matters: it moves the certainty equivalent by about %.2g")
	if a.Change > max(significant*a.Sampling, a.Degree, a.Step) {
		matters(a.Change, "the regression had not settled: its last round moved the certainty equivalent by %.2g")
	}
	if !(a.News <= grace*newsAim) {
		warnings = append(warnings, fmt.Sprintf("the regression's basis still matters to the control: a lower degree changes the value of cover at the start by %.1f%%", 100*a.News))
	}
	if a.Capped > mostCapped {
		warnings = append(warnings, "one event can multiply the expected disutility so greatly that the regression capped it; the certainty equivalent may be too high")
	}
	if a.Edge > mostAtEdge {
		warnings = append(warnings, EdgeWarning)
	}
	return warnings, err
}
