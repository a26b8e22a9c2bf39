package belief

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func TestCountHasPoissonsMeanAndVariance(t *testing.T) {
	const draws = 50_000
	rng := rand.New(rand.NewPCG(1, 2))
	for _, mean := range []float64{0, 0.05, 0.9, 7, 20, 300} {
		counts := make([]float64, draws)
		for i := range counts {
			counts[i] = Count(rng, mean)
		}
		got, variance := stat.MeanVariance(counts, nil)
		near(t, "the mean", got, mean, 4*math.Sqrt(mean/draws))
		near(t, "the variance", variance, mean, 4*math.Sqrt((mean+2*mean*mean)/draws))
	}
}

func TestPickFollowsTheWeights(t *testing.T) {
	const draws = 50_000
	rng := rand.New(rand.NewPCG(1, 2))
	weights := []float64{3, 0, 1, 6}
	counts := make([]float64, len(weights))
	for range draws {
		counts[Pick(rng, weights)]++
	}
	for i, p := range normalised(weights) {
		near(t, "a count", counts[i], draws*p, 4*math.Sqrt(draws*p*(1-p)))
	}
}

func TestLeapWithoutNoiseIsBayesRuleForTheExpectedClaims(t *testing.T) {
	const dt, tilt = 0.4, 1.5
	chain := threeRegimes(still, sameMeans)
	sizes, got := must(chain.SizesAt(0)), slices.Clone(prior)
	must(chain.At(0)).Leap(nil, got, sizes, slices.Repeat([]float64{tilt}, len(sizes.Nodes)), dt)
	claims := tilt * dt * floats.Dot(prior, intensities)
	want := make([]float64, 3)
	for i, intensity := range intensities {
		want[i] = prior[i] * math.Pow(intensity, claims) * math.Exp(-intensity*dt)
	}
	nearAll(t, "the belief", got, normalised(want), 1e-12)
}

// Whatever the claims teach, beliefs average to the state's own law.
func TestLeapsAverageToTheStatesLaw(t *testing.T) {
	const draws, dt = 10_000, 0.1
	rng := rand.New(rand.NewPCG(1, 2))
	chain := threeRegimes(switching, ownMeans)
	start := []float64{0.1, 0.2, 0.7}
	mean := make([]float64, 3)
	for range draws {
		p := slices.Clone(start)
		must(chain.At(0)).Leap(rng, p, must(chain.SizesAt(0)), nil, dt)
		floats.AddScaled(mean, 1.0/draws, p)
	}
	// Euler's steps are off by up to 0.025 here, where the law moves by 0.17.
	nearAll(t, "the mean belief", mean, evolved(start, switching, make([]float64, 3), dt), 0.03)
}

func TestShiftedMovesTheMean(t *testing.T) {
	chain := must(OfFactor(gammaPrior(12, 4)))
	sharp := make([]float64, len(chain.Start))
	sharp[floats.MaxIdx(chain.Start)] = 1
	for _, p := range [][]float64{chain.Start, sharp} {
		for _, shift := range []float64{-0.8, 0.5} {
			moved := chain.Shifted(p, shift)
			near(t, "the total", floats.Sum(moved), 1, 1e-12)
			near(t, "the mean", floats.Dot(moved, chain.Nodes), floats.Dot(p, chain.Nodes)+shift, 1e-8)
		}
	}
}

func TestScatteredBeliefsLieOnBothSidesOfTheStart(t *testing.T) {
	const draws = 400
	rng := rand.New(rand.NewPCG(1, 2))
	for _, chain := range []*Chain{threeRegimes(switching, ownMeans), must(OfFactor(gammaPrior(12, 4)))} {
		rates := must(chain.At(0)).Intensity
		above := 0.0
		for range draws {
			p := chain.Scattered(rng)
			if floats.Min(p) < 0 || !(math.Abs(floats.Sum(p)-1) < 1e-12) {
				t.Fatalf("%v is no belief", p)
			}
			if floats.Dot(p, rates) > floats.Dot(chain.Start, rates) {
				above++
			}
		}
		near(t, "the share that expect more claims", above/draws, 0.5, 0.25)
	}
}
