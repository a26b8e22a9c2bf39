package contagion

import (
	"context"
	"errors"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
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
	_ engine.Model      = dynamics{}
	_ setting.Model     = dynamics{}
	_ solver.Solvable   = dynamics{}
	_ engine.KnownStart = dynamics{}
	_ engine.Watched    = dynamics{}
	_ inference.Model   = dynamics{}
	_ regression.Model  = dynamics{}
)

// Dynamics is for Cedant's own packages.
func (c Claims) Dynamics() model.Dynamics {
	if c.Hidden && (shockRate(c) > 0 || c.ExcitationLaw != nil) {
		return hiddenDynamics{dynamics{c}}
	}
	return dynamics{c}
}

func (d dynamics) Check(faults *model.Faults) {
	const constant formula.Variable = 0
	faults.Number("start", d.Start, formula.NotNegative)
	faults.Number("level", d.Level, formula.NotNegative)
	faults.Number("decay", d.Decay, formula.NotNegative)
	faults.Sizes("severity", d.Severity, constant, formula.Point{})
	if d.ExcitationLaw != nil {
		faults.Sizes("self_excitation", *d.ExcitationLaw, constant, formula.Point{})
	} else {
		faults.Formula("self_excitation", d.Excitation, formula.Z, formula.NotNegative)
	}
	if d.Shocks != nil {
		faults.Formula("shocks.intensity", d.Shocks.Intensity, constant, formula.NotNegative)
		faults.Sizes("shocks.size", d.Shocks.Size, constant, formula.Point{})
	}
}

func (dynamics) Traits() model.Traits {
	return model.Traits{Lines: 1, PriceVariables: formula.T | formula.Lambda, Filtered: true, Clusters: true, SelfExciting: true}
}

func (dynamics) TimeFormulas() ([]formula.Formula, formula.Point) { return nil, formula.Point{} }

func (dynamics) Cost(load model.Load) model.Cost {
	const integrating = 12 // times the usual work, as the premiums are then integrated along each path
	cost := load.UsualCost()
	if load.ByRegression {
		cost.PerEvent *= integrating
	}
	return cost
}

func (d dynamics) StartState() (portfolio.State, bool) { return portfolio.State{Lambda: d.Start}, true }

func (dynamics) Sees(t float64, state portfolio.State) formula.Point {
	return formula.Point{T: t, Lambda: state.Lambda}
}

func (dynamics) NeedsRegression(p portfolio.Portfolio) bool {
	return len(p.Lines) > 0 && !(affinePremiums(p.Lines[0]) && proportionalPrice(p.Lines[0].Reinsurance, p.Horizon))
}

func (d dynamics) CheckMeanVariance(p portfolio.Portfolio) error {
	if d.NeedsRegression(p) {
		return errors.New("mean_variance under contagion needs a premium rate that is affine in lambda, " +
			"loadings without lambda, and a priced_at or treaty.rate that is proportional to lambda: otherwise " + solver.InsteadOfMeanVariance)
	}
	return nil
}

func (d dynamics) NewSolver(p *solver.Problem) (solver.Model, error) {
	return newODESolver(p, d.Claims)
}

func (d dynamics) FiltersExactly(f inference.Filter) bool { return showsJumps(f, d.Claims) }

func (d dynamics) FilterIsland(ctx context.Context, f inference.Filter, island int) (inference.Island, error) {
	if d.FiltersExactly(f) {
		return filterExactly(ctx, f, d.Claims)
	}
	return f.RunParticles(ctx, &particles{Claims: d.Claims}, island)
}

func (d dynamics) StartingFrom(state inference.State) model.Claims {
	d.Start = state.Intensity
	return d.Claims
}

func (d dynamics) StateSpace(horizon float64) (regression.StateSpace, error) {
	states, err := newIntensityState(d.Claims, horizon)
	return regression.StateSpace{States: states}, err
}
