package contagion

import (
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/sim/severity"
)

// EventCount is the expected number of claims and shocks.
func (d dynamics) EventCount(horizon float64) (float64, error) {
	// With less growth over the horizon the closed form cancels, and its limit serves.
	const leastGrowth = 1e-6
	excitation, err := d.meanExcitation()
	if err != nil {
		return 0, err
	}
	inflow, shocks := d.Decay*d.Level, 0.0
	if d.Shocks != nil {
		size, err := d.Shocks.Size.At(formula.Point{})
		if err != nil {
			return 0, err
		}
		shocks = d.Shocks.Intensity.At(formula.Point{})
		if shocks > 0 {
			inflow += shocks * severity.Mean(size)
		}
	}
	// The mean intensity m solves m' = growth·m + inflow.
	growth := excitation - d.Decay
	fromInflow := horizon * horizon / 2
	if math.Abs(growth*horizon) > leastGrowth {
		fromInflow = (motion.Grown(growth, horizon) - horizon) / growth
	}
	return numeric.FiniteOr(d.Start*motion.Grown(growth, horizon)+inflow*fromInflow+shocks*horizon, math.Inf(1)), nil
}

func (c Claims) meanExcitation() (float64, error) {
	// Claims rarer than this add nothing to a rough mean, and may overflow the formula.
	const negligibleTail = 1e-12
	if c.ExcitationLaw != nil {
		law, err := c.ExcitationLaw.At(formula.Point{})
		if err != nil {
			return 0, err
		}
		return severity.Mean(law), nil
	}
	if value, constant := c.Excitation.Constant(); constant {
		return value, nil
	}
	law, err := c.Severity.At(formula.Point{})
	if err != nil {
		return 0, err
	}
	mean := 0.0
	for _, band := range engine.Bands() {
		jump, err := c.Excitation.Checked(formula.Point{Z: law.InverseSurvival(band.Middle)}, formula.NotNegative)
		mean += band.Width * jump
		if err != nil || band.Low < negligibleTail {
			return mean, err
		}
	}
	return mean, nil
}

// ExpectedLoss is roughly the total of the claims.
func (d dynamics) ExpectedLoss(horizon float64) (float64, error) {
	events, err := d.EventCount(horizon)
	if err != nil {
		return 0, err
	}
	if d.Shocks != nil {
		events -= horizon * d.Shocks.Intensity.At(formula.Point{})
	}
	law, err := d.Severity.At(formula.Point{})
	if err != nil {
		return 0, err
	}
	return events * inference.RoughMean(law), nil
}

var _ inference.Sampled = dynamics{}
