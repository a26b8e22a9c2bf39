package poisson

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/model/replay"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/regimes"
)

// dynamics answers for the model. It is simulated and solved as a single regime.
type dynamics struct{ Claims }

// Callers find these by type assertion, so a method that drifted would otherwise fail only at run time.
var (
	_ engine.Model    = dynamics{}
	_ setting.Model   = dynamics{}
	_ solver.Solvable = dynamics{}
	_ model.Compound  = dynamics{}
	_ replay.Priced   = dynamics{}
)

// Dynamics is for Cedant's own packages.
func (c Claims) Dynamics() model.Dynamics { return dynamics{c} }

func (d dynamics) Check(faults *model.Faults) {
	faults.Formula("intensity", d.Intensity, formula.T, formula.NotNegative)
	faults.Sizes("severity", d.Severity, formula.T, formula.Point{})
	if d.Mixing != nil {
		d.checkMixing(faults)
	}
}

func (d dynamics) Traits() model.Traits {
	return model.Traits{Lines: 1, PriceVariables: formula.T | formula.Lambda, OneDraw: d.Mixing != nil}
}

func (d dynamics) EventCount(horizon float64) (float64, error) {
	intensity, err := d.meanIntensity()
	if err != nil {
		return 0, err
	}
	return model.PoissonEvents(intensity, horizon)
}

func (d dynamics) TimeFormulas() ([]formula.Formula, formula.Point) {
	return append(model.FormulasOf(d.Severity), d.Intensity), formula.Point{}
}

func (d dynamics) Cost(load model.Load) model.Cost {
	if d.Mixing != nil {
		return load.UsualCost()
	}
	const drawing, settling = 1, 0.3 // nanoseconds, as every event is a claim
	return model.Cost{PerEvent: drawing + settling*load.Strategies}
}

func (d dynamics) asRegimes() model.Dynamics {
	only := regimes.Regime{Intensity: d.Intensity, Severity: d.Severity}
	return regimes.Claims{Regimes: []regimes.Regime{only}, Switching: [][]float64{{0}}, Start: []float64{1}}.Dynamics()
}

func (d dynamics) Tabulate(s *engine.Simulation) (engine.Tables, error) {
	if d.Mixing != nil {
		return d.tabulateMixed(s)
	}
	return d.asRegimes().(engine.Model).Tabulate(s)
}

func (dynamics) NeedsRegression(portfolio.Portfolio) bool { return false }

func (dynamics) CheckMeanVariance(portfolio.Portfolio) error { return nil }

func (d dynamics) NewSolver(p *solver.Problem) (solver.Model, error) {
	if d.Mixing != nil {
		return nil, errMixed
	}
	single, err := d.asRegimes().(solver.Solvable).NewSolver(p)
	if err != nil {
		return nil, err
	}
	return statelessSolver{single.(solver.Equations)}, nil
}

// statelessSolver leaves the one regime out of the surface.
type statelessSolver struct{ solver.Equations }

func (statelessSolver) Axis() solver.Axis { return solver.Stateless() }

func (d dynamics) Parts() ([]model.Part, error) {
	hit, err := model.HitOf(0, d.Severity)
	if err != nil {
		return nil, err
	}
	part := model.Part{Sources: []model.Source{{Intensity: d.Intensity, Hits: []model.Hit{hit}}}}
	if d.Mixing != nil {
		part.Mixing, part.GammaShape, err = d.mixingLaw()
	}
	return []model.Part{part}, err
}

// RiskAt implements replay.Priced.
func (d dynamics) RiskAt(t float64) (risk pricing.Risk, err error) {
	intensity, err := d.meanIntensity()
	if err != nil {
		return risk, err
	}
	risk.At.T = t
	risk.Law, err = d.Severity.At(risk.At)
	if err != nil {
		return risk, err
	}
	risk.At.Lambda, err = intensity.Checked(risk.At, formula.NotNegative)
	return risk, err
}
