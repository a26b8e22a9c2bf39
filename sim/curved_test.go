package sim

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// A price that is a curve in name only must give each path what the exact integrals of an affine one give.
func TestContagionPricedByACurveMeetsAffinePricesPathByPath(t *testing.T) {
	const paths = 200
	// Gauss's rule is exact for a line in the intensity, but not once that is discounted or changes over a long wait.
	const onAPath, onAverage = 2e-3, 1e-4
	for _, interest := range []float64{0, 0.05} {
		for _, strategy := range []Strategy{fixedAt(1), moving(portfolioOf(nil), false)} {
			p := testModels(t)["contagion"]
			p.Interest = interest
			exact := playAll(t, simulate(t, p, strategy, Strategy{}), paths)
			p.Lines[0].Reinsurance.PricedAt = new(parsed(t, "lambda + 1e-9*sqrt(lambda)"))
			for i, got := range playAll(t, simulate(t, p, strategy, Strategy{}), paths) {
				for figure, pair := range map[string][2][]float64{
					"wealth": {got.wealth, exact[i].wealth}, "premium": {got.premium, exact[i].premium}, "surprise": {got.surprise, exact[i].surprise},
				} {
					worst, mean := floats.Distance(pair[0], pair[1], math.Inf(1)), (floats.Sum(pair[0])-floats.Sum(pair[1]))/paths
					if !(worst < onAPath && math.Abs(mean) < onAverage) {
						t.Errorf("%s at interest %v: the %s is off by up to %.2g, and by %.2g on average", strategy.Name, interest, figure, worst, mean)
					}
				}
			}
		}
	}
}
