package workload

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
)

// seasonWarnings tells of an intensity with a season too short for a model that moves in time steps.
func seasonWarnings(sc *scenario) (warnings []string) {
	const referenceSteps = 1 << 14 // enough to resolve a season of an hour in a year
	const tolerance = 2e-3         // of the expected claims, below which the steps' error hides in the sampling's
	seasonal, stepped := sc.Portfolio.Claims.Dynamics().(model.Seasonal)
	if !stepped {
		return nil
	}
	intensities, at, steps := seasonal.SteppedIntensities(sc.Simulation.Steps)
	for _, intensity := range intensities {
		mean := func(steps int) (sum float64) {
			for step := range steps + 1 {
				at.T = sc.Portfolio.Horizon * float64(step) / float64(steps)
				if step == 0 || step == steps {
					sum -= intensity.At(at) / 2
				}
				sum += intensity.At(at)
			}
			return sum / float64(steps)
		}
		if len(formula.Landmarks([]formula.Formula{intensity}, at, sc.Portfolio.Horizon)) == 0 {
			continue
		}
		if off := mean(steps)/mean(max(2*steps, referenceSteps)+1) - 1; math.Abs(off) > tolerance {
			warnings = append(warnings, fmt.Sprintf("%s has a season too short for the time steps, which get its claims wrong by about %.2g%%; raise simulation.steps",
				intensity.Setting(), 100*math.Abs(off)))
		}
	}
	return warnings
}
