package numeric

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ODE is y' = Slope(x, y), from y = 0 at x = 0 up to x = End.
type ODE struct {
	Size int
	End  float64
	// Slope fills in y'. It may give infinite values, from which a step backs away.
	Slope     func(x float64, y, slope []float64) error
	Tolerance float64 // of a step, relative to the largest size that each component has had
	Floor     float64 // a size below which errors count as absolute
	MinSteps  int
	Stops     []float64 // in order; no step passes one
}

// BlowUpError says that the solution becomes infinite at X.
type BlowUpError struct{ X float64 }

func (e *BlowUpError) Error() string { return fmt.Sprintf("the solution blows up at %g", e.X) }

// Trajectory is an ODE's solution.
type Trajectory struct {
	xs             []float64
	values, slopes [][]float64
}

// At interpolates the solution. It is exact at the ends.
func (t *Trajectory) At(x float64) []float64 {
	i := min(max(sort.SearchFloat64s(t.xs, x), 1), len(t.xs)-1)
	h := t.xs[i] - t.xs[i-1]
	s := min(max((x-t.xs[i-1])/h, 0), 1)
	y := make([]float64, len(t.values[i]))
	for k := range y {
		from, to := t.values[i-1][k], t.values[i][k]
		bend := (1-s)*(h*t.slopes[i-1][k]-(to-from)) - s*(h*t.slopes[i][k]-(to-from))
		y[k] = (1-s)*from + s*to + s*(1-s)*bend
	}
	return y
}

const maxAttempts = 20000

// stepper holds the point that an ODE has reached.
type stepper struct {
	ODE
	x        float64
	y, slope []float64
	err      error
	stiff    int // steps whose length stability has limited
}

// Solve takes Dormand-Prince steps, and changes to implicit ones once the problem proves stiff.
func (o ODE) Solve(ctx context.Context) (*Trajectory, error) {
	s := &stepper{ODE: o, y: make([]float64, o.Size)}
	s.slope = s.eval(0, s.y)
	path := &Trajectory{xs: []float64{0}, values: [][]float64{s.y}, slopes: [][]float64{s.slope}}
	sizes := slices.Repeat([]float64{max(o.Floor, 1e-300)}, o.Size)
	longest := o.End / float64(o.MinSteps)
	h := longest
	rejected := 0
	stops := append(slices.Clip(o.Stops), o.End)
	for range maxAttempts + 100*len(o.Stops) {
		if err := errors.Join(s.err, ctx.Err()); err != nil {
			return nil, err
		}
		if s.x == o.End {
			return path, nil
		}
		if !finite(s.slope) || h < 1e-11*max(s.x, 1e-5*o.End) {
			return nil, &BlowUpError{X: s.x}
		}
		for stops[0] <= s.x {
			stops = stops[1:]
		}
		next := s.x + h
		if next > stops[0]-0.01*h {
			next, h = stops[0], stops[0]-s.x
		}
		step := s.explicit
		if s.stiff > 12 {
			step = s.implicit
		}
		y, slope, errs := step(h)
		excess := 1e6
		if finite(y) && finite(slope) && finite(errs) {
			excess = 0
			for k, e := range errs {
				excess = max(excess, math.Abs(e)/(s.Tolerance*max(sizes[k], math.Abs(y[k]))))
			}
		}
		if excess <= 1 {
			s.x, s.y, s.slope = next, y, slope
			path.xs = append(path.xs, next)
			path.values = append(path.values, y)
			path.slopes = append(path.slopes, slope)
			for k := range sizes {
				sizes[k] = max(sizes[k], math.Abs(y[k]))
			}
		} else {
			rejected++
			if rejected%100 == 0 && s.Tolerance < 1e-6 {
				s.Tolerance *= 10 // the slope is rough, as it is for a law of many atoms
			}
		}
		h = min(h*min(max(0.85*math.Pow(excess, -0.2), 0.1), 5), longest)
	}
	return nil, fmt.Errorf("the equations need more than %d time steps: a formula varies too fast in t", maxAttempts)
}

func finite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

func (s *stepper) eval(x float64, y []float64) []float64 {
	if s.err != nil || !finite(y) {
		return slices.Repeat([]float64{math.NaN()}, s.Size)
	}
	slope := make([]float64, s.Size)
	s.err = s.Slope(min(x, s.End), y, slope)
	return slope
}

var (
	dormandPrince = [6][]float64{
		{1.0 / 5},
		{3.0 / 40, 9.0 / 40},
		{44.0 / 45, -56.0 / 15, 32.0 / 9},
		{19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
		{9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
		{35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
	}
	dormandPrinceTimes = [6]float64{0.2, 0.3, 0.8, 8.0 / 9, 1, 1}
	dormandPrinceError = [7]float64{71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40}
)

func (s *stepper) explicit(h float64) (y, slope, errs []float64) {
	stages := [7][]float64{s.slope}
	var previous []float64
	for i, weights := range dormandPrince {
		previous, y = y, slices.Clone(s.y)
		for j, weight := range weights {
			floats.AddScaled(y, h*weight, stages[j])
		}
		stages[i+1] = s.eval(s.x+h*dormandPrinceTimes[i], y)
	}
	errs = make([]float64, s.Size)
	for j, weight := range dormandPrinceError {
		floats.AddScaled(errs, h*weight, stages[j])
	}
	// The last two stages share a time, so they show how hard the slope pulls back. A slope that pushes
	// away is a blow-up, which an implicit step would jump over.
	floats.SubTo(previous, y, previous)
	if pull := floats.Dot(stages[5], previous) - floats.Dot(stages[6], previous); h*pull > 1.5*floats.Dot(previous, previous) {
		s.stiff++
	}
	return y, stages[6], errs
}

// implicit extrapolates linearly implicit Euler steps, which are stable at any length.
func (s *stepper) implicit(h float64) (y, slope, errs []float64) {
	const order = 5
	jacobian := mat.NewDense(s.Size, s.Size, nil)
	for k := range s.Size {
		moved := slices.Clone(s.y)
		moved[k] += min(1e-7*max(math.Abs(moved[k]), s.Floor, 1e-100), 1e-4)
		column := s.eval(s.x, moved)
		floats.Sub(column, s.slope)
		jacobian.SetCol(k, floats.ScaleTo(column, 1/(moved[k]-s.y[k]), column))
	}
	var table [order][]float64
	for row := range table {
		table[row] = s.eulerSteps(jacobian, h, row+1)
		for j := row - 1; j >= 0; j-- {
			errs = floats.SubTo(make([]float64, s.Size), table[j+1], table[j])
			floats.Scale(float64(j+1)/float64(row-j), errs)
			floats.AddTo(table[j], table[j+1], errs)
		}
	}
	return table[0], s.eval(s.x+h, table[0]), errs
}

func (s *stepper) eulerSteps(jacobian *mat.Dense, span float64, count int) []float64 {
	h := span / float64(count)
	var system mat.Dense
	system.Scale(-h, jacobian)
	for k := range s.Size {
		system.Set(k, k, system.At(k, k)+1)
	}
	var factors mat.LU
	factors.Factorize(&system)
	y := slices.Clone(s.y)
	change := mat.NewVecDense(s.Size, nil)
	for i := range count {
		slope := s.eval(s.x+h*float64(i+1), y)
		// A singular system shows in the error estimate, which then shortens the step.
		_ = factors.SolveVecTo(change, false, mat.NewVecDense(s.Size, slope))
		floats.AddScaled(y, h, change.RawVector().Data)
	}
	return y
}
