package sim_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Claims of mean 1 that each add 0.5 on average to the intensity 2 + y come to 4(e^½ - 1) in a year.
func TestATiltKeepsTheLawOfAFactorThatClaimsMove(t *testing.T) {
	parse := func(text string) sim.Formula {
		f, err := sim.ParseFormula(text)
		if err != nil {
			t.Fatal(err)
		}
		return f
	}
	bySize := sim.Factor{Intensity: parse("2 + y"), Severity: severity.Fixed("uniform", map[string]float64{"min": 0, "max": 2}), Excitation: parse("z/2")}
	byLaw := bySize
	byLaw.ExcitationLaw = new(severity.Fixed("uniform", map[string]float64{"min": 0, "max": 1}))
	for name, claims := range map[string]sim.Factor{"by size": bySize, "by a law": byLaw} {
		plain, err := sim.New(sim.Portfolio{Horizon: 1, Claims: claims, Lines: []sim.Line{{}}}, []sim.Strategy{{}}, sim.Options{Steps: 10})
		if err != nil {
			t.Fatal(err)
		}
		tilted, err := plain.Tilted(sim.Tilt{Aversion: 0.2})
		if err != nil {
			t.Fatal(err)
		}
		var losses, drawn []float64
		err = tilted.Play(t.Context(), sim.Paths{Seed: 1, Count: 100_000}, func(block *sim.Outcomes) {
			for i, wealth := range block.Strategies[0].Wealth {
				drawn = append(drawn, -wealth)
				losses = append(losses, -wealth*math.Exp(block.LogWeight[i]))
			}
		})
		if err != nil {
			t.Fatal(err)
		}
		mean, sd := stat.MeanStdDev(losses, nil)
		stdError, want := sd/math.Sqrt(float64(len(losses))), 4*math.Expm1(0.5)
		if !(math.Abs(mean-want) < 4.5*stdError && stdError < 0.002*want && stat.Mean(drawn, nil) > 1.3*want) {
			t.Errorf("%s: the weighted loss is %v ± %v, want %v, from draws whose mean is %v", name, mean, stdError, want, stat.Mean(drawn, nil))
		}
	}
}
