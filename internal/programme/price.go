package programme

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// Basis is the way in which a price is quoted.
type Basis uint8

// The bases.
const (
	Amount     Basis = iota // of money
	RateOnLine              // a fraction of the cover
	Rate                    // a fraction of the lines' expected gross premium
	Loaded                  // a principle's price of the recovery
	Swing                   // a multiple of the year's recovery, within bounds
	ProRata                 // a quota share's part of the gross premium, paid as that is earned
)

// Principle turns the law of a recovery R into a price, at a loading θ.
type Principle uint8

// The principles.
const (
	ExpectedValue      Principle = iota // (1 + θ) E R
	StandardDeviation                   // E R + θ sd R
	ProportionalHazard                  // ∫ P(R > x)^(1/(1 + θ)) dx
	Wang                                // ∫ Φ(Φ⁻¹(P(R > x)) + θ) dx
)

// PrincipleNames are the principles as a job file has them.
var PrincipleNames = []string{
	ExpectedValue: "expected_value", StandardDeviation: "standard_deviation", ProportionalHazard: "proportional_hazard", Wang: "wang",
}

// A Quote is a price for a share of 100%, before commission.
type Quote struct {
	Basis Basis
	// Value is the amount, the rate, the loading, or a swing's factor.
	Value     float64
	Principle Principle // where Loaded
	Min, Max  float64   // of a swing's premium
}

// Distorts reports whether the price needs the whole law of the recovery, and not just two moments.
func (q Quote) Distorts() bool {
	return q.Basis == Loaded && (q.Principle == ProportionalHazard || q.Principle == Wang)
}

// Distort is the weight that such a price gives to an amount that is passed with the probability.
func (q Quote) Distort(probability float64) float64 {
	probability = min(max(probability, 0), 1)
	if q.Principle == ProportionalHazard {
		return math.Pow(probability, 1/(1+q.Value))
	}
	return distuv.UnitNormal.CDF(distuv.UnitNormal.Quantile(probability) + q.Value)
}

// RecoveryLaw is what a principle needs to know of a cover's recovery at 100%.
type RecoveryLaw struct {
	Mean, SD   float64
	Distorted  float64 // the integral of Quote.Distort, where the quote distorts
	Reinstated float64 // the expected reinstatement premiums, as a multiple of the premium
}

// Slopes is the principle's price as a linear function of the law. Reinstated has no part in it.
func (q Quote) Slopes() RecoveryLaw {
	switch q.Principle {
	case ExpectedValue:
		return RecoveryLaw{Mean: 1 + q.Value}
	case StandardDeviation:
		return RecoveryLaw{Mean: 1, SD: q.Value}
	}
	return RecoveryLaw{Distorted: 1}
}

// Loaded is the premium at which expected premiums, reinstatements included, equal the principle's price.
func (q Quote) Loaded(law RecoveryLaw) float64 {
	slopes, price := q.Slopes(), 0.0
	for _, term := range [][2]float64{{slopes.Mean, law.Mean}, {slopes.SD, law.SD}, {slopes.Distorted, law.Distorted}} {
		if term[0] != 0 { // a moment that isn't charged for may be infinite
			price += term[0] * term[1]
		}
	}
	return price / (1 + law.Reinstated)
}

// NeedsGrossPremium reports whether any price follows the gross premium.
func (p Programme) NeedsGrossPremium() bool {
	return slices.ContainsFunc(p, func(c Cover) bool { return c.Quote.Basis == Rate || c.Quote.Basis == ProRata })
}

// GrossPremiums has each line's expected gross premium over the horizon.
type GrossPremiums []float64

// Of adds up some lines.
func (g GrossPremiums) Of(lines Lines) (sum float64) {
	for line, premium := range g {
		if lines.Has(line) {
			sum += premium
		}
	}
	return sum
}

// Priced gives the programme with each cover's Premium set. known gives the premium at 100% of a cover
// that has one already, as any with a loading must.
func (p Programme) Priced(gross GrossPremiums, known func(cover int) (premium float64, ok bool)) Programme {
	priced := slices.Clone(p)
	for i := range priced {
		priced[i].Premium = 0
	}
	for _, level := range p.Levels() {
		for _, i := range level {
			premium, ok := known(i)
			if !ok {
				premium = priced.quoted(&priced[i], gross)
			}
			priced[i].Premium = premium
		}
	}
	return priced
}

// quoted is the premium of a cover without a loading. Those of earlier priorities must be set.
func (p Programme) quoted(c *Cover, gross GrossPremiums) float64 {
	switch c.Quote.Basis {
	case RateOnLine:
		return c.Quote.Value * c.Cover
	case Rate:
		return c.Quote.Value * gross.Of(c.Lines)
	case Swing:
		return c.Quote.Min
	case ProRata:
		premium := gross.Of(c.Lines)
		for i := range p {
			earlier := &p[i]
			if shared := gross.Of(earlier.Lines & c.Lines); earlier.Priority < c.Priority && shared != 0 {
				premium -= earlier.Share * earlier.Premium * shared / gross.Of(earlier.Lines)
			}
		}
		return max(premium, 0)
	}
	return c.Quote.Value
}

// Order is that of the moment which a loading needs: its price is finite only under a tail index above it.
func (q Quote) Order() float64 {
	switch q.Principle {
	case StandardDeviation:
		return 2
	case ProportionalHazard:
		return 1 + q.Value
	}
	return 1
}

// Before gives the covers of the priorities before a cover's.
func (p Programme) Before(cover int) Programme {
	return slices.DeleteFunc(slices.Clone(p), func(c Cover) bool { return c.Priority >= p[cover].Priority })
}
