package workload_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/messages/result"
)

// repeats holds each figure of a job, under each of many seeds.
type repeats map[string][]aggregate.Estimate

func (r repeats) add(prefix string, figures *result.Figures) {
	if figures == nil {
		return
	}
	for name, figure := range byName(figures) {
		r[prefix+": "+name] = append(r[prefix+": "+name], figure)
	}
}

func repeat(t *testing.T, seeds int, changes ...string) repeats {
	if testing.Short() {
		t.Skip("a few seeds can't show whether errors are honest")
	}
	r := repeats{}
	for seed := range seeds {
		for _, s := range runAll(t, append(changes, fmt.Sprint("simulation.seed=", seed))...) {
			if s.Optimum != nil {
				r[s.Name+" optimum"] = append(r[s.Name+" optimum"], s.Optimum.CertaintyEquivalent)
			}
			for _, st := range s.Strategies {
				name := s.Name + " " + st.Name
				r.add(name, &st.Figures)
				r.add(name+" - none", st.FromNone)
				r.add(name+" - base", st.FromBase)
				for i, l := range st.Layers {
					for what, figure := range map[string]aggregate.Estimate{"premium": l.Premium, "recovery": l.Recovery, "reinstatements": l.ReinstatementPremium, "attaching": l.Attaching} {
						key := fmt.Sprintf("%s: layer %d %s", name, i, what)
						r[key] = append(r[key], figure)
					}
				}
			}
		}
	}
	return r
}

// pooled is a figure's mean over the seeds.
func (r repeats) pooled(name string) aggregate.Estimate {
	var values []float64
	for _, e := range r[name] {
		values = append(values, e.Value)
	}
	mean, deviation := stat.MeanStdDev(values, nil)
	return aggregate.Estimate{Value: mean, StdError: deviation / math.Sqrt(float64(len(values)))}
}

// wantHonest wants about 95% of a figure's intervals to hold its true value, and its errors to be
// of the size of its misses. Honest errors break the bounds once in 100,000 times.
func (r repeats) wantHonest(t *testing.T, name string, truth float64) {
	t.Helper()
	var held, misses, errors float64
	seeds := float64(len(r[name]))
	for _, e := range r[name] {
		if math.Abs(e.Value-truth) <= 1.96*e.StdError+1e-12*math.Abs(truth) {
			held++
		}
		misses = math.Hypot(misses, e.Value-truth)
		errors = math.Hypot(errors, e.StdError)
	}
	t.Logf("%-55s %5.1f%% held; the misses are %.2f of the errors", name, 100*held/seeds, misses/errors)
	// An error that is only rounding and tabulation is a bound, and may well be wider.
	sampled := errors/math.Sqrt(seeds) > 1e-5*math.Abs(truth)+1e-7
	if (distuv.Binomial{N: seeds, P: 0.94}).CDF(held) < 1e-5 || sampled && math.Abs(misses/errors-1) > 0.1+4.5/math.Sqrt(2*seeds) {
		t.Errorf("%s: %.0f of %.0f intervals hold %.8g, and the misses are %.2f of the errors", name, held, seeds, truth, misses/errors)
	}
}

// wantSteady is wantHonest about the mean over the seeds, for every figure that they all estimate.
func (r repeats) wantSteady(t *testing.T) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(r)) {
		pooled := r.pooled(name)
		if !slices.ContainsFunc(r[name], func(e aggregate.Estimate) bool { return e != r[name][0] }) {
			continue // no seed moves it, so it is the transform's, whose errors are tested against true values
		}
		if rare := strings.HasSuffix(name, "ruin") && math.Abs(pooled.Value*(1-math.Abs(pooled.Value))) < 0.005; pooled.Defined() && !rare {
			r.wantHonest(t, name, pooled.Value)
		}
	}
}

