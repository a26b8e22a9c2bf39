package pricing

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// Sets of the variables of a reinsurer's rate.
const (
	// CededVariables follow from the terms and the claims together.
	CededVariables = formula.Ceded | formula.CededSquared
	// ContractVariables are all that depend on the terms.
	ContractVariables = CededVariables | formula.Retention | formula.RetainedShare | formula.Cover
	// PerClaimVariables are proportional to the intensity.
	PerClaimVariables = CededVariables | formula.Lambda
)

// LeastIntensity stands for an intensity of 0, where a price a year has to be spread over the claims.
const LeastIntensity = 1e-12

// AlmostWhole is the greatest share at which a rate's slope is read. At 1 nothing is ceded, and a rate
// such as a root of ceded_squared has no slope.
const AlmostWhole = 1 - 1e-9

// RateVariables are those that the rate of a treaty may use, beside the time and the state.
func RateVariables(t treaty.Treaty) formula.Variable {
	allowed := CededVariables
	for _, control := range t.Controls() {
		allowed |= formula.VariableNamed(control.Name)
	}
	if _, isLayer := t.(treaty.Layer); isLayer {
		allowed |= formula.Cover // where it is a term too, so that a sweep of it moves the price
	}
	return allowed
}

// A Quote is a reinsurer's rate, at one time and state, as a function of the terms.
type Quote struct {
	Offer *portfolio.Reinsurance // it has a Rate
	At    formula.Point
}

// point fills in the variables that the terms give.
func (q Quote) point(terms treaty.Terms, split treaty.Split) formula.Point {
	at := q.At
	// An unlimited amount is a huge one, so that cover*exp(-cover) is 0.
	at.Retention = min(terms.Attachment, vec.Huge)
	at.Cover = min(terms.Cover, vec.Huge)
	at.RetainedShare = terms.Share
	if SharesTheLayer(q.Offer.Treaty) {
		at.RetainedShare = 1 - terms.Ceded
	}
	at.Ceded = charge(at.Lambda, split.Ceded)
	at.CededSquared = charge(at.Lambda, split.CededSquared)
	return at
}

// SharesTheLayer reports whether a treaty's retained_share is of a layer, and not of the whole claim.
func SharesTheLayer(t treaty.Treaty) bool {
	_, shared := t.(treaty.SharedExcess)
	return shared
}

// Rate is the price a year of some terms, which split a claim so. It is 0 where they cede nothing.
func (q Quote) Rate(terms treaty.Terms, split treaty.Split) (float64, error) {
	if !(split.Ceded > 0) {
		return 0, nil
	}
	return q.Offer.Rate.Checked(q.point(terms, split), formula.NotNegative)
}

// PerClaim is Rate over the intensity. It is +Inf for terms that have no price, and so aren't on offer.
func (q Quote) PerClaim(terms treaty.Terms, split treaty.Split) float64 {
	rate, err := q.Rate(terms, split)
	if err != nil {
		return math.Inf(1)
	}
	return rate / q.At.Lambda
}

// Tangent is how PerClaim moves with one control: as the price does through what is ceded, and by
// direct besides.
func (q Quote) Tangent(terms treaty.Terms, split treaty.Split, control formula.Variable) (price Price, direct float64) {
	at, rate := q.point(terms, split), q.Offer.Rate
	price = Price{Linear: rate.Slope(at, formula.Ceded), Quadratic: rate.Slope(at, formula.CededSquared)}
	return price, rate.Slope(at, control) / at.Lambda
}

// The controls at which Check tries a rate: shares, and the amounts that claims exceed with these probabilities.
var (
	triedShares    = []float64{0.01, 0.5, 0.99}
	triedSurvivals = []float64{0.99, 0.5, 1e-2, 1e-6}
)

// Check gives a *formula.RangeError where the rate of some ordinary terms is negative or no number.
// An infinite one only takes those terms off the table.
func (q Quote) Check(law severity.Law) error {
	for _, controls := range triedControls(q.Offer.Treaty, law) {
		terms := q.Offer.Treaty.Terms(controls)
		rate, err := q.Rate(terms, treaty.Moments(law, terms))
		if err != nil && !math.IsInf(rate, 1) {
			return err
		}
	}
	return nil
}

func triedControls(t treaty.Treaty, law severity.Law) [][]float64 {
	amounts := make([]float64, len(triedSurvivals))
	for i, survival := range triedSurvivals {
		amounts[i] = law.InverseSurvival(survival)
	}
	tried := [][]float64{nil}
	for _, control := range t.Controls() {
		values := triedShares
		if math.IsInf(control.Max, 1) {
			values = amounts
		}
		var wider [][]float64
		for _, earlier := range tried {
			for _, value := range values {
				wider = append(wider, append(earlier[:len(earlier):len(earlier)], value))
			}
		}
		tried = wider
	}
	return tried
}
