package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cedant-sim/cedant/aggregate"
)

// likelihood is a log-likelihood on a box of coordinates, in which 1 is a long step.
// gonum's optimisers take no bounds, and whether a fit ends on one is what users must be told.
type likelihood struct {
	bounds   []bound
	value    func(x []float64) float64   // NaN or -Inf where x is impossible
	gradient func(x []float64) []float64 // nil to take differences of value
}

// bound is the range of a coordinate, under the name of the parameter that it chiefly moves.
type bound struct {
	name      string
	low, high float64
}

func logBound(name string, low, high float64) bound {
	return bound{name, math.Log(low), math.Log(high)}
}

// peak is where a climb ended.
type peak struct {
	x     []float64
	value float64
}

const (
	difference = 2e-4 // the step of numerical derivatives
	longest    = 1.5  // a step's most along each axis of the curvature
	flat       = 1e-3 // less curvature is a standard error of over 30 in a logarithm
)

func (l likelihood) clamp(x []float64) []float64 {
	for i, b := range l.bounds {
		x[i] = min(max(x[i], b.low), b.high)
	}
	return x
}

// slopes gives the gradient and the observed information at a point, unless they aren't finite.
func (l likelihood) slopes(p peak) (gradient []float64, information *mat.SymDense, ok bool) {
	n := len(p.x)
	information = mat.NewSymDense(n, nil)
	if l.gradient != nil {
		gradient = l.gradient(p.x)
		jacobian := mat.NewDense(n, n, nil)
		fd.Jacobian(jacobian, func(y, x []float64) { copy(y, l.gradient(x)) }, p.x,
			&fd.JacobianSettings{Step: difference / 4, OriginValue: gradient})
		for i := range n {
			for j := range i + 1 {
				information.SetSym(i, j, -(jacobian.At(i, j)+jacobian.At(j, i))/2)
			}
		}
	} else {
		// One stencil serves both derivatives, since each value is a pass over the claims.
		rise := func(sign float64, axes ...int) float64 {
			x := slices.Clone(p.x)
			for _, axis := range axes {
				x[axis] += sign * difference
			}
			return l.value(x) - p.value
		}
		gradient = make([]float64, n)
		for i := range n {
			up, down := rise(1, i), rise(-1, i)
			gradient[i] = (up - down) / (2 * difference)
			information.SetSym(i, i, -(up+down)/(difference*difference))
			for j := range i {
				diagonal := -(rise(1, i, j) + rise(-1, i, j)) / (difference * difference)
				information.SetSym(i, j, (diagonal-information.At(i, i)-information.At(j, j))/2)
			}
		}
	}
	sum := floats.Sum(gradient) + mat.Sum(information)
	return gradient, information, !math.IsNaN(sum - sum)
}

// climb is Newton's method within the box. It stops early when the context ends.
func (l likelihood) climb(ctx context.Context, start []float64, steps int) peak {
	p := peak{x: l.clamp(slices.Clone(start))}
	p.value = l.value(p.x)
	if math.IsNaN(p.value - p.value) {
		return peak{p.x, math.Inf(-1)}
	}
	for ; steps > 0 && ctx.Err() == nil; steps-- {
		gradient, information, ok := l.slopes(p)
		if !ok {
			break
		}
		step := l.step(p.x, gradient, information)
		last := floats.Dot(step, gradient) < 1e-7 // within 0.0003 standard errors
		next, ok := l.search(p, step, last)
		if !ok {
			break
		}
		p = next
		if last {
			break
		}
	}
	return p
}

// search halves a step until it gains. The last step may lose as much as rounding can.
func (l likelihood) search(from peak, step []float64, last bool) (peak, bool) {
	least := from.value
	if last {
		least -= 1e-7
	}
	for length := 1.0; length > 1e-4; length /= 2 {
		x := l.clamp(floats.AddScaledTo(make([]float64, len(step)), from.x, length, step))
		if value := l.value(x); value > least && !math.IsInf(value, 1) {
			return peak{x, value}, true
		}
	}
	return from, false
}

