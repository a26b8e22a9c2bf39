package workload

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim"
)

// seasonWarnings tells of an intensity with a season too short for a model that moves in time steps.
func (t *task) seasonWarnings() (warnings []string) {
	const fewestSteps, tolerance = 125, 2e-3 // a hidden state takes no fewer of the usual 500
	var intensities []sim.Formula
	at := formula.Point{}
	steps := t.Simulation.Steps
	hidden := false
	switch claims := t.Portfolio.Claims.(type) {
	case sim.Factor:
		intensities = append(intensities, claims.Intensity)
		at.Y = claims.Start
		hidden = claims.Hidden
	case sim.Regimes:
		for i := 0; i < len(claims.Regimes) && claims.Hidden; i++ {
			intensities = append(intensities, claims.Regimes[i].Intensity)
			hidden = true
		}
	}
	if hidden {
		steps = max(steps*fewestSteps/500, 1)
	}
	for _, intensity := range intensities {
		mean := func(steps int) (sum float64) {
			for step := range steps + 1 {
				at.T = t.Portfolio.Horizon * float64(step) / float64(steps)
				if step == 0 || step == steps {
					sum -= intensity.At(at) / 2
				}
				sum += intensity.At(at)
			}
			return sum / float64(steps)
		}
		if len(formula.Landmarks([]sim.Formula{intensity}, at, t.Portfolio.Horizon)) == 0 {
			continue
		}
		if off := mean(steps)/mean(max(2*steps, 1<<14)+1) - 1; math.Abs(off) > tolerance {
			warnings = append(warnings, fmt.Sprintf("%s has a season too short for the time steps, which get its claims wrong by about %.2g%%; raise simulation.steps",
				intensity.Setting(), 100*math.Abs(off)))
		}
	}
	return warnings
}
