package workload_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// unknownRate has a gamma prior of shape 8 and rate 2, so after n claims the filtered intensity is (8 + n)/(2 + t).
const unknownRate = `interest=0; claims={model: factor, observed: false, intensity: y, severity: {law: exponential, mean: 1},
	factor: {start: {law: gamma, shape: 8, scale: 0.5}, drift: 0, volatility: 0}}`

// A countJob is unknownRate under excess of loss, with prices that are functions of the filtered intensity.
type countJob struct {
	earned func(lambda float64) float64
	price  func(lambda, retention float64) float64
	choose func(lambda, news float64) (retention float64)
}

// solve integrates ψ for each count of claims by the midpoint rule, with nothing of the product's.
func (j countJob) solve() (worth, retention float64) {
	const a, counts, steps = 0.3, 120, 2000
	step := func(from, at []float64, t, dt float64) []float64 {
		next := make([]float64, counts)
		for n := range next {
			lambda, news := (8+float64(n))/(2+t), at[min(n+1, counts-1)]-at[n]
			u := j.choose(lambda, news)
			kept := (a*math.Exp((a-1)*u) - 1) / (a - 1)
			next[n] = from[n] + dt*(a*(j.price(lambda, u)-j.earned(lambda))+lambda*(kept*math.Exp(news)-1))
		}
		return next
	}
	psi := make([]float64, counts)
	for k := steps; k > 0; k-- {
		t := float64(k) / steps
		psi = step(psi, step(psi, psi, t, 0.5/steps), t-0.5/steps, 1.0/steps)
	}
	return 5 - psi[0]/a, j.choose(4, psi[1]-psi[0])
}

func TestPricesAndControlsOfTheFilteredIntensityMeetTheEquationsOfTheCount(t *testing.T) {
	const a = 0.3
	flat := func(float64) float64 { return 5 }
	for name, c := range map[string]struct {
		changes string
		// The condition is that exp(steepness·retention) has some value, to the relative error quadrature.
		steepness, quadrature float64
		countJob
	}{
		"a loading and a premium": {"treaty.loading=0.3 + 0.3*sqrt(lambda/4); premium.rate=1 + 2*sqrt(lambda)", a, 5e-4, countJob{
			func(lambda float64) float64 { return 1 + 2*math.Sqrt(lambda) },
			func(lambda, u float64) float64 { return (1.3 + 0.15*math.Sqrt(lambda)) * lambda * math.Exp(-u) },
			func(lambda, news float64) float64 { return max(math.Log(1.3+0.15*math.Sqrt(lambda))-news, 0) / a },
		}},
		"a rate": {byRate + "(2 + lambda)*exp(-0.9*retention)", a - 0.1, 5e-3, countJob{
			flat,
			func(lambda, u float64) float64 { return (2 + lambda) * math.Exp(-0.9*u) },
			func(lambda, news float64) float64 { return max(math.Log(0.9*(2+lambda)/lambda)-news, 0) / (a - 0.1) },
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := run(t, unknownRate, c.changes, "compare=[{name: rule, control: {retention: 6/lambda}}]; simulation={paths: 10000, steps: 500}")
			worth, retention := c.solve()
			agree(t, "the optimum", s.Optimum.CertaintyEquivalent, exactly(worth))
			// Under a principle the cells' error in the chance of a large claim cancels against the price's; under a curve it can't.
			near(t, "the retention's condition", math.Exp(c.steepness*(float64(s.Optimum.Control["retention"])-retention)), 1, c.quadrature)
			playsAsSolved(t, s)
			if bound := s.Optimum.UpperBound; !(bound.Value+4.5*bound.StdError >= worth) {
				t.Errorf("the bound %v is below the optimum, %v", bound, worth)
			}
			c.choose = func(lambda, _ float64) float64 { return 6 / lambda }
			worth, _ = c.solve()
			agree(t, "the rule's worth", strategyOf(t, s, "rule").CertaintyEquivalent.Estimate, exactly(worth))
		})
	}
}

