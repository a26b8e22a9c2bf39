package factor

import (
	"context"
	"errors"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/model/hidden"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// dynamics answers what the engine, the solvers and the job reader ask of the model. It keeps those
// methods off Claims, which is public.
type dynamics struct{ Claims }

// Callers find these by type assertion, so a method that drifted would otherwise fail only at run time.
var (
	_ engine.Model      = dynamics{}
	_ setting.Model     = dynamics{}
	_ solver.Solvable   = dynamics{}
	_ engine.KnownStart = dynamics{}
	_ engine.Watched    = dynamics{}
	_ inference.Model   = dynamics{}
	_ inference.Sampled = dynamics{}
	_ regression.Model  = dynamics{}
	_ model.Concealable = dynamics{}
	_ model.Seasonal    = dynamics{}
)

// Dynamics is for Cedant's own packages.
func (f Claims) Dynamics() model.Dynamics { return dynamics{f} }

func (d dynamics) Check(faults *model.Faults) {
	const state = formula.T | formula.Y
	start := formula.Point{Y: d.Start}
	faults.Number("factor.start", d.Start, formula.Finite)
	if d.StartLaw != nil {
		faults.Law("factor.start", *d.StartLaw, formula.T)
		if law, err := d.startLaw(0); err == nil {
			start.Y = law.InverseSurvival(0.5)
		}
	}
	faults.Formula("factor.drift", d.Drift, state, formula.Finite)
	faults.Formula("factor.volatility", d.Volatility, state, formula.Finite)
	if d.Jumps != nil {
		faults.Formula("factor.jumps.intensity", d.Jumps.Intensity, state, formula.NotNegative)
		faults.Law("factor.jumps.size", d.Jumps.Size, state)
	}
	if d.ExcitationLaw != nil {
		faults.Law("factor.self_excitation", *d.ExcitationLaw, state)
	} else {
		faults.Formula("factor.self_excitation", d.Excitation, state|formula.Z, formula.Finite)
	}
	faults.Formula("intensity", d.Intensity, state, formula.NotNegative)
	faults.Sizes("severity", d.Severity, state, start)
}

func (d dynamics) Traits() model.Traits {
	traits := model.Traits{
		Lines: 1, PriceVariables: formula.T | formula.Lambda, Hidden: d.Hidden, Filtered: d.Hidden, Stepped: true,
		Clusters: d.Jumps != nil || d.excited() || !isZero(d.Drift) || !isZero(d.Volatility),
	}
	if !d.Hidden {
		traits.PriceVariables |= formula.Y
	}
	return traits
}

// EventCount is for the factor's path without noise.
func (d dynamics) EventCount(horizon float64) (float64, error) {
	start, err := d.startLaw(0)
	if err != nil {
		return 0, err
	}
	now, y := 0.0, start.InverseSurvival(0.5)
	return model.RoughIntegral(horizon, func(t float64) (float64, error) {
		now, y = t, d.drifted(now, y, t-now)
		if err := d.checkFeedback(y, y, horizon); err != nil {
			return 0, err
		}
		p := formula.Point{T: t, Y: y}
		rate, err := d.Intensity.Checked(p, formula.NotNegative)
		if d.Jumps != nil {
			rate += numeric.FiniteOr(d.Jumps.Intensity.At(p), 0)
		}
		return rate, err
	})
}

// ExpectedLoss is for the factor's path without noise.
func (d dynamics) ExpectedLoss(horizon float64) (float64, error) {
	start, err := d.startLaw(0)
	if err != nil {
		return 0, err
	}
	now, y := 0.0, start.InverseSurvival(0.5)
	return model.RoughIntegral(horizon, func(t float64) (float64, error) {
		now, y = t, d.drifted(now, y, t-now)
		risks, err := d.risks(t, y)
		if err != nil {
			return 0, err
		}
		return risks[0].At.Lambda * inference.RoughMean(risks[0].Law), nil
	})
}

func (d dynamics) TimeFormulas() ([]formula.Formula, formula.Point) {
	return append(model.FormulasOf(d.Severity), d.Intensity), formula.Point{Y: d.Start}
}

func (d dynamics) Cost(load model.Load) model.Cost {
	const (
		drawing, settling           = 4, 3  // nanoseconds, as claims are few to a vector
		movingBelief, movingAtClaim = 8, 30 // times the work under an observed factor
		settlingAtOnce              = 8     // times that of claims which can wait to be settled together
	)
	cost := model.Cost{Steps: float64(load.Steps), PerEvent: drawing + settling*load.Strategies}
	if d.excited() && !d.Hidden {
		cost.PerEvent *= settlingAtOnce
	}
	if d.Hidden {
		return model.Cost{Steps: movingBelief * cost.Steps, PerEvent: movingAtClaim * cost.PerEvent}
	}
	return cost
}

func (d dynamics) Observed() model.Claims {
	d.Hidden = false
	return d.Claims
}

func (d dynamics) SteppedIntensities(steps int) ([]formula.Formula, formula.Point, int) {
	if d.Hidden {
		steps = hidden.FewestSeasonalSteps(steps)
	}
	return []formula.Formula{d.Intensity}, formula.Point{Y: d.Start}, steps
}

func (d dynamics) StartState() (portfolio.State, bool) {
	return portfolio.State{Y: d.Start}, d.StartLaw == nil
}

func (d dynamics) Sees(t float64, state portfolio.State) formula.Point {
	at := formula.Point{T: t, Y: state.Y, Lambda: state.Lambda}
	if !d.Hidden {
		at.Lambda = d.Intensity.At(at)
	}
	return at
}

func (d dynamics) NeedsRegression(portfolio.Portfolio) bool { return d.Hidden || d.excited() }

func (dynamics) CheckMeanVariance(portfolio.Portfolio) error {
	return errors.New("mean_variance has no solver under the factor model, only under poisson, contagion, common_shock and observed regimes: " +
		solver.InsteadOfMeanVariance)
}

func (d dynamics) NewSolver(p *solver.Problem) (solver.Model, error) {
	return newPointSolver(p, d.Claims)
}

func (dynamics) FiltersExactly(inference.Filter) bool { return false }

func (d dynamics) FilterIsland(ctx context.Context, f inference.Filter, island int) (inference.Island, error) {
	return f.RunParticles(ctx, &particles{Claims: d.Claims}, island)
}

func (d dynamics) StartingFrom(state inference.State) model.Claims {
	d.StartLaw = &severity.Spec{Law: "empirical", Values: state.Factor}
	return d.Claims
}

// beliefGrid is the factor as the insurer's filter carries it.
func (f Claims) beliefGrid(horizon float64) (grid belief.Factor, err error) {
	grid = belief.Factor{
		Drift: f.Drift, Volatility: f.Volatility, Horizon: horizon,
		Claims: belief.Regime{Intensity: f.Intensity, Severity: f.Severity},
	}
	if f.Jumps != nil {
		grid.JumpIntensity = f.Jumps.Intensity
		grid.JumpSize = &f.Jumps.Size
	}
	grid.Excitation, grid.ExcitationLaw = f.Excitation, f.ExcitationLaw
	grid.Low, grid.High, err = f.Range(horizon)
	if err != nil {
		return grid, err
	}
	grid.Start, err = f.startLaw(0)
	return grid, err
}

func (d dynamics) StateSpace(horizon float64) (regression.StateSpace, error) {
	grid, err := d.beliefGrid(horizon)
	if err != nil {
		return regression.StateSpace{}, err
	}
	if d.Hidden {
		return regression.BeliefInFactor(grid)
	}
	states := observedFactor{Claims: d.Claims, first: grid.Start, low: grid.Low, high: grid.High}
	states.sizes, err = regression.FixedSizes(d.Severity)
	if err == nil && d.Jumps != nil {
		states.jumps, err = regression.FixedSizes(d.Jumps.Size)
	}
	if err == nil && d.ExcitationLaw != nil {
		states.excitations, err = regression.FixedSizes(*d.ExcitationLaw)
	}
	starts := belief.SizesOf(grid.Start)
	space := regression.StateSpace{States: states, StartOdds: starts.Weights[0]}
	for _, y := range starts.Nodes {
		space.Starts = append(space.Starts, []float64{states.hold(y)})
	}
	return space, err
}
