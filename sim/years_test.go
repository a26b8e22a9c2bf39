package sim

import (
	"math"
	"testing"

	"github.com/cedant-sim/cedant/internal/model/years"
)

// settled is one year, settled claim by claim with no help from the engine.
type settled struct {
	wealth, ceded float64
	ruined        bool
}

func settleYear(p Portfolio, claims []years.Claim, income float64, layer Layer) (year settled) {
	var spent, inLayer float64 // the first is discounted
	for _, claim := range claims {
		inLayer += min(max(claim.Amount-layer.Attachment, 0), layer.Cover)
		recovered := min(max(inLayer-layer.AggregateDeductible, 0), layer.Limit())
		restored := (min(recovered, layer.Cover) - min(year.ceded, layer.Cover)) / max(layer.Cover, 1e-300)
		spent += math.Exp(-p.Interest*claim.Time) * (claim.Amount - (recovered - year.ceded) + restored*layer.Premium)
		year.ceded = recovered
		year.ruined = year.ruined || p.Capital-layer.Premium+claim.Income-spent < 0
	}
	year.wealth = math.Exp(p.Interest*p.Horizon) * (p.Capital - layer.Premium + income - spent)
	return year
}

func TestSettlingABlockOfYearsGivesTheFusedLoopsFigures(t *testing.T) {
	const paths, tolerance = 3000, 1e-9
	bought := Layer{Attachment: 1, Cover: 1.5, AggregateDeductible: 0.5, Reinstatements: []float64{1}, Premium: 0.8}
	for name, p := range everyModel(t) {
		if p.Claims.Dynamics().Traits().Stepped {
			p.Interest = 0 // a factor discounts a claim from its time step, and the block has its exact time
		}
		p.Capital = 2
		s := simulate(t, p, Strategy{}, Strategy{Layers: []Layer{bought}})
		fused := playAll(t, s, paths)
		seen, ruins := 0, 0
		err := s.inner.Years(t.Context(), Paths{Seed: 7, Count: paths}, func(block *years.Block) {
			for i := range block.Len() {
				path, claims := int(block.First)+i, block.Year(i)
				checkOrder(t, name, p, claims)
				for strategy, layer := range []Layer{{}, bought} {
					got, want := settleYear(p, claims, block.Income[i], layer), fused[strategy]
					if math.Abs(got.wealth-want.wealth[path]) > tolerance || math.Abs(got.ceded-want.ceded[path]) > tolerance || got.ruined != (want.ruined[path] == 1) {
						t.Fatalf("%s, strategy %d, path %d: the block gives %+v, and the fused loop %v, %v and %v",
							name, strategy, path, got, want.wealth[path], want.ceded[path], want.ruined[path])
					}
					ruins += int(want.ruined[path])
				}
				seen++
			}
		})
		if err != nil || seen != paths || ruins == 0 {
			t.Errorf("%s: %d years with %d ruins (%v)", name, seen, ruins, err)
		}
	}
}

// checkOrder wants a year in time order, and the claims of one event at one time on different lines.
func checkOrder(t *testing.T, name string, p Portfolio, claims []years.Claim) {
	last := years.Claim{Event: -1}
	for _, claim := range claims {
		sameEvent := claim.Event == last.Event && claim.Time == last.Time && claim.Line > last.Line
		nextEvent := claim.Event == last.Event+1 && claim.Time >= last.Time && claim.Time <= p.Horizon
		if !sameEvent && !nextEvent || claim.Amount <= 0 {
			t.Fatalf("%s: %+v follows %+v", name, claim, last)
		}
		last = claim
	}
}
