package workload

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/internal/workload/wire"
	"github.com/cedant-sim/cedant/messages/result"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// A scenario is what every stage may read, on the coordinator and on a worker. None changes it.
type scenario struct {
	*job.Scenario
	index  int       // in the job; the base's is 0
	charts bool      // its result has the surface, curves and paths
	base   *baseline // nil for the base itself, and until the end for a variant whose task doesn't say NeedsBase
	setup  setup     // as the rounds so far have left it
	cache  *cache
}

// setup is all that the strategies depend on, beside the scenario.
type setup struct {
	Start       *inference.State   // at the start of the horizon; nil without a filter
	LineStarts  []*inference.State `msgpack:",omitempty"` // the same for each line of a portfolio
	Fit         *regression.Fit    // nil until a regression has finished
	Best        []float64          // the best fixed controls; nil until they are chosen
	BestIsRough bool               // they could not be chosen with confidence
	programmeSetup
}

// portfolio is the scenario's, starting from what the history says.
func (sc *scenario) portfolio() portfolio.Portfolio {
	p := sc.Portfolio
	start := sc.setup.Start
	if start != nil {
		p.Claims = start.Apply(p.Claims)
	}
	p.Claims = model.OnYears(startingLines(p.Claims, sc.setup.LineStarts), sc.Simulation.Half)
	return p
}

func (sc *scenario) problem() solver.Problem {
	return solver.Problem{Portfolio: sc.portfolio(), Objective: *sc.Objective}
}

// optimises reports whether there is an objective, and something to choose.
func (sc *scenario) optimises() bool {
	return sc.Objective != nil && (sc.Portfolio.Market != nil || sc.Portfolio.ControlNames() != nil)
}

func (sc *scenario) regresses() bool {
	return sc.optimises() && (sc.Simulation.Regression || solver.NeedsRegression(sc.problem()))
}

// aversion is the risk aversion of exponential utility, or 0 under any other objective.
func (sc *scenario) aversion() float64 {
	if sc.Objective == nil || sc.Objective.Criterion != portfolio.ExponentialUtility {
		return 0
	}
	return sc.Objective.RiskAversion
}

func (sc *scenario) growth() float64 { return math.Exp(sc.Portfolio.Interest * sc.Portfolio.Horizon) }

// investment is the optimum's, which every strategy follows unless it has its own.
func (sc *scenario) investment() func(float64) float64 {
	if sc.Objective == nil {
		return nil
	}
	return sc.problem().Investment()
}

// key tells a scenario and its setup from any other's.
func (sc *scenario) key() string {
	packed, _ := wire.Pack(sc.setup) // it is plain data
	return fmt.Sprint(sc.index, " ", string(packed))
}

// named gives controls their names. The investment, where there is one, is taken at the start.
func (sc *scenario) named(controls []float64, investment func(float64) float64) map[string]result.Number {
	named := map[string]result.Number{}
	for i, name := range sc.Portfolio.ControlNames()[:len(controls)] {
		named[name] = result.Number(controls[i])
	}
	if investment != nil {
		named["investment"] = result.Number(investment(0))
	}
	return named
}
