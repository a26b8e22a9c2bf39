package portfolio

import (
	"errors"

	"github.com/cedant-sim/cedant/internal/formula"
)

// ExpectedClaims is roughly how many claims a path has, with the shocks and switches that take as
// long to simulate. It is for sizing work, and may be +Inf.
func (p Portfolio) ExpectedClaims() (float64, error) {
	if p.Claims == nil {
		return 0, errors.New("the portfolio has no claims")
	}
	return p.Claims.Dynamics().EventCount(p.Horizon)
}

// Landmarks lists, in order, the times at which a formula of the claims or the prices has a corner,
// a peak or a trough. Whatever integrates over time must stop at them, or it may miss a short season.
func (p Portfolio) Landmarks() []float64 {
	var formulas []formula.Formula
	var at formula.Point
	if p.Claims != nil {
		formulas, at = p.Claims.Dynamics().TimeFormulas()
	}
	// Any values serve, as long as none of them cancels the part that uses t.
	at.Lambda, at.Ceded, at.CededSquared = 1, 1, 1
	at.Retention, at.RetainedShare, at.Cover = 0.5, 0.5, 0.5
	for _, line := range p.Lines {
		formulas = append(formulas, line.Premium.Rate, line.Premium.Loading)
		if cover := line.Reinsurance; cover != nil {
			formulas = append(formulas, cover.Loading)
			if cover.PricedAt != nil {
				formulas = append(formulas, *cover.PricedAt)
			}
			if cover.Rate != nil {
				formulas = append(formulas, *cover.Rate)
			}
		}
	}
	return formula.Landmarks(formulas, at, p.Horizon)
}
