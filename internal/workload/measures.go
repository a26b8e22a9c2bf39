package workload

import (
	"strconv"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/messages/result"
)

// measures are one strategy's figures, in a form that can be paired with another's.
type measures struct {
	Name                    string
	CertaintyEquivalent     *aggregate.Figure // nil without an objective
	Mean, Variance, Ruin    aggregate.Figure
	CededLoss, CededPremium aggregate.Figure
	VaR, TVaR               map[string]aggregate.Figure
}

// baseline is what the variants need of the base scenario.
type baseline struct {
	Optimum    *aggregate.Figure
	Strategies []measures
	Filter     *inference.Result
}

func levelKey(level float64) string { return strconv.FormatFloat(level, 'f', -1, 64) }

func undefined() aggregate.Figure { return aggregate.Figure{Estimate: aggregate.Undefined()} }

// named picks a figure by its name in a result.
func (m *measures) named(name string, level float64) aggregate.Figure {
	figures := map[string]aggregate.Figure{
		"mean": m.Mean, "variance": m.Variance, "ruin_probability": m.Ruin, "ceded_loss": m.CededLoss, "ceded_premium": m.CededPremium,
		"var": m.VaR[levelKey(level)], "tvar": m.TVaR[levelKey(level)],
	}
	if m.CertaintyEquivalent != nil {
		figures["certainty_equivalent"] = *m.CertaintyEquivalent
	}
	return figures[name]
}

// combine applies f to each figure that both have.
func (m *measures) combine(other *measures, f func(own, other aggregate.Figure) aggregate.Estimate) *result.Figures {
	byLevel := func(own, other map[string]aggregate.Figure) map[string]aggregate.Estimate {
		combined := map[string]aggregate.Estimate{}
		for level, figure := range own {
			if match, found := other[level]; found {
				combined[level] = f(figure, match)
			}
		}
		return combined
	}
	figures := &result.Figures{
		Mean: f(m.Mean, other.Mean), Variance: f(m.Variance, other.Variance), RuinProbability: f(m.Ruin, other.Ruin),
		CededLoss: f(m.CededLoss, other.CededLoss), CededPremium: f(m.CededPremium, other.CededPremium),
		VaR: byLevel(m.VaR, other.VaR), TVaR: byLevel(m.TVaR, other.TVaR),
	}
	if m.CertaintyEquivalent != nil && other.CertaintyEquivalent != nil {
		figures.CertaintyEquivalent = result.Some(f(*m.CertaintyEquivalent, *other.CertaintyEquivalent))
	}
	return figures
}

func (m *measures) figures() result.Figures {
	return *m.combine(m, func(own, _ aggregate.Figure) aggregate.Estimate { return own.Estimate })
}

func (m *measures) minus(other *measures) *result.Figures {
	return m.combine(other, aggregate.Figure.Minus)
}
