package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// A retention of 3 is played against no cover, on the same claims.
func Example() {
	portfolio := sim.Portfolio{
		Horizon: 1,
		Capital: 10,
		Claims:  sim.Poisson{Intensity: sim.Number(10), Severity: severity.Fixed("exponential", map[string]float64{"mean": 2})},
		Lines: []sim.Line{{
			Premium:     sim.Premium{Principle: sim.ExpectedValue, Loading: sim.Number(0.2)},
			Reinsurance: &sim.Reinsurance{Treaty: treaty.ExcessOfLoss{}, Principle: sim.ExpectedValue, Loading: sim.Number(0.3)},
		}},
	}
	keepThree := &sim.Policy{Controls: func(float64, sim.State) ([]float64, error) { return []float64{3}, nil }}
	strategies := []sim.Strategy{{Name: "keep 3", Policy: keepThree}, {Name: "none"}}
	simulation, err := sim.New(portfolio, strategies, sim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	sums := make([]aggregate.Moments, len(strategies))
	err = simulation.Play(context.Background(), sim.Paths{Seed: 1, Count: 500_000}, func(block *sim.Outcomes) {
		for i, outcome := range block.Strategies {
			sums[i].Add(outcome.Wealth, outcome.Ruined)
		}
	})
	if err != nil {
		log.Fatal(err)
	}
	for i, strategy := range strategies {
		fmt.Printf("%s: mean wealth %.1f, ruin %.0f%%\n", strategy.Name, sums[i].Mean(1, 0).Value, 100*sums[i].Mean(0, 1).Value)
	}
	// Output:
	// keep 3: mean wealth 12.7, ruin 6%
	// none: mean wealth 14.0, ruin 16%
}
