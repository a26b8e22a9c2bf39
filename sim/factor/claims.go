// Package factor is the model of claims driven by a diffusion with jumps, seen or hidden.
// It exports only its settings; the rest serves the engine, the solvers and the job reader.
package factor

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Claims are driven by a diffusion y with jumps. Its formulas may use t and y.
type Claims struct {
	Start             float64
	StartLaw          *severity.Spec // where not nil, the start is drawn from this instead
	Drift, Volatility formula.Formula
	Jumps             *portfolio.Jumps // nil for none
	Intensity         formula.Formula
	Severity          severity.Spec
	Hidden            bool // the insurer sees only the claims
}

// Model is the model's name in a job file.
func (Claims) Model() string { return "factor" }

// events is for the factor's path without noise.
func (f Claims) events(horizon float64) (float64, error) {
	start, err := f.startLaw(0)
	if err != nil {
		return 0, err
	}
	now, y := 0.0, start.InverseSurvival(0.5)
	return model.RoughIntegral(horizon, func(t float64) (float64, error) {
		now, y = t, f.drifted(now, y, t-now)
		p := formula.Point{T: t, Y: y}
		rate, err := f.Intensity.Checked(p, formula.NotNegative)
		if f.Jumps != nil {
			rate += numeric.FiniteOr(f.Jumps.Intensity.At(p), 0)
		}
		return rate, err
	})
}
