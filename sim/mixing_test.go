package sim_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
)

// With claims of 1 and no premium, the wealth counts the claims.
func countingPortfolio(t *testing.T, intensity string, mixing severity.Spec) sim.Portfolio {
	t.Helper()
	rate, err := sim.ParseFormula(intensity)
	if err != nil {
		t.Fatal(err)
	}
	one := severity.Fixed("constant", map[string]float64{"value": 1})
	return sim.Portfolio{Horizon: 2, Claims: sim.Poisson{Intensity: rate, Severity: one, Mixing: &mixing}, Lines: []sim.Line{{}}}
}

func TestGammaMixingGivesNegativeBinomialCounts(t *testing.T) {
	const paths, shape, mean = 100_000, 3.0, 6.0
	for _, intensity := range []string{"2", "2 + 2*sin(2*pi*t)"} {
		p := countingPortfolio(t, intensity, severity.Fixed("gamma", map[string]float64{"shape": shape, "mean": 1.5}))
		simulation, err := sim.New(p, []sim.Strategy{{}}, sim.Options{})
		if err != nil {
			t.Fatal(err)
		}
		counts := map[float64]float64{}
		err = simulation.Play(t.Context(), sim.Paths{Seed: 1, Count: paths}, func(block *sim.Outcomes) {
			o := block.Strategies[0]
			for i, wealth := range o.Wealth {
				counts[-wealth]++
				if expected := -wealth - o.Surprise[i]; math.Abs(expected-mean) > 1e-6 {
					t.Fatalf("%s: a path expects %g claims", intensity, expected)
				}
			}
		})
		if err != nil {
			t.Fatal(err)
		}
		probability := math.Pow(shape/(shape+mean), shape)
		for k := 0.0; k < 25; k++ {
			if want := paths * probability; math.Abs(counts[k]-want) > 4*math.Sqrt(want) {
				t.Errorf("%s: %g paths have %g claims, want about %.0f", intensity, counts[k], k, want)
			}
			probability *= (shape + k) / (k + 1) * mean / (shape + mean)
		}
	}
}

func TestMixingBoundsTheAversionAndATiltStaysUnbiased(t *testing.T) {
	// E exp(ηN) = (1 - (exp(η) - 1)·4/5)^-5, which is finite below η = log 2.25.
	p := countingPortfolio(t, "2", severity.Fixed("gamma", map[string]float64{"shape": 5, "mean": 1}))
	simulation, err := sim.New(p, []sim.Strategy{{}}, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for aversion, finite := range map[float64]bool{0.8: true, 0.82: false} {
		tails, err := simulation.Tails(0, aversion)
		if err != nil || (aversion < tails.Aversion) != finite {
			t.Errorf("at an aversion of %g the bound is %g, and the error %v", aversion, tails.Aversion, err)
		}
	}
	const aversion = 0.2
	tilted, err := simulation.Tilted(sim.Tilt{Aversion: aversion})
	if err != nil {
		t.Fatal(err)
	}
	var weighted []float64
	err = tilted.Play(t.Context(), sim.Paths{Seed: 1, Count: 50_000}, func(block *sim.Outcomes) {
		for i, wealth := range block.Strategies[0].Wealth {
			weighted = append(weighted, math.Exp(block.LogWeight[i]-aversion*wealth))
		}
	})
	got, spread := stat.MeanStdDev(weighted, nil)
	if want := math.Pow(1-math.Expm1(aversion)*0.8, -5); err != nil || math.Abs(got-want) > 4*stat.StdErr(spread, 50_000) {
		t.Errorf("the tilted mean is %g, want %g; the error is %v", got, want, err)
	}
}
