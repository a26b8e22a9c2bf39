package sim

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
)

// Limit is the most that the layer recovers over the horizon. It may be +Inf.
func (l Layer) Limit() float64 {
	if l.Reinstatements == nil && l.Cover > 0 {
		return math.Inf(1)
	}
	return float64(len(l.Reinstatements)+1) * l.Cover
}

// keptUnder is what a programme leaves of a claim, before any terms on the total.
func keptUnder(layers []Layer, z float64) float64 {
	highest := 0.0
	for _, l := range layers {
		if math.IsInf(l.Cover, 1) {
			highest = max(highest, l.Attachment)
		}
	}
	if (Strategy{Layers: layers}).unlimitedLayers() == 1 { // nothing changes far above, but rounding would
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
	Layer
	total      *column // of the claims' parts in the layer
	recovered  *column
	reinstated *column // as in LayerOutcome
}

func (r *run) openLayers(a *account, layers []Layer) {
	for _, l := range layers {
		a.layers = append(a.layers, &layerLanes{l, r.column(0), r.kept(r.column(0)), r.kept(r.column(0))})
		a.lowest.start -= l.Premium
	}
	if layers != nil {
		a.relief = r.kept(r.column(a.lowest.start))
	}
}

// recover books what the layers pay of the claims z, and what restoring them costs.
func (r *run) recover(a *account, w window, z []float64) {
	for _, l := range a.layers {
		recovered := w.of(l.recovered.lanes)
		reinstated := w.of(l.reinstated.lanes)
		before := w.of(r.ledger.first)
		now := w.of(r.ledger.second)
		vec.Linear(before, 1, recovered, -l.Premium, reinstated)
		vec.Recover(w.of(l.total.lanes), recovered, z, l.Attachment, min(l.Cover, vec.Huge), l.AggregateDeductible, min(l.Limit(), vec.Huge))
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
		vec.AddProduct(w.of(a.relief.lanes), now, w.of(r.discount))
	}
}

func (a *account) layerOutcomes(o *Outcome) {
	if a.relief == nil {
		return
	}
	vec.Add(o.Wealth, o.Wealth, a.relief.final)
	vec.Affine(o.CededPremium, o.CededPremium, 1, -a.relief.start)
	for i, l := range a.layers {
		o.Layers[i] = LayerOutcome{Recovered: l.recovered.final[:len(o.Wealth)], Reinstated: l.reinstated.final[:len(o.Wealth)]}
		vec.Add(o.CededLoss, o.CededLoss, l.recovered.final)
		vec.AddScaled(o.CededPremium, l.Premium, l.reinstated.final)
	}
}
