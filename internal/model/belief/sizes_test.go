package belief

import (
	"math"
	"testing"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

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

func TestSizesIntegrateAnExponentialMoment(t *testing.T) {
	const mean, aversion = 0.8, 0.5
	sizes := SizesOf(must(exponential(mean).At(formula.Point{})))
	got := 0.0
	for j, z := range sizes.Nodes {
		got += sizes.Of(0)[j] * math.Exp(aversion*z)
	}
	near(t, "E exp(aZ)", got, 1/(1-aversion*mean), 1e-4)
}

func TestSizesTellOfTheHeaviestTail(t *testing.T) {
	uniform := lawOf("uniform", map[string]float64{"min": 1, "max": 4})
	mixed := must(NewSizes([]severity.Law{uniform, lawOf("lomax", map[string]float64{"shape": 2.5, "scale": 3})}, []float64{1, 1}))
	if mixed.Bounded || mixed.Tail != (severity.Tail{Index: 2.5}) || !SizesOf(uniform).Bounded {
		t.Errorf("the tail is %+v; bounded: %v, and the uniform alone: %v", mixed.Tail, mixed.Bounded, SizesOf(uniform).Bounded)
	}
}
