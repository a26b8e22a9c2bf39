package sim

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
)

// An account is one strategy's money in each lane. Unless said otherwise, amounts are discounted
// to time 0 and leave out the capital.
type account struct {
	paid   *column // claims kept
	lowest *column // of the wealth so far
	ceded  *column // claims ceded under the treaty, not discounted; nil without one

	// The process provides these.
	income   flow    // premiums earned less premiums paid, up to now
	premium  flow    // paid for the treaty, not discounted; needed only at the horizon
	expected flow    // the claims that it expected to keep; needed only at the horizon
	covers   []cover // by line

	market *marketLanes
	before *column // wealth at the start of the market's next move
	layers []*layerLanes
	relief *column // the layers' recoveries less their premiums
}

// A flow is a·x + b·y, so that strategies can share the columns in which all theirs are linear.
type flow struct {
	a float64
	x *column
	b float64
	y *column
}

func flowOf(x *column) flow { return flow{a: 1, x: x, y: x} }

type ledgerScratch struct {
	wealth, zero, first, second []float64
	terms                       [termCount][]float64
}

func (r *run) openAccounts() {
	r.ledger = ledgerScratch{wealth: lanes(), zero: lanes(), first: lanes(), second: lanes()}
	for i := range r.ledger.terms {
		r.ledger.terms[i] = lanes()
	}
	r.results.Strategies = make([]Outcome, len(r.strategies))
	for i, strategy := range r.strategies {
		a := &account{paid: r.kept(r.column(0)), lowest: r.kept(r.column(0))}
		if strategy.Policy != nil {
			a.ceded = r.kept(r.column(0))
		}
		r.openLayers(a, strategy.Layers)
		if r.holdings[i] != nil {
			a.market, a.before = r.marketFor(r.holdings[i]), r.column(r.portfolio.Capital+a.lowest.start)
		}
		r.accounts = append(r.accounts, a)
		block := func() []float64 { return vec.Make[float64](r.block) }
		r.results.Strategies[i] = Outcome{
			Wealth: block(), Ruined: block(), CededLoss: block(), CededPremium: block(), Surprise: block(),
			Layers: make([]LayerOutcome, len(strategy.Layers)),
		}
	}
}

// inflow gives a·x + b·y for all that an account has received by now.
func (r *run) inflow(acc *account, w window, income flow) (a float64, x []float64, b float64, y []float64) {
	if acc.market == nil && acc.relief == nil {
		return income.a, w.of(income.x.lanes), income.b, w.of(income.y.lanes)
	}
	sum := w.of(r.ledger.wealth)
	vec.Linear(sum, income.a, w.of(income.x.lanes), income.b, w.of(income.y.lanes))
	if acc.market != nil {
		vec.Add(sum, sum, w.of(acc.market.gain.lanes))
	}
	if acc.relief != nil {
		vec.Add(sum, sum, w.of(acc.relief.lanes))
	}
	return 1, sum, 0, sum
}

// wealth is an account's discounted wealth now, with the capital. The array is scratch.
func (r *run) wealth(acc *account, w window) []float64 {
	wealth := w.of(r.ledger.wealth)
	a, x, b, y := r.inflow(acc, w, acc.income)
	vec.Linear(wealth, a, x, b, y)
	vec.Sub(wealth, wealth, w.of(acc.paid.lanes))
	vec.Affine(wealth, wealth, 1, r.portfolio.Capital)
	return wealth
}

// settle pays the claims z on a line in every account. A lane without a claim has z = 0.
func (r *run) settle(line int, z []float64) {
	for _, acc := range r.accounts {
		r.settleAccount(acc, r.all(), acc.income, &acc.covers[line], z)
	}
}

