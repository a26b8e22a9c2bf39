package belief

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTermsListEachMonomialOnceByRisingDegree(t *testing.T) {
	const degree = 7
	weights := []int{1, 2, 3}
	powers := [][3]int{{}}
	last := 0
	for _, term := range Terms(weights, degree)[1:] {
		monomial := powers[term.Parent]
		monomial[term.Feature] += term.Power
		total := monomial[0] + 2*monomial[1] + 3*monomial[2]
		if total < last || total > degree || slices.Contains(powers, monomial) {
			t.Fatalf("%v follows %v", monomial, powers)
		}
		powers, last = append(powers, monomial), total
	}
	// The partitions of 0 to 7 into parts of at most 3.
	if want := 1 + 1 + 2 + 3 + 4 + 5 + 7 + 8; len(powers) != want {
		t.Errorf("there are %d terms, want %d", len(powers), want)
	}
}

// Each function is a polynomial in the sketch's features and straight in time, so the fit should be
// exact at the knots and between them, even where the function is held at a bound.
func TestASketchRecoversAPolynomial(t *testing.T) {
	const steps = 40
	factor := must(OfFactor(gammaPrior(12, 4)))
	for name, c := range map[string]struct {
		chain *Chain
		f     func(p []float64) float64
		slack float64
	}{
		"regimes": {threeRegimes(switching, ownMeans), func(p []float64) float64 { return 0.1 + 0.5*p[1] + 0.2*math.Sqrt(p[2]) }, 1e-3},
		"factor":  {factor, func(p []float64) float64 { return 0.4 + 0.05*floats.Dot(p, factor.Nodes) }, 1e-3},
		"clamped": {threeRegimes(switching, ownMeans), func(p []float64) float64 { return 1.4*p[0] - 0.2 }, 2e-2},
	} {
		exact := func(step int, p []float64) float64 { return min(max(c.f(p)+0.1*float64(step)/steps, 0), 1) }
		sketch := c.chain.NewSketch(must(c.chain.Stages(1, steps, false)), false)
		values := make([][]float64, len(sketch.Knots))
		for k, step := range sketch.Knots {
			for _, p := range sketch.Beliefs[k] {
				values[k] = append(values[k], exact(step, p))
			}
		}
		fitted := sketch.Fit(values)
		if len(fitted) != steps+1 {
			t.Fatalf("%s: there are fits for %d stages, want %d", name, len(fitted), steps+1)
		}
		expansion, got := sketch.NewExpansion(sketchPaths), Arrays(1, sketchPaths)[0]
		for step, coefficients := range fitted {
			knot, _ := slices.BinarySearch(sketch.Knots, step)
			expansion.Expand(byState(sketch.Beliefs[knot]), sketchPaths)
			expansion.Evaluate(got, coefficients)
			squares := 0.0
			for i, p := range sketch.Beliefs[knot] {
				miss := min(max(got[i], 0), 1) - exact(step, p)
				squares += miss * miss
			}
			near(t, fmt.Sprintf("%s: the typical miss at stage %d", name, step), math.Sqrt(squares/sketchPaths), 0, c.slack)
		}
	}
}
