package workload_test

import (
	"math"
	"strings"
	"testing"
)

// onset is a chain that starts calm, and turns stormy for good at the rate 3t.
const onset = regimes + "; claims.start=[1, 0]; claims.switching=[[-3*t, 3*t], [0, 0]]; interest=0"

// simpson integrates over [0, 1].
func simpson(f func(x float64) float64) float64 {
	const pairs = 500
	sum := f(0) - f(1)
	for i := range pairs {
		sum += 4*f((float64(i)+0.5)/pairs) + 2*f(float64(i+1)/pairs)
	}
	return sum / (6 * pairs)
}

// stillCalm is the probability that onset hasn't switched by a time.
func stillCalm(t float64) float64 { return math.Exp(-1.5 * t * t) }

// onsetWorth is the certainty equivalent, at the risk aversion a, where ψ grows at one rate in the calm and another in the storm.
func onsetWorth(a, calm, storm float64) float64 {
	switched := simpson(func(t float64) float64 { return 3 * t * stillCalm(t) * math.Exp(calm*t+storm*(1-t)) })
	return 5 + 5 - math.Log(stillCalm(1)*math.Exp(calm)+switched)/a
}

func TestSwitchingInTimeMeetsItsClosedForm(t *testing.T) {
	const a = 0.3
	// The rate of ψ for exponential claims, at a retention.
	cost := func(intensity, mean, u float64) float64 {
		pain := a * mean / (1 - a*mean) * -math.Expm1((a-1/mean)*u)
		return intensity * (pain + a*1.6*mean*math.Exp(-u/mean))
	}
	u := math.Log(1.6) / a
	best := onsetWorth(a, cost(3, 0.8, u), cost(6, 1.3, u))
	s := run(t, onset, "simulation.paths=40000")
	near(t, "the optimum", s.Optimum.CertaintyEquivalent.Value, best, 1e-8)
	playsAsSolved(t, s)
	none := strategyOf(t, s, "none")
	calm := simpson(stillCalm)
	agree(t, "the mean without cover", none.Mean, exactly(10-3*0.8*calm-6*1.3*(1-calm)))
	agree(t, "the worth without cover", none.CertaintyEquivalent.Estimate, exactly(onsetWorth(a, cost(3, 0.8, math.Inf(1)), cost(6, 1.3, math.Inf(1)))))

	byRegression := run(t, onset, "simulation.method=regression")
	near(t, "the optimum by regression", byRegression.Optimum.CertaintyEquivalent.Value, best, 1e-3)
}

func TestSwitchingInTimeKeepsItsLawUnderATilt(t *testing.T) {
	const job = regimes + "; objective=null; capital=17; claims.switching=[[-2 - 2*sin(7*t), 2 + 2*sin(7*t)], [3*t, -3*t]]"
	plain := strategyOf(t, run(t, job, "simulation.paths=1000000"), "none").RuinProbability
	tilted := strategyOf(t, run(t, job, "simulation.paths=40000; simulation.rare_events=true; simulation.seed=2"), "none").RuinProbability
	agree(t, "the probability of ruin", tilted, plain)
	if !(tilted.StdError < 0.02*tilted.Value) {
		t.Errorf("the tilted estimate %v is too rough to show a wrong weight", tilted)
	}
}

func TestARateOfSwitchingThatTurnsNegativeIsNamed(t *testing.T) {
	step := finish(t, specOf(t, regimes, "claims.switching=[[2*t - 1, 1 - 2*t], [1, -1]]"))
	if !strings.Contains(step.Failure, `claims.switching.0.1 "1 - 2*t" is -`) {
		t.Errorf("the failure is %q", step.Failure)
	}
}