// The filtered intensity has the mean 4 and the variance 2t/(2 + t), where the true one has the variance 2.
func TestAPremiumIsPaidOnTheFilteredIntensityAndNotTheTrueOne(t *testing.T) {
	s := run(t, unknownRate, noObjective, byRate+"lambda^2/4; compare=[{name: fixed, control: {retention: 2}}]; simulation={paths: 20000, steps: 500}")
	agree(t, "the ceded premium", strategyOf(t, s, "fixed").CededPremium, exactly((16+2-4*math.Log(1.5))/4))
}

func TestARateThatSpellsOutAPrincipleGivesItsAnswerByRegressionToo(t *testing.T) {
	const hiddenRegimes, variance = regimes + ";" + hidden, "; treaty.principle=variance; treaty.loading=0.2"
	for name, c := range map[string]struct {
		job, rate string
		slow      bool
	}{
		"hidden regimes":   {hiddenRegimes, "1.6*ceded", false},
		"squares":          {hiddenRegimes + "; treaty.type=quota_share" + variance, "ceded + 0.2*ceded_squared", true},
		"a layer":          {hiddenRegimes + "; treaty.type=layer; treaty.cover=2; compare=[{name: signed, control: best}]", "1.6*ceded", true},
		"hidden factor":    {factor + ";" + hidden, "1.6*lambda*exp(-retention)", true},
		"curved contagion": {contagion + "; objective.risk_aversion=0.1; treaty.loading=0.3 + 0.1*sqrt(lambda)", "(1.3 + 0.1*sqrt(lambda))*ceded", true},
	} {
		t.Run(name, func(t *testing.T) {
			if c.slow && !*full {
				t.Skip("-full solves every model")
			}
			t.Parallel()
			sameAnswer(t, run(t, c.job, byRate+c.rate), run(t, c.job), 1e-4)
		})
	}
}

// As under contagion, exp(a·retention) = (1 + θ)/(1 + the loading of the most cover).
func TestBreakEvenSurfaceHoldsTheNewsOfAHiddenState(t *testing.T) {
	surface := run(t, unknownRate, "simulation.paths=100").Optimum.Surface
	for i, at := range surface.Times {
		for j, state := range surface.States {
			want := 1.6*math.Exp(-0.3*float64(surface.Control["retention"][i][j])) - 1
			near(t, fmt.Sprintf("most cover at %g, %g", at, state), float64(surface.BreakEven[0].MostCover[i][j]), want, 1e-4)
		}
	}
}

// Under a price that doesn't follow the belief, a fixed contract is worth the same whatever the insurer sees.
func TestHiddenSwitchingInTimeMeetsItsClosedForm(t *testing.T) {
	const a, u = 0.3, 1.5
	cost := func(intensity, mean float64) float64 {
		return intensity*a*mean/(1-a*mean)*-math.Expm1((a-1/mean)*u) + a*6*math.Exp(-0.7*u)
	}
	const job = onset + ";" + byRate + "6*exp(-0.7*retention); compare=[{name: fixed, control: {retention: 1.5}}]; simulation={paths: 10000, steps: 500}"
	s := run(t, job, hidden)
	fixed := strategyOf(t, s, "fixed")
	calm := simpson(stillCalm)
	agree(t, "the ceded loss", fixed.CededLoss, exactly(calm*3*0.8*math.Exp(-u/0.8)+(1-calm)*6*1.3*math.Exp(-u/1.3)))
	worth := onsetWorth(a, cost(3, 0.8), cost(6, 1.3))
	agree(t, "the fixed contract's worth", fixed.CertaintyEquivalent.Estimate, exactly(worth))
	playsAsSolved(t, s)
	seen := run(t, job, "simulation.paths=100").Optimum.CertaintyEquivalent.Value
	if got := s.Optimum.CertaintyEquivalent.Value; !(worth < got && got < seen) {
		t.Errorf("the optimum is %v, but must lie between a fixed contract's %v and %v for an insurer who sees the regime", got, worth, seen)
	}
}

func TestAControlThatLeavesItsRangeUnderSomeBeliefIsNamed(t *testing.T) {
	step := finish(t, specOf(t, unknownRate, noObjective, "compare=[{name: rule, control: {retention: 5 - lambda}}]"))
	for _, words := range []string{`compare.rule.control.retention "5 - lambda" is -`, "lambda = "} {
		if !strings.Contains(step.Failure, words) {
			t.Errorf("the failure %q doesn't have %q", step.Failure, words)
		}
	}
}
