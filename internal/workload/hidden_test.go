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

// The retention is 0 for the first seventh of the year, and then rises steeply.
func TestTenTimesTheStepsMoveNoFigureOfASharpStrategy(t *testing.T) {
	if testing.Short() {
		t.Skip("two solves")
	}
	const job = `capital=190; interest=0; premium.rate=820; treaty.loading=0.3; objective.risk_aversion=0.02; simulation.paths=10000;
		claims={model: factor, observed: false, intensity: y, severity: {law: exponential, mean: 3.4},
			factor: {start: {law: gamma, shape: 25, scale: 8}, drift: 0, volatility: 0}}`
	usual, fine := run(t, job, "simulation.steps=500").Strategies[0], run(t, job, "simulation.steps=5000").Strategies[0]
	got := byName(&usual.Figures)
	for name, want := range byName(&fine.Figures) {
		if !(math.Abs(got[name].Value-want.Value) <= 3*got[name].StdError) {
			t.Errorf("%s is %v, and %v at ten times the steps", name, got[name], want)
		}
	}
	// The retention is known in closed form, and costs this much along the expected claims.
	agree(t, "the ceded premium", usual.CededPremium, exactly(sharpPremium()))
}

// sharpPremium is that job's. Under a gamma prior of shape k and rate b, ψ = A(t)·(k + claims so far) + B(t).
// A claim's news is then A, the retention is (log 1.3 - A)⁺/η, and -A' = (cost - 1)/(b + t).
func sharpPremium() (premium float64) {
	const cells, mean, aversion, price, priorRate, claims = 100_000, 3.4, 0.02, 1.3, 1.0 / 8, 200
	news := 0.0
	for k := range cells {
		retention := max(math.Log(price)-news, 0) / aversion
		ceded := mean * math.Exp(-retention/mean)
		felt := 1 + aversion*(1-math.Exp((aversion-1/mean)*retention))/(1/mean-aversion)
		cost := math.Exp(news)*felt + aversion*price*ceded
		news += (cost - 1) / (priorRate + 1 - (float64(k)+0.5)/cells) / cells
		premium += claims * price * ceded / cells
	}
	return premium
}
