package workload_test

import (
	"math"
	"strings"
	"testing"
)

// contagionAsFactor is contagion written as a factor that its claims move.
const contagionAsFactor = `claims={model: factor, intensity: y, severity: {law: exponential, mean: 1},
	factor: {start: 4, drift: 3*(2 - y), volatility: 0, self_excitation: 0.8*z, jumps: {intensity: 2, size: {law: exponential, mean: 1}}}}`

func TestAFactorThatClaimsMoveCanSpellOutContagion(t *testing.T) {
	const job = `premium={principle: expected_value, loading: 0.2}; objective.risk_aversion=0.15; simulation.paths=40000;
		compare=[{name: myopic, control: myopic}, {name: fixed, control: {retention: 2}}]`
	for name, jump := range map[string]string{"by size": "0.8*z", "a number": "0.8", "a law": "{law: uniform, min: 0, max: 2}"} {
		t.Run(name, func(t *testing.T) {
			if name == "a number" && !*full {
				t.Skip("-full runs every kind of jump")
			}
			t.Parallel()
			got := run(t, job, contagionAsFactor, "claims.factor.self_excitation="+jump)
			want := run(t, job, contagion, "claims.self_excitation="+jump, "simulation.seed=2")
			sameAnswer(t, got, want, 1e-3)
			for i, st := range got.Strategies {
				agree(t, st.Name+": the variance", st.Variance, want.Strategies[i].Variance)
				agree(t, st.Name+": ruin", st.RuinProbability, want.Strategies[i].RuinProbability)
			}
		})
	}
}

// Each claim adds 0.5 to the intensity 2 + y, and nothing takes it back: a birth process, whose count has the mean 4(e^½ - 1).
func TestAClaimMovesTheFactorWithinItsStep(t *testing.T) {
	s := run(t, noTreaty, `interest=0; simulation.steps=1; simulation.paths=200000; claims={model: factor, intensity: 2 + y,
		severity: {law: constant, value: 1}, factor: {start: 0, drift: 0, volatility: 0, self_excitation: 0.5}}`)
	agree(t, "the mean", strategyOf(t, s, "none").Mean, exactly(10-4*math.Expm1(0.5)))
}

func TestAFactorThatClaimsMoveKeepsItsLawUnderATilt(t *testing.T) {
	const job = "objective=null; capital=25; simulation.rare_events=true; simulation.paths=20000"
	for name, jump := range map[string]string{"by size": "0.8*z", "a law": "{law: uniform, min: 0, max: 2}"} {
		t.Run(name, func(t *testing.T) {
			if !*full {
				t.Skip("trying each tilt for ruin is slow; package sim checks the weights of one")
			}
			t.Parallel()
			got := strategyOf(t, run(t, job, contagionAsFactor, "claims.factor.self_excitation="+jump), "none").RuinProbability
			want := strategyOf(t, run(t, job, contagion, "claims.self_excitation="+jump), "none").RuinProbability
			agree(t, "the probability of ruin", got, want)
			if !(got.StdError < 0.05*got.Value) {
				t.Errorf("the tilted estimate %v is too rough to show a wrong weight", got)
			}
		})
	}
}

func TestADiffusionThatClaimsMovePlaysAsSolved(t *testing.T) {
	for _, jump := range []string{"-0.2", "0.05*z"}[:sized(1, 2)] {
		s := run(t, factor, "claims.factor.self_excitation="+jump, "compare=[{name: signed, control: best}]; simulation.paths=20000")
		playsAsSolved(t, s)
		// A claim is bad news where it raises the intensity, as the premium is flat.
		if kept, myopic := float64(s.Optimum.Control["retention"]), math.Log(1.6)/0.3/math.Exp(0.03); (kept > myopic) != (jump == "-0.2") {
			t.Errorf("with jumps of %s the retention is %v, against %v without news", jump, kept, myopic)
		}
	}
}

func TestClaimsThatExplodeAreNamed(t *testing.T) {
	step := finish(t, specOf(t, factor, noObjective, "claims.factor.self_excitation=2"))
	if !strings.Contains(step.Failure, "each brings on more") {
		t.Errorf("the failure is %q", step.Failure)
	}
}
