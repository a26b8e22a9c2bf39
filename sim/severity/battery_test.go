package severity_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

var inf = math.Inf(1)

// law names a spec's parameters and gives their values, in turn. above, below and limit count as such.
func law(name string, settings ...any) severity.Spec {
	spec := severity.Spec{Law: name, Parameters: map[string]formula.Formula{}}
	for pair := range slices.Chunk(settings, 2) {
		f, err := formula.Parse(fmt.Sprint(pair[1]), formula.T|formula.Y)
		if err != nil {
			panic(err)
		}
		switch key := pair[0].(string); key {
		case "above":
			spec.Above = &f
		case "below":
			spec.Below = &f
		case "limit":
			spec.Limit = &f
		default:
			spec.Parameters[key] = f
		}
	}
	return spec
}

func listed(spec severity.Spec, values ...float64) severity.Spec {
	spec.Values = values
	return spec
}

func weighted(spec severity.Spec, weights ...float64) severity.Spec {
	spec.Weights = weights
	return spec
}

func mixed(spec severity.Spec, weight float64, first, second severity.Spec) severity.Spec {
	spec.Parts = []severity.Part{{Weight: formula.Number(weight), Spec: first}, {Weight: formula.Number(1 - weight), Spec: second}}
	return spec
}

type subject struct {
	spec           severity.Spec
	mean, variance float64 // NaN where there is no simple form
	tail           severity.Tail
	twin           interface{ Survival(float64) float64 } // another library's, where it has one
}

func subjects() []subject {
	nan := math.NaN()
	light := severity.Tail{Index: inf, Rate: inf}
	heavy := severity.Tail{Index: inf}
	rate := func(r float64) severity.Tail { return severity.Tail{Index: inf, Rate: r} }
	index := func(k float64) severity.Tail { return severity.Tail{Index: k} }
	many := make([]float64, 200)
	for i := range many {
		many[i] = float64(i / 2)
	}
	return []subject{
		{law("exponential", "mean", 2), 2, 4, rate(0.5), distuv.Exponential{Rate: 0.5}},
		{law("exponential", "rate", 1e-9), 1e9, 1e18, rate(1e-9), distuv.Exponential{Rate: 1e-9}},
		{law("exponential", "mean", 1, "above", 30), 31, 1, rate(1), nil},
		{law("exponential", "mean", 1, "limit", 2), -math.Expm1(-2), nan, light, nil},
		{law("gamma", "shape", 2, "scale", 0.5), 1, 0.5, rate(2), distuv.Gamma{Alpha: 2, Beta: 2}},
		{law("gamma", "shape", 0.1, "scale", 4), 0.4, 1.6, rate(0.25), distuv.Gamma{Alpha: 0.1, Beta: 0.25}},
		{law("gamma", "shape", 400, "scale", 0.25), 100, 25, rate(4), distuv.Gamma{Alpha: 400, Beta: 4}},
		{law("gamma", "shape", 9, "scale", 1, "below", 0.5), nan, nan, light, nil},
		{law("weibull", "shape", 0.5, "scale", 3), 6, 180, heavy, distuv.Weibull{K: 0.5, Lambda: 3}},
		{law("weibull", "shape", 1, "scale", 2), 2, 4, rate(0.5), distuv.Weibull{K: 1, Lambda: 2}},
		{law("weibull", "shape", 2, "scale", 2), math.Sqrt(math.Pi), 4 - math.Pi, light, distuv.Weibull{K: 2, Lambda: 2}},
		{law("lognormal", "mu", 0, "sigma", 1), math.Exp(0.5), math.E * (math.E - 1), heavy, distuv.LogNormal{Sigma: 1}},
		{law("lognormal", "mu", 20, "sigma", 2.5), math.Exp(23.125), nan, heavy, distuv.LogNormal{Mu: 20, Sigma: 2.5}},
		{law("lognormal", "mu", 0.8, "sigma", 0.7, "above", 1, "below", 50, "limit", 20), nan, nan, light, nil},
		{law("lomax", "shape", 3, "scale", 2), 1, 3, index(3), nil},
		{law("lomax", "shape", 2, "scale", 2), 2, inf, index(2), nil},
		{law("lomax", "shape", 1, "scale", 1, "limit", 100), math.Log(101), nan, light, nil},
		{law("pareto", "shape", 1.6, "minimum", 0.6), 1.6, inf, index(1.6), distuv.Pareto{Xm: 0.6, Alpha: 1.6}},
		{law("pareto", "shape", 0.7, "minimum", 1), inf, inf, index(0.7), distuv.Pareto{Xm: 1, Alpha: 0.7}},
		{law("gpd", "shape", 0.2, "scale", 2, "location", 10), 12.5, 6.25 / 0.6, index(5), nil},
		{law("gpd", "shape", 0, "scale", 2), 2, 4, rate(0.5), distuv.Exponential{Rate: 0.5}},
		{law("gpd", "shape", -0.5, "scale", 3), 2, 2, light, nil},
		{law("gamma", "mean", 6, "cv", 0.5), 6, 9, rate(1 / 1.5), distuv.Gamma{Alpha: 4, Beta: 1 / 1.5}},
		{law("gamma", "mean", 1, "shape", 10), 1, 0.1, rate(10), distuv.Gamma{Alpha: 10, Beta: 10}},
		{law("lognormal", "mean", 90, "cv", 0.2), 90, 324, heavy, nil},
		{law("beta", "a", 2, "b", 3, "scale", 10), 4, 4, light, nil},
		{law("beta", "a", 0.3, "b", 40), 0.3 / 40.3, 12 / (40.3 * 40.3 * 41.3), light, nil},
		{law("beta", "a", 200, "b", 100), 2.0 / 3, 2.0 / 9 / 301, light, distuv.Beta{Alpha: 200, Beta: 100}},
		{law("burr", "shape1", 2, "shape2", 2, "scale", 4), math.Pi, 16 - math.Pi*math.Pi, index(4), nil},
		{law("burr", "shape1", 3, "shape2", 1, "scale", 2), 1, 3, index(3), nil},
		{law("burr", "shape1", 0.4, "shape2", 2, "scale", 1), inf, inf, index(0.8), nil},
		{law("loglogistic", "shape", 4, "scale", 2), math.Pi / math.Sqrt2, 2*math.Pi - math.Pi*math.Pi/2, index(4), nil},
		{law("loglogistic", "shape", 2, "scale", 1), math.Pi / 2, inf, index(2), nil},
		{law("inverse_gaussian", "mean", 2, "shape", 4), 2, 2, rate(0.5), nil},
		{law("inverse_gaussian", "mean", 10, "shape", 0.5), 10, 2000, rate(0.0025), nil},
		{law("inverse_gaussian", "mean", 1, "shape", 1000), 1, 0.001, rate(500), nil},
		{weighted(listed(law("empirical"), 4, 1, 9, 1, 2), 2, 1, 0, 3, 2), 2, 1.5, light, nil},
		{weighted(listed(law("empirical"), 1, 1e6), 1, 1e-20), 1, 1e-8, light, nil},
		{law("normal", "mean", -1, "sd", 2), -1, 4, light, distuv.Normal{Mu: -1, Sigma: 2}},
		{law("normal", "mean", 0, "sd", 1, "above", 0), math.Sqrt(2 / math.Pi), 1 - 2/math.Pi, light, nil},
		{law("uniform", "min", 1, "max", 4), 2.5, 0.75, light, distuv.Uniform{Min: 1, Max: 4}},
		{law("constant", "value", 3), 3, 0, light, nil},
		{listed(law("empirical"), 4, 1, 1, 2), 2, 1.5, light, nil},
		{listed(law("empirical"), many...), 49.5, 833.25, light, nil},
		{listed(law("empirical", "above", 1, "below", 5, "limit", 3), 0, 1, 2, 3, 4, 9), 8.0 / 3, 2.0 / 9, light, nil},
		{mixed(law("mixture"), 0.75, law("exponential", "mean", 1), law("constant", "value", 5)), 2, 3.75, rate(1), nil},
		{mixed(law("mixture", "above", 0.5), 0.9, law("uniform", "min", 0, "max", 1), law("pareto", "shape", 4, "minimum", 3)), nan, nan, index(4), nil},
	}
}

