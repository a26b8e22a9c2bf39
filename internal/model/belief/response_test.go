package belief

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The news of a claim is the derivative of all later costs in the number of claims seen.
func TestNewsIsTheDerivativeOfLaterCosts(t *testing.T) {
	const steps, middle, claimRate, length = 10, 4, 4.0, 0.1
	costs := []float64{1, 3, 8}
	stages := must(threeRegimes(switching, sameMeans).Stages(steps*length, steps, false))[:steps]
	spell := &Spell{Stage: stages[middle], Sizes: []float64{1}, Rates: []float64{claimRate}, Costs: costs}
	Respond(prior, stages, []*Spell{spell}, func(int) (int, float64) { return 0, length })

	follow := func(extraClaims float64) (later float64, belief []float64) {
		p := slices.Clone(prior)
		for step := range steps {
			claims := claimRate * length
			if step == middle {
				claims += extraClaims
			}
			for i, intensity := range intensities {
				p[i] *= math.Pow(intensity, claims) * math.Exp(-intensity*length)
			}
			p = normalised(p)
			if step == middle {
				belief = p
				later = length / 2 * floats.Dot(p, costs) // the claim comes halfway through its step
			} else if step > middle {
				later += length * floats.Dot(p, costs)
			}
			p = evolved(p, switching, make([]float64, 3), length)
		}
		return later, belief
	}
	const h = 1e-4
	more, _ := follow(h)
	fewer, _ := follow(-h)
	_, belief := follow(0)
	nearAll(t, "the belief", spell.Belief, belief, 1e-8)
	nearAll(t, "the news", spell.News, []float64{(more - fewer) / (2 * h)}, 1e-7)
}
