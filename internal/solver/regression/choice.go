package regression

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// choice is the problem of one instant, for each claim: to minimise a·price + E exp(aΦ + Δψ).
// The solver meets millions of them, so the integrals are sums over fixed nodes.
type choice struct {
	treaty   treaty.Treaty // nil where there is none
	controls []treaty.Control
	slopes   []treaty.Terms // of the terms in each control; every treaty's are straight

	aversion   float64       // a
	price      pricing.Price // of what is ceded
	quote      pricing.Quote // where it has an Offer, it gives the price instead
	nodes      []float64
	odds, felt []float64 // by node: a claim's probability, and that times exp(Δψ)
	farSquare  float64
	tail       severity.Tail

	growths, zeros []float64 // scratch
}

func newChoice(cover *portfolio.Reinsurance) choice {
	// Terms are straight in each control, so any two values within every control's range give the slope.
	const inside, step = 0.25, 0.5
	if cover == nil {
		return choice{}
	}
	c := choice{treaty: cover.Treaty, controls: cover.Treaty.Controls()}
	for i := range c.controls {
		at := slices.Repeat([]float64{inside}, len(c.controls))
		from := c.treaty.Terms(at)
		at[i] += step
		to := c.treaty.Terms(at)
		slope := func(from, to float64) float64 {
			if from == to {
				return 0
			}
			return (to - from) / step
		}
		c.slopes = append(c.slopes, treaty.Terms{Share: slope(from.Share, to.Share), Attachment: slope(from.Attachment, to.Attachment),
			Cover: slope(from.Cover, to.Cover), Ceded: slope(from.Ceded, to.Ceded)})
	}
	return c
}

func (c *choice) terms(controls []float64) treaty.Terms {
	if c.treaty == nil {
		return treaty.NoCover()
	}
	return c.treaty.Terms(controls)
}

// stretch is a range of claims, low <= z < high, of which the insurer keeps base + slope·z.
// A control moves those two at the rates dBase and dSlope.
type stretch struct{ low, high, base, slope, dBase, dSlope float64 }

// stretches differs from Terms.Pieces in keeping the bends that a small change d would open.
func stretches(t, d treaty.Terms) [3]stretch {
	first, second := math.Inf(1), math.Inf(1)
	if t.Share > 0 {
		first = t.Attachment / t.Share
		second = (t.Attachment + t.Cover) / t.Share
	}
	return [3]stretch{
		{math.Inf(-1), first, 0, t.Share, 0, d.Share},
		{first, second, t.Ceded * t.Attachment, (1 - t.Ceded) * t.Share, t.Ceded*d.Attachment + d.Ceded*t.Attachment, (1-t.Ceded)*d.Share - d.Ceded*t.Share},
		{second, math.Inf(1), -t.Ceded * t.Cover, t.Share, -t.Ceded*d.Cover - d.Ceded*t.Cover, d.Share},
	}
}

// tally is the cost of some terms. Its derivative in a control is a·(harm - saving).
type tally struct{ cost, harm, saving float64 }

// weigh prices the terms or, given a change d, differentiates in that direction; the cost then only
// says whether it is infinite. Where not nil, it sets weights to the derivative of the cost in each node's Δψ.
func (c *choice) weigh(terms, d treaty.Terms, weights []float64) tally {
	if c.quote.Offer != nil {
		return c.weighQuoted(terms, d, weights)
	}
	return c.weighAtPrice(terms, d, weights)
}

func (c *choice) weighAtPrice(terms, d treaty.Terms, weights []float64) tally {
	clear(weights)
	var total tally
	for _, s := range stretches(terms, d) {
		if !(s.low < s.high) {
			continue
		}
		if math.IsInf(s.high, 1) {
			ceded := 1 - s.slope
			if s.slope > 0 && c.aversion*s.slope >= c.tail.Rate || ceded > 0 && (c.tail.Index <= 1 || c.tail.Index <= 2 && c.price.Quadratic > 0) {
				return tally{cost: math.Inf(1)}
			}
			if ceded > 0 && c.price.Quadratic > 0 {
				total.cost += c.aversion * c.price.Quadratic * ceded * ceded * c.farSquare
				total.saving += 2 * c.price.Quadratic * ceded * s.dSlope * c.farSquare
			}
		}
		if d == noChange || s.dBase != 0 || s.dSlope != 0 {
			c.integrate(s, weights, &total)
		}
	}
	return total
}

const (
	root3        = 1.7320508075688772 // an even density reaches √3 standard deviations from its mean
	mostExponent = 600                // leaves room to add exponentials up without overflow
)

var noChange treaty.Terms

