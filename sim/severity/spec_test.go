package severity_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

func Example() {
	claims, err := severity.Fixed("pareto", map[string]float64{"shape": 2, "minimum": 1}).Build()
	if err != nil {
		panic(err)
	}
	fmt.Printf("mean %.3g, one claim in 100 is over %.3g\n", severity.Mean(claims), claims.InverseSurvival(0.01))
	// Output: mean 2, one claim in 100 is over 10
}

func TestStandardisedDrawsFromTheSameLaw(t *testing.T) {
	at := formula.Point{T: 0.5, Y: 0.3}
	for _, spec := range []severity.Spec{
		law("exponential", "mean", "1+y"), law("exponential", "rate", "exp(y)", "limit", "2+t"),
		law("gamma", "shape", 2, "scale", "1+t"), law("lognormal", "mu", "y", "sigma", "t"),
		law("weibull", "shape", 2, "scale", "y"), law("weibull", "shape", "1+y", "scale", 2),
		law("lomax", "shape", 2, "scale", "y"), law("lomax", "shape", "2+y", "scale", 3),
		law("pareto", "shape", "2+y", "minimum", "t"), law("gpd", "shape", 0.2, "scale", "y", "location", "t"),
		law("gamma", "mean", "1+t", "cv", 0.5), law("lognormal", "mean", "1+y", "cv", "t"), law("loglogistic", "shape", 3, "scale", "t"),
		law("burr", "shape1", 2, "shape2", 3, "scale", "y"), law("beta", "a", 2, "b", 3, "scale", "t"), law("beta", "a", 2, "b", 3, "limit", "t"),
		law("normal", "mean", "y", "sd", "t"), law("uniform", "min", "y", "max", "1+t"), law("constant", "value", "y"),
		listed(law("empirical", "limit", "2+y"), 1, 2, 3), law("normal", "mean", 0, "sd", 1, "above", 0, "limit", "1+y"),
	} {
		standard, transform, ok := spec.Standardised()
		want, err := spec.At(at)
		if !ok || err != nil {
			t.Fatalf("%s: ok is %v, and the error %v", spec.Key(), ok, err)
		}
		for _, p := range survivals[1:9] {
			at.Z = standard.InverseSurvival(p)
			agree(t, transform.At(at), want.InverseSurvival(p), 1e-12, "%s at %g", spec.Key(), p)
		}
	}
	for _, spec := range []severity.Spec{law("gamma", "shape", "1+y", "scale", 1), law("exponential", "mean", "y", "above", 1)} {
		if _, _, ok := spec.Standardised(); ok {
			t.Errorf("%s has no standard form, but gives one", spec.Key())
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for want, spec := range map[string]severity.Spec{
		`unknown law "cauchy"`:                   law("cauchy"),
		"sigma is -0.8, but must be above 0":     law("lognormal", "mu", 0, "sigma", -0.8),
		`scale "y" is 0 at t = 0, y = 0`:         law("gamma", "shape", 1, "scale", "y"),
		"needs shape":                            law("weibull", "scale", 1),
		"either shape or cv":                     law("gamma", "scale", 1),
		"mu with sigma, or mean with cv":         law("lognormal", "mean", 100, "sigma", 30),
		"2 values and 1 weights":                 weighted(listed(law("empirical"), 1, 2), 1),
		"a weight above 0":                       weighted(listed(law("empirical"), 1), 0),
		"either mean or rate":                    law("exponential", "mean", 1, "rate", 1),
		"a parameter that it doesn't take":       law("constant", "value", 1, "mean", 1),
		"max is 1, but must be above min":        law("uniform", "min", 1, "max", 1),
		"above is 3 and below is 2, which leave": law("exponential", "mean", 1, "above", 3, "below", 2),
		"above is 5, which leaves the uniform":   law("uniform", "min", 0, "max", 1, "above", 5),
		"at least one value":                     law("empirical"),
		"a mixture needs a weight":               law("mixture"),
	} {
		if _, err := spec.At(formula.Point{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives the error %v, want %q", spec.Key(), err, want)
		}
	}
}

func TestKeysTellSpecsApart(t *testing.T) {
	seen := map[string]bool{}
	for i, s := range subjects() {
		if key := s.spec.Key(); seen[key] || key != subjects()[i].spec.Key() {
			t.Errorf("the key %s is repeated, or unstable", key)
		}
		seen[s.spec.Key()] = true
	}
}
