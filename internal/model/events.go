package model

import (
	"github.com/cedant-sim/cedant/internal/formula"
)

// RoughIntegral integrates a rate in t over the horizon.
func RoughIntegral(horizon float64, rate func(t float64) (float64, error)) (float64, error) {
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

// PoissonEvents is Dynamics.EventCount for claims at an intensity in t.
func PoissonEvents(intensity formula.Formula, horizon float64) (float64, error) {
	return RoughIntegral(horizon, func(t float64) (float64, error) {
		return intensity.Checked(formula.Point{T: t}, formula.NotNegative)
	})
}
