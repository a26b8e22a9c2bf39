package sim

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cedant-sim/cedant/internal/model/years"
)

// meanIntensity is the mean at the horizon of testModels' contagion, given a year's claims. It draws the
// shocks from their own law, and weights them by the claims' likelihood.
func meanIntensity(claims []years.Claim, horizon float64) float64 {
	const start, level, decay, shockRate, draws = 3, 1.5, 3, 2, 40_000
	rng := rand.New(rand.NewPCG(1, 1))
	var sum, weights float64
	for range draws {
		t, intensity, weight := 0.0, float64(start), 1.0
		waitUntil := func(end float64) {
			left := (intensity - level) * math.Exp(-decay*(end-t))
			weight *= math.Exp(-(intensity - level - left) / decay)
			t, intensity = end, level+left
		}
		shock := rng.ExpFloat64() / shockRate
		for _, claim := range append(slices.Clip(claims), years.Claim{Time: horizon}) {
			for ; shock < claim.Time; shock += rng.ExpFloat64() / shockRate {
				waitUntil(shock)
				intensity += rng.ExpFloat64()
			}
			waitUntil(claim.Time)
			if claim.Amount > 0 {
				weight *= intensity
				intensity += 0.5 * claim.Amount
			}
		}
		sum += weight * intensity
		weights += weight
	}
	return sum / weights
}

func TestTheFilterOfHiddenContagionMeetsAPlainSimulation(t *testing.T) {
	const paths, tolerance = 8, 0.015
	p := everyModel(t)["hidden contagion"]
	p.Horizon = 1
	s, err := New(p, []Strategy{fixedAt(1)}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	var want []float64
	err = s.inner.Years(t.Context(), Paths{Seed: 1, Count: paths}, func(block *years.Block) {
		for i := range block.Len() {
			want = append(want, meanIntensity(block.Year(i), p.Horizon))
		}
	})
	if err != nil || len(want) != paths {
		t.Fatalf("%d years (%v)", len(want), err)
	}
	for path := range int64(paths) {
		trace, err := s.Trace(t.Context(), Paths{Seed: 1, First: path}, 10)
		if err != nil {
			t.Fatal(err)
		}
		got := trace.States[len(trace.States)-1].Lambda
		if !(math.Abs(got/want[path]-1) < tolerance) {
			t.Errorf("path %d: the filtered intensity is %v, want %v", path, got, want[path])
		}
	}
}

func TestATiltKeepsTheLawOfWhatFollowsTheFilter(t *testing.T) {
	const paths, aversion = 8000, 0.15
	for _, name := range []string{"hidden contagion", "hidden switching in time", "hidden prices by formula"} {
		p := everyModel(t)[name]
		p.Horizon = 1
		s := simulate(t, p, moving(p, true))
		plain := playAll(t, s, paths)[0]
		want, wantError := meanOf(paths, func(i int) float64 { return math.Exp(-aversion * plain.wealth[i]) })
		tilted, err := s.Tilted(Tilt{Aversion: aversion})
		if err != nil {
			t.Fatal(name, err)
		}
		got := playAll(t, tilted, paths)[0]
		wantMean(t, name+": the weight", paths, func(i int) float64 { return got.weight[i] }, 1, 0)
		wantMean(t, name+": the disutility", paths, func(i int) float64 { return got.weight[i] * math.Exp(-aversion*got.wealth[i]) }, want, wantError)
	}
}
