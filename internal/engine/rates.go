package engine

import (
	"fmt"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// Rates are what one strategy earns, pays for cover, and expects to keep of the claims, a year.
type Rates struct{ Earned, Premium, Kept float64 }

// TermsAt gives each line's terms under a strategy.
func (s *Simulation) TermsAt(strategy int, t float64, state portfolio.State) ([]treaty.Terms, error) {
	terms := slices.Repeat([]treaty.Terms{treaty.NoCover()}, len(s.Portfolio.Lines))
	policy := s.Strategies[strategy].Policy
	if policy == nil {
		return terms, nil
	}
	controls, err := policy.Controls(t, state)
	if err != nil {
		return nil, s.blame(strategy, err)
	}
	for i, line := range s.Portfolio.Lines {
		if line.Reinsurance == nil {
			continue
		}
		kinds := line.Reinsurance.Treaty.Controls()
		if len(controls) < len(kinds) {
			return nil, s.blame(strategy, fmt.Errorf("it must give the controls %v", s.Portfolio.ControlNames()))
		}
		for j, kind := range kinds {
			if !(controls[j] >= 0 && controls[j] <= kind.Max) {
				return nil, s.blame(strategy, fmt.Errorf("%s is %.6g at t = %.6g, but must be from 0 to %g", kind.Name, controls[j], t, kind.Max))
			}
		}
		terms[i] = line.Reinsurance.Treaty.Terms(controls[:len(kinds)])
		controls = controls[len(kinds):]
	}
	return terms, nil
}

// RatesAt adds up the lines. Claims without a mean are left out of kept.
func (s *Simulation) RatesAt(strategy int, risks []pricing.Risk, terms []treaty.Terms) (Rates, error) {
	var sum Rates
	for i, line := range s.Portfolio.Lines {
		earned, err := pricing.GrossRate(line.Premium, risks[i])
		if err != nil {
			return sum, err
		}
		split := treaty.Moments(risks[i].Law, terms[i])
		sum.Earned += earned
		sum.Premium += earned * s.CededFraction(strategy, i)
		sum.Kept += numeric.FiniteOr(risks[i].At.Lambda*split.Kept, 0)
		if line.Reinsurance != nil && split.Ceded > 0 {
			premium, err := pricing.CededRate(line.Reinsurance, risks[i].At, terms[i], split)
			if err != nil {
				return sum, s.blame(strategy, err)
			}
			sum.Premium += premium
		}
	}
	return sum, nil
}

// AnyPolicy reports whether any strategy's policy has a property.
func (s *Simulation) AnyPolicy(has func(*portfolio.Policy) bool) bool {
	return slices.ContainsFunc(s.Strategies, func(st portfolio.Strategy) bool { return st.Policy != nil && has(st.Policy) })
}

// TermsUseTime reports whether prices or controls change with time itself.
func (s *Simulation) TermsUseTime() bool {
	return pricing.Uses(s.Portfolio, formula.T) || s.AnyPolicy(func(p *portfolio.Policy) bool { return p.UsesTime })
}

// AmountScale is a size typical of a law, and above 0.
func AmountScale(law severity.Law) float64 {
	for _, survival := range []float64{0.1, 1e-3, 1e-9} {
		if z := law.InverseSurvival(survival); formula.Positive.Allows(z) {
			return z
		}
	}
	return 1
}