func (c *choice) integrate(s stretch, weights []float64, total *tally) {
	flat := math.Exp(min(c.aversion*s.base, mostExponent))
	if s.slope != 0 {
		c.growths = resized(c.growths, vec.Padded(len(c.nodes)))
		vec.Affine(c.growths[:len(c.nodes)], c.nodes, c.aversion*s.slope, c.aversion*s.base)
		vec.Clamp(c.growths, c.growths, -mostExponent, mostExponent)
		vec.Exp(c.growths, c.growths)
	}
	for j := 0; j < len(c.nodes); j += 2 {
		middle := (c.nodes[j] + c.nodes[j+1]) / 2
		spread := (c.nodes[j+1] - c.nodes[j]) / 2
		low := middle - root3*spread
		high := middle + root3*spread
		if high < s.low || low >= s.high {
			continue
		}
		cut := low < s.low || high > s.high
		for side, sign := range [2]float64{-1, 1} {
			z := c.nodes[j+side]
			lower := float64(1 - side)
			upper := float64(side)
			if cut { // Gauss's rule on the part of the cell, under the straight density through its nodes
				from, to := max(low, s.low), min(high, s.high)
				z = (from+to)/2 + sign*(to-from)/(2*root3)
				part := (to - from) / (high - low)
				lean := (z - middle) / spread
				lower, upper = part*(1-lean)/2, part*(1+lean)/2
			}
			odds := lower*c.odds[j] + upper*c.odds[j+1]
			felt := lower*c.felt[j] + upper*c.felt[j+1]
			if odds <= 0 || felt < 0 {
				continue
			}
			kept, growth := s.base+s.slope*z, flat
			if s.slope != 0 {
				growth = c.growths[j+side]
				if cut {
					growth = math.Exp(min(c.aversion*kept, mostExponent))
				}
			}
			ceded, shift := z-kept, s.dBase+s.dSlope*z
			total.cost += felt*growth + c.aversion*odds*ceded*(c.price.Linear+c.price.Quadratic*ceded)
			total.harm += felt * growth * shift
			total.saving += odds * (c.price.Linear + 2*c.price.Quadratic*ceded) * shift
			if weights != nil {
				weights[j] += lower * c.felt[j] * growth
				weights[j+1] += upper * c.felt[j+1] * growth
			}
		}
	}
}

func (c *choice) cost(controls []float64) float64 {
	return c.weigh(c.terms(controls), noChange, nil).cost
}

// beyond gives a size that about the given share of claims exceed.
func (c *choice) beyond(share float64) float64 {
	// Searches scale their steps by the answer, so it must not be 0.
	const leastSize = 1e-12
	for j := len(c.nodes) - 1; j > 0; j-- {
		share -= c.odds[j]
		if share < 0 {
			return max(c.nodes[j], leastSize)
		}
	}
	return max(c.nodes[0], leastSize)
}

// scan sets the controls near their best, since news can give the cost several dips. With two
// controls it goes a little downhill from each trial of the first. A tie goes to the earlier trial.
func (c *choice) scan(controls []float64) {
	// Trials need only be ranked here, since the best is improved afterwards.
	const rough = 1e-2
	if len(controls) < 2 {
		c.scanLast(controls)
		return
	}
	trial := slices.Clone(controls)
	least := math.NaN()
	for _, first := range c.trials(0) {
		trial[0] = first
		c.scanLast(trial)
		c.descend(trial, rough)
		if cost := c.cost(trial); cost*(1+tie) < least || math.IsNaN(least) {
			least = cost
			copy(controls, trial)
		}
	}
}

// tie is the relative difference of cost that the quadrature can make between two forms of one contract.
const tie = 1e-7

// trials spread over a control's range: amounts by the claims' quantiles, and shares about evenly.
func (c *choice) trials(control int) []float64 {
	if c.quote.Offer != nil { // a formula can make the cost dip anywhere
		return c.wideTrials(control, 0)
	}
	if math.IsInf(c.controls[control].Max, 1) {
		return []float64{c.beyond(0.6), c.beyond(0.25), c.beyond(0.05), c.beyond(1e-3), 0, math.Inf(1)}
	}
	return []float64{1, 0.7, 0.3, 0}
}

// scanLast sets the last control, if there is one, to the best of its trials.
func (c *choice) scanLast(controls []float64) {
	// A later trial must be cheaper by more than this share.
	const rounding = 1e-12
	last := len(controls) - 1
	if last < 0 {
		return
	}
	best, least := 0.0, math.NaN()
	for _, trial := range c.trials(last) {
		controls[last] = trial
		if cost := c.cost(controls); cost*(1+rounding) < least || math.IsNaN(least) {
			best, least = controls[last], cost
		}
	}
	controls[last] = best
}

// improve takes the controls downhill. Where one of two is 0 or unlimited, the other may have no
// effect, which is a trap. So each amount is then tried alone too, as in excess of loss.
func (c *choice) improve(controls []float64, tolerance float64) {
	c.descend(controls, tolerance)
	for i := 0; len(controls) == 2 && i < 2; i++ {
		if !math.IsInf(c.controls[i].Max, 1) || !slices.Contains(controls, 0) && !math.IsInf(controls[i], 1) {
			continue
		}
		trial := []float64{c.controls[0].Max, c.controls[1].Max}
		trial[i] = 0
		c.settle(trial, i, tolerance)
		if c.cost(trial) < c.cost(controls)*(1+tie) {
			copy(controls, trial)
			if trial[i] > 0 {
				c.descend(controls, tolerance)
			}
		}
	}
	if c.quote.Offer != nil {
		c.weighAgainstNone(controls)
	} else if len(controls) == 1 && c.price.Quadratic > 0 && math.IsInf(c.controls[0].Max, 1) {
		c.weighOtherDip(controls, tolerance)
	}
}

