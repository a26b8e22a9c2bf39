package severity

import (
	"errors"
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
)

var lognormalKind = Kind{
	Name: "lognormal",
	Parameters: []Parameter{
		{Name: "mu", Rule: formula.Finite, Alternative: "mean"},
		{Name: "sigma", Rule: formula.Positive, Alternative: "cv"},
		{Name: "mean", Rule: formula.Positive, Alternative: "mu"},
		{Name: "cv", Rule: formula.Positive, Alternative: "sigma"},
	},
	build: func(a arguments) (Law, error) {
		// Beside a mean, a sigma is too easily meant as the standard deviation of the amounts.
		if a.spec.has("mean") != a.spec.has("cv") {
			return nil, errors.New("the lognormal law takes mu with sigma, or mean with cv")
		}
		if a.spec.has("mu") {
			return lognormal{mu: a.values[0], sigma: a.values[1]}, nil
		}
		mean, cv := a.values[2], a.values[3]
		variance := math.Log1p(cv * cv)
		if !formula.Positive.Allows(variance) {
			return nil, fmt.Errorf("%s, whose square is out of the range of numbers", describe(a.spec.Parameters["cv"], "cv", a.point))
		}
		return lognormal{mu: math.Log(mean) - variance/2, sigma: math.Sqrt(variance)}, nil
	},
	standardise: func(s Spec) (Spec, string, bool) {
		if s.has("mean") {
			return standardNormal, "_mean*exp(sqrt(log(1 + _cv^2))*z)/sqrt(1 + _cv^2)", true
		}
		return standardNormal, "exp(_mu + _sigma*z)", true
	},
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
