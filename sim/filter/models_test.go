package filter_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/filter"
	"github.com/cedant-sim/cedant/sim/severity"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parsed(text string) sim.Formula { return must(sim.ParseFormula(text)) }

// law takes the names of its parameters and their formulas in turn.
func law(name string, parameters ...string) severity.Spec {
	spec := severity.Spec{Law: name, Parameters: map[string]sim.Formula{}}
	for pair := range slices.Chunk(parameters, 2) {
		spec.Parameters[pair[0]] = parsed(pair[1])
	}
	return spec
}

func exponential(mean string) severity.Spec { return law("exponential", "mean", mean) }

// scattered has claims at uniform times, with amounts of mean 1.
func scattered(claims int, years float64) filter.History {
	rng := rand.New(rand.NewPCG(1, 2))
	h := filter.History{Years: years}
	for range claims {
		h.Times, h.Amounts = append(h.Times, years*rng.Float64()), append(h.Amounts, rng.ExpFloat64())
	}
	slices.Sort(h.Times)
	return h
}

func storms() sim.Regimes {
	return sim.Regimes{
		Regimes:   []sim.Regime{{Intensity: sim.Number(2), Severity: exponential("0.8")}, {Intensity: sim.Number(5), Severity: exponential("1.3")}},
		Switching: [][]float64{{-0.5, 0.5}, {1.5, -1.5}}, Start: []float64{1, 0}, Hidden: true,
	}
}

// stormsAsFactor is the same process: y jumps between 0 for calm and 1 for storm.
func stormsAsFactor() sim.Factor {
	return sim.Factor{
		Jumps:     &sim.Jumps{Intensity: parsed("0.5+y"), Size: law("constant", "value", "1-2*y")},
		Intensity: parsed("2+3*y"), Severity: exponential("0.8+0.5*y"), Hidden: true,
	}
}

// unknownRate has a gamma prior of this shape and rate on a constant intensity.
func unknownRate(shape, rate float64) sim.Factor {
	prior := severity.Fixed("gamma", map[string]float64{"shape": shape, "scale": 1 / rate})
	return sim.Factor{StartLaw: &prior, Intensity: parsed("y"), Severity: exponential("1"), Hidden: true}
}

func clusters() sim.Contagion {
	return sim.Contagion{Start: 3, Level: 1.5, Decay: 2, Severity: exponential("1"), Excitation: parsed("0.8*z")}
}

func filterOf(claims sim.Claims, h filter.History) filter.Filter {
	return filter.Filter{Claims: claims, History: h, Step: 0.002, Particles: 20000, Seed: 1}
}

func solve(t *testing.T, f filter.Filter) filter.Result {
	t.Helper()
	result, err := f.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// truth is an exact answer.
type truth struct{ logLikelihood, intensity float64 }

func truthOf(r filter.Result) truth { return truth{r.LogLikelihood.Value, r.Intensity.Value} }

// check allows four standard errors, which must themselves be small, and rounding.
func (want truth) check(t *testing.T, got filter.Result) {
	t.Helper()
	near := func(what string, got aggregate.Estimate, want, mostError float64) {
		t.Helper()
		if !(math.Abs(got.Value-want) <= 4*got.StdError+1e-9*math.Abs(want) && got.StdError <= mostError) {
			t.Errorf("the %s is %.10g ± %.2g, want %.10g", what, got.Value, got.StdError, want)
		}
	}
	near("log likelihood", got.LogLikelihood, want.logLikelihood, 0.05)
	near("intensity", got.Intensity, want.intensity, 0.02*want.intensity)
	if len(got.Warnings) > 0 {
		t.Errorf("warnings: %q", got.Warnings)
	}
}
