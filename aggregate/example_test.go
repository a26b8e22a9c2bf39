package aggregate_test

import (
	"fmt"

	"github.com/cedant-sim/cedant/aggregate"
)

// Each worker sums its own paths, and the sums merge in order.
func ExampleMoments() {
	var all aggregate.Moments
	for shard := range 4 {
		losses := make([]float64, 8*aggregate.Batches)
		for i := range losses {
			losses[i] = float64(shard*len(losses) + i)
		}
		var part aggregate.Moments
		part.Add(losses)
		if err := all.Merge(part); err != nil {
			panic(err)
		}
	}
	mean := all.Mean(1)
	fmt.Printf("%.1f ± %.1f\n", mean.Value, mean.StdError)
	// Output: 511.5 ± 9.2
}

func ExampleHistogram() {
	losses := make([]float64, 10_000)
	for i := range losses {
		losses[i] = float64(i+1) / 100
	}
	histogram := aggregate.NewHistogram(aggregate.Scale{Centre: 80, Width: 30, Bins: 256})
	histogram.Add(losses)
	valueAtRisk, tailMean := histogram.Distribution().Tail(0.99)
	fmt.Printf("VaR %.1f ± %.1f, TVaR %.1f\n", valueAtRisk.Value, valueAtRisk.StdError, tailMean.Value)
	// Output: VaR 99.0 ± 0.1, TVaR 99.5
}

func ExampleExponentials() {
	var sums aggregate.Exponentials
	sums.Add([]float64{1e6, 1e6 + 1, 1e6 + 2})
	fmt.Printf("%.4f\n", sums.LogMean(false).Value)
	// Output: 1000001.3090
}
