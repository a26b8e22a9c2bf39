// Package approx stands in for functions that are slow to evaluate, with piecewise polynomials of a
// checked error. It imports only the vector kernels.
package approx

import (
	"math"
	"slices"
	"sort"

	"github.com/cedant-sim/cedant/internal/vec"
)

// Func writes several values at x.
type Func func(x float64, values []float64) error

// Goal says how closely to fit.
type Goal struct {
	Values    int       // how many the function writes
	Watched   int       // the first so many decide the error; 0 for all
	Tolerance float64   // on the relative error, averaged over the interval
	Budget    int       // of evaluations, roughly
	Breaks    []float64 // in order; those inside the interval end pieces from the start
}

// Curve is a Func as Chebyshev interpolants on pieces of an interval.
type Curve struct {
	Least, Most []float64 // of each value, over the points evaluated
	Error       float64   // an estimate in the sense of Goal.Tolerance, usually well above the truth
	pieces      []piece
}

type piece struct {
	low, high float64
	values    [][]float64 // at the Chebyshev points, from low to high
	err       float64
}

const coarse, fine = 8, 16 // degrees, the first's points being among the second's

// nodes are the Chebyshev points of the fine degree, on [-1, 1].
var nodes = func() (x [fine + 1]float64) {
	for i := range x {
		x[i] = math.Sin(math.Pi * float64(2*i-fine) / (2 * fine))
	}
	return x
}()

type fitter struct {
	Curve
	f     Func
	goal  Goal
	width float64
	scale []float64 // of each watched value: its size in the middle of the interval
	calls int
}

// Fit approximates f from low to high, splitting the worst piece until the goal is met or its
// budget is spent. Where low equals high, the curve is constant.
func Fit(f Func, low, high float64, goal Goal) (*Curve, error) {
	if goal.Watched == 0 {
		goal.Watched = goal.Values
	}
	fit := &fitter{f: f, goal: goal, width: high - low}
	middle, err := fit.evaluate(low/2 + high/2)
	if err != nil || fit.width <= 0 {
		fit.pieces = []piece{{low: low, high: high, values: [][]float64{middle}}}
		return &fit.Curve, err
	}
	fit.scale = middle[:goal.Watched]
	for _, end := range append(slices.Clip(goal.Breaks), high) {
		if end <= low || end > high {
			continue
		}
		next, err := fit.piece(low, end)
		if err != nil {
			return nil, err
		}
		fit.pieces = append(fit.pieces, next)
		low = end
	}
	for {
		worst := 0
		fit.Error = 0
		for i, p := range fit.pieces {
			fit.Error += p.err
			if p.err > fit.pieces[worst].err {
				worst = i
			}
		}
		if fit.Error <= goal.Tolerance || fit.calls >= goal.Budget {
			return &fit.Curve, nil
		}
		old := fit.pieces[worst]
		left, err := fit.piece(old.low, old.low/2+old.high/2)
		if err != nil {
			return nil, err
		}
		right, err := fit.piece(left.high, old.high)
		if err != nil {
			return nil, err
		}
		fit.pieces = slices.Replace(fit.pieces, worst, worst+1, left, right)
	}
}

func (fit *fitter) evaluate(x float64) ([]float64, error) {
	values := make([]float64, fit.goal.Values)
	if err := fit.f(x, values); err != nil {
		return nil, err
	}
	fit.calls++
	if fit.Least == nil {
		fit.Least = slices.Clone(values)
		fit.Most = slices.Clone(values)
	}
	vec.Min(fit.Least, fit.Least, values)
	vec.Max(fit.Most, fit.Most, values)
	return values, nil
}

func (fit *fitter) piece(low, high float64) (piece, error) {
	p := piece{low: low, high: high}
	all := make([][]float64, fine+1)
	for _, degree := range []int{coarse, fine} {
		p.values = nil
		for i := 0; i <= fine; i += fine / degree {
			if all[i] == nil {
				var err error
				all[i], err = fit.evaluate(min(low+(high-low)*(nodes[i]+1)/2, high))
				if err != nil {
					return p, err
				}
			}
			p.values = append(p.values, all[i])
		}
		relative := fit.relativeError(p.values)
		p.err = relative * (high - low) / fit.width
		if relative <= fit.goal.Tolerance {
			break
		}
	}
	return p, nil
}

// relativeError is the size of the interpolant's last two Chebyshev coefficients.
func (fit *fitter) relativeError(values [][]float64) float64 {
	degree, worst := len(values)-1, 0.0
	for v, scale := range fit.scale {
		last, beforeLast := 0.0, 0.0
		for i := range values {
			weight := barycentricWeight(i, degree) / float64(degree)
			last += weight * values[i][v]
			beforeLast += 2 * weight * nodes[i*fine/degree] * values[i][v]
			scale = max(math.Abs(scale), math.Abs(values[i][v]))
		}
		if scale > 0 {
			worst = max(worst, (math.Abs(last)+math.Abs(beforeLast))/scale)
		}
	}
	return worst
}

func barycentricWeight(i, degree int) float64 {
	weight := float64(1 - 2*(i%2))
	if i == 0 || i == degree {
		return weight / 2
	}
	return weight
}

// At writes the values at x, which is held within the interval.
func (c *Curve) At(x float64, values []float64) {
	p := &c.pieces[sort.Search(len(c.pieces)-1, func(i int) bool { return x <= c.pieces[i].high })]
	degree := len(p.values) - 1
	if degree == 0 {
		copy(values, p.values[0])
		return
	}
	x = min(max(2*(x-p.low)/(p.high-p.low)-1, -1), 1)
	var weights [fine + 1]float64
	total := 0.0
	for i := range p.values {
		gap := x - nodes[i*fine/degree]
		if math.Abs(gap) < 1e-100 {
			copy(values, p.values[i])
			return
		}
		weights[i] = barycentricWeight(i, degree) / gap
		total += weights[i]
	}
	clear(values)
	for i, at := range p.values {
		if len(values) >= 4*vec.Lanes {
			vec.AddScaled(values, weights[i]/total, at)
			continue
		}
		for v := range values {
			values[v] += weights[i] / total * at[v]
		}
	}
}

// Narrowest is the width of the narrowest piece.
func (c *Curve) Narrowest() float64 {
	width := math.Inf(1)
	for _, p := range c.pieces {
		width = min(width, p.high-p.low)
	}
	return width
}

// MeanAcross writes the values' means from low to high, where that range spans several pieces. It
// reports whether it does. Scratch is as long as means.
func (c *Curve) MeanAcross(low, high float64, means, scratch []float64) bool {
	first := sort.Search(len(c.pieces)-1, func(i int) bool { return low < c.pieces[i].high })
	if first == len(c.pieces)-1 || c.pieces[first].high >= high {
		return false
	}
	const parts = 4
	clear(means)
	for _, p := range c.pieces[first:] {
		from := max(p.low, low)
		width := (min(p.high, high) - max(p.low, low)) / parts
		for point := 0; point < parts*len(Gauss) && width > 0; point++ {
			c.At(from+width*(float64(point/len(Gauss))+0.5+Gauss[point%len(Gauss)]), scratch)
			vec.AddScaled(means, GaussWeights[point%len(Gauss)]*width/(high-low), scratch)
		}
	}
	return true
}

// Pieces is how many parts the interval had to be cut into.
func (c *Curve) Pieces() int { return len(c.pieces) }
