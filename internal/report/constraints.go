package report

import (
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// constraint is one of the job's, with the bounds that it has.
type constraint struct {
	Figure   string
	Min, Max *quantity
}

// constrained finds the measure that a constraint names, such as "tvar/0.99".
func (s reportData) constrained(figure string) measure {
	switch key, level, _ := strings.Cut(figure, "/"); key {
	case "var":
		return varMeasure(level)
	case "tvar":
		return tvarMeasure(level)
	case valueMeasure.key:
		return s.valueMeasure()
	}
	for _, m := range []measure{addedMeasure, capitalMeasure, meanMeasure, varianceMeasure, ruinMeasure, cededLossMeasure, cededPremiumMeasure} {
		if m.key == figure {
			return m
		}
	}
	return measure{key: figure, label: figure, get: func(*result.Figures) aggregate.Estimate { return aggregate.Undefined() }}
}

func (m measure) bound(v float64) string {
	if m.probability {
		return digits.Share(v)
	}
	return digits.Significant(v, 6)
}

// breachWords says which constraints a strategy breaks, and by what.
func (s reportData) breachWords(strategy *result.Strategy) string {
	var parts []string
	for _, b := range strategy.Breaks {
		m := s.constrained(b.Figure)
		text := "its " + m.words() + " is " + inWords(m.text(settled(b.Value)).Value)
		switch {
		case !b.Value.Defined():
			text = "its " + m.words() + " has no finite figure"
		case b.Max != nil:
			text += ", over the limit of " + m.bound(*b.Max)
		case b.Min != nil:
			text += ", under the floor of " + m.bound(*b.Min)
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, "; ")
}

// standing sets the figures of a strategy that meets the constraints beside their bounds.
func (s reportData) standing(strategy *result.Strategy) string {
	var parts []string
	for _, c := range s.job.Constraints {
		m := s.constrained(c.Figure)
		var bounds []string
		if c.Min != nil {
			bounds = append(bounds, "a floor of "+m.bound(float64(*c.Min)))
		}
		if c.Max != nil {
			bounds = append(bounds, "a limit of "+m.bound(float64(*c.Max)))
		}
		if figure := m.of(&strategy.Figures); figure.Defined() {
			parts = append(parts, "its "+m.words()+" is "+inWords(m.text(figure).Value)+", against "+list(bounds))
		}
	}
	text := "It meets the " + plural(len(s.job.Constraints), "constraint")
	if parts == nil {
		return text + "."
	}
	return text + ": " + strings.Join(parts, "; ") + "."
}

// nothingMeets reports whether the constraints rule out every strategy that could be signed.
func nothingMeets(scenario *result.Scenario) bool {
	broken := slices.ContainsFunc(scenario.Strategies, func(strategy result.Strategy) bool { return strategy.Breaks != nil })
	met := slices.ContainsFunc(scenario.Strategies, func(strategy result.Strategy) bool { return strategy.Breaks == nil && !strategy.Changing })
	return broken && !met
}

// impasse is the decision where no fixed strategy meets the constraints.
func (s reportData) impasse() decision {
	d := decision{headline: []string{"No strategy meets the constraints."}}
	for i := range s.base.Strategies {
		strategy := &s.base.Strategies[i]
		var text string
		switch {
		case strategy.Name == optimal && !s.hasTreaty():
			continue
		case strategy.Breaks == nil:
			d.headline = []string{"No strategy that can be signed meets the constraints."}
			text = "It meets them, but is " + s.ruleWords() + "."
		case strategy.Candidates > 1:
			text = "The nearest of " + count(strategy.Candidates, "candidate") + ": " + s.breachWords(strategy) + "."
		default:
			text = capitalised(s.breachWords(strategy)) + "."
		}
		if strategy.Name == optimal && s.optimises() {
			text += " At the start it says" + s.adviceAfterVerb()
		}
		d.slip = append(d.slip, page.Clause{Name: strategy.Name, Text: text})
	}
	if s.optimises() {
		d.details = s.contractTip()
	}
	d.reasons = []string{"So there is nothing to sign. Compare other cover, hold more capital, or ease a constraint."}
	return d
}

// barred lists the fixed strategies that would be worth more than the one chosen, but for a constraint.
func (s reportData) barred(chosen *result.Strategy) []*result.Strategy {
	var all []*result.Strategy
	for i := range s.base.Strategies {
		strategy := &s.base.Strategies[i]
		if strategy.Breaks != nil && !strategy.Changing && !strategy.AsWritten && strategy.Name != optimal && ahead(apart(s.valueMeasure(), strategy, chosen)) {
			all = append(all, strategy)
		}
	}
	return all
}

func (s reportData) barredWords(chosen *result.Strategy) []string {
	const most = 3 // the table has them all
	var sentences []string
	for _, strategy := range s.barred(chosen) {
		if len(sentences) == most {
			break
		}
		name := quoted(strategy.Name)
		if strategy.Name == none {
			name = "No cover"
		}
		gain := apart(s.valueMeasure(), strategy, chosen)
		sentences = append(sentences, name+" would be worth "+digits.Brief(gain)+" more, but "+s.breachWords(strategy)+".")
	}
	return sentences
}

// breakers names the strategies that break a constraint, for a job whose decision doesn't.
func (s reportData) breakers() []string {
	var sentences []string
	for i := range s.base.Strategies {
		if strategy := &s.base.Strategies[i]; strategy.Breaks != nil && len(sentences) < mostRivals {
			sentences = append(sentences, quoted(strategy.Name)+" breaks a constraint: "+s.breachWords(strategy)+".")
		}
	}
	return sentences
}
