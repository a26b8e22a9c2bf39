package strategy_test

import (
	"math"
	"testing"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
	"github.com/cedant-sim/cedant/strategy"
)

func TestNoFixedControlBeatsTheOptimum(t *testing.T) {
	forSeeds(t, 64, func(t *testing.T, seed int) {
		d := newDice(seed, 1)
		p := d.problem(seed % 4)
		p.Criterion = strategy.ExponentialUtility
		solution := solveOrSkip(t, p)
		for trial := range 10 {
			controls := d.controls(p, [][]float64{nil, solution.Controls}[trial%2])
			if fixed := value(t, p, controls...); !(fixed <= solution.CertaintyEquivalent+1e-7) {
				t.Errorf("%v is worth %.10g, and the optimum %v only %.10g", controls, fixed, solution.Controls, solution.CertaintyEquivalent)
			}
		}
	})
}

func TestNoFixedControlBeatsBest(t *testing.T) {
	forSeeds(t, 18, func(t *testing.T, seed int) {
		d := newDice(1000+seed, 1)
		p := d.problem(seed % 4)
		solution := solveOrSkip(t, p)
		best, err := strategy.Best(t.Context(), p)
		if err != nil {
			t.Fatal(err)
		}
		worth := value(t, p, best...)
		if p.Criterion == strategy.ExponentialUtility && worth > solution.CertaintyEquivalent+1e-7 {
			t.Errorf("the best contract is worth %.10g, and the optimum only %.10g", worth, solution.CertaintyEquivalent)
		}
		for trial := range 12 {
			controls := d.controls(p, [][]float64{nil, best}[trial%2])
			if fixed := value(t, p, controls...); !(fixed <= worth+1e-6) {
				t.Errorf("%v is worth %.10g, and the best, %v, only %.10g", controls, fixed, best, worth)
			}
		}
	})
}

func TestSpecialCasesEqualPoisson(t *testing.T) {
	forSeeds(t, 40, func(t *testing.T, seed int) {
		d := newDice(2000+seed, 1)
		p := d.problem(0)
		intensity := d.between(1, 5)
		size := d.law()
		p.Claims = poisson(intensity, size)
		want := solveOrSkip(t, p)
		same := sim.Regime{Intensity: number(intensity), Severity: size}
		for name, claims := range map[string]sim.Claims{
			"one regime":  sim.Regimes{Regimes: []sim.Regime{same}, Switching: [][]float64{{0}}, Start: []float64{1}},
			"twin regime": sim.Regimes{Regimes: []sim.Regime{same, same}, Switching: calmAndStorm().Switching, Start: []float64{0.3, 0.7}},
			"one line":    sim.CommonShock{Severities: []severity.Spec{size}, Events: []sim.Event{{Intensity: intensity, Hits: []int{0}}}},
			"no jumps":    sim.Contagion{Start: intensity, Level: intensity, Decay: 2, Severity: size},
		} {
			p.Claims = claims
			got := solve(t, p)
			near(t, name+": the value", got.CertaintyEquivalent, want.CertaintyEquivalent, 1e-7)
			for i, control := range want.Controls {
				near(t, name+": a control", got.Controls[i], control, 1e-9)
			}
		}
	})
}

func TestTheUnitOfMoneyChangesOnlyTheScale(t *testing.T) {
	const billion = 1e9
	forSeeds(t, 48, func(t *testing.T, seed int) {
		p := newDice(3000+seed, 1).problem(seed % 4)
		want := solveOrSkip(t, p)
		got := solve(t, newDice(3000+seed, billion).problem(seed%4))
		near(t, "the value", got.CertaintyEquivalent/billion, want.CertaintyEquivalent, 1e-7)
		index := 0
		for _, l := range p.Lines {
			for _, control := range l.Reinsurance.Treaty.Controls() {
				scaled := got.Controls[index]
				if math.IsInf(control.Max, 1) {
					scaled /= billion
				}
				near(t, control.Name, scaled, want.Controls[index], 1e-6)
				index++
			}
		}
	})
}

func TestPoliciesSayWhatTheyDependOn(t *testing.T) {
	forSeeds(t, 40, func(t *testing.T, seed int) {
		p := newDice(4000+seed, 1).problem(seed % 4)
		p.Interest = 0
		policy := solveOrSkip(t, p).Policy
		// A trace of interest makes the policy work each control out afresh.
		p.Interest = 1e-13
		afresh := solve(t, p).Policy
		for _, at := range []float64{0, 0.3 * p.Horizon, p.Horizon} {
			state := sim.State{Regime: seed % 4 % 3 % 2, Lambda: 7}
			got, err := policy.Controls(at, state)
			want, other := afresh.Controls(at, state)
			if err != nil || other != nil {
				t.Fatal(err, other)
			}
			for i := range want {
				near(t, "a control", got[i], want[i], 1e-6)
			}
		}
	})
}

func TestBreakEvenLoadingsAreWhereTheChoiceReachesAnEdge(t *testing.T) {
	found := 0
	forSeeds(t, 40, func(t *testing.T, seed int) {
		p := newDice(5000+seed, 1).problem(seed % 4)
		offer := p.Lines[0].Reinsurance
		offer.Loading = number(0.2)
		breakEven, err := solveOrSkip(t, p).BreakEven(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		// keeps is how far the optimum at a loading is from no cover, or from the most.
		keeps := func(loading float64, none bool) (extra float64) {
			offer.Loading = number(loading)
			var edge []float64
			for _, control := range offer.Treaty.Controls() {
				switch {
				case none:
					edge = append(edge, control.None)
				case control.None == 0:
					edge = append(edge, control.Max)
				default:
					edge = append(edge, 0)
				}
			}
			terms := offer.Treaty.Terms(solve(t, p).Controls)
			for _, z := range []float64{1e-6, 0.1, 1, 10} {
				extra += math.Abs(terms.Kept(z) - offer.Treaty.Terms(edge).Kept(z))
			}
			return extra
		}
		for i, loading := range []float64{breakEven[0].MostCover, breakEven[0].NoCover} {
			if math.IsNaN(loading) {
				continue
			}
			found++
			outward := 1e-5 * (1 + math.Abs(loading)) * float64(2*i-1)
			if len(offer.Treaty.Controls()) > 1 {
				outward *= 100 // their loadings are found to 1e-4
			}
			if possible := offer.Principle == expected || loading+outward >= 0; possible && keeps(loading+outward, i == 1) != 0 {
				t.Errorf("beyond the break-even loading %g the choice isn't at edge %d", loading, i)
			}
			if possible := offer.Principle == expected || loading-outward >= 0; possible && offer.Treaty != (treaty.Layer{}) && keeps(loading-outward, i == 1) == 0 {
				t.Errorf("short of the break-even loading %g the choice is at edge %d", loading, i)
			}
		}
	})
	if found < 8 && !testing.Short() || found < 2 { // a short run has a quarter of the problems
		t.Errorf("only %d break-even loadings were found", found)
	}
}
