// Package severity has the laws of claim sizes and of other jumps, one to a file.
// It imports only formulas and numerical helpers.
package severity

import "math"

// Law is a distribution with fixed parameters. It is immutable. It may have atoms.
type Law interface {
	// Survival is P(Z > z), accurate far into the upper tail.
	Survival(z float64) float64
	// InverseSurvival is the least z with Survival(z) <= s, for s in (0, 1), accurate down to
	// s = 1e-300. At 1 and 0 it gives the ends of the support, which may be infinite.
	InverseSurvival(s float64) float64
	// LogDensity is the log of the density at z, or of the mass where z is an atom.
	LogDensity(z float64) float64
	// Tail says which moments exist.
	Tail() Tail
	// Moments gives E[(Z - origin)^k; low < Z <= high] for k = 0, 1 and 2, and +Inf for one that
	// doesn't exist. The ends may be infinite.
	Moments(low, high, origin float64) [3]float64
	// Expect gives E[g(Z); low < Z <= high] for three functions g at once, by quadrature. The caller
	// must know from Tail that they exist.
	Expect(low, high float64, g Integrand) [3]float64
}

// Integrand gives three functions of z, each times exp(logWeight). The weight comes as a logarithm
// so that a large exp(az) and a small density can meet before either leaves the range of a float.
type Integrand func(z, logWeight float64) [3]float64

// Tail says how fast a law's upper tail falls. Both fields are +Inf for a bounded law.
type Tail struct {
	Index float64 // E Z^k is finite for k below it
	Rate  float64 // E exp(aZ) is finite for a below it; 0 for a heavy tail
}

// light is the tail of a law that is bounded, or falls faster than any exponential.
func light() Tail { return Tail{Index: math.Inf(1), Rate: math.Inf(1)} }

// Mean is E Z, or +Inf.
func Mean(law Law) float64 { return law.Moments(math.Inf(-1), math.Inf(1), 0)[1] }

// Atoms lists the values that have a probability of their own, in order. Don't change the list.
func Atoms(law Law) []float64 {
	if lumpy, ok := law.(interface{ atoms() []float64 }); ok {
		return lumpy.atoms()
	}
	return nil
}

// shift turns moments about one point into moments about a point that lies lower by gap.
func shift(m [3]float64, gap float64) [3]float64 {
	if gap == 0 || math.IsInf(m[1], 1) {
		return m
	}
	return [3]float64{m[0], m[1] + gap*m[0], m[2] + gap*(2*m[1]+gap*m[0])}
}

// shiftPrecisely is shift, and also reports whether cancellation left enough digits.
func shiftPrecisely(m [3]float64, gap float64) ([3]float64, bool) {
	shifted := shift(m, gap)
	return shifted, shifted[2] >= 1e-3*m[2]
}

// integrateMoments is Moments by quadrature, for where a closed form cancels.
func integrateMoments(law Law, low, high, origin float64) [3]float64 {
	return law.Expect(low, high, func(z, logWeight float64) [3]float64 {
		weight, x := math.Exp(logWeight), z-origin
		return [3]float64{weight, weight * x, weight * x * x}
	})
}

// bisect finds the least z in [low, high] with Survival(z) <= s. It halves the floats between the
// ends, rather than the distance, so that it lands on an atom exactly.
func bisect(law Law, s, low, high float64) float64 {
	if law.Survival(low) <= s {
		return low
	}
	flip := func(bits int64) int64 {
		if bits < 0 {
			return math.MinInt64 - bits
		}
		return bits
	}
	value := func(rank int64) float64 { return math.Float64frombits(uint64(flip(rank))) }
	below := flip(int64(math.Float64bits(low)))
	above := flip(int64(math.Float64bits(high)))
	for below+1 < above {
		middle := below>>1 + above>>1 + below&above&1
		if law.Survival(value(middle)) <= s {
			above = middle
		} else {
			below = middle
		}
	}
	return value(above)
}