func TestErrorsHoldTheTrueValues(t *testing.T) {
	t.Parallel()
	const gammaJob = `interest=0; capital=3; premium.rate=24; objective.risk_aversion=0.05; treaty.loading=0.2
		; claims={model: poisson, intensity: 10, severity: {law: gamma, shape: 2, scale: 1}}
		; compare=[{name: fixed, control: {retention: 2}}]; scenarios=[{name: busy, set: {claims.intensity: 11}}]
		; simulation.paths=8000; simulation.levels=[0.95, 0.99]`
	r := repeat(t, sized(200, 1000), gammaJob)
	truths := map[string]map[string]float64{}
	for scenario, intensity := range map[string]float64{"base": 10, "busy": 11} {
		for strategy, retention := range map[string]float64{"none": math.Inf(1), "fixed": 2, "optimal": math.Log(1.2) / 0.05} {
			truths[scenario+" "+strategy] = gammaPortfolio{intensity, retention, 3, 24, 0.2, 0.05}.figures(0.95, 0.99)
		}
	}
	// The lattice against the published figures for Poisson(10) claims of gamma(2, 1).
	if none := truths["base none"]; math.Abs(none["VaR 0.99"]+24-40.8118) > 2e-4 || math.Abs(none["TVaR 0.99"]+24-44.5809) > 2e-4 {
		t.Fatalf("the true values are wrong: %v", none)
	}
	for _, name := range slices.Sorted(maps.Keys(r)) {
		who, figure, _ := strings.Cut(name, ": ")
		own, other, _ := strings.Cut(who, " - ")
		scenario, strategy, _ := strings.Cut(own, " ")
		truth, known := truths[own][figure]
		truth -= truths[map[string]string{"none": scenario + " none", "base": "base " + strategy}[other]][figure]
		if !known {
			truth = r.pooled(name).Value
		}
		r.wantHonest(t, name, truth)
	}
}

func TestErrorsOfRuinHoldTheTrueValue(t *testing.T) {
	t.Parallel()
	const classical = noTreaty + "; horizon=10; interest=0; claims.intensity=1; premium.rate=1.1"
	repeat(t, sized(200, 1000), classical, "capital=10").wantHonest(t, "base none: ruin", 0.0319030241)
	repeat(t, sized(30, 200), classical, "capital=45; simulation.rare_events=true").wantHonest(t, "base none: ruin", 4.67673372e-10)
}

// A few paths carry all of E exp(-ηX) here, so plain sampling would hold the value far too seldom.
func TestErrorsOfTheDanishCertaintyEquivalent(t *testing.T) {
	t.Parallel()
	for aversion, seeds := range map[float64]int{0.1: sized(200, 1000), 0.3: sized(50, 1000)} {
		r := repeat(t, seeds, `interest=0; capital=100; premium={principle: expected_value, loading: 0.2}; treaty.loading=0.4
			; claims={model: poisson, intensity: 197, severity: {law: lognormal, mu: 0.787, sigma: 0.717}}; simulation.paths=2000`,
			fmt.Sprint("objective.risk_aversion=", aversion))
		r.wantHonest(t, "base optimal: certainty equivalent", danishOptimum(aversion))
	}
}

// With 200 claims a year, every model needs its change of measure for the certainty equivalent.
func TestErrorsOnLargePortfolios(t *testing.T) {
	for name, claims := range map[string]string{
		"common shock": commonShock + "; claims.events.0.intensity=90; claims.events.1.intensity=30; claims.events.2.intensity=60",
		"contagion":    contagion + "; claims.start=200; claims.level=150; claims.self_excitation=0.3*z; claims.decay=6; treaty.loading=0.8",
		"regimes":      regimes + "; claims.regimes.calm.intensity=170; claims.regimes.storm.intensity=200",
		"factor":       factor + "; claims.intensity=200*exp(y/8); simulation.steps=100",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := repeat(t, sized(12, 200), claims, "simulation.paths=2000; simulation.levels=[0.9]")
			optimum := r.pooled("base optimum")
			agree(t, "the played certainty equivalent", r.pooled("base optimal: certainty equivalent"), optimum)
			r.wantHonest(t, "base optimal: certainty equivalent", optimum.Value)
			r.wantSteady(t)
		})
	}
}

func TestErrorsOfTheOtherFigures(t *testing.T) {
	for name, changes := range map[string]string{
		"mean-variance":  contagion + "; objective.type=mean_variance; treaty.type=quota_share; market={drift: 0.06, volatility: 0.2}",
		"layers":         tower + "; capital=2; scenarios=[{name: larger, set: {claims.severity.mean: 1.1}}]",
		"hidden regimes": regimes + ";" + hidden + ";" + noObjective + "; compare=[{name: fixed, control: {retention: 1}}]",
		"hidden factor":  factor + ";" + hidden + ";" + noObjective + "; compare=[{name: fixed, control: {retention: 1}}]; simulation.paths=1000",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			repeat(t, sized(16, 200), "simulation.levels=[0.95]", changes).wantSteady(t)
		})
	}
}
