package search

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/vec"
)

// falls has the moments at which each year of a batch might be ruined: each large event, and in each
// stretch of small ones the moment when the gross wealth is lowest. Cover can only soften a year's
// fall, so a candidate need look only at the years that fall far without it.
type falls struct {
	lines          int
	tape           tape
	single         []float64 // by step, as in an Event
	income, earned []float64 // by step
	depths         []float64 // by year: the most that the gross wealth falls below its start
	mostEarned     float64
	tiles          []tile // the deepest falls first

	pending, lowest step // the small claims since the last step, and those of them up to the lowest moment
}

// A tile is some years whose steps are gathered, when first needed, for a ledger.
type tile struct {
	depth  float64 // the deepest of its years'
	places []int   // of its years in the batch
	rows   func() []fallRow
}

type fallRow struct {
	programme.Event
	total, discount, income, earned []float64
}

const (
	tileYears = 128 // short, as a tile is as long as its busiest year
	stretches = 8   // to the horizon at least, so that a stop loss can't move the lowest moment far
)

func newFalls(lines int) *falls {
	return &falls{lines: lines, pending: step{amounts: make([]float64, lines)}, lowest: step{amounts: make([]float64, lines)}}
}

func (f *falls) take(c *Condenser, s *step, at *years.Claim, single float64) {
	f.tape.take(s)
	f.single = append(f.single, single)
	f.income = append(f.income, at.Income)
	f.earned = append(f.earned, c.earnedBy(at.Time, at.Income))
	f.mostEarned = max(f.mostEarned, f.earned[len(f.earned)-1])
}

func (f *falls) addYear(c *Condenser, claims []years.Claim) {
	var paid, depth float64
	var lowestAt *years.Claim
	least, stretch := math.Inf(1), 0
	endStretch := func() {
		if lowestAt != nil {
			for line, amount := range f.lowest.amounts {
				f.pending.amounts[line] -= amount
			}
			f.pending.discounted -= f.lowest.discounted
			f.take(c, &f.lowest, lowestAt, 0)
		}
		lowestAt, least = nil, math.Inf(1)
	}
	for event, large := range events(claims, c.limit) {
		at, discount := &event[0], c.discount(event[0].Time)
		if now := int(at.Time / c.Portfolio.Horizon * stretches); large || now != stretch {
			endStretch()
			stretch = now
		}
		for i := range event {
			paid += event[i].Amount * discount
		}
		depth = max(depth, paid-at.Income)
		if large {
			if f.pending.discounted > 0 {
				f.take(c, &f.pending, at, 0)
			}
			c.large.add(event, discount)
			f.take(c, &c.large, at, 1)
			continue
		}
		f.pending.add(event, discount)
		if at.Income-paid < least {
			lowestAt, least = at, at.Income-paid
			copy(f.lowest.amounts, f.pending.amounts)
			f.lowest.discounted = f.pending.discounted
		}
	}
	endStretch()
	f.pending.reset()
	f.tape.endYear()
	f.depths = append(f.depths, depth)
}

// sort deals the years into tiles. The batch has them in the given order.
func (f *falls) sort(order []int) {
	places := make([]int, len(order))
	for place := range places {
		places[place] = place
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(f.depths[order[b]], f.depths[order[a]]) })
	for chunk := range slices.Chunk(places, tileYears) {
		f.tiles = append(f.tiles, tile{f.depths[order[chunk[0]]], chunk, sync.OnceValue(func() []fallRow { return f.gather(order, chunk) })})
	}
}

func (f *falls) gather(order, places []int) (rows []fallRow) {
	room := func() []float64 { return vec.Make[float64](len(places)) }
	for lane, place := range places {
		first, count := f.tape.steps(order[place])
		for len(rows) < count {
			r := fallRow{Event: programme.Event{Single: room()}, total: room(), discount: room(), income: room(), earned: room()}
			for range f.lines {
				r.Amounts = append(r.Amounts, room())
			}
			vec.Fill(r.income, vec.Huge) // a year with fewer steps is never ruined in this one
			rows = append(rows, r)
		}
		for k, r := range rows[:count] {
			at := first + k
			for line, amount := range f.tape.amounts[at*f.lines:][:f.lines] {
				r.Amounts[line][lane] = amount
				r.total[lane] += amount
			}
			r.Single[lane], r.discount[lane] = f.single[at], f.tape.discounts[at]
			r.income[lane], r.earned[lane] = f.income[at], f.earned[at]
		}
	}
	return rows
}

// safeDepth is a gross fall that surely leaves the insurer with some of what it has after the
// programme's first premiums, given the fraction of its premium that it cedes.
func (e *evaluator) safeDepth(covers programme.Programme, left, fraction float64) float64 {
	all := programme.AllLines >> (64 - e.played.lines)
	share := 0.0 // of every claim that is surely recovered, before any other cover
	first := math.MaxInt
	for i := range covers {
		if covers[i].Share > 0 {
			first = min(first, covers[i].Priority)
		}
	}
	for i := range covers {
		c := &covers[i]
		if slices.ContainsFunc(c.Restorings(), func(r programme.Restoring) bool { return r.PerUnit*c.Premium > 1 }) {
			return math.Inf(-1) // a claim may cost more with this cover than without
		}
		if terms := c.Terms(); terms.Proportional() && !terms.Aggregate() && c.Lines&all == all && c.Priority == first {
			share = max(share, c.Share)
		}
	}
	if fraction <= share && e.Portfolio.Market == nil {
		return left / (1 - share)
	}
	return left - fraction*e.played.falls.mostEarned
}

// ruin is the share of years in which the wealth falls below 0. The losses must be the programme's.
func (e *evaluator) ruin(covers programme.Programme) float64 {
	left := e.Portfolio.Capital - covers.Upfront()
	if left < 0 {
		return 1
	}
	fraction := 0.0
	for i := range covers {
		if c := &covers[i]; c.Quote.Basis == programme.ProRata && c.Premium > 0 {
			fraction += c.Deposit() / e.Gross.Of(programme.AllLines)
		}
	}
	ruined := 0
	for _, loss := range e.losses {
		if loss > e.Terms.GrownCapital {
			ruined++
		}
	}
	var columns [][]float64
	column := func(int) []float64 {
		columns = append(columns, vec.Make[float64](tileYears))
		return columns[len(columns)-1]
	}
	ledger := covers.NewLedger(e.played.lines, tileYears, column)
	paid, lowest, relief, income := column(0), column(0), column(0), column(0)
	safe := e.safeDepth(covers, left, fraction)
	for _, t := range e.played.falls.tiles {
		if t.depth <= safe {
			break
		}
		for _, lanes := range columns {
			clear(lanes)
		}
		n := len(t.places)
		for _, r := range t.rows() {
			ledger.Settle(0, r.Event)
			vec.AddProduct(relief[:n], ledger.Cash, r.discount)
			vec.Linear(income[:n], 1, r.income, -fraction, r.earned)
			vec.SettleGross(paid[:n], lowest, r.total, r.discount, 1, income, 1, relief)
		}
		for lane, place := range t.places {
			if lowest[lane] < -left && e.losses[place] <= e.Terms.GrownCapital {
				ruined++
			}
		}
	}
	return float64(ruined) / float64(len(e.losses))
}