// step is Newton's, made to go uphill at a saddle, in the coordinates that no bound holds.
func (l likelihood) step(x, gradient []float64, information *mat.SymDense) []float64 {
	free := make([]int, len(x))
	for i := range free {
		free[i] = i
	}
	heldBy := func(direction []float64) func(int) bool {
		return func(i int) bool {
			return x[i] <= l.bounds[i].low && direction[i] < 0 || x[i] >= l.bounds[i].high && direction[i] > 0
		}
	}
	for direction := gradient; ; {
		free = slices.DeleteFunc(free, heldBy(direction))
		direction = make([]float64, len(x))
		curvatures, axes := principalAxes(information, free)
		for k, axis := range axes {
			length := floats.Dot(axis, gradient) / max(math.Abs(curvatures[k]), 1e-9)
			floats.AddScaled(direction, min(max(length, -longest), longest), axis)
		}
		if !slices.ContainsFunc(free, heldBy(direction)) {
			return direction
		}
	}
}

// principalAxes gives the eigenvalues and eigenvectors of the information in the free coordinates.
func principalAxes(information *mat.SymDense, free []int) (curvatures []float64, axes [][]float64) {
	if len(free) == 0 {
		return nil, nil
	}
	var part mat.SymDense
	part.SubsetSym(information, free)
	var eigen mat.EigenSym
	if !eigen.Factorize(&part, true) {
		return nil, nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for k := range free {
		axis := make([]float64, information.SymmetricDim())
		for row, i := range free {
			axis[i] = vectors.At(row, k)
		}
		axes = append(axes, axis)
	}
	return eigen.Values(nil), axes
}

// estimates gives functions of the coordinates with their standard errors, by the delta method,
// and says why the peak is no proper maximum, if it isn't.
func (l likelihood) estimates(p peak, figures func(x []float64) []float64) (estimates []aggregate.Estimate, edge string) {
	for _, value := range figures(p.x) {
		estimates = append(estimates, aggregate.Estimate{Value: value, StdError: math.NaN()})
	}
	gradient, information, proper := l.slopes(p)
	var free, held []int
	for i, b := range l.bounds {
		switch {
		case p.x[i] <= b.low:
			edge = cmp.Or(edge, b.name+" runs to its lower bound")
		case p.x[i] >= b.high:
			edge = cmp.Or(edge, b.name+" runs to its upper bound")
		case proper && math.Abs(information.At(i, i)) <= flat:
			edge = cmp.Or(edge, "the claims don't determine "+b.name)
		default:
			free = append(free, i)
			continue
		}
		held = append(held, i)
	}
	var curvatures []float64
	var axes [][]float64
	if proper {
		curvatures, axes = principalAxes(information, free)
	}
	proper = len(axes) > 0
	for k, axis := range axes {
		slope := floats.Dot(axis, gradient)
		proper = proper && curvatures[k] > flat && slope*slope < 1e-2*curvatures[k]
	}
	if !proper {
		return estimates, cmp.Or(edge, "the likelihood has no clear peak")
	}
	jacobian := mat.NewDense(len(estimates), len(p.x), nil)
	fd.Jacobian(jacobian, func(y, x []float64) { copy(y, figures(x)) }, p.x, &fd.JacobianSettings{Formula: fd.Central})
	for i := range estimates {
		row := jacobian.RawRowView(i)
		if slices.ContainsFunc(held, func(j int) bool { return row[j] != 0 }) {
			continue
		}
		estimates[i].StdError = 0
		for k, axis := range axes {
			estimates[i].StdError = math.Hypot(estimates[i].StdError, floats.Dot(row, axis)/math.Sqrt(curvatures[k]))
		}
	}
	return estimates, edge
}

func exponentials(x []float64) []float64 {
	out := make([]float64, len(x))
	for i := range x {
		out[i] = math.Exp(x[i])
	}
	return out
}
