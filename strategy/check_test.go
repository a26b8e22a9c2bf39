package strategy_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
	"github.com/cedant-sim/cedant/strategy"
)

func underMeanVariance(p strategy.Problem) strategy.Problem {
	p.Criterion = strategy.MeanVariance
	return p
}

func pricedAt(text string) strategy.Problem {
	p := usual(clustered("0.8*z"), line(rate(4), excess, expected, 0.6))
	p.Lines[0].Reinsurance.PricedAt = new(parse(text))
	return p
}

func TestRefusalsNameTheirCause(t *testing.T) {
	hidden := calmAndStorm()
	hidden.Hidden = true
	heavyJumps := clustered("0.5*z")
	heavyJumps.Severity = pareto(3, 1)
	cover := line(rate(4), excess, expected, 0.4)
	for want, p := range map[string]strategy.Problem{
		"no solver under the factor model":                              underMeanVariance(factorPaper(expected)),
		"no solver under hidden regimes":                                underMeanVariance(usual(hidden, cover)),
		"proportional to lambda":                                        underMeanVariance(pricedAt("1+lambda")),
		"pareto claim law has no mean, so the expected_value principle": usual(poisson(1, pareto(1, 1)), line(loaded(expected, 0.1), excess, expected, 0.2)),
		"has no variance, so the variance principle":                    usual(poisson(1, pareto(2, 1)), line(loaded(variance, 0.1), excess, expected, 0.2)),
		"has no mean, so its tail":                                      usual(poisson(1, pareto(0.9, 1)), cover),
		"nor priced by the variance":                                    usual(poisson(1, pareto(1.5, 1)), line(rate(4), quota, variance, 0.2)),
		"no exponential moment":                                         usual(poisson(1, pareto(3, 1)), line(rate(4), treaty.Layer{Cover: 2}, expected, 0.2)),
		"moments only below 0.25":                                       usual(poisson(1, exponential(4)), sim.Line{Premium: rate(4)}),
		"which has no variance":                                         underMeanVariance(usual(poisson(1, pareto(2, 1)), sim.Line{Premium: rate(4)})),
		"overflows":                                                     usual(poisson(1, limited(pareto(2, 1), 1e6)), sim.Line{Premium: rate(4)}),
		"blow up over any horizon":                                      usual(clustered("2.9*z"), cover),
		"too heavy a tail":                                              usual(heavyJumps, cover),
		"2 lines, but its claims are for":                               usual(poisson(1, exponential(1)), cover, cover),
	} {
		err := strategy.Check(p, false)
		if _, solving := strategy.Solve(t.Context(), p); err == nil || solving == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Check says %v and Solve says %v, want %q", err, solving, want)
		}
	}
	if err := strategy.Check(meanVariancePaper(5, quota), true); err == nil || !strings.Contains(err.Error(), "by regression") {
		t.Errorf("mean-variance by regression gives %v", err)
	}
}

func TestWhichProblemsNeedRegression(t *testing.T) {
	for text, want := range map[string]bool{"lambda": false, "lambda*(1+t)": false, "1.5+0.5*lambda": true, "2": true, "lambda^2": true} {
		p := pricedAt(text)
		_, err := strategy.Solve(t.Context(), p)
		if strategy.NeedsRegression(p) != want || errors.Is(err, strategy.ErrNeedsSampling) != want || strategy.Check(p, false) != nil {
			t.Errorf("priced at %s: Solve says %v, want regression to be %v", text, err, want)
		}
		if policy, err := strategy.Myopic(t.Context(), p); err != nil || policy.UsesState != want {
			t.Errorf("priced at %s: the myopic policy is %+v, with the error %v", text, policy, err)
		}
	}
	// The expected value principle, written as a rate and as a markup.
	p := pricedAt("1.35*lambda")
	p.Lines[0].Premium.Rate = parse("1.33*lambda")
	p.Lines[0].Reinsurance.Loading = number(0)
	near(t, "the value", solve(t, p).CertaintyEquivalent, 6.05156678, 1e-7)
}

