// Package contagion is the model of claims that cause more claims.
// It exports only its settings; the rest serves the engine, the solvers and the job reader.
package contagion

import (
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Claims have an intensity that decays to Level, and jumps at claims and at outside shocks.
type Claims struct {
	Start, Level, Decay float64
	Severity            severity.Spec
	Excitation          formula.Formula  // the jump at a claim, which may use its size z
	ExcitationLaw       *severity.Spec   // where not nil, the jump is drawn from this instead
	Shocks              *portfolio.Jumps // nil for none
}

// Model is the model's name in a job file.
func (Claims) Model() string { return "contagion" }

func (c Claims) events(horizon float64) (float64, error) {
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
	return numeric.FiniteOr(c.Start*motion.Grown(growth, horizon)+inflow*fromInflow+shocks*horizon, math.Inf(1)), nil
}

func (c Claims) meanExcitation() (float64, error) {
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
		if err != nil || band.Low < 1e-12 {
			return mean, err
		}
	}
	return mean, nil
}
