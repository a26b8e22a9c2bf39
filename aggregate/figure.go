package aggregate

import "math"

// Batches is the number of groups that paths are dealt into: path i is in batch i mod Batches. Two
// figures from the same paths can then be paired batch by batch, without keeping any path.
const Batches = 32

// Figure is an estimate that can be paired with another.
type Figure struct {
	Estimate
	// Shares is each batch's share of the estimate's sampling error. They add up to about 0.
	Shares [Batches]float64
	// Unshared is the standard error of what the shares leave out.
	Unshared float64
}

// Exact is a figure without error.
func Exact(value float64) Figure { return Figure{Estimate: Estimate{Value: value}} }

// Mapped is the figure of a function of f, given the function's value and slope there.
func (f Figure) Mapped(value, slope float64) Figure {
	f.Value = value
	f.StdError *= math.Abs(slope)
	f.Unshared *= math.Abs(slope)
	for b := range f.Shares {
		f.Shares[b] *= slope
	}
	return f
}

// Widened adds an independent error.
func (f Figure) Widened(stdError float64) Figure {
	f.StdError = math.Hypot(f.StdError, stdError)
	f.Unshared = math.Hypot(f.Unshared, stdError)
	return f
}

// Plus is f + g, for figures from independent paths.
func (f Figure) Plus(g Figure) Figure {
	f.Value += g.Value
	f.StdError = math.Hypot(f.StdError, g.StdError)
	f.Unshared = math.Hypot(f.Unshared, g.Unshared)
	for b := range f.Shares {
		f.Shares[b] += g.Shares[b]
	}
	return f
}

// Minus is f - g with its paired error, which holds however the two share their paths.
func (f Figure) Minus(g Figure) Estimate {
	if !f.Defined() || !g.Defined() {
		return Undefined()
	}
	paired := 0.0
	for b := range f.Shares {
		paired = math.Hypot(paired, f.Shares[b]-g.Shares[b])
	}
	// The variance of Student's t, for an error that is itself estimated from so few batches.
	paired *= math.Sqrt(Batches / (Batches - 3.0))
	return Estimate{Value: f.Value - g.Value, StdError: math.Hypot(paired, math.Hypot(f.Unshared, g.Unshared))}
}