func build(t testing.TB, spec severity.Spec) severity.Law {
	t.Helper()
	built, err := spec.At(formula.Point{})
	if err != nil {
		t.Fatal(err)
	}
	return built
}

func agree(t *testing.T, got, want, relative float64, format string, arguments ...any) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= relative*math.Abs(want) && !math.IsInf(want, 0)) {
		t.Errorf("%s is %.15g, want %.15g", fmt.Sprintf(format, arguments...), got, want)
	}
}

var survivals = []float64{1 - 1e-6, 0.99, 0.8, 0.55, 0.5, 0.3, 0.1, 1e-3, 1e-8, 1e-30, 1e-100, 1e-200}

func TestBattery(t *testing.T) {
	untested := severity.Kinds()
	for _, s := range subjects() {
		untested = slices.DeleteFunc(untested, func(k severity.Kind) bool { return k.Name == s.spec.Law })
		t.Run(s.spec.Key(), func(t *testing.T) {
			l := build(t, s.spec)
			checkInverse(t, l, s)
			checkDensity(t, l)
			checkWholeMoments(t, l, s)
			checkPartialMoments(t, l)
		})
	}
	for _, kind := range untested {
		t.Errorf("the %s law isn't in the battery", kind.Name)
	}
}

func checkInverse(t *testing.T, l severity.Law, s subject) {
	before := l.InverseSurvival(1)
	for _, p := range append(survivals, 0) {
		z := l.InverseSurvival(p)
		if !(z >= before) {
			t.Errorf("InverseSurvival(%g) is %g, below an earlier %g", p, z, before)
		}
		before = z
		if p == 0 {
			break
		}
		if nudge := 1e-10*math.Abs(z) + 1e-15; l.Survival(z+nudge) > p*(1+1e-12) || l.Survival(z-nudge) < p*(1-1e-12) {
			t.Errorf("InverseSurvival(%g) is %g, where Survival is %g", p, z, l.Survival(z))
		}
		if s.twin != nil && p >= 1e-3 {
			agree(t, l.Survival(z), s.twin.Survival(z), 1e-11, "Survival(%g)", z)
		}
	}
	agree(t, l.Survival(l.InverseSurvival(0)), 0, 0, "Survival at the top")
	agree(t, l.Survival(math.Inf(-1)), 1, 1e-15, "Survival at the bottom")
}

