// Package search scores many programmes on the same years. A batch of years is made once and condensed
// to the events that a cover could tell apart, and candidates that share their early covers share the
// work of settling them. It imports programme, board and years.
package search

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// A Problem is some programmes, and the terms by which to choose among them.
type Problem struct {
	Options   *programme.Options
	Terms     *board.Terms
	Portfolio portfolio.Portfolio
	Gross     programme.GrossPremiums // needed where a price follows the gross premium
}

// BatchYears is the size of a batch whose own quantiles have little bias under some terms.
func BatchYears(terms *board.Terms) int64 {
	const (
		fewest, most = 1 << 14, 1 << 17 // the first fits the second-level cache; the last bounds the memory
		inTail       = 64               // years, for a bias of about 1% of the tail's spread
	)
	return int64(min(max(math.Exp2(math.Ceil(math.Log2(inTail/terms.Rarest()))), fewest), most))
}

// Score gives each entrant its score on one more batch. Loadings are priced on the second batch, which
// may be the same one. It is quickest for entrants in the order of their numbers.
func (p *Problem) Score(ctx context.Context, played, priced *Batch, entrants []board.Entrant) error {
	e := evaluator{Problem: p, played: newSettler(played), scorer: p.Terms.NewScorer(), losses: vec.Make[float64](played.years)}
	defer e.played.close()
	e.priced = e.played
	if priced != played {
		e.priced = newSettler(priced)
		defer e.priced.close()
	}
	for i := range entrants {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		entrants[i].Scores = append(entrants[i].Scores, e.score(p.Options.Candidate(entrants[i].Candidate)))
	}
	return nil
}

// An evaluator scores one candidate after another.
type evaluator struct {
	*Problem
	played, priced *settler
	scorer         *board.Scorer
	losses         []float64
	// early is the discounted loss under the covers before the last level, which many candidates share.
	early      []float64
	earlySums  sums
	earlyOrder []booking
}

// A booking is one priced cover and its settlement.
type booking struct {
	cover      *programme.Cover
	settlement *settlement
	serial     int64 // the settlement's, whose memory may be used again
}

func (b booking) equals(other booking) bool {
	c, o := b.cover, other.cover
	return b.serial == other.serial && c.Share == o.Share && c.Premium == o.Premium && c.Quote == o.Quote && c.Cover == o.Cover &&
		slices.Equal(c.Reinstatements, o.Reinstatements) && slices.Equal(c.Commission, o.Commission)
}

// sums are what the covers so far add up to.
type sums struct {
	certain                 float64 // premiums paid at the start
	cededLoss, cededPremium float64 // means
}

func (e *evaluator) score(candidate programme.Programme) board.Score {
	levels := candidate.Levels()
	settlements := e.played.settle(candidate, levels)
	laws := settlements
	if e.priced != e.played && slices.ContainsFunc(candidate, func(c programme.Cover) bool { return c.Quote.Basis == programme.Loaded }) {
		laws = e.priced.settle(candidate, levels)
	}
	covers := candidate.Priced(e.Gross, func(i int) (float64, bool) {
		if candidate[i].Quote.Basis != programme.Loaded {
			return 0, false
		}
		return candidate[i].Quote.Loaded(laws[i].law(&candidate[i])), true
	})
	var order []booking
	for _, i := range slices.Concat(levels...) {
		order = append(order, booking{&covers[i], settlements[i], settlements[i].serial})
	}
	total := e.bookAll(order)
	growth := math.Exp(e.Portfolio.Interest * e.Portfolio.Horizon)
	vec.Affine(e.losses, e.losses, growth, growth*total.certain)
	years := board.Years{Losses: e.losses, Loss: vec.Sum(e.losses) / float64(len(e.losses)), CededLoss: total.cededLoss, CededPremium: total.cededPremium}
	if e.Terms.Needs(board.Ruin) {
		years.Ruin = e.ruin(covers)
	}
	return e.scorer.Score(years)
}

// bookAll sets the losses to the discounted ones, before the premiums that are certain.
func (e *evaluator) bookAll(order []booking) sums {
	split := max(len(order)-1, 0)
	if e.early == nil || !slices.EqualFunc(order[:split], e.earlyOrder, booking.equals) {
		e.early = append(e.early[:0], e.played.losses...)
		e.earlySums, e.earlyOrder = sums{}, order[:split]
		for _, b := range e.earlyOrder {
			e.book(e.early, &e.earlySums, b)
		}
	}
	copy(e.losses, e.early)
	total := e.earlySums
	for _, b := range order[split:] {
		e.book(e.losses, &total, b)
	}
	return total
}

func (e *evaluator) book(losses []float64, total *sums, b booking) {
	c, s := b.cover, b.settlement
	total.cededLoss += c.Share * s.mean
	total.cededPremium += c.Deposit()
	vec.AddScaled(losses, -c.Share, s.discounted)
	if c.Quote.Basis != programme.ProRata {
		total.certain += c.Deposit()
	} else if c.Premium > 0 {
		vec.AddScaled(losses, c.Deposit()/e.Gross.Of(programme.AllLines), e.played.earned)
	}
	if restored := s.reinstatements(c); restored != nil {
		total.cededPremium += c.Share * c.Premium * restored.mean
		vec.AddScaled(losses, c.Share*c.Premium, restored.discounted)
	}
	if !c.Adjusts() {
		return
	}
	discount, sum := math.Exp(-e.Portfolio.Interest*e.Portfolio.Horizon), 0.0
	for year, recovery := range s.recovered {
		due := c.Adjustment(recovery, c.Premium)
		losses[year] += discount * due
		sum += due
	}
	total.cededPremium += sum / float64(len(losses))
}
