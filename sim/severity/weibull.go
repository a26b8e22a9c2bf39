package severity

import "math"

var weibullKind = Kind{
	Name:       "weibull",
	Parameters: shapeAndScale(),
	build:      func(a arguments) (Law, error) { return weibull{shape: a.values[0], scale: a.values[1]}, nil },
	standardise: func(s Spec) (Spec, string, bool) {
		if _, fixed := s.Parameters["shape"].Constant(); fixed {
			return withUnitScale(s), "z*_scale", true
		}
		return standardExponential, "_scale*z^(1/_shape)", true
	},
}

// weibull has the coordinate log(-log Survival).
type weibull struct{ shape, scale float64 }

func (w weibull) support() (low, high float64) { return 0, math.Inf(1) }

func (w weibull) coordinate(z float64) float64 { return w.shape * math.Log(max(z, 0)/w.scale) }

func (w weibull) at(x float64) (z, logDensity float64) {
	return w.scale * math.Exp(x/w.shape), x - math.Exp(x)
}

func (w weibull) Survival(z float64) float64 { return math.Exp(-math.Exp(w.coordinate(z))) }

func (w weibull) InverseSurvival(s float64) float64 {
	return w.scale * math.Pow(math.Abs(math.Log(s)), 1/w.shape)
}

func (w weibull) LogDensity(z float64) float64 {
	switch {
	case z < 0 || math.IsInf(z, 1):
		return math.Inf(-1)
	case z == 0:
		return logDensityAtZero(w.shape, w.scale)
	}
	x := w.coordinate(z)
	return x - math.Exp(x) + math.Log(w.shape/z)
}

func (w weibull) Tail() Tail {
	switch {
	case w.shape < 1:
		return Tail{Index: math.Inf(1)}
	case w.shape == 1:
		return Tail{Index: math.Inf(1), Rate: 1 / w.scale}
	}
	return light()
}

func (w weibull) closedMoments(low, high float64) (m [3]float64, about float64, ok bool) {
	low = math.Exp(w.coordinate(low))
	high = math.Exp(w.coordinate(high))
	unit := 1.0
	for k := range m {
		shape := 1 + float64(k)/w.shape
		m[k], ok = gammaMass(shape, low, high)
		if !ok {
			return m, 0, false
		}
		m[k] *= unit * math.Gamma(shape)
		unit *= w.scale
	}
	return m, 0, true
}

func (w weibull) Moments(low, high, origin float64) [3]float64 {
	return chartMoments(w, low, high, origin)
}

func (w weibull) Expect(low, high float64, f Integrand) [3]float64 {
	return chartExpect(w, low, high, f)
}
