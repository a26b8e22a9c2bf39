package commonshock

import (
	"fmt"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/chain"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// dynamics answers what the engine, the solvers and the job reader ask of the model. It keeps those
// methods off Claims, which is public.
type dynamics struct{ Claims }

// Callers find these by type assertion, so a method that drifted would otherwise fail only at run time.
var (
	_ engine.Model    = dynamics{}
	_ setting.Model   = dynamics{}
	_ solver.Solvable = dynamics{}
	_ model.Compound  = dynamics{}
)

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

func (d dynamics) EventCount(horizon float64) (float64, error) {
	total := 0.0
	for _, event := range d.Events {
		total += event.Intensity * float64(len(event.Hits))
	}
	return total * horizon, nil
}

func (d dynamics) Tabulate(s *engine.Simulation) (engine.Tables, error) {
	only := chain.Mode{Severities: d.Severities}
	for _, event := range d.Events {
		only.Sources = append(only.Sources, chain.Source{Rate: event.Intensity, Hits: event.Hits})
	}
	return chain.New(s, []chain.Mode{only}, []float64{1})
}

func (dynamics) TimeFormulas() ([]formula.Formula, formula.Point) { return nil, formula.Point{} }

func (dynamics) Cost(load model.Load) model.Cost { return load.UsualCost() }

func (dynamics) NeedsRegression(portfolio.Portfolio) bool { return false }

func (dynamics) CheckMeanVariance(portfolio.Portfolio) error { return nil }

func (d dynamics) NewSolver(p *solver.Problem) (solver.Model, error) {
	return newJointSolver(p, d.Claims)
}

func (d dynamics) Parts() ([]model.Part, error) {
	hits := make([]model.Hit, len(d.Severities))
	for line, spec := range d.Severities {
		var err error
		hits[line], err = model.HitOf(line, spec)
		if err != nil {
			return nil, err
		}
	}
	var part model.Part
	for _, event := range d.Events {
		source := model.Source{Intensity: formula.Number(event.Intensity)}
		for _, line := range event.Hits {
			source.Hits = append(source.Hits, hits[line])
		}
		part.Sources = append(part.Sources, source)
	}
	return []model.Part{part}, nil
}
