// Package motion steps a diffusion over whole arrays, for both the simulation and the filter.
package motion

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
)

// Diffusion is dy = Drift·dt + Volatility·dW.
type Diffusion struct{ Drift, Volatility formula.Formula }

// Move is the step y -> Scale·y + Shift + Spread·normal.
type Move struct{ Scale, Shift, Spread float64 }

// Grown is the integral of exp(rate·s) over a time.
func Grown(rate, time float64) float64 {
	if rate == 0 {
		return time
	}
	return math.Expm1(rate*time) / rate
}

// Gaussian reports whether a step has a known normal law, so that Exact applies.
func (d Diffusion) Gaussian() bool {
	return d.Drift.AffineIn(formula.Y) && !d.Volatility.Uses(formula.Y)
}

// Exact is the step from t, with the coefficients of its middle. It has no error unless they use t.
func (d Diffusion) Exact(t, dt float64) (Move, error) {
	p := formula.Point{T: t + dt/2}
	base, err := d.Drift.Checked(p, formula.Finite)
	if err != nil {
		return Move{}, err
	}
	volatility, err := d.Volatility.Checked(p, formula.Finite)
	p.Y = max(math.Abs(base), 1)
	slope := (d.Drift.At(p) - base) / p.Y
	return Move{math.Exp(slope * dt), base * Grown(slope, dt), volatility * math.Sqrt(Grown(2*slope, dt))}, err
}

// Euler prepares Euler's step from t: it adds the drift to y and scales the normals, and gives the
// move that remains. Room is scratch.
func (d Diffusion) Euler(machine *formula.Machine, y, normals, room []float64, t, dt float64) (Move, error) {
	state := formula.Arrays{Y: y, Point: formula.Point{T: t}}
	if err := machine.EvalChecked(room, d.Volatility, state, formula.Finite); err != nil {
		return Move{}, err
	}
	vec.Mul(normals, normals, room)
	if err := machine.EvalChecked(room, d.Drift, state, formula.Finite); err != nil {
		return Move{}, err
	}
	vec.AddScaled(y, dt, room)
	return Move{Scale: 1, Spread: math.Sqrt(dt)}, nil
}
