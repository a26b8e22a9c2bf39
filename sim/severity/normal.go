package severity

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/cedant-sim/cedant/internal/formula"
)

const logSqrt2Pi = 0.918938533204672741780329736406

var standardNormal = Fixed("normal", map[string]float64{"mean": 0, "sd": 1})

var normalKind = Kind{
	Name:        "normal",
	Parameters:  []Parameter{{Name: "mean", Rule: formula.Finite}, {Name: "sd", Rule: formula.Positive}},
	build:       func(a arguments) (Law, error) { return normal{mean: a.values[0], sd: a.values[1]}, nil },
	standardise: transformOf(standardNormal, "_mean + _sd*z"),
}

type normal struct{ mean, sd float64 }

func upperNormal(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

func lowerNormal(x float64) float64 { return upperNormal(-x) }

func logNormalDensity(x float64) float64 { return -x*x/2 - logSqrt2Pi }

func inverseUpperNormal(s float64) float64 { return -mathext.NormalQuantile(min(max(s, 0), 1)) }

func (n normal) support() (low, high float64) { return math.Inf(-1), math.Inf(1) }

func (n normal) coordinate(z float64) float64 { return (z - n.mean) / n.sd }

func (n normal) at(x float64) (z, logDensity float64) { return n.mean + n.sd*x, logNormalDensity(x) }

func (n normal) Survival(z float64) float64 { return upperNormal(n.coordinate(z)) }

func (n normal) InverseSurvival(s float64) float64 { return n.mean + n.sd*inverseUpperNormal(s) }

func (n normal) LogDensity(z float64) float64 {
	return logNormalDensity(n.coordinate(z)) - math.Log(n.sd)
}

func (n normal) Tail() Tail { return light() }

func (n normal) closedMoments(low, high float64) (m [3]float64, about float64, ok bool) {
	low = n.coordinate(low)
	high = n.coordinate(high)
	mass, ok := difference(lowerNormal, upperNormal, low, high, 0)
	edge := func(x float64) (density, moment float64) {
		if math.IsInf(x, 0) {
			return 0, 0
		}
		density = math.Exp(logNormalDensity(x))
		return density, x * density
	}
	lowDensity, lowMoment := edge(low)
	highDensity, highMoment := edge(high)
	return [3]float64{mass, n.sd * (lowDensity - highDensity), n.sd * n.sd * (mass + lowMoment - highMoment)}, n.mean, ok
}

func (n normal) Moments(low, high, origin float64) [3]float64 {
	return chartMoments(n, low, high, origin)
}

func (n normal) Expect(low, high float64, f Integrand) [3]float64 {
	return chartExpect(n, low, high, f)
}
