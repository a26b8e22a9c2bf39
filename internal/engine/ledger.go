package engine

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
)

// An Account is one strategy's money in each lane. Unless said otherwise, amounts are discounted
// to time 0 and leave out the capital.
type Account struct {
	paid   *Column // claims kept
	lowest *Column // of the wealth so far
	Ceded  *Column // claims ceded under the treaty, not discounted; nil without one

	// The process provides these.
	Income   Flow    // premiums earned less premiums paid, up to now
	Premium  Flow    // paid for the treaty, not discounted; needed only at the horizon
	Expected Flow    // the claims that it expected to keep; needed only at the horizon
	Covers   []Cover // by line

	market *marketLanes
	before *Column // wealth at the start of the next Brownian move; nil without a market or a bulk
	bulk   bulkShares

	programme  *programmeLanes // nil without one
	relief     *Column         // the programme's recoveries, less its premiums but for those paid pro rata
	keptIncome float64         // the part of Income that a quota share of a lone line leaves
	detail     *detailLanes    // nil unless the simulation is Detailed
}

// A Flow is a·x + b·y, so that strategies can share the columns in which all theirs are linear.
type Flow struct {
	A float64
	X *Column
	B float64
	Y *Column
}

// FlowOf is the flow that one column holds.
func FlowOf(x *Column) Flow { return Flow{A: 1, X: x, Y: x} }

type ledgerScratch struct {
	wealth, Zero, first []float64
	claims              [1][]float64 // a lone line's event
	Terms               [TermCount][]float64
}

func (r *Run) openAccounts() {
	r.Spare = ledgerScratch{wealth: r.NewLanes(), Zero: r.NewLanes(), first: r.NewLanes()}
	for i := range r.Spare.Terms {
		r.Spare.Terms[i] = r.NewLanes()
	}
	r.results.Strategies = make([]play.Outcome, len(r.Strategies))
	for i, strategy := range r.Strategies {
		a := &Account{paid: r.Kept(r.NewColumn(0)), lowest: r.Kept(r.NewColumn(0))}
		if strategy.Policy != nil {
			a.Ceded = r.Kept(r.NewColumn(0))
		}
		block := func() []float64 { return r.arena.array(r.block) }
		r.results.Strategies[i] = play.Outcome{Wealth: block(), Ruined: block(), CededLoss: block(), CededPremium: block(), Surprise: block()}
		r.openProgramme(a, r.Programmes[i], &r.results.Strategies[i])
		r.openDetail(a)
		if r.holdings[i] != nil {
			a.market = r.marketFor(r.holdings[i])
			a.before = r.NewColumn(r.Portfolio.Capital + a.lowest.start)
		}
		r.Accounts = append(r.Accounts, a)
	}
}

// furtherIncome is what an account has had from its market and its programme. The array may be scratch.
func (r *Run) furtherIncome(acc *Account, w Window) []float64 {
	switch {
	case acc.market == nil && acc.relief == nil:
		return w.Of(r.Spare.Zero)
	case acc.relief == nil:
		return w.Of(acc.market.gain.Lanes)
	case acc.market == nil:
		return w.Of(acc.relief.Lanes)
	}
	sum := w.Of(r.Spare.wealth)
	vec.Add(sum, w.Of(acc.market.gain.Lanes), w.Of(acc.relief.Lanes))
	return sum
}

// kept gives a·x + b·y for the part of an income that an account keeps.
func (acc *Account) kept(w Window, income Flow) (a float64, x []float64, b float64, y []float64) {
	return acc.keptIncome * income.A, w.Of(income.X.Lanes), acc.keptIncome * income.B, w.Of(income.Y.Lanes)
}

// inflow gives a·x + b·y for all that an account has received by now.
func (r *Run) inflow(acc *Account, w Window, income Flow) (a float64, x []float64, b float64, y []float64) {
	a, x, b, y = acc.kept(w, income)
	if acc.market == nil && acc.relief == nil {
		return a, x, b, y
	}
	sum := w.Of(r.Spare.wealth)
	vec.Wealth(sum, a, x, b, y, r.furtherIncome(acc, w), r.Spare.Zero, 0)
	return 1, sum, 0, sum
}

