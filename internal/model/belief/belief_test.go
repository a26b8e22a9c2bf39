package belief

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func lawOf(name string, parameters map[string]float64) severity.Law {
	return must(severity.Fixed(name, parameters).At(formula.Point{}))
}

func TestSizesKeepEachLawsMoments(t *testing.T) {
	laws := []severity.Law{
		lawOf("exponential", map[string]float64{"mean": 0.8}),
		lawOf("lognormal", map[string]float64{"mu": 1, "sigma": 1}),
		lawOf("lomax", map[string]float64{"shape": 2.2, "scale": 3}),
		lawOf("uniform", map[string]float64{"min": 1, "max": 4}),
		lawOf("constant", map[string]float64{"value": 2}),
	}
	sizes := must(NewSizes(laws, []float64{1, 1, 1, 1, 1}))
	for i, law := range laws {
		got := [3]float64{2: sizes.FarSquare[i]}
		for j, z := range sizes.Nodes {
			w := sizes.Weights[i][j]
			got = [3]float64{got[0] + w, got[1] + w*z, got[2] + w*z*z}
		}
		for k, want := range law.Moments(0, math.Inf(1), 0) {
			if math.Abs(got[k]/want-1) > [3]float64{1e-12, 1e-4, 3e-3}[k] {
				t.Errorf("law %d has moment %d of %v, want %v", i, k, got[k], want)
			}
		}
	}
}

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
