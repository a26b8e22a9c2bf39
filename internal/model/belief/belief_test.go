package belief

import (
	"fmt"
	"math"
	"slices"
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

func near(t *testing.T, what string, got, want, slack float64) {
	t.Helper()
	if !(math.Abs(got-want) <= slack) {
		t.Errorf("%s is %.12g, want %.12g within %.2g", what, got, want, slack)
	}
}

func nearAll(t *testing.T, what string, got, want []float64, slack float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		near(t, fmt.Sprintf("%s[%d]", what, i), got[i], want[i], slack)
	}
}

func exponential(mean float64) severity.Spec {
	return severity.Fixed("exponential", map[string]float64{"mean": mean})
}

// Three regimes with exponential claims, and their generators with and without switching.
var (
	intensities = []float64{2, 5, 9}
	ownMeans    = []float64{0.8, 1.3, 2}
	sameMeans   = []float64{1, 1, 1}
	prior       = []float64{0.6, 0.3, 0.1}
	switching   = [][]float64{{-0.6, 0.5, 0.1}, {1, -1.5, 0.5}, {1, 2, -3}}
	still       = [][]float64{{0, 0, 0}, {0, 0, 0}, {0, 0, 0}}
)

func threeRegimes(generator [][]float64, means []float64) *Chain {
	var regimes []Regime
	for i, intensity := range intensities {
		regimes = append(regimes, Regime{Intensity: formula.Number(intensity), Severity: exponential(means[i])})
	}
	return OfRegimes(regimes, generator, prior)
}

// gammaPrior is an intensity that never moves, and has a gamma law of this shape and rate.
func gammaPrior(shape, rate float64) Factor {
	return Factor{
		Start: lawOf("gamma", map[string]float64{"shape": shape, "scale": 1 / rate}),
		Drift: formula.Number(0), Volatility: formula.Number(0), Low: 0.01, High: 15, Horizon: 1,
		Claims: Regime{Intensity: must(formula.Parse("y", formula.Y)), Severity: exponential(1)},
	}
}

func normalised(p []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(p)), 1/floats.Sum(p), p)
}

// evolved is p·exp(t(Q - diag(killing))), summed as a power series.
func evolved(p []float64, generator [][]float64, killing []float64, t float64) []float64 {
	sum, term := slices.Clone(p), slices.Clone(p)
	for n := 1.0; n < 60; n++ {
		next := make([]float64, len(p))
		for i, row := range generator {
			floats.AddScaled(next, term[i]*t/n, row)
			next[i] -= term[i] * t / n * killing[i]
		}
		term = next
		floats.Add(sum, term)
	}
	return sum
}

// lane reads one belief out of arrays that are held by state.
func lane(p [][]float64, k int) []float64 {
	var belief []float64
	for _, chances := range p {
		belief = append(belief, chances[k])
	}
	return belief
}
