package hidden

import (
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// This file has the prices and the controls that are formulas of the filtered intensity.

func pricedByFormula(p portfolio.Portfolio) bool {
	offer := p.Lines[0].Reinsurance
	return pricing.Uses(p, formula.Lambda) || offer != nil && (offer.Rate != nil || offer.PricedAt != nil)
}

func chargesForSquares(offer *portfolio.Reinsurance) bool {
	return offer != nil && (offer.Principle == portfolio.Variance || offer.Rate != nil && offer.Rate.Uses(formula.CededSquared))
}

// believedRisk is the risk of claims from one price law, at the intensity that a belief expects.
func believedRisk(stage *belief.Stage, p []float64, law int) []pricing.Risk {
	return []pricing.Risk{{At: formula.Point{T: stage.Time, Lambda: vec.Dot(p, stage.Intensity)}, Law: stage.Prices.Laws[law]}}
}

// formulaLanes are the working arrays of one run.
type formulaLanes struct {
	// During a wait, the mean time and filtered intensity, and the rate of claims expected by price law.
	at    formula.Arrays
	rates [][]float64

	mean, square, value, spare []float64
}

func newFormulaLanes(laws int) formulaLanes {
	return formulaLanes{
		at: formula.Arrays{T: engine.NewLanes(), Lambda: engine.NewLanes()}, rates: belief.Arrays(laws, engine.Width),
		mean: engine.NewLanes(), square: engine.NewLanes(), value: engine.NewLanes(), spare: engine.NewLanes(),
	}
}

// followFormula sets a packed term from its formula, under some beliefs.
func (p *process) followFormula(dst []float64, strategy, term int, beliefs [][]float64) error {
	f, plan, stage := &p.formulas, p.plans[strategy], p.Stages[p.now]
	belief.Total(f.value[:len(dst)], stage.Intensity, beliefs)
	at := formula.Arrays{Lambda: f.value, Point: formula.Point{T: stage.Time}}
	p.r.Scratch.Eval(dst, *plan.formulas[term], at)
	amount, most := term == engine.AttachmentTerm || term == engine.CoverTerm, 1.0
	if amount {
		most = math.Inf(1)
	}
	if low, high := vec.Extent(dst); !(low >= 0 && high <= most) {
		for lane, value := range dst {
			if !(value >= 0 && value <= most) {
				return fmt.Errorf("strategy %q: %s %q is %.6g at %s, but must be from 0 to %g", p.r.Strategies[strategy].Name,
					plan.formulas[term].Setting(), plan.formulas[term], value, at.At(lane).Describe(formula.T|formula.Lambda), most)
			}
		}
	}
	if amount {
		vec.Clamp(dst, dst, 0, vec.Huge)
		vec.Affine(f.spare[:len(dst)], dst, 1, plan.scale)
		vec.Div(dst, dst, f.spare)
	}
	return nil
}

// averageOver turns the claims that were expected in a wait, which ends at the times t, into rates.
func (p *process) averageOver(b *beliefLanes, wait, t []float64) {
	// In a wait shorter than this share of the horizon, the count of claims is mostly rounding.
	const shortest = 1e-9
	f, n, stage := &p.formulas, len(wait), p.Stages[p.now]
	vec.Linear(f.at.T[:n], 1, t, -0.5, wait)
	least, lengths, intensity := f.value[:n], f.spare[:n], f.at.Lambda[:n]
	vec.Fill(least, shortest*p.r.Portfolio.Horizon)
	vec.Max(lengths, wait, least)
	clear(intensity)
	for law := range stage.Prices.Laws {
		vec.Div(f.rates[law][:n], p.counts[law], lengths)
		vec.Add(intensity, intensity, f.rates[law])
	}
	belief.Total(f.mean[:n], stage.Intensity, b.p)
	vec.IfLess(intensity, wait, least, f.mean, intensity)
	vec.Clamp(intensity, intensity, 0, math.MaxFloat64)
}

// earnByFormula sets earned to the gross premium of the wait last averaged over.
func (p *process) earnByFormula(earned, wait []float64) error {
	f, n := &p.formulas, len(wait)
	premium, prices := p.r.Portfolio.Lines[0].Premium, p.Stages[p.now].Prices
	var err error
	if premium.Principle == "" {
		err = p.r.Scratch.EvalChecked(earned, premium.Rate, f.at, formula.Finite)
	} else {
		belief.Total(f.mean[:n], prices.Means, f.rates)
		if premium.Principle == portfolio.Variance {
			belief.Total(f.square[:n], prices.Squares, f.rates)
		}
		err = p.load(earned, premium.Principle, premium.Loading)
	}
	vec.Mul(earned, earned, wait)
	return err
}

// load sets dst to a principle's price for the means and squares in the working arrays.
func (p *process) load(dst []float64, principle portfolio.Principle, loading formula.Formula) error {
	f := &p.formulas
	err := p.r.Scratch.EvalChecked(dst, loading, f.at, formula.Finite)
	loaded := f.mean
	if principle == portfolio.Variance {
		loaded = f.square
	}
	vec.Mul(dst, dst, loaded)
	vec.Add(dst, dst, f.mean)
	return err
}

// payByFormula sets paid to the price of some terms, for the wait last averaged over.
func (p *process) payByFormula(paid, wait []float64, terms belief.Cover) error {
	f, n := &p.formulas, len(wait)
	offer := p.r.Portfolio.Lines[0].Reinsurance
	var square []float64
	if chargesForSquares(offer) {
		square = f.square[:n]
	}
	p.pricer.Ceded(f.mean[:n], square, p.Stages[p.now].Prices, terms, f.rates)
	var err error
	if offer.Rate != nil {
		err = p.quote(paid, offer, terms)
	} else {
		err = p.load(paid, offer.Principle, offer.Loading)
	}
	if err == nil && offer.PricedAt != nil {
		markup, intensity := f.value[:n], f.spare[:n]
		err = p.r.Scratch.EvalChecked(markup, *offer.PricedAt, f.at, formula.NotNegative)
		vec.Clamp(intensity, f.at.Lambda, pricing.LeastIntensity, math.MaxFloat64)
		vec.Div(markup, markup, intensity)
		vec.Mul(paid, paid, markup)
	}
	vec.Mul(paid, paid, wait)
	return err
}

// quote sets dst to the reinsurer's rate, for the means and squares in the working arrays.
func (p *process) quote(dst []float64, offer *portfolio.Reinsurance, terms belief.Cover) error {
	f, zero := &p.formulas, p.r.Spare.Zero
	// A table of prices may dip just below 0 where next to nothing is ceded.
	vec.Max(f.square[:len(dst)], f.square, zero)
	at := f.at
	at.Retention, at.Cover, at.RetainedShare, at.Ceded, at.CededSquared = terms.Attachment, terms.Cover, terms.Share, f.mean, f.square
	if pricing.SharesTheLayer(offer.Treaty) {
		at.RetainedShare = terms.Retained
	}
	p.r.Scratch.Eval(dst, *offer.Rate, at)
	vec.IfLess(dst, zero, f.mean, dst, zero)
	if low, high := vec.Extent(dst); formula.NotNegative.Allows(low) && formula.NotNegative.Allows(high) {
		return nil
	}
	lane := slices.IndexFunc(dst, func(rate float64) bool { return !formula.NotNegative.Allows(rate) })
	return &formula.RangeError{Formula: *offer.Rate, At: at.At(lane), Value: dst[lane], Rule: formula.NotNegative}
}

// costsByFormula sets a spell's costs, by state, to the tangent at its belief of the premiums paid less those earned.
func costsByFormula(g *engine.TiltBuilder, spell *belief.Spell, terms []treaty.Terms) error {
	const gap = 1e-3 // between the two intensities that give the slope, as a share of them
	stage := spell.Stage
	clear(spell.Costs)
	for law, shares := range stage.Prices.Shares {
		risks := believedRisk(stage, spell.Belief, law)
		intensity := max(risks[0].At.Lambda, pricing.LeastIntensity)
		var net [2]float64
		for i := range net {
			risks[0].At.Lambda = intensity * (1 + gap*float64(i))
			rate, err := g.RatesAt(0, risks, terms)
			if err != nil {
				return err
			}
			net[i] = rate.Premium - rate.Earned
		}
		for state, share := range shares {
			spell.Costs[state] += share * (net[0] + (net[1]-net[0])*(stage.Intensity[state]/intensity-1)/gap)
		}
	}
	vec.Affine(spell.Costs, spell.Costs, engine.AversionAt(g.Tilt, g.Portfolio, stage.Time), 0)
	return nil
}
