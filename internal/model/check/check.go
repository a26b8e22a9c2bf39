// Package check holds the rules that a portfolio and its strategies must meet, for job files and for
// Go alike. It imports model and portfolio.
package check

import (
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Sound gives every fault of a portfolio and of the strategies to play on it, or nil.
func Sound(p portfolio.Portfolio, strategies ...portfolio.Strategy) error {
	var faults model.Faults
	Portfolio(&faults, p)
	for _, strategy := range strategies {
		faults.Under(fmt.Sprintf("strategy %q", strategy.Name), func(f *model.Faults) { checkStrategy(f, strategy) })
	}
	return faults.Err()
}

// Portfolio adds the faults of a portfolio.
func Portfolio(f *model.Faults, p portfolio.Portfolio) {
	f.Number("horizon", p.Horizon, formula.Positive)
	f.Number("capital", p.Capital, formula.Finite)
	f.Number("interest", p.Interest, formula.Finite)
	if p.Market != nil {
		f.Number("market.drift", p.Market.Drift, formula.Finite)
		f.Number("market.volatility", p.Market.Volatility, formula.NotNegative)
	}
	if !Claims(f, p.Claims) {
		return
	}
	traits := p.Claims.Dynamics().Traits()
	if len(p.Lines) != traits.Lines {
		f.Add("the portfolio", "has %d lines, but its claims are for %d", len(p.Lines), traits.Lines)
		return
	}
	if len(p.Lines) == 1 {
		checkLine(f, p.Lines[0], p.Claims)
		return
	}
	for i, line := range p.Lines {
		f.Under(fmt.Sprint("claims.lines.", i), func(f *model.Faults) { checkLine(f, line, p.Claims) })
	}
}

// Claims adds the faults of a claim process, and reports whether it has none.
func Claims(f *model.Faults, claims model.Claims) bool {
	before := len(f.Found)
	if value := reflect.ValueOf(claims); claims == nil || value.Kind() == reflect.Pointer && value.IsNil() {
		f.Add("claims", "are missing")
	} else {
		f.Under("claims", claims.Dynamics().Check)
	}
	return len(f.Found) == before
}

func checkLine(f *model.Faults, line portfolio.Line, claims model.Claims) {
	seen := claims.Dynamics().Traits().PriceVariables
	f.Formula("premium.rate", line.Premium.Rate, seen, formula.Finite)
	f.Under("premium", func(f *model.Faults) { checkPrice(f, line.Premium.Principle, line.Premium.Loading, seen) })
	offer := line.Reinsurance
	if offer == nil {
		return
	}
	f.Under("treaty", func(f *model.Faults) {
		if offer.Treaty == nil {
			f.Add("type", "is missing: reinsurance needs a treaty")
		}
		checkPrice(f, offer.Principle, offer.Loading, seen)
		if offer.Rate != nil && offer.Treaty != nil {
			checkRate(f, offer, seen)
		}
		if offer.PricedAt != nil {
			PricedAt(f, claims)
			f.Formula("priced_at", *offer.PricedAt, seen, formula.NotNegative)
		}
	})
}

func checkPrice(f *model.Faults, principle portfolio.Principle, loading formula.Formula, seen formula.Variable) {
	if !slices.Contains([]portfolio.Principle{"", portfolio.ExpectedValue, portfolio.Variance}, principle) {
		f.Add("principle", "is %q, but must be %s or %s", principle, portfolio.ExpectedValue, portfolio.Variance)
	}
	rule := formula.Finite
	if principle == portfolio.Variance {
		rule = formula.NotNegative // or a large claim would have a negative price
	}
	f.Formula("loading", loading, seen, rule)
}

func checkRate(f *model.Faults, offer *portfolio.Reinsurance, seen formula.Variable) {
	f.Formula("rate", *offer.Rate, seen|pricing.RateVariables(offer.Treaty), formula.NotNegative)
	loading, constant := offer.Loading.Constant()
	if offer.Principle != "" || offer.PricedAt != nil || loading != 0 || !constant {
		f.Add("rate", "is the whole price, so it can't be given with principle, loading or priced_at")
	}
}

// PricedAt checks that a treaty may have an intensity of its own to price at.
func PricedAt(f *model.Faults, claims model.Claims) {
	if !claims.Dynamics().Traits().SelfExciting {
		f.Add("priced_at", "applies only under contagion; under %s, let the loading vary instead", claims.Model())
	}
}

func checkStrategy(f *model.Faults, strategy portfolio.Strategy) {
	if strategy.Policy != nil && len(strategy.Layers) > 0 {
		f.Add("Policy", "can't be given with Layers, as both would recover the same claim")
	}
	if strategy.Policy != nil && strategy.Policy.Controls == nil {
		f.Add("Policy", "has no Controls")
	}
	for i, layer := range strategy.Layers {
		f.Under(fmt.Sprint("Layers.", i), func(f *model.Faults) { checkLayer(f, layer) })
	}
}

func checkLayer(f *model.Faults, layer portfolio.Layer) {
	f.Number("Attachment", layer.Attachment, formula.NotNegative)
	f.Number("Cover", min(layer.Cover, math.MaxFloat64), formula.NotNegative)
	f.Number("AggregateDeductible", layer.AggregateDeductible, formula.NotNegative)
	f.Number("Premium", layer.Premium, formula.NotNegative)
	for i, price := range layer.Reinstatements {
		f.Number(fmt.Sprint("Reinstatements.", i), price, formula.NotNegative)
	}
}
