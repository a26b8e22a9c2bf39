package strategy_test

import (
	"math"
	"slices"
	"testing"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/treaty"
	"github.com/cedant-sim/cedant/strategy"
)

// reference is a problem with figures from an independent solver.
type reference struct {
	name     string
	problem  strategy.Problem
	value    float64
	controls []float64
}

func references() []reference {
	pair := func(cover treaty.Treaty, joint, motor, motorCover, property, propertyCover float64) strategy.Problem {
		return withInterest(usual(twoLines(joint),
			line(loaded(expected, motor), cover, expected, motorCover), line(loaded(expected, property), cover, expected, propertyCover)), 0)
	}
	three := twoLines(1)
	three.Severities = append(three.Severities, exponential(0.7))
	three.Events = append(three.Events, sim.Event{Intensity: 2, Hits: []int{2}}, sim.Event{Intensity: 0.5, Hits: []int{0, 1, 2}})
	return []reference{
		{"poisson-quota-share", usual(poisson(6, shaped("gamma", 2, 0.5)), line(loaded(variance, 0.1), quota, variance, 0.15)),
			5.68292877, []float64{0.447743039}},
		{"poisson-layer", usual(poisson(5, limited(shaped("lomax", 2.5, 1.5), 9)), line(loaded(expected, 0.25), treaty.Layer{Cover: 5}, expected, 0.4)),
			5.05958448, []float64{1.05625872}},
		{"poisson-heavy-tail", usual(poisson(5, pareto(1.6, 0.5)), line(loaded(expected, 0.25), excess, expected, 0.4)),
			5.34918607, []float64{1.05625873}}, // by Simpson's rule on each side of the minimum
		{"shock-interior", pair(excess, 2, 0.2, 0.4, 0.3, 0.6), 2.65668781, []float64{0.65049872, 1.23534941}},
		{"shock-combined", pair(both, 2, 0.2, 0.4, 0.3, 0.6), 2.65668781, []float64{1, 0.65049872, 1, 1.23534941}},
		{"shock-corner", pair(excess, 4, 0.05, 0.1, 0.4, 0.8), 3.46485532, []float64{0, 1.95928882}},
		{"shock-three-lines", usual(three, line(loaded(expected, 0.25), excess, expected, 0.5),
			line(loaded(expected, 0.35), excess, expected, 0.7), line(loaded(expected, 0.2), quota, expected, 0.45)),
			2.75194819, []float64{0.8209583, 1.22371739, 0.513351517}},
		{"contagion-cox", usual(clustered("0"), line(rate(4), excess, expected, 0.35)), 7.57791488, []float64{0.942092882}},
		{"contagion-profitable", usual(clustered("0.8*z"), line(loaded(expected, 0.33), excess, expected, 0.35)), 6.05156678, []float64{1.03008176}},
		{"contagion-quota-share", usual(clustered("0.8*z"), line(rate(4), quota, expected, 0.6)), 2.89468397, []float64{0.0472874638}},
		{"contagion-layer", usual(clustered("0.8*z"), line(rate(4), treaty.Layer{Cover: 3}, expected, 0.6)), 3.05303292, []float64{0.56871988}},
		{"contagion-variance", usual(clusteredByLaw(0.9), line(rate(4), excess, variance, 0.25)), 3.59070241, []float64{0.535499472}},
		{"regimes-observed", usual(calmAndStorm(), line(rate(4), excess, variance, 0.25)), 0.921836791, []float64{1.57204135}},
		{"mean-variance-quota-share", meanVariancePaper(5, quota), 6.29746725, []float64{0.861103569}},
		{"mean-variance-shared", meanVariancePaper(5, treaty.SharedExcess{Threshold: 4}), 7.97749391, []float64{0.450296826}},
		{"mean-variance-large-claims", meanVariancePaper(18, treaty.SharedExcess{Threshold: 1}), -9.63830835, []float64{0.193116695}},
		{"mean-variance-excess", meanVariancePaper(5, excess), 8.80077696, []float64{8.56981368}},
		{"mean-variance-interest", withInterest(meanVariancePaper(5, treaty.SharedExcess{Threshold: 7.5}), 0.04), 7.39742416, []float64{0}},
		{"factor-evp", factorPaper(expected), 6.74774178, []float64{0.148455285}},
		{"factor-variance", factorPaper(variance), 6.75399313, []float64{0.0816051777}},
		{"factor-seasonal", seasonalFactor(), 5.47047116, []float64{0.440214224}},
	}
}

func TestReferenceValues(t *testing.T) {
	for _, r := range references() {
		t.Run(r.name, func(t *testing.T) {
			solution := solve(t, r.problem)
			for i, want := range r.controls {
				near(t, r.problem.ControlNames()[i], solution.Controls[i], want, 1e-6)
			}
			slack := 1e-7
			if solution.RunningCost == nil {
				near(t, "the certainty equivalent", solution.CertaintyEquivalent, r.value, slack)
			} else {
				slack = 5e-4 // the surface's grid
			}
			surface := surfaceOf(t, solution)
			start := max(slices.Index(surface.States, surface.Start), 0)
			near(t, "the surface's value at the start", surface.CertaintyEquivalent[0][start], r.value, slack)
			near(t, "the surface's value at the horizon", surface.CertaintyEquivalent[len(surface.Times)-1][start], r.problem.Capital, 0)
			near(t, "the surface's control at the start", surface.Controls[r.problem.ControlNames()[0]][0][start], r.controls[0], 1e-6)
		})
	}
}

