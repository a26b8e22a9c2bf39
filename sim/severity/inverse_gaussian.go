package severity

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
)

var inverseGaussianKind = Kind{
	Name:       "inverse_gaussian",
	Parameters: []Parameter{{Name: "mean", Rule: formula.Positive}, {Name: "shape", Rule: formula.Positive}},
	build: func(a arguments) (Law, error) {
		mean, shape := a.values[0], a.values[1]
		return inverseGaussian{mean: mean, shape: shape, centre: min(mean, shape), width: 1 / math.Sqrt(max(shape/mean, 1))}, nil
	},
}

// inverseGaussian has the variance mean³/shape, and the coordinate x with z = centre·exp(width·x).
type inverseGaussian struct {
	mean, shape   float64
	centre, width float64
}

func (g inverseGaussian) support() (low, high float64) { return 0, math.Inf(1) }

func (g inverseGaussian) coordinate(z float64) float64 { return math.Log(max(z, 0)/g.centre) / g.width }

func (g inverseGaussian) at(x float64) (z, logDensity float64) {
	z = g.centre * math.Exp(g.width*x)
	if !formula.Positive.Allows(z) {
		return z, math.Inf(-1)
	}
	return z, g.LogDensity(z) + math.Log(g.width*z)
}

// scores are the two normal scores in which the law's distribution is written.
func (g inverseGaussian) scores(z float64) (direct, mirrored float64) {
	root := math.Sqrt(g.shape / z)
	return root * (z/g.mean - 1), root * (z/g.mean + 1)
}

// millsRatio is the normal law's upper tail over its density, for x of 0 or more.
func millsRatio(x float64) float64 {
	// From there on, so many terms of Laplace's continued fraction give every digit.
	const far, terms = 4, 40
	if x < far {
		return upperNormal(x) * math.Exp(-logNormalDensity(x))
	}
	fraction := x
	for k := terms; k > 0; k-- {
		fraction = x + float64(k)/fraction
	}
	return 1 / fraction
}

func (g inverseGaussian) tailsAt(z float64) (lower, upper float64) {
	switch {
	case z <= 0:
		return 0, 1
	case math.IsInf(z, 1):
		return 1, 0
	}
	direct, mirrored := g.scores(z)
	density := math.Exp(logNormalDensity(direct))
	if direct <= 0 {
		lower = density * (millsRatio(-direct) + millsRatio(mirrored))
		return lower, 1 - lower
	}
	upper = density * (millsRatio(direct) - millsRatio(mirrored))
	return 1 - upper, upper
}

func (g inverseGaussian) Survival(z float64) float64 {
	_, upper := g.tailsAt(z)
	return upper
}

func (g inverseGaussian) InverseSurvival(s float64) float64 {
	return chartInverse(g, func(x float64) (lower, upper float64) { return g.tailsAt(g.centre * math.Exp(g.width*x)) }, s)
}

func (g inverseGaussian) LogDensity(z float64) float64 {
	if !formula.Positive.Allows(z) {
		return math.Inf(-1)
	}
	direct, _ := g.scores(z)
	return logNormalDensity(direct) + math.Log(g.shape)/2 - 1.5*math.Log(z)
}

func (g inverseGaussian) Tail() Tail {
	return Tail{Index: math.Inf(1), Rate: g.shape / (2 * g.mean * g.mean)}
}

// momentsAbove gives E[Z^k; Z > z] for k = 0, 1 and 2.
func (g inverseGaussian) momentsAbove(z float64) [3]float64 {
	if math.IsInf(z, 1) {
		return [3]float64{}
	}
	first, edge := g.mean, 0.0
	if z > 0 {
		direct, mirrored := g.scores(z)
		first = g.mean * (upperNormal(direct) + math.Exp(logNormalDensity(direct))*millsRatio(mirrored))
		edge = z * z * math.Exp(g.LogDensity(z))
	}
	mass := g.Survival(z)
	return [3]float64{mass, first, g.mean * g.mean * (mass + (first+2*edge)/g.shape)}
}

func (g inverseGaussian) closedMoments(low, high float64) (m [3]float64, about float64, ok bool) {
	whole, rest := g.momentsAbove(low), g.momentsAbove(high)
	for k := range m {
		m[k], ok = rangeMass(whole[k], rest[k])
		if !ok {
			return m, 0, false
		}
	}
	return m, 0, true
}

func (g inverseGaussian) Moments(low, high, origin float64) [3]float64 {
	return chartMoments(g, low, high, origin)
}

func (g inverseGaussian) Expect(low, high float64, f Integrand) [3]float64 {
	return chartExpect(g, low, high, f)
}
