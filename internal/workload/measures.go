package workload

import (
	"strconv"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/messages/result"
)

// measures are one strategy's figures, in a form that can be paired with another's.
type measures struct {
	Name                    string
	CertaintyEquivalent     *aggregate.Figure // nil without an objective
	Mean, Variance, Ruin    aggregate.Figure
	CededLoss, CededPremium aggregate.Figure
	VaR, TVaR               map[string]aggregate.Figure
	// ValueAdded and RequiredCapital are nil but under the cost of capital.
	ValueAdded, RequiredCapital *aggregate.Figure
	Occurrence, Allocation      map[string]aggregate.Figure // nil without details
}

// baseline is what the variants need of the base scenario.
type baseline struct {
	Optimum    *aggregate.Figure
	Strategies []measures
	Filter     *inference.Result
	Programmes []signedProgramme
}

func levelKey(level float64) string { return strconv.FormatFloat(level, 'f', -1, 64) }

func undefined() aggregate.Figure { return aggregate.Figure{Estimate: aggregate.Undefined()} }

// named picks a figure by its name in a result.
func (m *measures) named(f board.Figure) aggregate.Figure {
	figure := map[string]*aggregate.Figure{
		board.Mean: &m.Mean, board.Variance: &m.Variance, board.Ruin: &m.Ruin, board.CededLoss: &m.CededLoss, board.CededPremium: &m.CededPremium,
		board.VaR: new(m.VaR[levelKey(f.Level)]), board.TVaR: new(m.TVaR[levelKey(f.Level)]),
		board.CertaintyEquivalent: m.CertaintyEquivalent, board.ValueAdded: m.ValueAdded, board.RequiredCapital: m.RequiredCapital,
	}[f.Name]
	if figure == nil {
		return undefined()
	}
	return *figure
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
	optional := func(own, other *aggregate.Figure) result.Optional {
		if own == nil || other == nil {
			return result.Optional{}
		}
		return result.Some(f(*own, *other))
	}
	figures.CertaintyEquivalent = optional(m.CertaintyEquivalent, other.CertaintyEquivalent)
	figures.ValueAdded = optional(m.ValueAdded, other.ValueAdded)
	figures.RequiredCapital = optional(m.RequiredCapital, other.RequiredCapital)
	figures.Occurrence = byLevel(m.Occurrence, other.Occurrence)
	figures.Allocation = byLevel(m.Allocation, other.Allocation)
	return figures
}

func (m *measures) figures() result.Figures {
	return *m.combine(m, func(own, _ aggregate.Figure) aggregate.Estimate { return own.Estimate })
}

func (m *measures) minus(other *measures) *result.Figures {
	return m.combine(other, aggregate.Figure.Minus)
}
