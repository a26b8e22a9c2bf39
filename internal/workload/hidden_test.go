package workload_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cedant-sim/cedant/messages/result"
)

const besideMyopic = "compare=[{name: myopic, control: myopic}]"

// wantPlayedAsSolved checks the solver against the forward simulation, which doesn't use its
// value. It gives what the optimum gains on the myopic strategy, in standard errors.
func wantPlayedAsSolved(t *testing.T, s result.Scenario) (gain float64) {
	t.Helper()
	played := strategyOf(t, s, "optimal").CertaintyEquivalent
	behind := strategyOf(t, s, "myopic").FromOptimal
	agree(t, "the certainty equivalent as played", played.Estimate, s.Optimum.CertaintyEquivalent)
	if s.Optimum.Doubtful || !played.Applies || !(played.StdError < 0.01*math.Abs(played.Value)) {
		t.Errorf("solved by %s, and played as %v, with the warnings %q", s.Optimum.Method, played, s.Warnings)
	}
	gain = -behind.Value / behind.StdError
	if !(gain > -3) {
		t.Errorf("myopic differs from optimal by %v", behind)
	}
	return gain
}

func TestAHiddenFactorIsPlayedAsSolvedAndBeatsMyopic(t *testing.T) {
	if testing.Short() {
		t.Skip("a long solve")
	}
	s := run(t, factor, hidden, besideMyopic, "horizon=2; claims.factor={start: 0.1, drift: -y, volatility: 0.8}; simulation={paths: 40000, steps: 200}")
	if gain := wantPlayedAsSolved(t, s); gain < 4 || len(s.Warnings) > 0 {
		t.Errorf("learning from claims is worth %.1f standard errors; warnings %q", gain, s.Warnings)
	}
}

func TestHiddenRegimesArePlayedAsSolvedUnderEveryTreaty(t *testing.T) {
	if testing.Short() {
		t.Skip("several solves")
	}
	treaties := []string{"quota_share", "shared_excess, threshold: 1", "quota_share_excess", "layer, cover: 3", "layer", "excess_of_loss"}
	for _, kind := range treaties[:sized(2, len(treaties))] {
		t.Run(kind, func(t *testing.T) {
			wantPlayedAsSolved(t, run(t, regimes, hidden, besideMyopic, "simulation.paths=20000; treaty={principle: variance, loading: 0.15, type: "+kind+"}"))
		})
	}
}

// A storm of two days falls between the times that a policy is tabulated at, but holds many claims.
func TestBriefStormsArePlayedAsSolved(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many time steps")
	}
	wantPlayedAsSolved(t, run(t, regimes, hidden, besideMyopic, `claims.switching=[[-0.4, 0.4], [180, -180]]; claims.start=[0.9998, 0.0002];
		claims.regimes.0={name: calm, intensity: 150, severity: {law: lognormal, mu: -2.4, sigma: 1}};
		claims.regimes.1={name: storm, intensity: 3000, severity: {law: lognormal, mu: -2.4, sigma: 1}};
		premium.rate=30; treaty.loading=0.3; objective.risk_aversion=0.1; simulation={steps: 500, paths: 20000}`))
}

// The history has no amounts, so n claims in its years turn a gamma prior into another.
func TestTheHorizonStartsFromTheFilter(t *testing.T) {
	const unknownRate = `claims={model: factor, observed: false, intensity: y, severity: {law: exponential, mean: 0.1},
		factor: {start: {law: gamma, shape: %v, scale: %v}, drift: 0, volatility: 0}}; objective.risk_aversion=1; simulation.particles=20000`
	filtered := run(t, fmt.Sprintf(unknownRate, 4, 10), history)
	shape := 4 + float64(filtered.Filter.Claims)
	rate := 0.1 + 1096/365.25
	agree(t, "the filtered intensity", filtered.Filter.Intensity, exactly(shape/rate))

	got := filtered.Optimum
	want := run(t, fmt.Sprintf(unknownRate, shape, 1/rate)).Optimum
	if math.Abs(got.CertaintyEquivalent.Value-want.CertaintyEquivalent.Value) > 2e-3 || math.Abs(float64(got.Control["retention"]-want.Control["retention"])) > 1e-3 {
		t.Errorf("after the history: %v at %v; from the posterior: %v at %v", got.CertaintyEquivalent, got.Control, want.CertaintyEquivalent, want.Control)
	}
	if math.Abs(got.Surface.Start-filtered.Filter.Intensity.Value) > 1e-3 {
		t.Errorf("the surface starts at %v, but the filter ends at %v", got.Surface.Start, filtered.Filter.Intensity)
	}
}

func TestARegressionsSurfaceHasItsStartAndTheInvestment(t *testing.T) {
	for _, c := range []struct {
		claims string
		start  float64
	}{{regimes + ";" + hidden, 0.3}, {regimes + "; claims.start=[0, 1]", 1}, {factor, 0.1}} {
		surface := run(t, c.claims, "market={drift: 0.09, volatility: 0.2}; simulation.method=regression; simulation.paths=100").Optimum.Surface
		if math.Abs(surface.Start-c.start) > 1e-12 || surface.Start < slices.Min(surface.States) || surface.Start > slices.Max(surface.States) {
			t.Errorf("%s starts at %v, want %v, among %v", surface.State, surface.Start, c.start, surface.States)
		}
		// At the horizon it is (μ - r)/(σ²η).
		invested := surface.Control["investment"]
		if len(invested) != len(surface.Times) || len(invested[0]) != len(surface.States) || math.Abs(float64(invested[len(invested)-1][0])-5) > 1e-12 {
			t.Errorf("by %s, the investment is %v", surface.State, invested)
		}
	}
}
