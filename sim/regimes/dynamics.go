package regimes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/model/hidden"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// dynamics answers what the engine, the solvers and the job reader ask of the model. It keeps those
// methods off Claims, which is public.
type dynamics struct{ Claims }

// Callers find these by type assertion, so a method that drifted would otherwise fail only at run time.
var (
	_ engine.Model          = dynamics{}
	_ setting.Model         = dynamics{}
	_ solver.Solvable       = dynamics{}
	_ engine.KnownStart     = dynamics{}
	_ engine.Watched        = dynamics{}
	_ inference.Model       = dynamics{}
	_ regression.Model      = dynamics{}
	_ inference.NamedStates = dynamics{}
	_ model.Concealable     = dynamics{}
	_ model.Seasonal        = dynamics{}
)

// Dynamics is for Cedant's own packages.
func (c Claims) Dynamics() model.Dynamics { return dynamics{c} }

func (d dynamics) Traits() model.Traits {
	traits := model.Traits{Lines: 1, PriceVariables: formula.T | formula.Lambda, Hidden: d.Hidden, Filtered: d.Hidden}
	if !d.Hidden {
		traits.PriceVariables |= formula.Regime
	}
	traits.Clusters = d.SwitchingInTime != nil
	for _, row := range d.Switching {
		traits.Clusters = traits.Clusters || slices.ContainsFunc(row, func(rate float64) bool { return rate != 0 })
	}
	return traits
}

// EventCount is for the busiest regime, which a path may never leave.
func (d dynamics) EventCount(horizon float64) (float64, error) {
	most := 0.0
	for i, regime := range d.Regimes {
		claims, err := model.PoissonEvents(regime.Intensity, horizon)
		if err != nil {
			return 0, err
		}
		switches, err := d.switchCount(i, horizon)
		if err != nil {
			return 0, err
		}
		most = max(most, claims+switches)
	}
	return most, nil
}

// switchCount is the rate of leaving a regime, summed over the horizon.
func (d dynamics) switchCount(regime int, horizon float64) (float64, error) {
	if d.SwitchingInTime == nil {
		return -d.Switching[regime][regime] * horizon, nil
	}
	return model.RoughIntegral(horizon, func(t float64) (float64, error) {
		generator, err := d.generatorAt(t)
		if err != nil {
			return 0, err
		}
		return -generator[regime][regime], nil
	})
}

func (d dynamics) TimeFormulas() ([]formula.Formula, formula.Point) {
	formulas := slices.Concat(d.SwitchingInTime...)
	for _, regime := range d.Regimes {
		formulas = append(formulas, regime.Intensity)
		formulas = append(formulas, model.FormulasOf(regime.Severity)...)
	}
	return formulas, formula.Point{}
}

func (d dynamics) Cost(load model.Load) model.Cost {
	const filtering = 25 // times the work of a claim that moves no belief
	cost := load.UsualCost()
	if d.Hidden {
		return model.Cost{Steps: engine.DefaultSteps, PerEvent: filtering * cost.PerEvent}
	}
	return cost
}

func (d dynamics) Observed() model.Claims {
	d.Hidden = false
	return d.Claims
}

func (d dynamics) SteppedIntensities(steps int) (intensities []formula.Formula, at formula.Point, fewest int) {
	if !d.Hidden {
		return nil, at, steps
	}
	for _, regime := range d.Regimes {
		intensities = append(intensities, regime.Intensity)
	}
	return intensities, at, hidden.FewestSeasonalSteps(steps)
}

func (d dynamics) StartState() (portfolio.State, bool) {
	regime := slices.Index(d.Start, 1)
	return portfolio.State{Regime: regime}, regime >= 0
}

func (d dynamics) Sees(t float64, state portfolio.State) formula.Point {
	at := formula.Point{T: t, Regime: float64(state.Regime), Lambda: state.Lambda}
	if !d.Hidden {
		at.Lambda = d.Regimes[state.Regime].Intensity.At(at)
	}
	return at
}

func (d dynamics) NeedsRegression(portfolio.Portfolio) bool { return d.Hidden }

func (d dynamics) CheckMeanVariance(portfolio.Portfolio) error {
	if d.Hidden {
		return errors.New("mean_variance has no solver under hidden regimes: make them observed, " + solver.InsteadOfMeanVariance)
	}
	return nil
}

func (d dynamics) NewSolver(p *solver.Problem) (solver.Model, error) {
	return newODESolver(p, d.Claims)
}

func (dynamics) FiltersExactly(inference.Filter) bool { return true }

func (d dynamics) FilterIsland(ctx context.Context, f inference.Filter, _ int) (inference.Island, error) {
	return filterExactly(ctx, f, d.Claims)
}

func (d dynamics) StartingFrom(state inference.State) model.Claims {
	d.Start = state.Belief
	return d.Claims
}

// StateNames names the entries of a belief.
func (d dynamics) StateNames() []string {
	var names []string
	for i, regime := range d.Regimes {
		names = append(names, cmp.Or(regime.Name, fmt.Sprint("regime ", i+1)))
	}
	return names
}

// beliefChain is the regimes as the insurer's filter carries them.
func (c Claims) beliefChain() *belief.Chain {
	var states []belief.Regime
	for _, regime := range c.Regimes {
		states = append(states, belief.Regime{Intensity: regime.Intensity, Severity: regime.Severity})
	}
	chain := belief.OfRegimes(states, c.Switching, c.Start)
	if c.SwitchingInTime != nil {
		chain.SwitchBy(c.generatorAt)
	}
	return chain
}

func (d dynamics) StateSpace(horizon float64) (regression.StateSpace, error) {
	states := d.beliefChain()
	if d.Hidden {
		return regression.StateSpace{States: regression.BeliefInRegimes(states, d.StateNames(), horizon)}, nil
	}
	space := regression.StateSpace{States: observedRegimes{chain: states, names: d.StateNames()}, StartOdds: states.Start}
	for i := range d.Regimes {
		space.Starts = append(space.Starts, []float64{float64(i)})
	}
	return space, nil
}
