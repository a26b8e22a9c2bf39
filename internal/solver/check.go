package solver

import (
	"context"
	"errors"
	"fmt"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/solver/onestep"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// NeedsRegression reports whether only regression solves a problem.
func NeedsRegression(p Problem) bool {
	if p.Claims == nil {
		return false
	}
	solvable, ok := p.Claims.Dynamics().(Solvable)
	return ok && solvable.NeedsRegression(p.Portfolio)
}

// Check quickly refuses a problem that has no solver, or no finite optimum, and says what would work.
// regression says that the caller insists on that method.
func Check(p Problem, regression bool) error {
	if err := checkForm(p, regression); err != nil {
		return err
	}
	// What is infinite for an insurer who sees the state is infinite for one who doesn't.
	p.Claims = model.Observed(p.Claims)
	m, err := newModel(&p)
	if err != nil {
		return err
	}
	switch m := m.(type) {
	case Pointwise:
		_, _, err = m.RunningCost(0, m.Start().Y, nil)
	case Foresighted:
		err = checkFinite(&p, m)
	case Equations:
		slope := m.Slope(nil)
		y, scratch := make([]float64, m.Size()), make([]float64, m.Size())
		err = slope(0, y, scratch)
		if err == nil {
			err = slope(p.Horizon, y, scratch)
		}
	}
	return err
}

// checkFinite follows the equations roughly, since they may blow up anywhere within the horizon.
func checkFinite(p *Problem, m Foresighted) error {
	if NeedsRegression(*p) {
		return m.CheckStart()
	}
	// Any strategy with a finite cost will do, and the most cover needs no search.
	if offer := p.Lines[0].Reinsurance; offer != nil {
		if _, err := integrate(context.Background(), p, m, mostCover(offer.Treaty), rough); err == nil {
			return nil
		}
	}
	_, err := integrate(context.Background(), p, m, nil, rough)
	return err
}

// checkForm looks only at how a problem is put together. Its portfolio must have passed package check.
func checkForm(p Problem, regression bool) error {
	switch {
	case p.Criterion != portfolio.ExponentialUtility && p.Criterion != portfolio.MeanVariance:
		return fmt.Errorf("unknown objective %q: there are %s and %s", p.Criterion, portfolio.ExponentialUtility, portfolio.MeanVariance)
	case !formula.Positive.Allows(p.RiskAversion):
		return fmt.Errorf("risk_aversion is %g, but must be above 0", p.RiskAversion)
	case !formula.Positive.Allows(p.Horizon):
		return fmt.Errorf("horizon is %g, but must be above 0", p.Horizon)
	case !formula.Positive.Allows(p.AversionAt(0)):
		return fmt.Errorf("interest of %g over %g years takes money out of the range of numbers", p.Interest, p.Horizon)
	case p.Market != nil && !formula.Positive.Allows(p.Market.Volatility):
		return fmt.Errorf("market.volatility is %g, but must be above 0 for there to be a best investment", p.Market.Volatility)
	}
	solvable, ok := p.Claims.Dynamics().(Solvable)
	if !ok {
		return fmt.Errorf("no solver finds the optimum under the %s model: compare programmes, and give each its investment where there is a market, "+
			"under cost_of_capital or without an objective", p.Claims.Model())
	}
	for _, line := range p.Lines {
		if line.Reinsurance != nil && !onestep.Supports(line.Reinsurance.Treaty) {
			return fmt.Errorf("no solver knows the treaty %T: use one of package treaty's", line.Reinsurance.Treaty)
		}
	}
	if !p.IsMeanVariance() {
		return nil
	}
	if err := solvable.CheckMeanVariance(p.Portfolio); err != nil {
		return err
	}
	if regression {
		return errors.New("mean_variance has no solver by regression: set simulation.method to auto, or use exponential_utility")
	}
	return nil
}
