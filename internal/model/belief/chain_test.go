package belief

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

func TestDriftIsTheSlopeOfTheExactFilter(t *testing.T) {
	const h = 1e-5
	got := make([]float64, len(prior))
	must(threeRegimes(switching, ownMeans).At(0)).Drift(got, prior)
	want := normalised(evolved(prior, switching, intensities, h))
	floats.Sub(want, normalised(evolved(prior, switching, intensities, -h)))
	floats.Scale(1/(2*h), want)
	nearAll(t, "the drift", got, want, 1e-8)
}

func TestMomentsAreTheCumulantsOfABinomial(t *testing.T) {
	const p, q = 0.3, 0.7
	weights := []float64{5 * q * q, 10 * p * q, 5 * p * p} // two trials, scaled by 5
	got := Moments(weights, []float64{0, 1, 2})
	nearAll(t, "the cumulants", got[:], []float64{2 * p, 2 * p * q, 2 * p * q * (q - p), 2 * p * q * (1 - 6*p*q)}, 1e-14)
}

func TestNormaliseLeavesWhatItCannotScale(t *testing.T) {
	for _, first := range []float64{0, math.Inf(1), math.NaN()} {
		p := []float64{first, 0}
		if Normalise(p) || !floats.Same(p, []float64{first, 0}) {
			t.Errorf("[%v 0] was normalised to %v", first, p)
		}
	}
}

func TestAChainFollowsItsFormulasInTime(t *testing.T) {
	size := severity.Spec{Law: "exponential", Parameters: map[string]formula.Formula{"mean": must(formula.Parse("1+t", formula.T))}}
	chain := OfRegimes([]Regime{{Intensity: must(formula.Parse("3-t", formula.T)), Severity: size}}, [][]float64{{0}}, []float64{1})
	for _, at := range []float64{0, 2, 0.5, 2} {
		near(t, "the intensity", must(chain.At(at)).Intensity[0], 3-at, 0)
		sizes := must(chain.SizesAt(at))
		near(t, "the mean claim", floats.Dot(sizes.Nodes, sizes.Of(0)), 1+at, 1e-10)
	}
	if _, err := chain.At(4); err == nil {
		t.Error("a negative intensity was accepted")
	}
}
