package sim

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/sim/severity"
)

// ExpectedClaims is roughly how many claims a path has, with the shocks and switches that take as
// long to simulate. It is for sizing work, and may be +Inf.
func (p Portfolio) ExpectedClaims() (float64, error) { return p.Claims.events(p.Horizon) }

// roughIntegral integrates a rate in t over the horizon.
func roughIntegral(horizon float64, rate func(t float64) (float64, error)) (float64, error) {
	points, total := 37, 0.0 // a prime, so as not to fall in step with the seasons
	for i := range points {
		value, err := rate(horizon * (float64(i) + 0.5) / float64(points))
		if err != nil {
			return 0, err
		}
		total += value
	}
	return total * horizon / float64(points), nil
}

func (c Poisson) events(horizon float64) (float64, error) {
	return roughIntegral(horizon, func(t float64) (float64, error) {
		return c.Intensity.Checked(formula.Point{T: t}, formula.NotNegative)
	})
}

func (c CommonShock) events(horizon float64) (float64, error) {
	total := 0.0
	for _, event := range c.Events {
		total += event.Intensity * float64(len(event.Hits))
	}
	return total * horizon, nil
}

// events is for the busiest regime, which a path may never leave.
func (c Regimes) events(horizon float64) (float64, error) {
	most := 0.0
	for i, regime := range c.Regimes {
		claims, err := Poisson{Intensity: regime.Intensity}.events(horizon)
		if err != nil {
			return 0, err
		}
		most = max(most, claims-c.Switching[i][i]*horizon)
	}
	return most, nil
}

func (c Contagion) events(horizon float64) (float64, error) {
	excitation, err := c.meanExcitation()
	if err != nil {
		return 0, err
	}
	inflow, shocks := c.Decay*c.Level, 0.0
	if c.Shocks != nil {
		size, err := c.Shocks.Size.At(formula.Point{})
		if err != nil {
			return 0, err
		}
		shocks = c.Shocks.Intensity.At(formula.Point{})
		if shocks > 0 {
			inflow += shocks * severity.Mean(size)
		}
	}
	// The mean intensity m solves m' = growth·m + inflow.
	growth := excitation - c.Decay
	fromInflow := horizon * horizon / 2
	if math.Abs(growth*horizon) > 1e-6 {
		fromInflow = (motion.Grown(growth, horizon) - horizon) / growth
	}
	return finiteOr(c.Start*motion.Grown(growth, horizon)+inflow*fromInflow+shocks*horizon, math.Inf(1)), nil
}

func (c Contagion) meanExcitation() (float64, error) {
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
	for _, band := range bands() {
		jump, err := c.Excitation.Checked(formula.Point{Z: law.InverseSurvival(band.middle)}, formula.NotNegative)
		mean += band.width * jump
		if err != nil || band.low < 1e-12 {
			return mean, err
		}
	}
	return mean, nil
}

// events is for the factor's path without noise.
func (f Factor) events(horizon float64) (float64, error) {
	start, err := f.startLaw(0)
	if err != nil {
		return 0, err
	}
	now, y := 0.0, start.InverseSurvival(0.5)
	return roughIntegral(horizon, func(t float64) (float64, error) {
		now, y = t, f.drifted(now, y, t-now)
		p := formula.Point{T: t, Y: y}
		rate, err := f.Intensity.Checked(p, formula.NotNegative)
		if f.Jumps != nil {
			rate += finiteOr(f.Jumps.Intensity.At(p), 0)
		}
		return rate, err
	})
}
