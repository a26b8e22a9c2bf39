package severity

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
)

var standardUniform = Fixed("uniform", map[string]float64{"min": 0, "max": 1})

var uniformKind = Kind{
	Name:       "uniform",
	Parameters: []Parameter{{Name: "min", Rule: formula.Finite}, {Name: "max", Rule: formula.Finite}},
	build: func(a arguments) (Law, error) {
		law := uniform{low: a.values[0], high: a.values[1]}
		if law.low >= law.high {
			return nil, fmt.Errorf("%s, but must be above min, which is %g", describe(a.spec.Parameters["max"], "max", a.point), law.low)
		}
		return law, nil
	},
	standardise: transformOf(standardUniform, "_min + (_max - _min)*z"),
}

type uniform struct{ low, high float64 }

func (u uniform) support() (low, high float64) { return u.low, u.high }

func (u uniform) coordinate(z float64) float64 { return (z - u.low) / (u.high - u.low) }

func (u uniform) at(x float64) (z, logDensity float64) { return u.low + (u.high-u.low)*x, 0 }

func (u uniform) Survival(z float64) float64 { return min(max((u.high-z)/(u.high-u.low), 0), 1) }

func (u uniform) InverseSurvival(s float64) float64 {
	if s > 0.5 {
		return u.low + (u.high-u.low)*(1-s)
	}
	return u.high - (u.high-u.low)*s
}

func (u uniform) LogDensity(z float64) float64 {
	if z < u.low || z > u.high {
		return math.Inf(-1)
	}
	return -math.Log(u.high - u.low)
}

func (u uniform) Tail() Tail { return light() }

func (u uniform) closedMoments(low, high float64) (m [3]float64, about float64, ok bool) {
	width := high - low
	mass := width / (u.high - u.low)
	return [3]float64{mass, mass * width / 2, mass * width * width / 3}, low, true
}

func (u uniform) Moments(low, high, origin float64) [3]float64 {
	return chartMoments(u, low, high, origin)
}

func (u uniform) Expect(low, high float64, f Integrand) [3]float64 {
	return chartExpect(u, low, high, f)
}
