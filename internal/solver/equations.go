package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric"
)

// LogMeanExp is log Σ wᵢ exp(xᵢ) for weights that sum to 1. It keeps its digits for huge and tiny x alike.
func LogMeanExp(weights, xs []float64) float64 {
	top := math.Inf(-1)
	for i, weight := range weights {
		if weight > 0 {
			top = max(top, xs[i])
		}
	}
	var shortfall, sum float64
	for i, weight := range weights {
		if weight > 0 {
			change := math.Expm1(xs[i] - top)
			shortfall += weight * change
			sum += weight * (1 + change)
		}
	}
	if sum < 0.5 {
		return top + math.Log(sum)
	}
	return top + math.Log1p(shortfall)
}

// accuracy is how closely equations are followed.
type accuracy struct {
	tolerance float64
	steps     int // the fewest to take
}

var (
	precise   = accuracy{tolerance: 1e-9, steps: 6} // for a figure that is reported
	searching = accuracy{tolerance: 1e-8, steps: 4} // for each of a search's many trials
	rough     = accuracy{tolerance: 1e-4, steps: 1} // to see whether ψ stays finite
)

// integrate solves the equations back from the horizon. The trajectory is in the time left.
func integrate(ctx context.Context, p *Problem, m Equations, fixed []float64, within accuracy) (*numeric.Trajectory, error) {
	// ψ starts at 0, so its error is measured against at least this share of the cost of a claim that
	// is exceeded with the probability largeClaim.
	const floorShare, largeClaim = 1e-2, 0.1
	line, err := m.First()
	if err != nil {
		return nil, err
	}
	slope, stops := m.Slope(fixed), p.Landmarks()
	slices.Reverse(stops)
	for i, t := range stops {
		stops[i] = p.Horizon - t
	}
	path, err := numeric.ODE{
		Size: m.Size(), End: p.Horizon, Tolerance: within.tolerance, MinSteps: within.steps, Stops: stops,
		Floor: floorShare * min(line.Aversion*line.Law.InverseSurvival(largeClaim)*min(p.Horizon, 1), 1),
		Slope: func(left float64, y, dy []float64) error { return slope(p.Horizon-left, y, dy) },
	}.Solve(ctx)
	var blowUp *numeric.BlowUpError
	if errors.As(err, &blowUp) {
		cause := "the cost of risk overflows: lower risk_aversion, which is per unit of money"
		if c, ok := m.(Foresighted); ok {
			cause = c.BlowUpCause(blowUp.X)
		}
		return nil, fmt.Errorf("%w: %s", ErrInfinite, cause)
	}
	return path, err
}

// EquationCount is the size of equations with this many values of ψ.
func (p Problem) EquationCount(values int) int {
	if p.IsMeanVariance() {
		return 2 * values
	}
	return values
}

// Remembered saves working out a function of time again, for the same time or where it is constant.
func Remembered[T any](varies bool, f func(t float64) (T, error)) func(float64) (T, error) {
	var value T
	var err error
	last := math.NaN()
	return func(t float64) (T, error) {
		if math.IsNaN(last) || varies && t != last {
			value, err = f(t)
			last = t
		}
		return value, err
	}
}
