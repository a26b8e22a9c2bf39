package engine

import (
	"github.com/cedant-sim/cedant/internal/vec"
)

// Detail is what a renewal wants to know of one strategy's paths, beside its outcome.
type Detail struct {
	// Largest is the most that was kept of one event, before any stop loss and without claims in bulk.
	Largest []float64
	// Kept has each line's kept claims, grown to the horizon. It is nil for a lone line.
	Kept [][]float64
}

type detailLanes struct {
	largest *Column
	kept    []*Column // by line, discounted
	event   []float64 // what a treaty leaves of the present event so far
	before  []float64
}

func (r *Run) openDetail(a *Account) {
	if !r.Detailed {
		return
	}
	a.detail = &detailLanes{largest: r.Kept(r.NewColumn(0)), event: NewLanes(), before: NewLanes()}
	if len(r.Portfolio.Lines) > 1 {
		for range r.Portfolio.Lines {
			a.detail.kept = append(a.detail.kept, r.Kept(r.NewColumn(0)))
		}
	}
}

func (r *Run) noteKept(d *detailLanes, w Window, line int, kept []float64) {
	if d.kept != nil {
		vec.AddProduct(w.Of(d.kept[line].Lanes), kept, w.Of(r.Discount))
	}
}

func (r *Run) noteOccurrence(d *detailLanes, w Window, kept []float64) {
	if r.Single != nil {
		vec.Mul(w.Of(d.event), kept, w.Of(r.Single))
		kept = w.Of(d.event)
	}
	largest := w.Of(d.largest.Lanes)
	vec.Max(largest, largest, kept)
}

// noteClaim is for an account without a programme. Under a treaty, before must hold what it had ceded before the claim.
func (r *Run) noteClaim(a *Account, w Window, line int, z []float64) {
	d, kept := a.detail, z
	if a.Ceded != nil {
		kept = w.Of(d.before)
		vec.Sub(kept, kept, w.Of(a.Ceded.Lanes))
		vec.Add(kept, kept, z)
	}
	r.noteKept(d, w, line, kept)
	event := w.Of(d.event)
	switch {
	case d.kept == nil:
		event = kept
	case line == 0:
		copy(event, kept)
	default:
		vec.Add(event, event, kept)
	}
	if line == len(r.Portfolio.Lines)-1 {
		r.noteOccurrence(d, w, event)
	}
}

// details reads the block just played. It gives nil unless the simulation is Detailed.
func (r *Run) details(count int, growth float64) (all []Detail) {
	if !r.Detailed {
		return nil
	}
	for _, a := range r.Accounts {
		d := Detail{Largest: a.detail.largest.final[:count]}
		for _, column := range a.detail.kept {
			kept := column.final[:count]
			vec.Affine(kept, kept, growth, 0)
			d.Kept = append(d.Kept, kept)
		}
		all = append(all, d)
	}
	return all
}
