package commonshock

import (
	"fmt"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// dynamics answers for the model.
type dynamics struct{ Claims }

// Dynamics is for Cedant's own packages.
func (c Claims) Dynamics() model.Dynamics { return dynamics{c} }

func (d dynamics) Check(faults *model.Faults) {
	if len(d.Severities) == 0 {
		faults.Add("lines", "is empty, but common_shock needs a severity for each line")
	}
	for i, spec := range d.Severities {
		faults.Sizes(fmt.Sprint("lines.", i, ".severity"), spec, formula.T, formula.Point{})
	}
	for i, event := range d.Events {
		faults.Under(fmt.Sprint("events.", i), func(f *model.Faults) {
			f.Number("intensity", event.Intensity, formula.NotNegative)
			for place, line := range event.Hits {
				if line < 0 || line >= len(d.Severities) {
					f.Add("hits", "has line %d, but there are %d severities", line, len(d.Severities))
				} else if slices.Contains(event.Hits[:place], line) {
					f.Add("hits", "repeats line %d, but an event hits a line once", line)
				}
			}
		})
	}
}

func (d dynamics) Traits() model.Traits {
	return model.Traits{Lines: len(d.Severities), PriceVariables: formula.T | formula.Lambda}
}

func (dynamics) TimeFormulas() ([]formula.Formula, formula.Point) { return nil, formula.Point{} }

func (dynamics) Cost(load model.Load) model.Cost { return load.UsualCost() }

func (d dynamics) Tabulate(s *engine.Simulation) (engine.Tables, error) { return d.tabulate(s) }

func (dynamics) NeedsRegression(portfolio.Portfolio) bool { return false }

func (dynamics) CheckMeanVariance(portfolio.Portfolio) error { return nil }

func (d dynamics) NewSolver(p *solver.Problem) (solver.Model, error) {
	return newJointSolver(p, d.Claims)
}

func (d dynamics) EventCount(horizon float64) (float64, error) { return d.events(horizon) }