// readWealth sets dst to an account's discounted wealth now in a window's lanes, with the capital.
func (r *Run) readWealth(dst []float64, acc *Account, w Window) {
	a, x, b, y := acc.kept(w, acc.Income)
	vec.Wealth(dst, a, x, b, y, r.furtherIncome(acc, w), w.Of(acc.paid.Lanes), r.Portfolio.Capital)
}

// bridge looks for ruin since an account's last claim or bridge, when its wealth has been a Brownian motion with the
// variance. A standard exponential decides whether that touched 0.
func (r *Run) bridge(acc *Account, variance, exponential []float64) {
	w := r.AllLanes()
	a, x, b, y := acc.kept(w, acc.Income)
	vec.Bridge(w.Of(acc.before.Lanes), a, x, b, y, r.furtherIncome(acc, w), acc.paid.Lanes, r.Portfolio.Capital,
		acc.lowest.Lanes, variance, exponential, r.ruinedWealth())
}

// Settle pays the claims z on a line in every account. A lane without a claim has z = 0. An event
// takes one call for each line, in order.
func (r *Run) Settle(line int, z []float64) {
	w, last := r.AllLanes(), len(r.Portfolio.Lines)-1
	if r.Recording() {
		r.Record(w, line, z, r.T.Lanes, r.Accounts[0].Income)
	}
	if last > 0 && slices.ContainsFunc(r.Accounts, func(a *Account) bool { return a.programme != nil }) {
		r.noteEvent(line, z)
	}
	for _, acc := range r.Accounts {
		switch {
		case last == 0:
			r.SettleAccount(acc, w, acc.Income, &acc.Covers[0], z)
		case acc.programme == nil:
			r.payClaim(acc, w, acc.Income, &acc.Covers[line], line, z)
		case line == last:
			r.recoverEvent(acc, w, r.event)
			r.pay(acc, w, acc.Income, &acc.Covers[line], r.eventTotal[:len(z)])
		}
	}
}

// SettleAccount pays a window's claims z on a lone line in one account, which has the income by then.
func (r *Run) SettleAccount(acc *Account, w Window, income Flow, c *Cover, z []float64) {
	if acc.programme == nil {
		r.payClaim(acc, w, income, c, 0, z)
		return
	}
	r.Spare.claims[0] = z[:w.To-w.From]
	r.recoverEvent(acc, w, r.Spare.claims[:])
	r.pay(acc, w, income, c, z)
}

// payClaim is pay for an account without a programme.
func (r *Run) payClaim(acc *Account, w Window, income Flow, c *Cover, line int, z []float64) {
	if acc.detail != nil && acc.Ceded != nil {
		copy(w.Of(acc.detail.before), w.Of(acc.Ceded.Lanes))
	}
	r.pay(acc, w, income, c, z)
	if acc.detail != nil {
		r.noteClaim(acc, w, line, z)
	}
}

// pay books the claims z under the treaty, if any, and looks for ruin.
func (r *Run) pay(acc *Account, w Window, income Flow, c *Cover, z []float64) {
	paid := w.Of(acc.paid.Lanes)
	lowest := w.Of(acc.lowest.Lanes)
	discount := w.Of(r.Discount)
	a, x, b, y := r.inflow(acc, w, income)
	switch fixed := &c.Fixed; {
	case acc.Ceded == nil:
		vec.SettleGross(paid, lowest, z, discount, a, x, b, y)
	case c.read != nil:
		terms := &r.Spare.Terms
		c.Fill(w, terms)
		vec.SettleVarying(paid, lowest, z, discount, a, x, b, y, w.Of(acc.Ceded.Lanes),
			w.Of(terms[ShareTerm]), w.Of(terms[AttachmentTerm]), w.Of(terms[CoverTerm]), w.Of(terms[RetainedTerm]))
	case c.isPlainExcess():
		vec.SettleExcess(paid, lowest, z, discount, a, x, b, y, w.Of(acc.Ceded.Lanes), fixed[AttachmentTerm])
	default:
		vec.SettleFixed(paid, lowest, z, discount, a, x, b, y, w.Of(acc.Ceded.Lanes),
			fixed[ShareTerm], fixed[AttachmentTerm], fixed[CoverTerm], fixed[RetainedTerm])
	}
	if acc.before != nil {
		r.readWealth(w.Of(acc.before.Lanes), acc, w)
	}
}

