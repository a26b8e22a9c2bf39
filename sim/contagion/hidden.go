package contagion

import (
	"errors"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/hidden"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/sim/factor"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// hiddenDynamics answers for contagion with jumps that the insurer can't see. The intensity is then a
// hidden factor that claims move, and is simulated and solved as one.
type hiddenDynamics struct{ dynamics }

var _ model.Concealable = hiddenDynamics{}

func (d hiddenDynamics) asFactor() model.Dynamics {
	// These fail only for a mistake in their text, which has no user's input.
	drift, _ := formula.Compose("decay*(level - y)", map[string]formula.Formula{"decay": formula.Number(d.Decay), "level": formula.Number(d.Level)})
	intensity, _ := formula.Parse("y", formula.Y)
	f := factor.Claims{
		Start: d.Start, Drift: drift, Jumps: d.Shocks, Intensity: intensity, Severity: d.Severity,
		Excitation: d.Excitation, ExcitationLaw: d.ExcitationLaw, Hidden: true,
	}
	if d.starts != nil {
		f.StartLaw = &severity.Spec{Law: "empirical", Values: d.starts}
	}
	return f.Dynamics()
}

func (d hiddenDynamics) Traits() model.Traits {
	traits := d.dynamics.Traits()
	traits.Hidden = true
	return traits
}

func (d hiddenDynamics) Cost(load model.Load) model.Cost { return d.asFactor().Cost(load) }

func (d hiddenDynamics) Observed() model.Claims {
	d.Hidden, d.starts = false, nil
	return d.Claims
}

func (d hiddenDynamics) Tabulate(s *engine.Simulation) (engine.Tables, error) {
	if d.starts == nil && !hidden.NeedsFilter(s) {
		return d.dynamics.Tabulate(s)
	}
	return d.asFactor().(engine.Model).Tabulate(s)
}

func (hiddenDynamics) NeedsRegression(portfolio.Portfolio) bool { return true }

func (hiddenDynamics) CheckMeanVariance(portfolio.Portfolio) error {
	return errors.New("mean_variance has no solver under contagion with unseen jumps: make it observed, " + solver.InsteadOfMeanVariance)
}

func (d hiddenDynamics) StartingFrom(state inference.State) model.Claims {
	d.Start, d.starts = state.Intensity, state.Factor
	return d.Claims
}

func (d hiddenDynamics) StateSpace(horizon float64) (regression.StateSpace, error) {
	return d.asFactor().(regression.Model).StateSpace(horizon)
}
