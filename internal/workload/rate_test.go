package workload_test

import (
	"math"
	"testing"

	"github.com/cedant-sim/cedant/messages/result"
)

// near wants two figures that involve no sampling to agree to a relative error.
func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance*max(math.Abs(want), 1e-2)) {
		t.Errorf("%s is %.10g, want %.10g", what, got, want)
	}
}

// playsAsSolved wants the optimum, played forward, to be worth what the solver says.
func playsAsSolved(t testing.TB, s result.Scenario) {
	t.Helper()
	agree(t, "the optimum played forward", strategyOf(t, s, "optimal").CertaintyEquivalent.Estimate, s.Optimum.CertaintyEquivalent)
}

// sameAnswer wants two ways of writing one job to have one optimum, to a relative error, and like figures.
func sameAnswer(t testing.TB, got, want result.Scenario, tolerance float64) {
	t.Helper()
	solved := got.Optimum.CertaintyEquivalent
	solved.StdError += tolerance
	agree(t, "the optimum", solved, want.Optimum.CertaintyEquivalent)
	for name, value := range want.Optimum.Control {
		if value.Finite() || got.Optimum.Control[name].Finite() {
			near(t, name, float64(got.Optimum.Control[name]), float64(value), 10*tolerance)
		}
	}
	for i, st := range got.Strategies {
		wanted := want.Strategies[i].Figures
		agree(t, st.Name+": the mean", st.Mean, wanted.Mean)
		st.CededPremium.StdError += 10 * tolerance
		agree(t, st.Name+": the ceded premium", st.CededPremium, wanted.CededPremium)
	}
	playsAsSolved(t, got)
}

const byRate = "treaty.principle=null; treaty.loading=null; treaty.rate="

func TestARateThatSpellsOutAPrincipleGivesItsAnswer(t *testing.T) {
	const (
		signed   = "compare=[{name: signed, control: best}]"
		variance = "treaty.principle=variance; treaty.loading=0.2"
		squares  = "ceded + 0.2*ceded_squared"
	)
	for name, c := range map[string]struct{ job, rate string }{
		"in the retention":      {signed, "1.6*4*exp(-retention)"},
		"in the share":          {"treaty.type=quota_share", "1.6*lambda*(1 - retained_share)"},
		"in the cover":          {"treaty.type=layer; treaty.cover=2; " + signed, "1.6*lambda*exp(-retention)*(1 - exp(-cover))"},
		"in time":               {"treaty.loading=0.4 + 0.3*t", "(1.4 + 0.3*t)*ceded"},
		"shared excess":         {"treaty.type=shared_excess; treaty.threshold=0.5; " + variance, "4*exp(-0.5)*(1 - retained_share)*(1.4 - 0.4*retained_share)"},
		"share and excess":      {"interest=0; treaty.type=quota_share_excess; " + variance, squares},
		"a free cover":          {"interest=0; treaty.type=layer; " + variance, squares},
		"a heavy tail":          {"claims.severity={law: lomax, shape: 4.5, scale: 3}; " + variance, squares},
		"atoms":                 {"claims.severity={law: empirical, values: [0.2, 0.5, 1, 2, 4]}", "1.6*ceded"},
		"mean-variance":         {"objective.type=mean_variance; treaty.type=quota_share; " + variance, squares},
		"regimes":               {regimes + "; " + variance, squares},
		"a factor":              {factor + "; treaty.loading=0.6*exp(y/4)", "(1 + 0.6*exp(y/4))*lambda*exp(-retention)"},
		"contagion":             {contagion + "; objective.risk_aversion=0.1; " + signed, "1.6*lambda*exp(-retention)"},
		"a season of no claims": {"claims.intensity=max(0, 8*sin(2*pi*t)); " + signed, "1.6*ceded"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sameAnswer(t, run(t, c.job, byRate+c.rate), run(t, c.job), 1e-6)
		})
	}
	t.Run("common shock", func(t *testing.T) {
		const motor = "interest=0; claims.lines.motor.treaty={type: excess_of_loss, rate: 1.5*lambda*exp(-retention)}"
		got := run(t, commonShock, motor)
		sameAnswer(t, got, run(t, commonShock, "interest=0"), 1e-6)
		if edges := got.Optimum.BreakEven; len(edges) != 1 || edges[0].Line != "home" {
			t.Errorf("only the line with a loading can break even, but got %+v", edges)
		}
	})
}

// With exponential claims of mean 1, keeping u costs λ(exp((a-1)u)·a - 1)/(a-1) - λ, and its slope is λ·a·exp((a-1)u).
func TestARateThatNoPrincipleGivesMeetsItsClosedForm(t *testing.T) {
	const a, intensity, premium, capital = 0.3, 4, 5, 5
	worth := func(u, rate float64) float64 {
		return capital + premium - rate - intensity*((a*math.Exp((a-1)*u)-1)/(a-1)-1)/a
	}
	// The standard deviation principle has a root in it, and 6·exp(-0.9u) meets the slope at one u.
	u := math.Log(6*0.9/intensity) / (a - 1 + 0.9)
	for name, c := range map[string]struct {
		rate             string
		retention, worth float64
	}{
		"a market curve":         {"6*exp(-0.9*retention)", u, worth(u, 6*math.Exp(-0.9*u))},
		"a fee that is worth it": {"0.2 + 6*exp(-0.9*retention)", u, worth(u, 0.2+6*math.Exp(-0.9*u))},
		"a fee that is not":      {"0.6 + 6*exp(-0.9*retention)", math.Inf(1), worth(math.Inf(1), 0)},
		"a minimum premium":      {"max(3, 6*exp(-0.9*retention))", math.Log(2) / 0.9, worth(math.Log(2)/0.9, 3)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := run(t, "interest=0", byRate+c.rate)
			if got := s.Optimum.Control["retention"]; got.Finite() || !math.IsInf(c.retention, 1) {
				near(t, "the retention", float64(got), c.retention, 1e-7)
			}
			near(t, "the optimum", s.Optimum.CertaintyEquivalent.Value, c.worth, 1e-8)
			playsAsSolved(t, s)
		})
	}
	t.Run("the standard deviation principle", func(t *testing.T) {
		// The price is (1-p)(λ + θ√(2λ)), and the slope of what is kept λ/(1 - ap)².
		s := run(t, "interest=0; treaty.type=quota_share", byRate+"ceded + 0.5*sqrt(ceded_squared)")
		want := (1 - math.Sqrt(intensity/(intensity+0.5*math.Sqrt(2*intensity)))) / a
		near(t, "the share", float64(s.Optimum.Control["retained_share"]), want, 1e-7)
		playsAsSolved(t, s)
	})
}
