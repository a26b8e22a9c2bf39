package engine

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
)

// Bulking is a model whose small claims may be drawn together, as a total.
type Bulking interface {
	// Bulk says how, and is nil where every claim is drawn.
	Bulk() *Bulk
}

// Bulk describes the small claims that are drawn together.
type Bulk struct {
	Threshold float64 // claims up to this size are in it
	Share     float64 // of the number of claims
	Events    float64 // that a path then has, on average
}

// Bulk is nil where every claim is drawn.
func (s *Simulation) Bulk() *Bulk {
	if tables, ok := s.tables.(Bulking); ok {
		return tables.Bulk()
	}
	return nil
}

// BulkRoom gives the size up to which every strategy takes one fixed part of each claim on a lone line, so
// that only the total of such claims matters, and the least capital that any has left at the start.
func (s *Simulation) BulkRoom(covers [][]Cover) (size, capital float64) {
	size, capital = math.Inf(1), s.Portfolio.Capital
	for strategy, programme := range s.Programmes {
		size = min(size, covers[strategy][0].proportionalUpTo(), programme.ProportionalUpTo())
		capital = min(capital, s.Portfolio.Capital-programme.Upfront())
	}
	return size, capital
}

func (c *Cover) proportionalUpTo() float64 {
	switch {
	case c.Varies != [TermCount]bool{}:
		return 0
	case c.Fixed[CoverTerm] == 0 || c.Fixed[RetainedTerm] == 1:
		return math.Inf(1)
	}
	return c.Fixed[AttachmentTerm]
}

// bulkLanes has a run's small claims, and the parts that each account takes of them.
type bulkLanes struct {
	total *Column   // not discounted
	spare []float64 // scratch
}

// bulkShares are the parts of the small claims that an account's contracts take.
type bulkShares struct {
	paid     float64   // what a treaty leaves, or all
	relieved float64   // what a programme gives back
	covers   []float64 // what each of its covers recovers at 100%
}

// OpenBulk lets a process that has given the accounts their covers use PayBulk and BridgeBulk.
func (r *Run) OpenBulk() {
	r.bulk = &bulkLanes{total: r.Kept(r.NewColumn(0)), spare: r.NewLanes()}
	for strategy, acc := range r.Accounts {
		acc.before = r.NewColumn(r.Portfolio.Capital + acc.lowest.start)
		acc.bulk.paid = 1
		if acc.Ceded != nil {
			acc.bulk.paid = acc.Covers[0].Fixed[ShareTerm]
		}
		acc.bulk.covers, acc.bulk.relieved = r.Programmes[strategy].ProportionalParts()
	}
}

// PayBulk pays a total of small claims in every account. It doesn't look for ruin.
func (r *Run) PayBulk(amount, discount []float64) {
	w := r.AllLanes()
	discounted := w.Of(r.bulk.spare)
	vec.Add(w.Of(r.bulk.total.Lanes), r.bulk.total.Lanes, amount)
	vec.Mul(discounted, amount, discount)
	for _, acc := range r.Accounts {
		vec.AddScaled(w.Of(acc.paid.Lanes), acc.bulk.paid, discounted)
		if acc.bulk.relieved != 0 {
			vec.AddScaled(w.Of(acc.relief.Lanes), acc.bulk.relieved, discounted)
		}
	}
}

// BridgeBulk looks for ruin since the last call of Settle, when the small claims since then were a Brownian
// motion whose discounted total has the variance. It takes a standard exponential for each lane.
func (r *Run) BridgeBulk(variance, exponential []float64) {
	own := r.bulk.spare[:r.N]
	for _, acc := range r.Accounts {
		kept := acc.bulk.paid - acc.bulk.relieved
		vec.Affine(own, variance, kept*kept, 0)
		r.bridge(acc, own, exponential)
	}
}

// cedeBulk adds what a treaty took of the small claims to an outcome.
func (r *Run) cedeBulk(acc *Account, o *play.Outcome) {
	if r.bulk != nil {
		vec.AddScaled(o.CededLoss, 1-acc.bulk.paid, r.bulk.total.final)
	}
}

// recoverBulk adds what a cover took of the small claims to its recoveries at 100%.
func (r *Run) recoverBulk(acc *Account, cover int, recovered []float64) {
	if r.bulk != nil {
		vec.AddScaled(recovered, acc.bulk.covers[cover], r.bulk.total.final)
	}
}
