package engine

import (
	"slices"

	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Renewal is what a simulation may be given beyond what Go users can say. Its zero value adds nothing.
type Renewal struct {
	// Programmes has a priced programme for each strategy, or nil where it has none. It may be empty.
	Programmes []programme.Programme
	Gross      programme.GrossPremiums // needed where a quota share is paid pro rata
	Detailed   bool                    // each path's Detail is wanted
	// BulkPaths lets a large book's small claims be drawn together, as precisely as so many paths need.
	// With 0, every claim is drawn.
	BulkPaths int64
}

// Only is the renewal for one of the strategies alone.
func (r Renewal) Only(strategy int) Renewal {
	if len(r.Programmes) > 0 {
		r.Programmes = r.Programmes[strategy : strategy+1]
	}
	r.Detailed = false
	r.BulkPaths = 0 // a tilt needs every claim
	return r
}

// withLayers gives each strategy its programme, which its layers may spell.
func (r Renewal) withLayers(strategies []portfolio.Strategy) Renewal {
	all := make([]programme.Programme, len(strategies))
	copy(all, r.Programmes)
	for i, strategy := range strategies {
		if all[i] == nil {
			all[i] = programme.OfLayers(strategy.Layers)
		}
	}
	r.Programmes = all
	return r
}

// CededFraction is the part of a line's gross premium that a process must take off a strategy's income,
// and add to its premium. It is 0 for a lone line, whose income the ledger scales for every model.
func (s *Simulation) CededFraction(strategy, line int) float64 {
	if len(s.Portfolio.Lines) == 1 {
		return 0
	}
	return s.Programmes[strategy].CededFraction(line, s.Gross)
}

// programmeLanes is an account's programme.
type programmeLanes struct {
	covers    programme.Programme
	ledger    *programme.Ledger
	recovered []*Column // by cover, at 100%; nil for one that isn't bought
}

func (r *Run) openProgramme(a *Account, covers programme.Programme, o *play.Outcome) {
	a.keptIncome = 1
	if covers == nil {
		return
	}
	lines := len(r.Portfolio.Lines)
	p := &programmeLanes{covers: covers, recovered: make([]*Column, len(covers))}
	p.ledger = covers.NewLedger(lines, Width, func(recoveryOf int) []float64 {
		column := r.NewColumn(0)
		if recoveryOf >= 0 {
			p.recovered[recoveryOf] = r.Kept(column)
		}
		return column.Lanes
	})
	for range covers {
		o.Layers = append(o.Layers, play.LayerOutcome{Recovered: r.arena.array(r.block), Reinstated: r.arena.array(r.block)})
	}
	if lines == 1 {
		a.keptIncome -= covers.CededFraction(0, r.Gross)
	}
	a.programme = p
	a.lowest.start = -covers.Upfront()
	a.relief = r.Kept(r.NewColumn(a.lowest.start))
}

// noteEvent keeps a line's claims until the event's last line, when programmes settle them together.
func (r *Run) noteEvent(line int, z []float64) {
	if r.event == nil {
		for range r.Portfolio.Lines {
			r.event = append(r.event, NewLanes())
		}
		r.eventTotal = NewLanes()
	}
	r.event[line] = r.event[line][:len(z)]
	copy(r.event[line], z)
	if line == 0 {
		copy(r.eventTotal, z)
	} else {
		vec.Add(r.eventTotal[:len(z)], r.eventTotal, z)
	}
}

// recoverEvent books what a programme pays of an event, and what restoring its covers costs.
func (r *Run) recoverEvent(a *Account, w Window, amounts [][]float64) {
	ledger := a.programme.ledger
	ledger.Settle(w.From, programme.Event{Amounts: amounts, Single: r.singleIn(w)})
	vec.AddProduct(w.Of(a.relief.Lanes), ledger.Cash, w.Of(r.Discount))
	if a.detail == nil {
		return
	}
	for line, kept := range ledger.Kept {
		r.noteKept(a.detail, w, line, kept)
	}
	r.noteOccurrence(a.detail, w, ledger.Occurrence)
}

func (r *Run) singleIn(w Window) []float64 {
	if r.Single == nil {
		return nil
	}
	return w.Of(r.Single)
}

// programmeOutcomes adds what a programme recovered and cost to an outcome whose wealth is at the horizon.
func (r *Run) programmeOutcomes(a *Account, o *play.Outcome, growth float64) {
	if a.programme == nil {
		return
	}
	count := len(o.Wealth)
	vec.AddScaled(o.Wealth, growth, a.relief.final)
	for i := range a.programme.covers {
		c, layer := &a.programme.covers[i], &o.Layers[i]
		layer.Recovered, layer.Reinstated = layer.Recovered[:count], layer.Reinstated[:count]
		if c.Share == 0 {
			continue
		}
		copy(layer.Recovered, a.programme.recovered[i].final)
		r.recoverBulk(a, i, layer.Recovered)
		programme.Reinstated(layer.Reinstated, layer.Recovered, c.Restorings())
		vec.AddScaled(o.CededLoss, c.Share, layer.Recovered)
		vec.AddScaled(o.CededPremium, c.Share*c.Premium, layer.Reinstated)
		if c.Quote.Basis != programme.ProRata || len(r.Portfolio.Lines) == 1 {
			vec.Affine(o.CededPremium, o.CededPremium, 1, c.Deposit())
		}
		if c.Adjusts() {
			adjust(c, layer.Recovered, o)
		}
	}
	if slices.ContainsFunc(a.programme.covers, func(c programme.Cover) bool { return c.Adjusts() }) {
		for path, wealth := range o.Wealth {
			if wealth < 0 {
				o.Ruined[path] = 1
			}
		}
	}
}

func adjust(c *programme.Cover, recovered []float64, o *play.Outcome) {
	for path, recovery := range recovered {
		due := c.Adjustment(recovery, c.Premium)
		o.Wealth[path] -= due
		o.CededPremium[path] += due
	}
}
