package severity

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
)

var lognormalKind = Kind{
	Name:        "lognormal",
	Parameters:  []Parameter{{Name: "mu", Rule: formula.Finite}, {Name: "sigma", Rule: formula.Positive}},
	build:       func(a arguments) (Law, error) { return lognormal{mu: a.values[0], sigma: a.values[1]}, nil },
	standardise: transformOf(standardNormal, "exp(_mu + _sigma*z)"),
}

type lognormal struct{ mu, sigma float64 }

func (l lognormal) support() (low, high float64) { return 0, math.Inf(1) }

func (l lognormal) coordinate(z float64) float64 { return (math.Log(max(z, 0)) - l.mu) / l.sigma }

func (l lognormal) at(x float64) (z, logDensity float64) {
	return math.Exp(l.mu + l.sigma*x), logNormalDensity(x)
}

func (l lognormal) Survival(z float64) float64 { return upperNormal(l.coordinate(z)) }

func (l lognormal) InverseSurvival(s float64) float64 {
	return math.Exp(l.mu + l.sigma*inverseUpperNormal(s))
}

func (l lognormal) LogDensity(z float64) float64 {
	if z <= 0 {
		return math.Inf(-1)
	}
	return logNormalDensity(l.coordinate(z)) - math.Log(l.sigma*z)
}

func (l lognormal) Tail() Tail { return Tail{Index: math.Inf(1)} }

func (l lognormal) closedMoments(low, high float64) (m [3]float64, about float64, ok bool) {
	low = l.coordinate(low)
	high = l.coordinate(high)
	for k := range m {
		tilt := float64(k) * l.sigma
		m[k], ok = difference(lowerNormal, upperNormal, low-tilt, high-tilt, 0)
		if !ok {
			return m, 0, false
		}
		m[k] *= math.Exp(float64(k)*l.mu + tilt*tilt/2)
	}
	return m, 0, true
}

func (l lognormal) Moments(low, high, origin float64) [3]float64 {
	return chartMoments(l, low, high, origin)
}

func (l lognormal) Expect(low, high float64, f Integrand) [3]float64 {
	return chartExpect(l, low, high, f)
}
