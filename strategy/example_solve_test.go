package strategy_test

import (
	"context"
	"fmt"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
	"github.com/cedant-sim/cedant/strategy"
)

func ExampleSolve() {
	problem := strategy.Problem{
		Portfolio: sim.Portfolio{
			Horizon: 2, Capital: 5, Interest: 0.03,
			Claims: sim.Poisson{
				Intensity: sim.Number(5),
				Severity:  severity.Fixed("pareto", map[string]float64{"shape": 1.6, "minimum": 0.5}),
			},
			Lines: []sim.Line{{
				Premium:     sim.Premium{Principle: sim.ExpectedValue, Loading: sim.Number(0.25)},
				Reinsurance: &sim.Reinsurance{Treaty: treaty.ExcessOfLoss{}, Principle: sim.ExpectedValue, Loading: sim.Number(0.4)},
			}},
		},
		Objective: strategy.Objective{Criterion: strategy.ExponentialUtility, RiskAversion: 0.3},
	}
	solution, err := strategy.Solve(context.Background(), problem)
	if err != nil {
		panic(err)
	}
	fixed, err := strategy.Best(context.Background(), problem)
	if err != nil {
		panic(err)
	}
	fmt.Printf("keep %.3f of each claim at first, which is worth %.4f\n", solution.Controls[0], solution.CertaintyEquivalent)
	fmt.Printf("a contract for the whole horizon should keep %.3f\n", fixed[0])
	current, err := strategy.Value(context.Background(), problem, []float64{3})
	if err != nil {
		panic(err)
	}
	fmt.Printf("a retention of 3 is worth %.4f\n", current)
	// Output:
	// keep 1.056 of each claim at first, which is worth 5.3492
	// a contract for the whole horizon should keep 1.088
	// a retention of 3 is worth 4.4535
}
