package belief

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
)

// priors gives so many lanes, each at the start.
func priors(c *Chain, lanes int) [][]float64 {
	return byState(slices.Repeat([][]float64{c.Start}, lanes))
}

func TestWaitIsBayesRuleForNoClaim(t *testing.T) {
	waits := []float64{0, 0.01, 0.03, 0.5, 20}
	for _, means := range [][]float64{sameMeans, ownMeans} {
		chain := threeRegimes(still, means)
		p, counts := priors(chain, len(waits)), Arrays(3, len(waits))
		NewFilter(3, len(waits)).Wait(must(chain.Stages(1, 1, false))[0], p, waits, counts)
		for k, wait := range waits {
			quiet := make([]float64, 3)
			for i, intensity := range intensities {
				quiet[i] = prior[i] * math.Exp(-intensity*wait)
			}
			nearAll(t, "the belief", lane(p, k), normalised(quiet), 1e-12)
			near(t, "the claims expected", floats.Sum(lane(counts, k)), -math.Log(floats.Sum(quiet)), 1e-11)
		}
	}
}

func TestWaitSharesTheExpectedClaimsAmongTheLaws(t *testing.T) {
	const wait, parts = 0.02, 100
	chain := threeRegimes(still, ownMeans)
	counts := Arrays(3, 1)
	NewFilter(3, 1).Wait(must(chain.Stages(1, 1, false))[0], priors(chain, 1), []float64{wait}, counts)
	want := make([]float64, 3)
	for k := range parts {
		belief := normalised(evolved(prior, still, intensities, wait*(float64(k)+0.5)/parts))
		floats.Mul(belief, intensities)
		floats.AddScaled(want, wait/parts, belief)
	}
	nearAll(t, "the claims by law", lane(counts, 0), want, 5e-5) // the trapezoid rule's error
}

func TestLearnIsBayesRuleForAClaim(t *testing.T) {
	sizes := []float64{0.01, 0.3, 1, 2.5, 6, 12}
	for _, c := range []struct {
		means []float64
		slack float64 // likelihoods that differ are straight within each cell of sizes
	}{{sameMeans, 1e-14}, {ownMeans, 3e-3}} {
		chain := threeRegimes(still, c.means)
		p := priors(chain, len(sizes))
		NewFilter(3, len(sizes)).Learn(must(chain.Stages(1, 1, false))[0], p, sizes)
		for k, z := range sizes {
			want := make([]float64, 3)
			for i, mean := range c.means {
				want[i] = prior[i] * intensities[i] * math.Exp(-z/mean) / mean
			}
			nearAll(t, fmt.Sprintf("the belief after a claim of %v", z), lane(p, k), normalised(want), c.slack)
		}
	}
}

func TestAnImpossibleClaimLeavesABelief(t *testing.T) {
	chain := OfRegimes([]Regime{{formula.Number(0), exponential(1)}, {formula.Number(1), exponential(1)}}, [][]float64{{0, 0}, {0, 0}}, []float64{1, 0})
	p := priors(chain, 1)
	NewFilter(2, 1).Learn(must(chain.Stages(1, 1, false))[0], p, []float64{1})
	near(t, "the total probability", floats.Sum(lane(p, 0)), 1, 1e-14)
}

// The state moves only between steps, so the error should fall in proportion to a step's length.
func TestTheFilterConvergesToTheContinuousOne(t *testing.T) {
	const claims = 4 // one at the end of each quarter
	want := prior
	for range claims {
		want = evolved(want, switching, intensities, 1.0/claims)
		floats.Mul(want, intensities)
	}
	chain := threeRegimes(switching, sameMeans)
	miss := func(steps int) float64 {
		filter, p, counts := NewFilter(3, 1), priors(chain, 1), Arrays(1, 1)
		for k, stage := range must(chain.Stages(1, steps, false))[:steps] {
			filter.Wait(stage, p, []float64{1 / float64(steps)}, counts)
			filter.Move(stage, p, 1)
			if (k+1)%(steps/claims) == 0 {
				filter.Learn(stage, p, []float64{1})
			}
		}
		return floats.Distance(lane(p, 0), normalised(want), math.Inf(1))
	}
	near(t, "the miss at 1000 steps", miss(1000), 0, 1e-3)
	near(t, "the gain from ten times the steps", miss(100)/miss(1000), 10, 0.5)
}
