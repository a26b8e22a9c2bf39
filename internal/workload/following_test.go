package workload_test

import (
	"math"
	"strings"
	"testing"
)

func TestAFormulaOfTheStateCanSpellOutTheOptimum(t *testing.T) {
	const aversion = "(0.3*exp(0.03*(1 - t)))"
	for name, c := range map[string]struct{ job, markup string }{
		"the regime":             {regimes + "; treaty.loading=0.3 + regime", "1.3 + regime"},
		"a regime's intensity":   {regimes + "; claims.regimes.calm.intensity=2 + 2*t; treaty.loading=lambda/10", "1 + lambda/10"},
		"the factor":             {factor + "; treaty.loading=0.6*exp(y/2)", "1 + 0.6*exp(y/2)"},
		"the factor's intensity": {factor + "; treaty.loading=0.6*exp(y/2)", "1 + 0.15*lambda"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := run(t, c.job, `compare=[{name: rule, control: {retention: "log(`+c.markup+`)/`+aversion+`"}}]`)
			got, want := strategyOf(t, s, "rule"), strategyOf(t, s, "optimal")
			near(t, "the mean", got.Mean.Value, want.Mean.Value, 1e-6)
			near(t, "the ceded premium", got.CededPremium.Value, want.CededPremium.Value, 1e-6)
			playsAsSolved(t, s)
		})
	}
}

func TestARetentionForEachRegimeMeetsItsClosedForm(t *testing.T) {
	s := run(t, onset, noObjective, "compare=[{name: rule, control: {retention: 2 - 1.5*regime}}]; simulation.paths=40000")
	calm := simpson(stillCalm)
	agree(t, "the ceded loss", strategyOf(t, s, "rule").CededLoss, exactly(calm*3*0.8*math.Exp(-2/0.8)+(1-calm)*6*1.3*math.Exp(-0.5/1.3)))
}

// Ceding the share 1/lambda cedes one claim a year, and costs the same on every path, only if lambda is
// the intensity that the claims so far imply.
func TestAShareThatFollowsTheIntensity(t *testing.T) {
	const rule = "treaty.type=quota_share; simulation.paths=20000; compare=[{name: rule, control: {retained_share: 1 - 1/lambda}}]"
	for name, claims := range map[string]string{
		"hidden factor": factor + ";" + hidden,
		"contagion":     contagion,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got := strategyOf(t, run(t, claims, noObjective, rule, "simulation.steps=500"), "rule")
			agree(t, "the ceded loss", got.CededLoss, exactly(1))
			near(t, "the ceded premium", got.CededPremium.Value, 1.6, 5e-3)
			if !(got.CededPremium.StdError < 1e-4) {
				t.Errorf("the ceded premium %v differs between paths", got.CededPremium)
			}
		})
	}
}

func TestAControlThatLeavesItsRangeInSomeStateIsNamed(t *testing.T) {
	step := finish(t, specOf(t, factor, "compare=[{name: rule, control: {retention: 1 - y}}]"))
	for _, words := range []string{`compare.rule.control.retention "1 - y" is -`, "y = "} {
		if !strings.Contains(step.Failure, words) {
			t.Errorf("the failure %q doesn't have %q", step.Failure, words)
		}
	}
}
