package severity

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/cedant-sim/cedant/internal/formula"
)

var burrKind = Kind{
	Name: "burr",
	Parameters: []Parameter{
		{Name: "shape1", Rule: formula.Positive},
		{Name: "shape2", Rule: formula.Positive},
		{Name: "scale", Rule: formula.Positive},
	},
	build: func(a arguments) (Law, error) {
		return burr{outer: a.values[0], inner: a.values[1], scale: a.values[2]}, nil
	},
	standardise: byScale,
}

// burr has Survival(z) = (1 + (z/scale)^inner)^-outer. Its coordinate is log(-log Survival).
type burr struct{ outer, inner, scale float64 }

func (b burr) support() (low, high float64) { return 0, math.Inf(1) }

// logPower is the log of (z/scale)^inner.
func (b burr) logPower(z float64) float64 { return b.inner * math.Log(max(z, 0)/b.scale) }

func (b burr) hazard(z float64) float64 { return b.outer * softplus(b.logPower(z)) }

// atHazard is the value at which -log Survival has reached so much.
func (b burr) atHazard(hazard float64) float64 {
	h := hazard / b.outer
	return b.scale * math.Exp((h+math.Log(-math.Expm1(-h)))/b.inner)
}

func (b burr) coordinate(z float64) float64 { return math.Log(b.hazard(z)) }

func (b burr) at(x float64) (z, logDensity float64) {
	hazard := math.Exp(x)
	return b.atHazard(hazard), x - hazard
}

func (b burr) Survival(z float64) float64 { return math.Exp(-b.hazard(z)) }

func (b burr) InverseSurvival(s float64) float64 { return b.atHazard(math.Abs(math.Log(s))) }

func (b burr) LogDensity(z float64) float64 {
	switch {
	case z < 0 || math.IsInf(z, 1):
		return math.Inf(-1)
	case z == 0:
		return logDensityAtZero(b.inner, b.scale/b.outer)
	}
	power := b.logPower(z)
	return math.Log(b.outer*b.inner/z) + power - (b.outer+1)*softplus(power)
}

func (b burr) Tail() Tail { return Tail{Index: b.outer * b.inner} }

// closedMoments uses that y/(1 + y) has a beta law, for y = (z/scale)^inner, when weighted by a power of z.
func (b burr) closedMoments(low, high float64) (m [3]float64, about float64, ok bool) {
	from, to := logistic(b.logPower(low)), logistic(b.logPower(high))
	unit := b.outer
	for k := range m {
		if float64(k) >= b.Tail().Index {
			m[k] = math.Inf(1)
			if !math.IsInf(high, 1) {
				return m, 0, false
			}
			continue
		}
		moved := float64(k) / b.inner
		m[k], ok = betaMass(1+moved, b.outer-moved, from, to)
		if !ok {
			return m, 0, false
		}
		m[k] *= unit * mathext.Beta(1+moved, b.outer-moved)
		unit *= b.scale
	}
	return m, 0, true
}

func (b burr) Moments(low, high, origin float64) [3]float64 {
	return chartMoments(b, low, high, origin)
}

func (b burr) Expect(low, high float64, f Integrand) [3]float64 { return chartExpect(b, low, high, f) }
