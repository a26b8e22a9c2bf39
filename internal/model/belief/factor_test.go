package belief

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

// With no claims to learn from, a belief must follow the factor's own law.
func TestGridHasTheFactorsMeanAndVariance(t *testing.T) {
	const horizon, pull = 1.0, 2.0
	known := lawOf("constant", map[string]float64{"value": 0.5})
	vague := lawOf("normal", map[string]float64{"mean": 0.5, "sd": 0.3})
	for name, c := range map[string]struct {
		start                         severity.Law
		variance, volatility, jumping float64
	}{
		"diffusion":            {known, 0, 0.6, 0},
		"faint noise":          {known, 0, 0.001, 0},
		"no noise":             {known, 0, 0, 0},
		"a prior that shrinks": {vague, 0.09, 0, 0},
		"jumps":                {vague, 0.09, 0.6, 2},
	} {
		const jump = 0.2
		chain := must(OfFactor(Factor{Start: c.start, Drift: must(formula.Parse("-2*y", formula.Y)), Volatility: formula.Number(c.volatility),
			JumpIntensity: formula.Number(c.jumping), JumpSize: new(severity.Fixed("exponential", map[string]float64{"mean": jump})),
			Claims: Regime{Intensity: formula.Number(1), Severity: severity.Fixed("constant", map[string]float64{"value": 1})},
			Low:    -2.5, High: 6, Horizon: horizon}))
		p := chain.Start
		change := make([]float64, len(chain.Start))
		const steps = 500
		for k := range steps {
			slice := must(chain.At((float64(k) + 0.5) * horizon / steps))
			for range 8 {
				slice.Drift(change, p)
				floats.AddScaled(p, horizon/steps/8, change)
			}
		}
		left := math.Exp(-pull * horizon)
		mean := 0.5*left + c.jumping*jump*(1-left)/pull
		variance := c.variance*left*left + (c.volatility*c.volatility+2*c.jumping*jump*jump)*(1-left*left)/(2*pull)
		got := Moments(p, must(chain.At(horizon)).Values)
		if math.Abs(got[0]-mean) > 2e-4 || math.Abs(got[1]-variance) > 0.01*variance || len(chain.Warnings) > 0 {
			t.Errorf("%s: mean %v and variance %v, want %v and %v; warnings %q", name, got[0], got[1], mean, variance, chain.Warnings)
		}
	}
}

// After n claims in a time t, a gamma law of the intensity has n more shape and t more rate.
func TestAGammaPriorHasItsConjugatePosterior(t *testing.T) {
	const shape, rate, claims = 12.0, 4.0, 6
	chain := must(OfFactor(gammaPrior(shape, rate)))
	stage := must(chain.Stages(1, 1, false))[0]
	filter, p, counts := NewFilter(len(chain.Start), 1), priors(chain, 1), Arrays(1, 1)
	filter.Wait(stage, p, []float64{1}, counts)
	near(t, "the claims expected", counts[0][0], shape*math.Log1p(1/rate), 1e-6)
	for range claims {
		filter.Learn(stage, p, []float64{1})
	}
	got := Moments(lane(p, 0), stage.Values)
	mean := (shape + claims) / (rate + 1)
	nearAll(t, "the cumulants", got[:3], []float64{mean, mean / (rate + 1), 2 * mean / (rate + 1) / (rate + 1)}, 1e-5)
}

func TestAStartWithoutASmoothDensityKeepsItsMeanAndVariance(t *testing.T) {
	f := gammaPrior(1, 1)
	f.Start = lawOf("uniform", map[string]float64{"min": 1, "max": 4})
	chain := must(OfFactor(f))
	got := Moments(chain.Start, must(chain.At(0)).Values)
	nearAll(t, "the mean and variance", got[:2], []float64{2.5, 0.75}, 1e-8)
}

func TestAHalvingKeepsTheNodesAndAddsOneBetweenEachTwo(t *testing.T) {
	f := gammaPrior(12, 4)
	coarse := must(OfFactor(f)).Nodes
	f.Halvings = 1
	fine := must(OfFactor(f)).Nodes
	inner := coarse[1 : len(coarse)-1] // the ends are those of the range
	first := slices.Index(fine, inner[0])
	if first < 0 {
		t.Fatalf("the finer grid lacks the node %v", inner[0])
	}
	for k, node := range inner {
		near(t, "a node", fine[first+2*k], node, 1e-12)
	}
}
