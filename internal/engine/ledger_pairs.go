package engine

import (
	"slices"

	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
)

// SettlesPairs reports whether SettlePair will do for a lone line: there is no interest, and each account has at
// most a treaty at fixed terms. One must have none, as the others' ceded claims are found from what it paid.
func (r *Run) SettlesPairs() bool {
	if r.pairs == nil {
		r.pairs = r.planPairs()
	}
	return r.pairs.gross != nil
}

// A pairPlan has the commonest two accounts, which one kernel settles together.
type pairPlan struct {
	gross  *Account // without cover; nil where pairs can't be settled
	excess *Account // under a plain excess of loss, or nil
}

func (r *Run) planPairs() *pairPlan {
	plan := new(pairPlan)
	if r.Portfolio.Interest != 0 || r.Detailed || r.Recording() || r.Observe != nil {
		return plan
	}
	for _, acc := range r.Accounts {
		switch cover := &acc.Covers[0]; {
		case acc.programme != nil || acc.market != nil || cover.read != nil:
			return new(pairPlan)
		case acc.Ceded == nil:
			plan.gross = acc
		case cover.isPlainExcess():
			plan.excess = acc
		}
	}
	for _, acc := range r.Accounts {
		if plan.gross != nil {
			r.columns = slices.DeleteFunc(r.columns, func(c *Column) bool { return c == acc.Ceded || c == acc.lowest })
		}
	}
	return plan
}

// unmarkPairs turns what SettlePair left at the paths' ends into each account's usual columns.
func (r *Run) unmarkPairs(count int) {
	if r.pairs == nil || r.pairs.gross == nil {
		return
	}
	for _, acc := range r.Accounts {
		vec.Unmark(acc.paid.final[:count], acc.lowest.final, r.ruinedWealth())
	}
}

// cedePairs gives an outcome what a treaty took of the claims that SettlePair paid.
func (r *Run) cedePairs(acc *Account, o *play.Outcome) {
	if r.pairs != nil && r.pairs.gross != nil {
		vec.Sub(o.CededLoss, r.pairs.gross.paid.final, acc.paid.final)
	}
}

// SettlePair is Settle for two claims in turn, where all the incomes flow from the same two columns. Those are
// as at the second claim, and were firstX and firstY at the first. firstY is nil where no income has a B.
func (r *Run) SettlePair(z [2][]float64, firstX, firstY []float64) {
	first, second, capital := z[0][:r.N], z[1], r.Portfolio.Capital
	gross, net := r.pairs.gross, r.pairs.excess
	together := firstY == nil && net != nil
	if firstY == nil {
		firstY = firstX
	}
	if together {
		vec.SettleBothPair(first, second, firstX, gross.Income.X.Lanes, capital, gross.paid.Lanes, -gross.Income.A,
			net.paid.Lanes, -net.Income.A, net.Covers[0].Fixed[AttachmentTerm])
	}
	for _, acc := range r.Accounts {
		paid, income, fixed := acc.paid.Lanes, &acc.Income, &acc.Covers[0].Fixed
		switch x, y := income.X.Lanes, income.Y.Lanes; {
		case together && (acc == gross || acc == net):
		case acc.Ceded == nil:
			vec.SettleGrossPair(first, second, firstX, x, capital, firstY, y, paid, -income.A, -income.B)
		case acc.Covers[0].isPlainExcess():
			vec.SettleExcessPair(first, second, firstX, x, capital, firstY, y, paid, -income.A, -income.B, fixed[AttachmentTerm])
		default:
			vec.SettleFixedPair(first, second, firstX, x, capital, firstY, y, paid, -income.A, -income.B,
				fixed[ShareTerm], fixed[AttachmentTerm], fixed[CoverTerm], fixed[RetainedTerm])
		}
	}
}

// Halfway is for a process that takes two events at a step to call between them.
func (r *Run) Halfway() {
	if r.Observe != nil {
		r.Observe(false)
	}
}