func TestInvestment(t *testing.T) {
	p := meanVariancePaper(5, quota)
	near(t, "the investment", solve(t, p).Investment(0), 11.1111111, 1e-7)
	near(t, "the investment with interest", solve(t, withInterest(p, 0.04)).Investment(0), 1.81940167, 1e-7)

	// A market adds the same to any problem, also to one without a treaty.
	p = usual(poisson(3, exponential(1)), sim.Line{Premium: rate(4)})
	p.Interest = 0
	p.Market = &sim.Market{Drift: 0.06, Volatility: 0.2}
	solution := solve(t, p)
	near(t, "the value", solution.CertaintyEquivalent, 5+2*(4-3*(1/0.7-1)/0.3+0.09/2/0.3), 1e-10)
	if solution.Policy != nil {
		t.Error("there is a policy without a treaty")
	}
}

// Brachetta and Ceci, Figures 2 to 5.
func TestFactorPaperStatements(t *testing.T) {
	for _, figure := range []struct {
		name   string
		values []float64
		set    func(p *strategy.Problem, x float64)
		sign   float64 // of the retention's slope
	}{
		{"risk aversion", []float64{0.1, 0.5, 1, 2, 5}, func(p *strategy.Problem, x float64) { p.RiskAversion = x }, -1},
		{"loading", []float64{0, 0.1, 0.3, 1}, func(p *strategy.Problem, x float64) { p.Lines[0].Reinsurance.Loading = number(x) }, 1},
		{"interest", []float64{-0.1, -0.02, 0, 0.05, 0.1}, func(p *strategy.Problem, x float64) { p.Interest = x }, -1},
		{"horizon", []float64{1, 5, 10}, func(p *strategy.Problem, x float64) { p.Horizon = x }, -1},
		{"horizon at negative interest", []float64{1, 5, 10}, func(p *strategy.Problem, x float64) { p.Horizon, p.Interest = x, -0.05 }, 1},
	} {
		var before [3]float64
		for i, x := range figure.values {
			var now [3]float64 // under each principle, and the gap between them
			for k, principle := range []sim.Principle{expected, variance} {
				p := factorPaper(principle)
				figure.set(&p, x)
				now[k] = solve(t, p).Controls[0]
			}
			now[2] = now[0] - now[1]
			for k := range now {
				if i > 0 && (now[k]-before[k])*figure.sign <= 0 {
					t.Errorf("%s: at %g the retentions and their gap go from %v to %v", figure.name, x, before, now)
				}
			}
			before = now
			if figure.name == "loading" && x == 0 && now != [3]float64{} {
				t.Errorf("without a loading the retentions are %v, want 0", now)
			}
		}
	}
}

// Santacroce and Trivellato, Figure 4.
func TestBestThresholdComesNearExcessOfLoss(t *testing.T) {
	worth := func(cover treaty.Treaty) float64 { return solve(t, meanVariancePaper(5, cover)).CertaintyEquivalent }
	best := math.Inf(-1)
	for threshold := 0.0; threshold <= 15; threshold += 0.25 {
		best = max(best, worth(treaty.SharedExcess{Threshold: threshold}))
	}
	near(t, "the best threshold's value over excess of loss's", best/worth(excess), 1, 0.002)
	near(t, "the value at a threshold of 8.92", worth(treaty.SharedExcess{Threshold: 8.92}), 8.8100, 5e-5)
	near(t, "the value at a threshold of 0", worth(treaty.SharedExcess{}), worth(quota), 1e-9)
}

// Santacroce and Trivellato, Figures 2 and 3: the share kept moves with k, whose sign the claims' size decides.
func TestShareFollowsK(t *testing.T) {
	for mean, sign := range map[float64]float64{5: 1, 18: -1} {
		surface := surfaceOf(t, solve(t, meanVariancePaper(mean, quota)))
		for i, k := range surface.K[:len(surface.K)-1] {
			if k*sign <= 0 {
				t.Errorf("with a mean claim of %g, k is %g", mean, k)
			}
			near(t, "the share", surface.Controls["retained_share"][i][0], (0.4/0.05+k)/(2*mean), 1e-9)
		}
	}
}

func TestNewsMovesTheRetentionEitherWay(t *testing.T) {
	for _, premium := range []sim.Premium{rate(4), loaded(expected, 0.33)} {
		p := usual(clustered("0.8*z"), line(premium, excess, expected, 0.35))
		policy, err := strategy.Myopic(t.Context(), p)
		if err != nil {
			t.Fatal(err)
		}
		myopic, err := policy.Controls(0, sim.State{Lambda: 3})
		if err != nil {
			t.Fatal(err)
		}
		near(t, "the myopic retention", myopic[0], math.Log(1.35)/(0.3*math.Exp(0.06)), 1e-12)
		if optimal, goodNews := solve(t, p).Controls[0], premium.Principle != ""; (optimal > myopic[0]) != goodNews {
			t.Errorf("the retention is %g, where claims are good news: %v", optimal, goodNews)
		}
	}
}

// With jumps alone, and a cost that is linear in y, ψ is affine in y and known exactly.
func TestFactorSurfaceWithJumps(t *testing.T) {
	jumps := &sim.Jumps{Intensity: number(2), Size: exponential(1)}
	cover := line(rate(4), excess, expected, 0.35)
	cox := solve(t, usual(clustered("0"), cover)).CertaintyEquivalent
	claims := sim.Factor{Start: 3, Drift: parse("3*(1.5-y)"), Jumps: jumps, Intensity: parse("y"), Severity: exponential(1)}
	surface := surfaceOf(t, solve(t, usual(claims, cover)))
	near(t, "the value", surface.CertaintyEquivalent[0][slices.Index(surface.States, 3)], cox, 5e-3)
}

func BenchmarkSolve(b *testing.B) {
	for _, r := range references() {
		b.Run(r.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := strategy.Solve(b.Context(), r.problem); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
