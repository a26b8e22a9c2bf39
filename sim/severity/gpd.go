package severity

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
)

var gpdKind = Kind{
	Name: "gpd",
	Parameters: []Parameter{
		{Name: "shape", Rule: formula.Finite},
		{Name: "scale", Rule: formula.Positive},
		{Name: "location", Rule: formula.Finite, Optional: true},
	},
	build: func(a arguments) (Law, error) {
		law := gpd{shape: a.values[0], scale: a.values[1], location: a.values[2], index: math.Inf(1)}
		if law.shape > 0 {
			law.index = 1 / law.shape
		}
		return law, nil
	},
	standardise: func(s Spec) (Spec, string, bool) { return withUnitScale(s), "_location + _scale*z", true },
}

// gpd is the generalised Pareto law, of which the exponential, Lomax and Pareto laws are members.
// Its coordinate is -log Survival.
type gpd struct {
	shape, scale, location float64
	index                  float64 // 1/shape, kept apart so that a given tail index stays exact
}

// hazard is -log Survival at a distance of y scales above the location.
func (g gpd) hazard(y float64) float64 {
	if g.shape == 0 {
		return y
	}
	return math.Log1p(max(g.shape*y, -1)) / g.shape
}

func (g gpd) support() (low, high float64) {
	if g.shape < 0 {
		return g.location, g.location - g.scale/g.shape
	}
	return g.location, math.Inf(1)
}

func (g gpd) coordinate(z float64) float64 {
	if _, high := g.support(); z >= high {
		return math.Inf(1)
	}
	return g.hazard(max(z-g.location, 0) / g.scale)
}

func (g gpd) at(x float64) (z, logDensity float64) {
	if g.shape == 0 {
		return g.location + g.scale*x, -x
	}
	return g.location + g.scale*math.Expm1(g.shape*x)/g.shape, -x
}

func (g gpd) Survival(z float64) float64 { return math.Exp(-g.coordinate(z)) }

func (g gpd) InverseSurvival(s float64) float64 {
	z, _ := g.at(-math.Log(s))
	return z
}

func (g gpd) LogDensity(z float64) float64 {
	if low, high := g.support(); z < low || z >= high {
		return math.Inf(-1)
	}
	return -(1+g.shape)*g.coordinate(z) - math.Log(g.scale)
}

func (g gpd) Tail() Tail {
	switch {
	case g.shape > 0:
		return Tail{Index: g.index}
	case g.shape == 0:
		return Tail{Index: g.index, Rate: 1 / g.scale}
	}
	return light()
}

// closedMoments uses that the excess over low is again generalised Pareto.
func (g gpd) closedMoments(low, high float64) (m [3]float64, about float64, ok bool) {
	reach := g.Survival(low)
	if reach == 0 {
		return m, low, true
	}
	scale := g.scale + g.shape*(low-g.location)
	width := (high - low) / scale
	hazard := g.hazard(width)
	if !(hazard > 0.03) {
		return m, low, false
	}
	// integral is that of exp((k·shape - 1)x) from 0 to hazard.
	integral := func(k float64) float64 {
		if rate := 1 - k*g.shape; rate != 0 {
			return -math.Expm1(-rate*hazard) / rate
		}
		return hazard
	}
	var beyond, beyondSquared float64
	if !math.IsInf(hazard, 1) {
		beyond = width * math.Exp(-hazard)
		beyondSquared = width * beyond
	}
	first, second := integral(1), math.Inf(1) // E min(Y, width) and half its square's
	if g.shape < 0.25 {
		second = (first - beyond - g.shape*beyondSquared) / (1 - 2*g.shape)
	} else if !math.IsInf(first, 1) {
		second = (integral(2) - first) / g.shape
	}
	return [3]float64{reach * integral(0), reach * scale * (first - beyond), reach * scale * scale * (2*second - beyondSquared)}, low, true
}

func (g gpd) Moments(low, high, origin float64) [3]float64 { return chartMoments(g, low, high, origin) }

func (g gpd) Expect(low, high float64, f Integrand) [3]float64 { return chartExpect(g, low, high, f) }
