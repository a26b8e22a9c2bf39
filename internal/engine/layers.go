package engine

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// keptUnder is what a programme leaves of a claim, before any terms on the total.
func keptUnder(layers []portfolio.Layer, z float64) float64 {
	highest := 0.0
	for _, l := range layers {
		if math.IsInf(l.Cover, 1) {
			highest = max(highest, l.Attachment)
		}
	}
	if unlimitedLayers((portfolio.Strategy{Layers: layers})) == 1 { // nothing changes far above, but rounding would
		z = min(z, 1e6*(highest+1e-100))
	}
	kept := z
	for _, l := range layers {
		if math.IsInf(l.Limit(), 1) {
			kept -= min(max(z-l.Attachment, 0), l.Cover)
		}
	}
	return kept
}

type layerLanes struct {
	portfolio.Layer
	total      *Column // of the claims' parts in the layer
	recovered  *Column
	reinstated *Column // as in LayerOutcome
}

func (r *Run) openLayers(a *Account, layers []portfolio.Layer) {
	for _, l := range layers {
		a.layers = append(a.layers, &layerLanes{l, r.NewColumn(0), r.Kept(r.NewColumn(0)), r.Kept(r.NewColumn(0))})
		a.lowest.start -= l.Premium
	}
	if layers != nil {
		a.relief = r.Kept(r.NewColumn(a.lowest.start))
	}
}

// recoverLayers books what the layers pay of the claims z, and what restoring them costs.
func (r *Run) recoverLayers(a *Account, w Window, z []float64) {
	for _, l := range a.layers {
		recovered := w.Of(l.recovered.Lanes)
		reinstated := w.Of(l.reinstated.Lanes)
		before := w.Of(r.Spare.first)
		now := w.Of(r.Spare.second)
		vec.Linear(before, 1, recovered, -l.Premium, reinstated)
		vec.Recover(w.Of(l.total.Lanes), recovered, z, l.Attachment, min(l.Cover, vec.Huge), l.AggregateDeductible, min(l.Limit(), vec.Huge))
		clear(reinstated)
		for used, price := range l.Reinstatements {
			if price != 0 && l.Cover > 0 {
				vec.Affine(now, recovered, 1/l.Cover, -float64(used))
				vec.Clamp(now, now, 0, 1)
				vec.AddScaled(reinstated, price, now)
			}
		}
		vec.Linear(now, 1, recovered, -l.Premium, reinstated)
		vec.Sub(now, now, before)
		vec.AddProduct(w.Of(a.relief.Lanes), now, w.Of(r.Discount))
	}
}

func (a *Account) layerOutcomes(o *play.Outcome) {
	if a.relief == nil {
		return
	}
	vec.Add(o.Wealth, o.Wealth, a.relief.final)
	vec.Affine(o.CededPremium, o.CededPremium, 1, -a.relief.start)
	for i, l := range a.layers {
		o.Layers[i] = play.LayerOutcome{Recovered: l.recovered.final[:len(o.Wealth)], Reinstated: l.reinstated.final[:len(o.Wealth)]}
		vec.Add(o.CededLoss, o.CededLoss, l.recovered.final)
		vec.AddScaled(o.CededPremium, l.Premium, l.reinstated.final)
	}
}
