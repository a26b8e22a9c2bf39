// Package headline reads from a result the little that an operator follows from night to night: the
// decision, the tail risk, and whether the job's constraints can be met.
//
// It decodes only those parts, since a coordinator reads every scheduled result and some are large.
package headline

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/messages/result"
)

// Scenario is the headline of one scenario.
type Scenario struct {
	Name    string `json:"name"`
	Error   string `json:"error"`
	Optimum *struct {
		Control map[string]result.Number `json:"control"`
	} `json:"optimum"`
	Decision   *result.Decision `json:"decision"`
	Strategies []Strategy       `json:"strategies"`
}

// Strategy is the headline of one strategy.
type Strategy struct {
	Name                string                        `json:"name"`
	Control             map[string]result.Number      `json:"control"`
	Choices             map[string]result.Number      `json:"choices"`
	MeetsConstraints    *bool                         `json:"meets_constraints"`
	Breaks              []result.Breach               `json:"breaks"`
	CertaintyEquivalent result.Optional               `json:"certainty_equivalent"`
	ValueAdded          result.Optional               `json:"value_added"`
	TVaR                map[string]aggregate.Estimate `json:"tvar"`
}

// Read gives the scenarios of a result's JSON, the base first.
func Read(text []byte) ([]Scenario, error) {
	var parsed struct {
		Scenarios []Scenario `json:"scenarios"`
	}
	err := json.Unmarshal(text, &parsed)
	if err != nil {
		return nil, fmt.Errorf("reading the result: %w", err)
	}
	if len(parsed.Scenarios) == 0 {
		return nil, errors.New("the result has no scenarios")
	}
	return parsed.Scenarios, nil
}

// Breach says in which scenarios of a result no strategy meets the constraints, and by what the first
// of them misses. It is "" for none.
func Breach(text []byte) string {
	scenarios, err := Read(text)
	if err != nil {
		return "its constraints can't be checked: " + err.Error()
	}
	var names, misses []string
	for _, scenario := range scenarios {
		if !scenario.Breached() {
			continue
		}
		if names == nil {
			misses = scenario.misses()
		}
		names = append(names, "“"+scenario.Name+"”")
	}
	if names == nil {
		return ""
	}
	words := "no fixed strategy meets the constraints"
	if len(scenarios) > 1 {
		words += " in " + firstFew(names)
	}
	if misses != nil {
		words += ": " + firstFew(misses)
	}
	return words
}

// firstFew keeps a list to a line or two, since a sweep may break the constraints a thousand times.
func firstFew(items []string) string {
	const few = 4
	if len(items) <= few {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:few], ", "), len(items)-few)
}

// misses words each constraint that a strategy breaks.
func (s Scenario) misses() (words []string) {
	for _, strategy := range s.Strategies {
		for _, breach := range strategy.Breaks {
			text := fmt.Sprintf("“%s” has %s %s", strategy.Name, breach.Figure, digits.Estimate(breach.Value).Value)
			if breach.Max != nil {
				text += " (max " + digits.Plain(*breach.Max) + ")"
			} else if breach.Min != nil {
				text += " (min " + digits.Plain(*breach.Min) + ")"
			}
			words = append(words, text)
		}
	}
	return words
}

// Breached reports that the job has constraints, and that nothing it could choose meets them.
func (s Scenario) Breached() bool {
	if !slices.ContainsFunc(s.Strategies, Strategy.breaks) {
		return false
	}
	if s.Decision != nil {
		return s.Decision.Strategy == nil
	}
	return !slices.ContainsFunc(s.Strategies, func(strategy Strategy) bool { return !strategy.breaks() })
}

func (s Strategy) breaks() bool { return s.MeetsConstraints != nil && !*s.MeetsConstraints }

// Chosen is the strategy that the scenario recommends, or nil. The solver knows nothing of constraints,
// so an optimum that breaks them gives way to the best fixed strategy that doesn't.
func (s Scenario) Chosen() *Strategy {
	optimal := s.Find("optimal")
	switch {
	case s.Breached():
		return nil
	case optimal != nil && !optimal.breaks() && s.Optimum != nil && len(s.Optimum.Control) > 0:
		return optimal
	case s.Decision != nil && s.Decision.Strategy != nil:
		return s.Find(*s.Decision.Strategy)
	}
	return nil
}

// Find gives the strategy of this name, or nil.
func (s Scenario) Find(name string) *Strategy {
	at := slices.IndexFunc(s.Strategies, func(strategy Strategy) bool { return strategy.Name == name })
	if at < 0 {
		return nil
	}
	return &s.Strategies[at]
}

// Words is the decision in a few words, such as "optimal: retention 8.745". It is "" where the job makes none.
func (s Scenario) Words() string {
	chosen := s.Chosen()
	switch {
	case s.Error != "":
		return "the scenario failed"
	case s.Breached():
		return "nothing meets the constraints"
	case chosen == nil:
		return ""
	}
	terms := chosen.Terms()
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(terms)) {
		value := "unlimited"
		if terms[name].Finite() {
			value = digits.Plain(float64(terms[name]))
		}
		parts = append(parts, name+" "+value)
	}
	words := chosen.Name
	if len(parts) > 0 {
		words += ": " + strings.Join(parts, ", ")
	}
	// Beside the optimum, which may change at any moment, there is the contract to sign.
	if s.Decision != nil && s.Decision.Strategy != nil && *s.Decision.Strategy != chosen.Name && len(s.Strategies) > 2 {
		words += "; best fixed: " + *s.Decision.Strategy
	}
	return words
}

// TailLevel is the highest level of the scenario's TVaR, such as "0.995". It is "" for none.
func (s Scenario) TailLevel() string {
	var top string
	highest := 0.0
	for _, strategy := range s.Strategies {
		for level := range strategy.TVaR {
			value, _ := strconv.ParseFloat(level, 64)
			if value > highest {
				top, highest = level, value
			}
		}
	}
	return top
}

// Terms are a strategy's controls at the start, with what a search chose for it.
func (s Strategy) Terms() map[string]result.Number {
	terms := map[string]result.Number{}
	maps.Copy(terms, s.Control)
	maps.Copy(terms, s.Choices)
	return terms
}

// Value is what the job's objective makes of the strategy, with that figure's name.
func (s Strategy) Value() (name string, value aggregate.Estimate) {
	switch {
	case s.ValueAdded.Applies:
		return "Value added", s.ValueAdded.Estimate
	case s.CertaintyEquivalent.Applies:
		return "Certainty equivalent", s.CertaintyEquivalent.Estimate
	}
	return "", aggregate.Undefined()
}

// TailRisk is the strategy's TVaR at a level. It is undefined where there is none.
func (s Strategy) TailRisk(level string) aggregate.Estimate {
	if estimate, ok := s.TVaR[level]; ok {
		return estimate
	}
	return aggregate.Undefined()
}
