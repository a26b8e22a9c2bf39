package regression

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// ceded gives the mean and the mean square of what some terms cede of a claim, as far as the quote needs them.
func (c *choice) ceded(terms treaty.Terms) treaty.Split {
	c.zeros = resized(c.zeros, len(c.odds))
	painless := choice{
		aversion: 1, nodes: c.nodes, odds: c.odds, felt: c.zeros, farSquare: c.farSquare,
		tail: severity.Tail{Index: c.tail.Index, Rate: math.Inf(1)}, growths: c.growths,
	}
	var split treaty.Split
	painless.price = pricing.Price{Linear: 1}
	split.Ceded = painless.weighAtPrice(terms, noChange, nil).cost
	if c.quote.Offer.Rate.Uses(formula.CededSquared) {
		painless.price = pricing.Price{Quadratic: 1}
		split.CededSquared = painless.weighAtPrice(terms, noChange, nil).cost
	}
	c.growths = painless.growths
	return split
}

// weighQuoted is weigh where the price is a formula.
func (c *choice) weighQuoted(terms, d treaty.Terms, weights []float64) tally {
	control := controlOf(d)
	if control == formula.RetainedShare && terms.Share == 1 && (terms.Ceded == 0 || math.IsInf(terms.Attachment, 1)) {
		terms.Share += (pricing.AlmostWhole - 1) * d.Share
		terms.Ceded += (pricing.AlmostWhole - 1) * d.Ceded
	}
	split := c.ceded(terms)
	price := c.quote.PerClaim(terms, split)
	c.price = pricing.Price{}
	switch {
	case d == noChange:
		total := c.weighAtPrice(terms, d, weights)
		total.cost += c.aversion * price
		return total
	case !(split.Ceded > 0):
		return c.weighAtPrice(terms, d, weights)
	case math.IsInf(price, 1) && control == formula.Cover: // less cover may be on offer
		return tally{harm: -1, saving: -price}
	case math.IsInf(price, 1):
		return tally{harm: 1, saving: price}
	}
	var direct float64
	c.price, direct = c.quote.Tangent(terms, split, control)
	total := c.weighAtPrice(terms, d, weights)
	total.saving -= direct
	if control == formula.Cover {
		total.saving = min(total.saving, 0) // where more of it costs less, that is as good as free
	}
	return total
}

// controlOf is the control whose slope a change of terms is, or 0 for no change.
func controlOf(d treaty.Terms) formula.Variable {
	switch {
	case d == noChange:
		return 0
	case d.Attachment != 0:
		return formula.Retention
	case d.Cover != 0:
		return formula.Cover
	}
	return formula.RetainedShare
}

// weighAgainstNone gives up cover that isn't worth its price, which needn't fall to 0 as the cover does.
func (c *choice) weighAgainstNone(controls []float64) {
	if c.weighAtPrice(treaty.NoCover(), noChange, nil).cost < c.cost(controls) {
		for i, control := range c.controls {
			controls[i] = control.None
		}
	}
}