// weighOtherDip is for a retention under the variance principle. With bad news and a heavy tail its cost dips
// both at 0 and far out, and going downhill finds only the nearer.
func (c *choice) weighOtherDip(controls []float64, tolerance float64) {
	const farOut = 1e-3 // the share of claims over a retention that is past the hump between the two
	trial := [1]float64{0}
	if controls[0] == 0 {
		trial[0] = c.beyond(farOut)
		c.settle(trial[:], 0, tolerance)
	}
	if c.cost(trial[:])*(1+tie) < c.cost(controls) {
		controls[0] = trial[0]
	}
}

// descend moves the controls one at a time, to where the first-order conditions hold.
func (c *choice) descend(controls []float64, tolerance float64) {
	// A guard against two controls that creep along a valley.
	const mostSweeps = 60
	// A relative move within so many tolerances may be only the error of settle.
	const stillness = 30
	for range mostSweeps {
		moved := false
		for i := range controls {
			before := controls[i]
			c.settle(controls, i, tolerance)
			moved = moved || controls[i] != before && !(math.Abs(controls[i]-before) <= stillness*tolerance*min(before, controls[i]))
		}
		if !moved || len(controls) == 1 {
			return
		}
	}
}

// settle solves one control's condition, log(harm/saving) = 0, which stays well scaled far into the
// tail where the cost is flat. It takes secant steps within a bracket.
func (c *choice) settle(controls []float64, i int, tolerance float64) {
	// Enough for bisection alone to close the bracket.
	const mostTrials = 80
	// The first step for a share is scaled by the claim that is exceeded with this probability.
	const largeClaim = 0.2
	// A retention that is exceeded this rarely is as good as unlimited.
	const remote = 1e-4
	// Relative widths at which a bracket is closed: below a stretch where the cost is flat,
	const flatWidth = 1e-3
	// and anywhere else.
	const leastWidth = 1e-9
	most, first := c.controls[i].Max, controls[i]
	money := math.IsInf(most, 1)
	x, steepness := first, c.aversion
	if !money {
		steepness *= c.beyond(largeClaim)
	} else if math.IsInf(x, 1) {
		x = c.beyond(remote)
	}
	low, high := math.Inf(-1), math.Inf(1)
	lastX := math.NaN()
	lastGap := math.NaN()
	flatAbove := false
	for range mostTrials {
		controls[i] = x
		gap, feasible := c.gap(controls, i)
		if !feasible && (money || c.tail.Rate == 0) {
			c.rescue(controls, i, first)
			return
		}
		switch {
		case math.Abs(gap) < tolerance, x == 0 && gap > 0, x == most && gap < 0:
			return
		case gap < 0:
			low = x
		default: // too high, or so high that no claim feels it
			high, flatAbove = x, math.IsNaN(gap)
		}
		if flatAbove && (x == 0 || high-low < flatWidth*high || money && low >= c.beyond(remote)) {
			controls[i] = most
			if math.IsInf(c.cost(controls), 1) {
				controls[i] = high // beyond every node, but it still cedes a heavy tail
			}
			return
		}
		if high-low < leastWidth*high {
			controls[i] = low
			return
		}
		if secant := (gap - lastGap) / (x - lastX); finite(secant) {
			steepness = secant
		}
		lastX, lastGap = x, gap
		x = c.within(x-gap/steepness, low, high, most)
	}
}

// within keeps a trial inside the bracket, whose ends are infinite until they have been tried.
func (c *choice) within(x, low, high, most float64) float64 {
	// A bracket with no upper end grows by this factor, plus a median claim to get away from 0.
	const growth = 4
	inside := x > low && x < high
	switch {
	case math.IsInf(low, -1) && (!inside || x < 0):
		return 0
	case math.IsInf(high, 1) && (!inside || x > most):
		if !math.IsInf(most, 1) {
			return most
		}
		return growth*low + c.beyond(0.5)
	case !inside:
		return (low + high) / 2
	}
	return x
}

// gap is above 0 where the control is too high, and NaN where it has no effect.
func (c *choice) gap(controls []float64, i int) (gap float64, feasible bool) {
	t := c.weigh(c.terms(controls), c.slopes[i], nil)
	if math.IsInf(t.cost, 1) {
		return math.Inf(1), false
	}
	if t.harm < 0 { // more of it is more cover
		return math.Log(t.saving / t.harm), true
	}
	if t.saving < 0 {
		return math.Inf(1), true // the reinsurer pays for the cover
	}
	return math.Log(t.harm / t.saving), true
}

// rescue puts a control at an end where the cost is finite: a heavy tail must be ceded whole.
func (c *choice) rescue(controls []float64, i int, first float64) {
	for _, trial := range [...]float64{first, 0, c.controls[i].Max, first} {
		controls[i] = trial
		if !math.IsInf(c.cost(controls), 1) {
			return
		}
	}
}
