package pricing

import (
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// A Risk is the claims of one line at one moment.
type Risk struct {
	At  formula.Point // Lambda is their intensity
	Law severity.Law
}

// GrossRate is the premium a year that the insurer earns on a risk.
func GrossRate(p portfolio.Premium, r Risk) (float64, error) {
	if p.Principle == "" {
		return p.Rate.Checked(r.At, formula.Finite)
	}
	return principleRate(p.Principle, "the premium", p.Loading, r.At, r.At.Lambda, treaty.Moments(r.Law, treaty.Terms{}))
}

// EarnsByIntensity reports whether the gross premium depends on the intensity of claims.
func EarnsByIntensity(p portfolio.Premium) bool {
	return p.Principle != "" || p.Rate.Uses(formula.Lambda)
}

// CededRate is the premium a year that the reinsurer charges for its part of the split.
func CededRate(r *portfolio.Reinsurance, at formula.Point, terms treaty.Terms, split treaty.Split) (float64, error) {
	if r.Rate != nil {
		return Quote{Offer: r, At: at}.Rate(terms, split)
	}
	intensity := at.Lambda
	if r.PricedAt != nil {
		var err error
		intensity, err = r.PricedAt.Checked(at, formula.NotNegative)
		if err != nil {
			return 0, err
		}
	}
	return principleRate(r.Principle, "the reinsurance premium", r.Loading, at, intensity, split)
}

// principleRate prices the ceded part of the split.
func principleRate(p portfolio.Principle, what string, loading formula.Formula, at formula.Point, intensity float64, split treaty.Split) (float64, error) {
	load, err := loading.Checked(at, formula.Finite)
	if err != nil || intensity == 0 {
		return 0, err
	}
	price := By(p, load).Of(split.Ceded, split.CededSquared)
	if !formula.Finite.Allows(price) {
		lacking := "mean"
		if !math.IsInf(split.Ceded, 1) {
			lacking = "variance"
		}
		return 0, fmt.Errorf("%s is infinite at t = %.6g under the %s principle, since the claims that it covers have no %s; give their law a limit",
			what, at.T, p, lacking)
	}
	return intensity * price, nil
}

// Uses reports whether any premium's formula uses any of the variables.
func Uses(p portfolio.Portfolio, v formula.Variable) bool {
	return slices.ContainsFunc(p.Lines, func(l portfolio.Line) bool {
		return l.Premium.Rate.Uses(v) || l.Premium.Loading.Uses(v) || OfferUses(l.Reinsurance, v)
	})
}

// OfferUses reports whether any formula of the reinsurer's price uses any of the variables. The offer may be nil.
func OfferUses(offer *portfolio.Reinsurance, v formula.Variable) bool {
	return offer != nil && (offer.Loading.Uses(v) || offer.PricedAt != nil && offer.PricedAt.Uses(v) || offer.Rate != nil && offer.Rate.Uses(v))
}

// Markup is how many claims the reinsurer charges for, for each that is expected.
func Markup(offer *portfolio.Reinsurance, at formula.Point) (float64, error) {
	if offer == nil || offer.PricedAt == nil {
		return 1, nil
	}
	at.Lambda = max(at.Lambda, LeastIntensity)
	priced, err := offer.PricedAt.Checked(at, formula.NotNegative)
	return priced / at.Lambda, err
}
