package strategy_test

import (
	"math"
	"testing"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
	"github.com/cedant-sim/cedant/strategy"
)

const (
	expected = sim.ExpectedValue
	variance = sim.Variance
)

var (
	number = sim.Number
	excess = treaty.ExcessOfLoss{}
	quota  = treaty.QuotaShare{}
	both   = treaty.QuotaShareExcess{}
)

func parse(text string) sim.Formula {
	f, err := sim.ParseFormula(text)
	if err != nil {
		panic(err)
	}
	return f
}

func exponential(mean float64) severity.Spec {
	return severity.Fixed("exponential", map[string]float64{"mean": mean})
}

func shaped(law string, shape, scale float64) severity.Spec {
	return severity.Fixed(law, map[string]float64{"shape": shape, "scale": scale})
}

func pareto(shape, minimum float64) severity.Spec {
	return severity.Fixed("pareto", map[string]float64{"shape": shape, "minimum": minimum})
}

func limited(spec severity.Spec, limit float64) severity.Spec {
	spec.Limit = new(number(limit))
	return spec
}

func rate(c float64) sim.Premium { return sim.Premium{Rate: number(c)} }

func loaded(principle sim.Principle, loading float64) sim.Premium {
	return sim.Premium{Principle: principle, Loading: number(loading)}
}

func line(premium sim.Premium, cover treaty.Treaty, principle sim.Principle, loading float64) sim.Line {
	return sim.Line{Premium: premium, Reinsurance: &sim.Reinsurance{Treaty: cover, Principle: principle, Loading: number(loading)}}
}

// usual has the horizon, capital, interest and objective of most reference problems.
func usual(claims sim.Claims, lines ...sim.Line) strategy.Problem {
	for i := range lines {
		if len(lines) > 1 {
			lines[i].Name = []string{"motor", "property", "marine"}[i]
		}
	}
	return strategy.Problem{
		Portfolio: sim.Portfolio{Horizon: 2, Capital: 5, Interest: 0.03, Claims: claims, Lines: lines},
		Objective: strategy.Objective{Criterion: strategy.ExponentialUtility, RiskAversion: 0.3},
	}
}

func withInterest(p strategy.Problem, interest float64) strategy.Problem {
	p.Interest = interest
	return p
}

func poisson(intensity float64, size severity.Spec) sim.Poisson {
	return sim.Poisson{Intensity: number(intensity), Severity: size}
}

func clustered(excitation string) sim.Contagion {
	return sim.Contagion{
		Start: 3, Level: 1.5, Decay: 3, Severity: exponential(1), Excitation: parse(excitation),
		Shocks: &sim.Jumps{Intensity: number(2), Size: exponential(1)},
	}
}

func clusteredByLaw(mean float64) sim.Contagion {
	claims := clustered("0")
	claims.ExcitationLaw = new(exponential(mean))
	return claims
}

func twoLines(joint float64) sim.CommonShock {
	return sim.CommonShock{
		Severities: []severity.Spec{exponential(1), shaped("gamma", 2, 1)},
		Events:     []sim.Event{{Intensity: 3, Hits: []int{0}}, {Intensity: 1, Hits: []int{1}}, {Intensity: joint, Hits: []int{0, 1}}},
	}
}

func calmAndStorm() sim.Regimes {
	return sim.Regimes{
		Regimes: []sim.Regime{
			{Name: "calm", Intensity: number(2), Severity: exponential(0.8)},
			{Name: "storm", Intensity: number(5), Severity: exponential(1.3)},
		},
		Switching: [][]float64{{-0.5, 0.5}, {1.5, -1.5}}, Start: []float64{0, 1},
	}
}

// meanVariancePaper is the example of Santacroce and Trivellato.
func meanVariancePaper(meanClaim float64, cover treaty.Treaty) strategy.Problem {
	claims := clusteredByLaw(1)
	claims.Level = 1
	claims.Severity = exponential(meanClaim)
	return strategy.Problem{
		Portfolio: sim.Portfolio{
			Horizon: 5, Claims: claims, Lines: []sim.Line{line(loaded(expected, 0.3), cover, expected, 0.4)},
			Market: &sim.Market{Drift: 0.05, Volatility: 0.3},
		},
		Objective: strategy.Objective{Criterion: strategy.MeanVariance, RiskAversion: 0.05},
	}
}

// factorPaper is Table 1 of Brachetta and Ceci's stochastic factor paper.
func factorPaper(principle sim.Principle) strategy.Problem {
	p := usual(sim.Factor{
		Start: 1, Drift: number(0.3), Volatility: number(0.3), Intensity: parse("0.1*exp(y/2)"),
		Severity: severity.Spec{Law: "exponential", Parameters: map[string]sim.Formula{"rate": parse("exp(y)+1")}},
	}, line(rate(1), excess, principle, 0.1))
	p.Horizon = 5
	p.Capital = 1
	p.Interest = 0.05
	p.RiskAversion = 0.5
	return p
}

func seasonalFactor() strategy.Problem {
	p := usual(sim.Factor{
		Start: 0.3, Drift: parse("-2*y"), Volatility: number(0.6), Intensity: parse("4*exp(y/2)*(1+0.4*sin(2*pi*t))"),
		Severity: severity.Spec{Law: "lognormal", Parameters: map[string]sim.Formula{"mu": parse("0.3*y-0.3"), "sigma": number(0.8)}},
	}, line(loaded(expected, 0.2), excess, variance, 0.08))
	p.Horizon = 1
	return p
}

func solve(t testing.TB, p strategy.Problem) *strategy.Solution {
	t.Helper()
	if err := strategy.Check(p, false); err != nil {
		t.Fatal(err)
	}
	solution, err := strategy.Solve(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

func value(t testing.TB, p strategy.Problem, controls ...float64) float64 {
	t.Helper()
	worth, err := strategy.Value(t.Context(), p, controls)
	if err != nil {
		t.Fatal(err)
	}
	return worth
}

func surfaceOf(t testing.TB, solution *strategy.Solution) *strategy.Surface {
	t.Helper()
	surface, err := solution.Surface(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return surface
}

func near(t testing.TB, what string, got, want, slack float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= slack) && !(math.IsNaN(got) && math.IsNaN(want)) {
		t.Errorf("%s is %.12g, want %.12g within %.2g", what, got, want, slack)
	}
}