// Elapse moves the markets on to the times t, and looks for ruin on the way there.
func (r *Run) Elapse(t []float64) error {
	w := r.AllLanes()
	if err := r.moveMarkets(t); err != nil {
		return err
	}
	for _, acc := range r.Accounts {
		switch {
		case acc.market != nil:
			r.bridge(acc, acc.market.variance, acc.market.exponential())
		case !r.Rising:
			a, x, b, y := r.inflow(acc, w, acc.Income)
			vec.SettleGross(w.Of(acc.paid.Lanes), acc.lowest.Lanes, r.Spare.Zero, r.Spare.Zero, a, x, b, y)
		}
	}
	return nil
}

// ruinedWealth is a lowest wealth, without the capital, that counts as ruin.
func (r *Run) ruinedWealth() float64 { return -r.Portfolio.Capital - math.Abs(r.Portfolio.Capital) - 1 }

// Probes is how many times to look for ruin from one event to the next, given how many events a
// path has. It is 0 where wealth is surely lowest just after a claim or at the horizon.
func (s *Simulation) Probes(events float64, linear, dips bool) int {
	invests := false
	for _, h := range s.holdings {
		invests = invests || h != nil
	}
	switch {
	case invests && linear && s.Portfolio.Interest == 0 && s.holdsSteady():
		return 1
	case invests || dips && !linear:
		const looksPerPath = 64 // between which wealth is taken to move evenly
		return int(min(math.Ceil(looksPerPath/(events+1)), looksPerPath))
	}
	return 0
}

// MoveOn sets the lanes' times. First it calls reach at the probes on the way there, but not at the times themselves.
func (r *Run) MoveOn(times []float64, probes int, scratch []float64, reach func(t []float64) error) error {
	t, between := r.T.Lanes[:r.N], scratch[:r.N]
	for probe := 1; probe < probes; probe++ {
		part := float64(probe) / float64(probes)
		vec.Linear(between, 1-part, t, part, times)
		if err := reach(between); err != nil {
			return err
		}
	}
	copy(t, times)
	return nil
}

// DiscountAt sets Discount for the times t.
func (r *Run) DiscountAt(t []float64) {
	if r.Portfolio.Interest != 0 {
		vec.ExpAffine(r.Discount[:len(t)], t, -r.Portfolio.Interest, 0, 1)
	}
}

func (f Flow) finals(dst []float64) {
	vec.Linear(dst, f.A, f.X.final, f.B, f.Y.final)
}

// outcomes reads the block just played.
func (r *Run) outcomes(first int64, count int) *play.Outcomes {
	growth := r.growth()
	r.results.First = first
	r.unmarkPairs(count)
	if r.LogWeight != nil {
		r.results.LogWeight = r.LogWeight.final[:count]
	}
	if r.Noise != nil {
		r.results.FactorNoise = r.Noise.final[:count]
	}
	if r.Cost != nil {
		r.results.RunningCost = r.Cost.final[:count]
	}
	for i, acc := range r.Accounts {
		o := &r.results.Strategies[i]
		o.Wealth = o.Wealth[:count]
		o.Ruined = o.Ruined[:count]
		o.Surprise = o.Surprise[:count]
		o.CededLoss = o.CededLoss[:count]
		o.CededPremium = o.CededPremium[:count]
		acc.Income.finals(o.Wealth)
		vec.Linear(o.Wealth, acc.keptIncome, o.Wealth, -1, acc.paid.final)
		acc.Expected.finals(o.Surprise)
		vec.Linear(o.Surprise, growth, acc.paid.final, -growth, o.Surprise)
		acc.Premium.finals(o.CededPremium)
		clear(o.CededLoss)
		if acc.Ceded != nil {
			copy(o.CededLoss, acc.Ceded.final)
			r.cedePairs(acc, o)
			r.cedeBulk(acc, o)
		}
		if acc.market != nil {
			vec.Add(o.Wealth, o.Wealth, acc.market.gain.final)
			vec.AddScaled(o.Surprise, -growth, acc.market.noise.final)
		}
		vec.Affine(o.Wealth, o.Wealth, growth, growth*r.Portfolio.Capital)
		vec.IsLess(o.Ruined, acc.lowest.final, -r.Portfolio.Capital)
		r.programmeOutcomes(acc, o, growth)
	}
	return &r.results
}
