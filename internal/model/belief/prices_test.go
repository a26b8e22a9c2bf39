package belief

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// cededByMidpoints integrates what terms cede of an exponential claim, and its square.
func cededByMidpoints(terms treaty.Terms, mean float64) (first, second float64) {
	const points, reach = 40_000, 40.0 // in means
	for k := range points {
		x := (float64(k) + 0.5) * reach / points
		weight := math.Exp(-x) * reach / points
		ceded := x*mean - terms.Kept(x*mean)
		first += weight * ceded
		second += weight * ceded * ceded
	}
	return first, second
}

func coverOf(terms treaty.Terms) Cover {
	one := func(x float64) []float64 {
		array := vec.Make[float64](1)
		array[0] = min(x, vec.Huge)
		return array
	}
	layered := !math.IsInf(terms.Attachment, 1)
	return Cover{
		Share: one(terms.Share), Attachment: one(terms.Attachment), Cover: one(terms.Cover), Retained: one(1 - terms.Ceded),
		Layered: layered, Limited: layered && !math.IsInf(terms.Cover, 1),
	}
}

func TestPricerAgreesWithIntegration(t *testing.T) {
	unlimited := math.Inf(1)
	prices := must(threeRegimes(still, ownMeans).Stages(1, 1, true))[0].Prices
	claims := []float64{0.5, 1, 0.25} // of each law
	for name, terms := range map[string]treaty.Terms{
		"quota share":        {Share: 0.4, Attachment: unlimited, Cover: unlimited, Ceded: 1},
		"excess of loss":     {Share: 1, Attachment: 1.7, Cover: unlimited, Ceded: 1},
		"everything":         {Share: 1, Cover: unlimited, Ceded: 1},
		"layer":              {Share: 1, Attachment: 0.6, Cover: 2, Ceded: 1},
		"shared excess":      {Share: 1, Attachment: 1, Cover: unlimited, Ceded: 0.3},
		"a layer of a share": {Share: 0.7, Attachment: 0.5, Cover: 1.5, Ceded: 0.8},
	} {
		got := Arrays(2, 1)
		NewPricer(1).Ceded(got[0], got[1], prices, coverOf(terms), byState([][]float64{claims}))
		want := make([]float64, 2)
		for i, mean := range ownMeans {
			first, second := cededByMidpoints(terms, mean)
			floats.AddScaled(want, claims[i], []float64{first, second})
		}
		nearAll(t, name, lane(got, 0), want, 2e-6)
	}
}

// An exponential claim exceeds x by m·exp(-x/m) on average.
func TestAFewLawsSpanASmoothFamily(t *testing.T) {
	const states, retention = 60, 1.5
	var laws []severity.Law
	var means []float64
	for i := range states {
		means = append(means, 0.5+1.5*float64(i)/states)
		laws = append(laws, must(exponential(means[i]).At(formula.Point{})))
	}
	prices := newPrices(laws, slices.Repeat([]float64{1}, states), true, true)
	if len(prices.Laws) > states/4 {
		t.Errorf("%d laws stand for %d", len(prices.Laws), states)
	}
	cover := coverOf(treaty.Terms{Share: 1, Attachment: retention, Cover: math.Inf(1), Ceded: 1})
	for i, mean := range means {
		got := Arrays(2, 1)
		NewPricer(1).Ceded(got[0], got[1], prices, cover, byState([][]float64{lane(prices.Shares, i)}))
		excess := mean * math.Exp(-retention/mean)
		nearAll(t, "the excess and its square", lane(got, 0), []float64{excess, 2 * mean * excess}, 5e-5)
	}
}
