package severity

import (
	"math"

	"github.com/cedant-sim/cedant/internal/numeric"
)

// chart is a law without atoms, seen through a coordinate x in which its density is smooth, and its
// body is near 0 and about 1 wide. That lets one quadrature serve every scale and singularity.
type chart interface {
	Law
	support() (low, high float64)
	coordinate(z float64) float64
	// at gives the value at a coordinate, and the log of the coordinate's density.
	at(x float64) (z, logDensity float64)
	// closedMoments gives Moments about a point of its choice, for a range within the support.
	// It is not ok where cancellation spoils them.
	closedMoments(low, high float64) (m [3]float64, about float64, ok bool)
}

func chartExpect[C chart](law C, low, high float64, g Integrand) [3]float64 {
	least, most := law.support()
	low, high = max(low, least), min(high, most)
	if !(low < high) {
		return [3]float64{}
	}
	return numeric.IntegrateOutward(func(x float64) numeric.Sums {
		z, logDensity := law.at(x)
		if math.IsInf(z, 0) || math.IsInf(logDensity, -1) {
			return numeric.Sums{}
		}
		return g(z, logDensity)
	}, law.coordinate(low), law.coordinate(high))
}

func chartMoments[C chart](law C, low, high, origin float64) [3]float64 {
	least, most := law.support()
	low, high = max(low, least), min(high, most)
	if !(low < high) {
		return [3]float64{}
	}
	if m, about, ok := law.closedMoments(low, high); ok {
		m, ok = shiftPrecisely(m, about-origin)
		if ok {
			return m
		}
	}
	if high-low < 1e-3*math.Abs(low) && law.coordinate(high)-law.coordinate(low) < 0.01 {
		return shift(sliverMoments(law, low, high-low), low-origin)
	}
	return integrateMoments(law, low, high, origin)
}

// sliverMoments are the moments about the start of a range so narrow that z - low would lose its digits.
func sliverMoments(law Law, low, width float64) (m [3]float64) {
	// Four-point Gauss-Legendre quadrature.
	for _, point := range [4][2]float64{
		{0.0694318442029737, 0.1739274225687269}, {0.3300094782075719, 0.3260725774312731},
		{0.6699905217924281, 0.3260725774312731}, {0.9305681557970263, 0.1739274225687269},
	} {
		x := point[0] * width
		m = numeric.AddScaled(m, point[1]*width*math.Exp(law.LogDensity(low+x)), [3]float64{1, x, x * x})
	}
	return m
}

// difference gives the probability of a range from a distribution's two tails, by the one that
// cancels less. It is not ok where the range is too narrow for either.
func difference(lower, upper func(float64) float64, low, high, middle float64) (mass float64, ok bool) {
	var whole, rest float64
	if low >= middle || math.IsInf(high, 1) {
		whole, rest = upper(low), upper(high)
	} else {
		whole, rest = lower(high), lower(low)
	}
	return rangeMass(whole, rest)
}

// rangeMass is whole - rest. It is not ok where that loses more than two digits.
func rangeMass(whole, rest float64) (mass float64, ok bool) { return whole - rest, rest <= 0.99*whole }

// chartInverse is InverseSurvival for a law that gives both its tails at a coordinate. It takes Newton's
// steps on the log of the smaller tail, within a bracket that it halves where a step would leave it.
func chartInverse[C chart](law C, tails func(x float64) (lower, upper float64), s float64) float64 {
	const mostSteps, precision = 200, 1e-13
	least, most := law.support()
	switch {
	case s >= 1:
		return least
	case s <= 0:
		return most
	}
	x, low, high := 0.0, math.Inf(-1), math.Inf(1)
	for range mostSteps {
		lower, tail := tails(x)
		excess := math.Log(tail / s) // above 0 where x is too low
		if s > 0.5 {
			tail, excess = lower, math.Log((1-s)/lower)
		}
		if excess > 0 {
			low = x
		} else {
			high = x
		}
		_, logDensity := law.at(x)
		reach := 2 + math.Abs(x)
		next := x + min(max(excess*math.Exp(math.Log(tail)-logDensity), -reach), reach)
		if !(next >= low && next <= high) {
			next = (max(low, x-reach) + min(high, x+reach)) / 2
		}
		moved := math.Abs(next - x)
		x = next
		if moved < precision*reach {
			break
		}
	}
	z, _ := law.at(x)
	return z
}