func checkDensity(t *testing.T, l severity.Law) {
	for _, atom := range severity.Atoms(l) {
		agree(t, math.Exp(l.LogDensity(atom)), l.Survival(math.Nextafter(atom, -inf))-l.Survival(atom), 1e-10, "the mass at %g", atom)
	}
	for _, p := range survivals[1:8] {
		z := l.InverseSurvival(p)
		if h := 1e-7 * math.Abs(z); h > 0 && !slices.Contains(severity.Atoms(l), z) {
			agree(t, math.Exp(l.LogDensity(z)), (l.Survival(z-h)-l.Survival(z+h))/(2*h), 1e-5, "the density at %g", z)
		}
	}
	agree(t, l.LogDensity(l.InverseSurvival(1)-1), -inf, 0, "the log density below the support")
}

func checkWholeMoments(t *testing.T, l severity.Law, s subject) {
	agree(t, l.Tail().Index, s.tail.Index, 1e-15, "the tail index")
	agree(t, l.Tail().Rate, s.tail.Rate, 1e-15, "the tail rate")
	agree(t, l.Moments(-inf, inf, 0)[0], 1, 1e-13, "the total probability")
	if !math.IsNaN(s.mean) {
		agree(t, severity.Mean(l), s.mean, 1e-12, "the mean")
	}
	if !math.IsNaN(s.variance) {
		agree(t, l.Moments(-inf, inf, 0)[2], s.variance+s.mean*s.mean, 1e-12, "the mean square")
	}
}

// checkPartialMoments holds the closed forms against quadrature, on wide, narrow and remote ranges.
func checkPartialMoments(t *testing.T, l severity.Law) {
	for i, from := range survivals[:10] {
		for _, to := range append([]float64{from * 0.999, from * 0.96}, survivals[i+1:10]...) {
			low := l.InverseSurvival(from)
			high := l.InverseSurvival(to)
			if high-low < 1e-4*math.Abs(high) { // z - low is too coarse for the quadrature
				continue
			}
			if to == 1e-30 && l.Tail().Index > 2.5 {
				high = inf
			}
			want := l.Expect(low, high, func(z, logWeight float64) [3]float64 {
				weight := math.Exp(logWeight)
				return [3]float64{weight, weight * (z - low), weight * (z - low) * (z - low)}
			})
			got := l.Moments(low, high, low)
			for k := range got {
				agree(t, got[k], want[k], 1e-10, "moment %d from %g to %g", k, low, high)
			}
			agree(t, got[0], l.Survival(low)-l.Survival(high), 1e-9, "the probability from %g to %g", low, high)
		}
	}
}

func TestExponentialMomentsNearTheirEdge(t *testing.T) {
	for _, shape := range []float64{0.3, 1, 7} {
		for _, a := range []float64{-50, 0.1, 0.9, 0.9999} {
			got := build(t, law("gamma", "shape", shape, "scale", 1)).Expect(0, inf, func(z, logWeight float64) [3]float64 {
				return [3]float64{math.Exp(a*z + logWeight)}
			})
			agree(t, got[0], math.Pow(1-a, -shape), 1e-10, "E exp(%gZ) at shape %g", a, shape)
		}
	}
}

func TestALongListIntegratesAsItsValuesSum(t *testing.T) {
	values, want := make([]float64, 50_000), 0.0
	for i := range values {
		values[i] = -math.Log((float64(i) + 0.5) / 50_000)
		if values[i] > 0.3 && values[i] <= 4 {
			want += math.Exp(values[i]/2) / 50_000
		}
	}
	calls := 0
	got := build(t, listed(law("empirical"), values...)).Expect(0.3, 4, func(z, logWeight float64) [3]float64 {
		calls++
		return [3]float64{math.Exp(z/2 + logWeight)}
	})
	agree(t, got[0], want, 1e-10, "E exp(Z/2)")
	if calls > 1000 {
		t.Errorf("it took %d values", calls)
	}
}

func BenchmarkInverseSurvival(b *testing.B) {
	for _, s := range subjects() {
		l := build(b, s.spec)
		b.Run(s.spec.Key(), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				l.InverseSurvival(survivals[i%len(survivals)])
			}
		})
	}
}