func (r *run) settleAccount(acc *account, w window, income flow, c *cover, z []float64) {
	r.recover(acc, w, z)
	paid := w.of(acc.paid.lanes)
	lowest := w.of(acc.lowest.lanes)
	discount := w.of(r.discount)
	a, x, b, y := r.inflow(acc, w, income)
	switch fixed := &c.fixed; {
	case acc.ceded == nil:
		vec.SettleGross(paid, lowest, z, discount, a, x, b, y)
	case c.read != nil:
		terms := &r.ledger.terms
		c.fill(w, terms)
		vec.SettleVarying(paid, lowest, z, discount, a, x, b, y, w.of(acc.ceded.lanes),
			w.of(terms[share]), w.of(terms[attachment]), w.of(terms[breadth]), w.of(terms[retained]))
	case fixed[share] == 1 && fixed[breadth] == vec.Huge && fixed[retained] == 0:
		vec.SettleExcess(paid, lowest, z, discount, a, x, b, y, w.of(acc.ceded.lanes), fixed[attachment])
	default:
		vec.SettleFixed(paid, lowest, z, discount, a, x, b, y, w.of(acc.ceded.lanes),
			fixed[share], fixed[attachment], fixed[breadth], fixed[retained])
	}
	if acc.market != nil {
		copy(w.of(acc.before.lanes), r.wealth(acc, w))
	}
}

// elapse moves the markets on to the times t, and looks for ruin on the way there.
func (r *run) elapse(t []float64) error {
	w := r.all()
	if err := r.moveMarkets(t); err != nil {
		return err
	}
	for _, acc := range r.accounts {
		a, x, b, y := r.inflow(acc, w, acc.income)
		vec.SettleGross(w.of(acc.paid.lanes), acc.lowest.lanes, r.ledger.zero, r.ledger.zero, a, x, b, y)
		if acc.market != nil {
			wealth := r.wealth(acc, w)
			ruined := -r.portfolio.Capital - math.Abs(r.portfolio.Capital) - 1
			vec.Bridge(w.of(acc.lowest.lanes), acc.before.lanes, wealth, acc.market.variance, acc.market.logU, ruined)
			copy(acc.before.lanes, wealth)
		}
	}
	return nil
}

// probes is how many times to look for ruin from one event to the next, given how many events a
// path has. It is 0 where wealth is surely lowest just after a claim or at the horizon.
func (s *Simulation) probes(events float64, linear, dips bool) int {
	invests := false
	for _, h := range s.holdings {
		invests = invests || h != nil
	}
	switch {
	case invests && linear && s.portfolio.Interest == 0 && s.holdsSteady():
		return 1
	case invests || dips && !linear:
		return int(min(math.Ceil(64/(events+1)), 64))
	}
	return 0
}

func (r *run) discountAt(t []float64) {
	if r.portfolio.Interest != 0 {
		vec.ExpAffine(r.discount[:len(t)], t, -r.portfolio.Interest, 0, 1)
	}
}

func (f flow) finals(dst []float64) {
	vec.Linear(dst, f.a, f.x.final, f.b, f.y.final)
}

// outcomes reads the block just played.
func (r *run) outcomes(first int64, count int) *Outcomes {
	growth := math.Exp(r.portfolio.Interest * r.portfolio.Horizon)
	r.results.First = first
	if r.logWeight != nil {
		r.results.LogWeight = r.logWeight.final[:count]
	}
	if r.noise != nil {
		r.results.FactorNoise = r.noise.final[:count]
	}
	if r.cost != nil {
		r.results.RunningCost = r.cost.final[:count]
	}
	for i, acc := range r.accounts {
		o := &r.results.Strategies[i]
		o.Wealth = o.Wealth[:count]
		o.Ruined = o.Ruined[:count]
		o.Surprise = o.Surprise[:count]
		o.CededLoss = o.CededLoss[:count]
		o.CededPremium = o.CededPremium[:count]
		acc.income.finals(o.Wealth)
		vec.Sub(o.Wealth, o.Wealth, acc.paid.final)
		acc.expected.finals(o.Surprise)
		vec.Linear(o.Surprise, growth, acc.paid.final, -growth, o.Surprise)
		acc.premium.finals(o.CededPremium)
		clear(o.CededLoss)
		if acc.ceded != nil {
			copy(o.CededLoss, acc.ceded.final)
		}
		if acc.market != nil {
			vec.Add(o.Wealth, o.Wealth, acc.market.gain.final)
			vec.AddScaled(o.Surprise, -growth, acc.market.noise.final)
		}
		acc.layerOutcomes(o)
		vec.Affine(o.Wealth, o.Wealth, growth, growth*r.portfolio.Capital)
		vec.IsLess(o.Ruined, acc.lowest.final, -r.portfolio.Capital)
	}
	return &r.results
}
