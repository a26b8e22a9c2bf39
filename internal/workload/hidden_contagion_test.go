package workload_test

import (
	"math"
	"strings"
	"testing"
)

const hiddenContagion = contagion + ";" + hidden + "; objective.risk_aversion=0.15"

// The mean intensity goes from 4 to (3·2 + 2)/2.2 at the rate 3 - 0.8, and so does the mean of the filtered one.
func TestHiddenContagionIsPricedAtItsMeanIntensity(t *testing.T) {
	const settled = 8 / 2.2
	claims := settled + (4-settled)*-math.Expm1(-2.2)/2.2
	s := run(t, hiddenContagion, noObjective, `simulation={paths: 10000, steps: 500}; treaty.type=quota_share;
		compare=[{name: fixed, control: {retained_share: 0.5}}, {name: rule, control: {retained_share: 1 - 1/lambda}}]`)
	agree(t, "the ceded loss", strategyOf(t, s, "fixed").CededLoss, exactly(0.5*claims))
	agree(t, "the ceded premium", strategyOf(t, s, "fixed").CededPremium, exactly(1.6*0.5*claims))
	agree(t, "the loss that the rule cedes", strategyOf(t, s, "rule").CededLoss, exactly(1))
}

// Under a price that doesn't follow the belief, the optimum lies between two that equations give exactly.
func TestHiddenContagionIsWorthMoreThanAFixedContractAndLessThanSeeingTheShocks(t *testing.T) {
	if !*full {
		t.Skip("-full solves hidden contagion")
	}
	const job = hiddenContagion + ";" + byRate + "6*exp(-retention); compare=[{name: signed, control: best}]; simulation={paths: 20000, steps: 500}"
	s, seen := run(t, job), run(t, job, "claims.observed=true")
	playsAsSolved(t, s)
	agree(t, "the best fixed contract", strategyOf(t, s, "signed").CertaintyEquivalent.Estimate, strategyOf(t, seen, "signed").CertaintyEquivalent.Estimate)
	got := s.Optimum.CertaintyEquivalent.Value
	if low, high := strategyOf(t, seen, "signed").CertaintyEquivalent.Value, seen.Optimum.CertaintyEquivalent.Value; !(low < got && got < high) {
		t.Errorf("the optimum is %v, want between %v and %v", got, low, high)
	}
}

func TestHiddenContagionWithRareShocksTendsToTheObservedOne(t *testing.T) {
	const job = hiddenContagion + "; horizon=0.5; claims.self_excitation=0.8; claims.shocks.intensity=1e-4; simulation.steps=500"
	got, want := run(t, job), run(t, job, "claims.observed=true")
	sameAnswer(t, got, want, 2e-3)
	if warned(got, "end of the factor's range") {
		t.Errorf("a quiet intensity belongs at the low end of its range, but the warnings are %q", got.Warnings)
	}
}

func TestContagionThatTheClaimsShowWhollyIsSolvedAsObserved(t *testing.T) {
	s := run(t, hiddenContagion, "claims.shocks=null; simulation.paths=100")
	wantWarning(t, s, "the claims show the whole intensity")
	if s.Optimum.Method != "ode" {
		t.Errorf("it was solved by %s", s.Optimum.Method)
	}
}

// Both filters are of particles, but one moves them exactly and the other in steps.
func TestAHistoryFiltersAFactorThatClaimsMoveAsItDoesContagion(t *testing.T) {
	const job = hidden + ";" + noTreaty + ";" + history + "; simulation={paths: 4000, particles: 3200, steps: 200}"
	const shocks = "{intensity: 6, size: {law: exponential, mean: 10}}"
	got := run(t, contagionAsFactor, job, "claims.factor.self_excitation=0.8; claims.factor.start=40; claims.factor.drift=3*(20 - y); claims.factor.jumps="+shocks)
	want := run(t, contagion, job, "claims.self_excitation=0.8; claims.start=40; claims.level=20; claims.shocks="+shocks)
	agree(t, "the filtered intensity", got.Filter.Intensity, want.Filter.Intensity)
	agree(t, "the log likelihood", got.Filter.LogLikelihood, want.Filter.LogLikelihood)
}

func TestMeanVarianceUnderHiddenContagionIsRefusedWithWhatWouldWork(t *testing.T) {
	j, err := parse(t, hiddenContagion, "objective.type=mean_variance")
	if err == nil {
		t.Fatalf("%s was accepted", j.Name())
	}
	if text := err.Error(); !strings.Contains(text, "contagion with unseen jumps: make it observed") {
		t.Errorf("the error is %q", text)
	}
}
