package sim

import (
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// A risk is the claims of one line at one moment.
type risk struct {
	at  formula.Point // Lambda is their intensity
	law severity.Law
}

// rates are what one strategy earns, pays for cover, and expects to keep of the claims, a year.
type rates struct{ earned, premium, kept float64 }

func (p Principle) price(loading, mean, meanSquare float64) float64 {
	switch {
	case loading == 0:
		return mean
	case p == Variance:
		return mean + loading*meanSquare
	}
	return (1 + loading) * mean
}

// terms gives each line's terms under a strategy.
func (s *Simulation) terms(strategy int, t float64, state State) ([]treaty.Terms, error) {
	terms := slices.Repeat([]treaty.Terms{treaty.NoCover()}, len(s.portfolio.Lines))
	policy := s.strategies[strategy].Policy
	if policy == nil {
		return terms, nil
	}
	controls, err := policy.Controls(t, state)
	if err != nil {
		return nil, s.blame(strategy, err)
	}
	for i, line := range s.portfolio.Lines {
		if line.Reinsurance == nil {
			continue
		}
		kinds := line.Reinsurance.Treaty.Controls()
		if len(controls) < len(kinds) {
			return nil, s.blame(strategy, fmt.Errorf("it must give the controls %v", s.portfolio.ControlNames()))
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

// rates adds up the lines. Claims without a mean are left out of kept.
func (s *Simulation) rates(strategy int, risks []risk, terms []treaty.Terms) (rates, error) {
	var sum rates
	for i, line := range s.portfolio.Lines {
		earned, err := line.Premium.rate(risks[i])
		if err != nil {
			return sum, err
		}
		split := treaty.Moments(risks[i].law, terms[i])
		sum.earned += earned
		sum.kept += finiteOr(risks[i].at.Lambda*split.Kept, 0)
		if line.Reinsurance != nil && split.Ceded > 0 {
			premium, err := line.Reinsurance.rate(risks[i].at, split)
			if err != nil {
				return sum, s.blame(strategy, err)
			}
			sum.premium += premium
		}
	}
	return sum, nil
}

func (p Premium) rate(r risk) (float64, error) {
	if p.Principle == "" {
		return p.Rate.Checked(r.at, formula.Finite)
	}
	return p.Principle.rate("the premium", p.Loading, r.at, r.at.Lambda, treaty.Moments(r.law, treaty.Terms{}))
}

func (r Reinsurance) rate(at formula.Point, split treaty.Split) (float64, error) {
	intensity := at.Lambda
	if r.PricedAt != nil {
		var err error
		intensity, err = r.PricedAt.Checked(at, formula.NotNegative)
		if err != nil {
			return 0, err
		}
	}
	return r.Principle.rate("the reinsurance premium", r.Loading, at, intensity, split)
}

// rate prices the ceded part of the split.
func (p Principle) rate(what string, loading Formula, at formula.Point, intensity float64, split treaty.Split) (float64, error) {
	load, err := loading.Checked(at, formula.Finite)
	if err != nil || intensity == 0 {
		return 0, err
	}
	price := p.price(load, split.Ceded, split.CededSquared)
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

// pricesUse reports whether any premium's formula uses any of the variables.
func (p Portfolio) pricesUse(v formula.Variable) bool {
	return slices.ContainsFunc(p.Lines, func(l Line) bool {
		cover := l.Reinsurance
		return l.Premium.Rate.Uses(v) || l.Premium.Loading.Uses(v) ||
			cover != nil && (cover.Loading.Uses(v) || cover.PricedAt != nil && cover.PricedAt.Uses(v))
	})
}

func (s *Simulation) anyPolicy(has func(*Policy) bool) bool {
	return slices.ContainsFunc(s.strategies, func(st Strategy) bool { return st.Policy != nil && has(st.Policy) })
}

// termsUseTime reports whether prices or controls change with time itself.
func (s *Simulation) termsUseTime() bool {
	return s.portfolio.pricesUse(formula.T) || s.anyPolicy(func(p *Policy) bool { return p.UsesTime })
}

// amountScale is a size typical of a law, and above 0.
func amountScale(law severity.Law) float64 {
	for _, survival := range []float64{0.1, 1e-3, 1e-9} {
		if z := law.InverseSurvival(survival); formula.Positive.Allows(z) {
			return z
		}
	}
	return 1
}