func TestWarnings(t *testing.T) {
	uncertain := calmAndStorm()
	uncertain.Start = []float64{0.4, 0.6}
	spread := factorPaper(variance)
	claims := spread.Claims.(sim.Factor)
	claims.StartLaw = new(severity.Fixed("uniform", map[string]float64{"min": 0, "max": 2}))
	spread.Claims = claims
	for want, p := range map[string]strategy.Problem{
		"a profit without risk":  factorPaper(expected),
		`the likeliest, "storm"`: usual(uncertain, line(rate(4), excess, variance, 0.25)),
		"its median, y = 1":      spread,
		"":                       meanVariancePaper(5, excess),
	} {
		if got := strings.Join(solve(t, p).Warnings, "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("the warnings are %q, want %q", got, want)
		}
	}
}

func TestStiffProblems(t *testing.T) {
	cover := line(rate(4), excess, variance, 0.25)
	// Regimes that switch very fast average out.
	claims := calmAndStorm()
	claims.Regimes[0].Severity = claims.Regimes[1].Severity
	claims.Switching = [][]float64{{-1e8, 1e8}, {3e8, -3e8}}
	want := solve(t, usual(poisson(2.75, exponential(1.3)), cover)).CertaintyEquivalent
	near(t, "the value under fast switching", solve(t, usual(claims, cover)).CertaintyEquivalent, want, 1e-6)

	fleeting := sim.Contagion{Start: 9, Level: 2.75, Decay: 1e8, Severity: exponential(1.3), Excitation: number(1)}
	near(t, "the value under fast decay", solve(t, usual(fleeting, cover)).CertaintyEquivalent, want, 1e-5)

	// With a million claims a year only the worse regime counts, less the cost of staying in it.
	claims = calmAndStorm()
	claims.Regimes[1].Intensity = number(1e6)
	want = solve(t, usual(poisson(1e6, exponential(1.3)), cover)).CertaintyEquivalent + 1.5*2/0.3
	near(t, "the value of a large portfolio", solve(t, usual(claims, cover)).CertaintyEquivalent, want, 1e-8*math.Abs(want))
}

func TestSolvingStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	solution := solve(t, seasonalFactor())
	cancel()
	_, solving := strategy.Solve(ctx, meanVariancePaper(5, excess))
	_, searching := strategy.Best(ctx, seasonalFactor())
	_, tabulating := solution.Surface(ctx)
	for _, err := range []error{solving, searching, tabulating} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("the error is %v, want it cancelled", err)
		}
	}
}

func TestThePortfolioIsCheckedAsInASimulation(t *testing.T) {
	claims := sim.Poisson{Intensity: sim.Number(4), Severity: severity.Fixed("exponential", map[string]float64{"mean": 1})}
	offer := &sim.Reinsurance{Treaty: treaty.ExcessOfLoss{}, Principle: sim.ExpectedValue, Loading: sim.Number(0.5)}
	p := strategy.Problem{
		Portfolio: sim.Portfolio{Horizon: 1, Claims: claims, Lines: []sim.Line{{Reinsurance: offer}}},
		Objective: strategy.Objective{Criterion: strategy.ExponentialUtility, RiskAversion: 0.3},
	}
	plain, err := strategy.Solve(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	p.Claims = &claims
	if pointed, err := strategy.Solve(t.Context(), p); err != nil || pointed.CertaintyEquivalent != plain.CertaintyEquivalent {
		t.Errorf("a pointer to the claims gives %+v (%v), want %v", pointed, err, plain.CertaintyEquivalent)
	}
	offer.PricedAt = new(sim.Number(8))
	if _, err := strategy.Solve(t.Context(), p); err == nil || !strings.Contains(err.Error(), "priced_at applies only under contagion") {
		t.Errorf("Poisson claims priced at another intensity give %v", err)
	}
}
