package severity

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/cedant-sim/cedant/internal/formula"
)

var gammaKind = Kind{
	Name: "gamma",
	Parameters: []Parameter{
		{Name: "shape", Rule: formula.Positive, Alternative: "cv"},
		{Name: "scale", Rule: formula.Positive, Alternative: "mean"},
		{Name: "mean", Rule: formula.Positive, Alternative: "scale"},
		{Name: "cv", Rule: formula.Positive, Alternative: "shape"},
	},
	build: func(a arguments) (Law, error) {
		shape, scale, mean, cv := a.values[0], a.values[1], a.values[2], a.values[3]
		if cv > 0 {
			shape = 1 / (cv * cv)
		}
		if mean > 0 {
			scale = mean / shape
		}
		if !formula.Positive.Allows(shape) || !formula.Positive.Allows(scale) {
			return nil, fmt.Errorf("the gamma law's mean and cv give it a shape of %g and a scale of %g, which are out of the range of numbers", shape, scale)
		}
		return newGamma(shape, scale), nil
	},
	standardise: func(s Spec) (Spec, string, bool) {
		size := "scale"
		if s.has("mean") {
			size = "mean"
		}
		return withUnit(s, size), "z*_" + size, true
	},
}

func newGamma(shape, scale float64) gamma {
	g := gamma{shape: shape, scale: scale, centre: max(shape, 1)}
	g.width = 1 / math.Sqrt(g.centre)
	if g.shape < 100 {
		logGamma, _ := math.Lgamma(g.shape)
		g.logPeak = g.shape*math.Log(g.centre) - g.centre - logGamma + math.Log(g.width)
	} else { // Stirling's series, as the terms above would cancel
		inverse := 1 / (g.shape * g.shape)
		g.logPeak = -logSqrt2Pi - (1.0/12-inverse*(1.0/360-inverse/1260))/g.shape
	}
	return g
}

// gamma has the coordinate x with z = scale·centre·exp(width·x).
type gamma struct {
	shape, scale  float64
	centre, width float64
	logPeak       float64 // the coordinate's log density at 0
}

func (g gamma) support() (low, high float64) { return 0, math.Inf(1) }

func (g gamma) coordinate(z float64) float64 { return math.Log(z/(g.scale*g.centre)) / g.width }

func (g gamma) at(x float64) (z, logDensity float64) {
	u := g.width * x
	growth := math.Exp(u)
	return g.scale * g.centre * growth, g.logPeak + g.shape*u - g.centre*(growth-1)
}

func (g gamma) Survival(z float64) float64 { return upperGamma(g.shape, z/g.scale) }

func (g gamma) InverseSurvival(s float64) float64 {
	if s <= 0 {
		return math.Inf(1)
	}
	tail := upperGamma
	target := math.Log(s)
	sign := -1.0
	if s > 0.5 {
		tail = lowerGamma
		target = math.Log1p(-s)
		sign = 1
	}
	// Halley's method on the log of the smaller tail, which is concave in log y.
	y := g.guess(s)
	for i := 0; i < 100 && y > 1e-300; i++ {
		logTail := math.Log(tail(g.shape, y))
		if math.IsInf(logTail, -1) {
			y += (g.centre - y) / 50
			continue
		}
		logDensity := g.logPeak + g.shape*math.Log(y/g.centre) - (y - g.centre)
		slope := sign * math.Exp(logDensity-logTail) / g.width
		step := (target - logTail) / slope
		step /= min(max(1+step*(g.shape-y-slope)/2, 0.5), 2)
		y *= math.Exp(min(max(step, -50), 2))
		if math.Abs(step) < 2e-6*g.width {
			break
		}
	}
	return g.scale * y
}

// guess is near the quantile of the law with a scale of 1.
func (g gamma) guess(s float64) float64 {
	if s >= 1 {
		return 0
	}
	logGamma, _ := math.Lgamma(g.shape)
	if far := -math.Log(s) - logGamma; far > 2*g.centre {
		return far + (g.shape-1)*math.Log(far+g.shape)
	}
	small := math.Exp((math.Log1p(-s) + logGamma + math.Log(g.shape)) / g.shape)
	root := 1 - 1/(9*g.shape) - mathext.NormalQuantile(s)/(3*math.Sqrt(g.shape)) // Wilson and Hilferty
	return max(small, g.shape*root*root*root)
}

func (g gamma) LogDensity(z float64) float64 {
	switch {
	case z < 0 || math.IsInf(z, 1):
		return math.Inf(-1)
	case z == 0:
		return logDensityAtZero(g.shape, g.scale)
	}
	y := z / g.scale
	return g.logPeak + g.shape*math.Log(y/g.centre) - (y - g.centre) - math.Log(z*g.width)
}

// logDensityAtZero is that of a gamma or Weibull law, both of which go as z^(shape-1) there.
func logDensityAtZero(shape, scale float64) float64 {
	if shape == 1 {
		return -math.Log(scale)
	}
	return math.Copysign(math.Inf(1), 1-shape)
}

func (g gamma) Tail() Tail { return Tail{Index: math.Inf(1), Rate: 1 / g.scale} }

func (g gamma) closedMoments(low, high float64) (m [3]float64, about float64, ok bool) {
	whole := 1.0
	for k := range m {
		shape := g.shape + float64(k)
		m[k], ok = gammaMass(shape, low/g.scale, high/g.scale)
		if !ok {
			return m, 0, false
		}
		m[k] *= whole
		whole *= shape * g.scale
	}
	return m, 0, true
}

func (g gamma) Moments(low, high, origin float64) [3]float64 {
	return chartMoments(g, low, high, origin)
}

func (g gamma) Expect(low, high float64, f Integrand) [3]float64 { return chartExpect(g, low, high, f) }

// gammaMass is the probability of a range under the gamma law with a scale of 1.
func gammaMass(shape, low, high float64) (mass float64, ok bool) {
	return difference(
		func(y float64) float64 { return lowerGamma(shape, y) },
		func(y float64) float64 { return upperGamma(shape, y) }, low, high, shape)
}

func lowerGamma(shape, y float64) float64 {
	if !(y > 0) || y > 1e100 {
		return 1 - upperGamma(shape, y)
	}
	return mathext.GammaIncReg(shape, y)
}

func upperGamma(shape, y float64) float64 {
	switch {
	case !(y > 0):
		return 1
	case y > 1e100:
		return 0
	}
	return mathext.GammaIncRegComp(shape, y)
}
