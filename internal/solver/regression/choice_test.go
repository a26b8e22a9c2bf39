package regression

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// The choice on fixed nodes must cost what adaptive quadrature says, and no control on a fine grid
// may beat it.
func TestChoiceIsTheBestOfEveryTreaty(t *testing.T) {
	const aversion = 0.3
	limited := severity.Fixed("lognormal", map[string]float64{"mu": 0, "sigma": 1})
	limited.Limit = new(formula.Number(6))
	for _, spec := range []severity.Spec{severity.Fixed("gamma", map[string]float64{"shape": 0.7, "scale": 1.2}), limited} {
		law, err := spec.At(formula.Point{})
		if err != nil {
			t.Fatal(err)
		}
		sizes := belief.SizesOf(law)
		for _, kind := range []treaty.Treaty{treaty.ExcessOfLoss{}, treaty.QuotaShare{}, treaty.Layer{Cover: 2}, treaty.Layer{},
			treaty.SharedExcess{Threshold: 1}, treaty.QuotaShareExcess{}} {
			for _, price := range [][2]float64{{1.5, 0}, {1, 0.25}, {1.25, 0}} {
				for _, slope := range []float64{0.08, -0.1} {
					news := func(z float64) float64 { return 0.1 + slope*z }
					c := newChoice(&portfolio.Reinsurance{Treaty: kind})
					c.aversion = aversion
					c.price.Linear = price[0]
					c.price.Quadratic = price[1]
					c.nodes = sizes.Nodes
					c.odds = sizes.Weights[0]
					c.tail = sizes.Tail
					for j, z := range c.nodes {
						c.felt = append(c.felt, c.odds[j]*math.Exp(news(z)))
					}
					controls := make([]float64, len(c.controls))
					c.scan(controls)
					c.improve(controls, 1e-8)
					name := fmt.Sprint(spec.Law, " ", kind.Name(), kind, price, slope, controls)

					terms := kind.Terms(controls)
					split := treaty.Moments(law, terms)
					exact := aversion * (price[0]*split.Ceded + price[1]*split.CededSquared)
					for piece := range terms.Pieces() {
						exact += law.Expect(piece.Low, piece.High, func(z, logWeight float64) [3]float64 {
							return [3]float64{math.Exp(aversion*terms.Kept(z) + news(z) + logWeight)}
						})[0]
					}
					cost := c.cost(controls)
					if math.Abs(cost-exact) > 5e-5 {
						t.Errorf("%s: costs %v, by quadrature %v", name, cost, exact)
					}
					if best := leastOnGrid(&c, slices.Clone(controls), 0); best < cost-1e-6 {
						t.Errorf("%s: costs %v, but a grid finds %v", name, cost, best)
					}
				}
			}
		}
	}
}

// Where cover is too dear for any likely claim, a heavy tail must still be ceded.
func TestAHeavyTailIsCededBeyondTheLastNode(t *testing.T) {
	law, err := severity.Fixed("lognormal", map[string]float64{"mu": 0, "sigma": 0.3}).At(formula.Point{})
	if err != nil {
		t.Fatal(err)
	}
	sizes := belief.SizesOf(law)
	c := newChoice(&portfolio.Reinsurance{Treaty: treaty.ExcessOfLoss{}})
	c.aversion, c.price.Linear = 0.001, 1.5
	c.nodes = sizes.Nodes
	c.odds = sizes.Weights[0]
	c.felt = sizes.Weights[0]
	c.tail = sizes.Tail
	controls := []float64{0}
	c.scan(controls)
	c.improve(controls, 1e-8)
	if controls[0] < law.InverseSurvival(1e-6) || math.IsInf(c.cost(controls), 1) {
		t.Errorf("the retention is %v, at a cost of %v", controls[0], c.cost(controls))
	}
}

func leastOnGrid(c *choice, controls []float64, i int) float64 {
	if i == len(controls) {
		return c.cost(controls)
	}
	least := math.Inf(1)
	for k := range 41 {
		controls[i] = float64(k) / 40
		if math.IsInf(c.controls[i].Max, 1) {
			controls[i] = 2 * controls[i] / (1 - controls[i])
		}
		least = min(least, leastOnGrid(c, controls, i+1))
	}
	return least
}
