package strategy

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/solver/onestep"
	"github.com/cedant-sim/cedant/sim"
)

// NeedsRegression reports whether only regression solves a problem: its state is hidden, or it has
// contagion with a premium that isn't affine in the intensity, or a price that isn't proportional to it.
func NeedsRegression(p Problem) bool {
	switch claims := p.Claims.(type) {
	case sim.Regimes:
		return claims.Hidden
	case sim.Factor:
		return claims.Hidden
	case sim.Contagion:
		return len(p.Lines) > 0 && !(affinePremiums(p.Lines[0]) && proportionalPrice(p.Lines[0].Reinsurance, p.Horizon))
	}
	return false
}

// Check quickly refuses a problem that has no solver, or no finite optimum, and says what would work.
// regression says that the caller insists on that method.
func Check(p Problem, regression bool) error {
	if err := checkForm(p, regression); err != nil {
		return err
	}
	// What is infinite for an insurer who sees the state is infinite for one who doesn't.
	switch claims := p.Claims.(type) {
	case sim.Regimes:
		claims.Hidden = false
		p.Claims = claims
	case sim.Factor:
		claims.Hidden = false
		p.Claims = claims
	}
	m, err := newModel(&p)
	if err != nil {
		return err
	}
	switch m := m.(type) {
	case *factor:
		_, _, err = m.runningCost(0, m.start().Y, nil)
	case *contagion:
		if NeedsRegression(p) {
			return m.checkStart()
		}
		// Any strategy with a finite cost will do, and the most cover needs no search.
		if offer := p.Lines[0].Reinsurance; offer != nil {
			if _, err := integrate(context.Background(), &p, m, mostCover(offer.Treaty), rough); err == nil {
				return nil
			}
		}
		_, err = integrate(context.Background(), &p, m, nil, rough)
	case equations:
		slope := m.slope(nil)
		y := make([]float64, m.size())
		scratch := make([]float64, m.size())
		err = slope(0, y, scratch)
		if err == nil {
			err = slope(p.Horizon, y, scratch)
		}
	}
	return err
}

func (m *contagion) checkStart() error {
	in, err := m.instant(0, m.claims.Start)
	if err != nil {
		return err
	}
	if _, cost := in.Minimise(); math.IsInf(cost, 1) {
		return in.infinite()
	}
	return nil
}

// checkForm looks only at how a problem is put together.
func checkForm(p Problem, regression bool) error {
	switch {
	case p.Criterion != ExponentialUtility && p.Criterion != MeanVariance:
		return fmt.Errorf("unknown objective %q: there are %s and %s", p.Criterion, ExponentialUtility, MeanVariance)
	case !formula.Positive.Allows(p.RiskAversion):
		return fmt.Errorf("risk_aversion is %g, but must be above 0", p.RiskAversion)
	case !formula.Positive.Allows(p.Horizon):
		return fmt.Errorf("horizon is %g, but must be above 0", p.Horizon)
	case !formula.Positive.Allows(p.aversion(0)):
		return fmt.Errorf("interest of %g over %g years takes money out of the range of numbers", p.Interest, p.Horizon)
	case p.Market != nil && !formula.Positive.Allows(p.Market.Volatility):
		return fmt.Errorf("market.volatility is %g, but must be above 0 for there to be a best investment", p.Market.Volatility)
	}
	if err := checkShape(p.Portfolio); err != nil {
		return err
	}
	for _, line := range p.Lines {
		if line.Reinsurance != nil && !onestep.Supports(line.Reinsurance.Treaty) {
			return fmt.Errorf("no solver knows the treaty %T: use one of package treaty's", line.Reinsurance.Treaty)
		}
	}
	if !p.meanVariance() {
		return nil
	}
	const instead = "use exponential_utility, or leave the objective out to evaluate fixed strategies"
	_, isFactor := p.Claims.(sim.Factor)
	_, isContagion := p.Claims.(sim.Contagion)
	switch {
	case isFactor:
		return errors.New("mean_variance has no solver under the factor model, only under poisson, contagion, common_shock and observed regimes: " + instead)
	case isContagion && NeedsRegression(p):
		return errors.New("mean_variance under contagion needs a premium rate that is affine in lambda, " +
			"loadings without lambda, and a priced_at that is proportional to lambda: otherwise " + instead)
	case NeedsRegression(p):
		return errors.New("mean_variance has no solver under hidden regimes: make them observed, " + instead)
	case regression:
		return errors.New("mean_variance has no solver by regression: set simulation.method to auto, or use exponential_utility")
	}
	return nil
}

// checkShape keeps a portfolio that was put together in Go from indexing out of range.
func checkShape(p sim.Portfolio) error {
	lines := 1
	switch claims := p.Claims.(type) {
	case sim.Poisson, sim.Contagion, sim.Factor:
	case sim.CommonShock:
		lines = max(len(claims.Severities), 1)
		for _, event := range claims.Events {
			for _, hit := range event.Hits {
				if hit < 0 || hit >= len(claims.Severities) {
					return fmt.Errorf("an event hits line %d, but there are %d severities", hit, len(claims.Severities))
				}
			}
		}
		if len(claims.Severities) == 0 {
			return errors.New("common_shock needs a severity for each line")
		}
	case sim.Regimes:
		count := len(claims.Regimes)
		square := len(claims.Switching) == count
		for _, row := range claims.Switching {
			square = square && len(row) == count
		}
		if count == 0 || !square || len(claims.Start) != count {
			return errors.New("regimes need a start probability, and a row and a column of switching, for each regime")
		}
	default:
		return fmt.Errorf("no solver knows the claims %T", p.Claims)
	}
	if len(p.Lines) != lines {
		return fmt.Errorf("the portfolio has %d lines, but its claims are for %d", len(p.Lines), lines)
	}
	return nil
}
