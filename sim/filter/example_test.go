package filter_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/filter"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Three claims in the last five weeks of a quiet year make a storm likely.
func Example() {
	sizes := severity.Fixed("exponential", map[string]float64{"mean": 1})
	claims := sim.Regimes{
		Regimes: []sim.Regime{
			{Name: "calm", Intensity: sim.Number(2), Severity: sizes},
			{Name: "storm", Intensity: sim.Number(8), Severity: sizes},
		},
		Switching: [][]float64{{-0.5, 0.5}, {1.5, -1.5}},
		Start:     []float64{0.75, 0.25},
		Hidden:    true,
	}
	history := filter.History{Years: 1, Times: []float64{0.2, 0.91, 0.95, 0.99}}

	found, err := filter.Filter{Claims: claims, History: history}.Solve(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("storm: %.0f%%, claims a year: %.1f\n", 100*found.State.Belief[1], found.Intensity.Value)
	// found.State.Apply(claims) is the model for a horizon that starts now.

	// Output: storm: 71%, claims a year: 6.3
}
