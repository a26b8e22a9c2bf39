package workload

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/messages/result"
)

// carryFilterError widens the errors of all that follows from a particle filter's result. To first
// order, an error in the state at the start scales the claims of the horizon. It is the same error in
// every strategy, so a difference between two is widened only in proportion to itself.
func carryFilterError(sc *scenario, found *inference.Result, into *result.Scenario) {
	if found == nil {
		return
	}
	claims, share := found.ClaimsError(sc.Portfolio.Claims, sc.Portfolio.Horizon)
	if !(share > 0) {
		return
	}
	e := filterError{share: share, claims: claims * sc.growth(), capital: sc.Portfolio.Capital * sc.growth()}
	for i := range into.Strategies {
		s := &into.Strategies[i]
		if o := into.Optimum; i == 0 && o != nil {
			e.widenValue(&o.CertaintyEquivalent, &s.Figures)
			e.widenValue(&o.UpperBound.Estimate, &s.Figures)
			e.scale(&o.FromBase.Estimate)
		}
		e.widenFigures(&s.Figures)
		e.scale(&s.FromOptimal.Estimate)
		e.scaleFigures(s.FromNone)
		e.scaleFigures(s.FromBase)
		for k := range s.Layers {
			layer := &s.Layers[k]
			e.scale(&layer.Recovery, &layer.ReinstatementPremium, &layer.Attaching, &layer.Exhaustion.Estimate)
		}
	}
}

// A filterError is one standard error of the filter, as a share of the expected claims.
type filterError struct{ share, claims, capital float64 }

func widen(estimate *aggregate.Estimate, stdError float64) {
	if estimate.Defined() && stdError > 0 && !math.IsInf(stdError, 1) {
		estimate.StdError = math.Hypot(estimate.StdError, stdError)
	}
}

// scale widens figures that are in proportion to the claims.
func (e filterError) scale(estimates ...*aggregate.Estimate) {
	for _, estimate := range estimates {
		widen(estimate, e.share*math.Abs(estimate.Value))
	}
}

func (e filterError) scaleFigures(f *result.Figures) {
	if f == nil {
		return
	}
	e.scale(&f.CertaintyEquivalent.Estimate, &f.Mean, &f.Variance, &f.RuinProbability, &f.CededLoss, &f.CededPremium)
	for _, byLevel := range []map[string]aggregate.Estimate{f.VaR, f.TVaR} {
		for level, estimate := range byLevel {
			e.scale(&estimate)
			byLevel[level] = estimate
		}
	}
}

// ofWealth is the error in a level of wealth. The claims, the margin on cover and the way down from
// the mean to that level all grow together.
func (e filterError) ofWealth(wealth float64, f *result.Figures) float64 {
	margin := numeric.FiniteOr(f.CededPremium.Value-f.CededLoss.Value, 0)
	return e.share * (e.claims + max(margin, 0) + max(numeric.FiniteOr(f.Mean.Value-wealth, 0), 0))
}

// widenValue counts the way down twice, since the charge for risk grows as the square of the claims.
func (e filterError) widenValue(value *aggregate.Estimate, f *result.Figures) {
	widen(value, e.ofWealth(2*value.Value-f.Mean.Value, f))
}

func (e filterError) widenFigures(f *result.Figures) {
	e.widenValue(&f.CertaintyEquivalent.Estimate, f)
	widen(&f.Mean, e.ofWealth(f.Mean.Value, f))
	for _, byLevel := range []map[string]aggregate.Estimate{f.VaR, f.TVaR} {
		for level, loss := range byLevel {
			widen(&loss, e.ofWealth(e.capital-loss.Value, f))
			byLevel[level] = loss
		}
	}
	if ruin := f.RuinProbability.Value; ruin > 0 && ruin < 1 {
		// Wealth is taken as normal at the point of ruin, and a chance grows at least as the claims do.
		density := distuv.UnitNormal.Prob(distuv.UnitNormal.Quantile(ruin)) / math.Sqrt(f.Variance.Value)
		widen(&f.RuinProbability, max(numeric.FiniteOr(density*e.ofWealth(0, f), 0), e.share*ruin))
	}
	e.scale(&f.Variance, &f.CededLoss, &f.CededPremium)
}
