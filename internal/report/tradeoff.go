package report

import (
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/messages/result"
)

func (s reportData) profit(strategy *result.Strategy) aggregate.Estimate {
	profit := meanMeasure.of(&strategy.Figures)
	profit.Value -= s.grownCapital()
	return profit
}

func (s reportData) prospects(strategy *result.Strategy) string {
	sentence := "Expected profit has no finite figure"
	if profit := s.profit(strategy); profit.Defined() {
		sentence = "Expected profit is " + digits.Estimate(profit).String()
	}
	if tail := tvarMeasure(s.tailLevel()).of(&strategy.Figures); tail.Defined() {
		return sentence + ", and " + s.tailWords() + " is " + digits.Estimate(tail).String() + "."
	}
	return sentence + ", and " + s.tailWords() + " has no finite figure."
}

func (s reportData) tailWords() string {
	return "the average loss in the worst " + digits.Share(1-levelValue(s.tailLevel())) + " of outcomes"
}

// profitMove says what cover costs, as the end of a sentence about it.
func profitMove(strategy *result.Strategy) string {
	cost := meanMeasure.of(strategy.FromNone)
	switch sign := clearSign(cost); {
	case sign < 0:
		return "costs " + digits.Brief(size(cost)) + " of expected profit"
	case sign > 0:
		return "adds " + digits.Brief(cost) + " to expected profit"
	case !cost.Defined():
		return "has no finite cost in expected profit to quote"
	}
	return "makes no measurable difference to expected profit"
}

// bargain says what cover costs and what it removes, as the end of a sentence about it.
func (s reportData) bargain(strategy, bare *result.Strategy) string {
	tail := tvarMeasure(s.tailLevel())
	relief := tail.of(strategy.FromNone)
	price := profitMove(strategy)
	switch sign := clearSign(relief); {
	case sign < 0:
		return price + " and removes " + digits.Brief(size(relief)) + " of tail risk"
	case sign > 0:
		return price + " and adds " + digits.Brief(relief) + " to the tail risk"
	case relief.Defined():
		return price + " and makes no measurable difference to the tail risk"
	case !varMeasure(tail.level).of(&strategy.Figures).Defined():
		return price + "; the paths are too few to show the tail risk"
	case tail.of(&strategy.Figures).Defined() && !tail.of(figuresOf(bare)).Defined():
		return price + " and makes an unbounded tail risk finite"
	}
	return price + " and leaves the tail risk unbounded"
}

// tradeOff is the bargain with the figures behind it, and the chance of ruin.
func (s reportData) tradeOff(strategy, bare *result.Strategy) string {
	if before, after := capitalMeasure.of(figuresOf(bare)), capitalMeasure.of(&strategy.Figures); after.Defined() {
		return profitMove(strategy) + ", and the required capital " + move(digits.Brief(before), digits.Brief(after)) + "." + ruinMove(strategy, bare)
	}
	text := s.bargain(strategy, bare)
	if tail := s.tailMove(strategy, bare); tail != "" {
		text += ": " + tail
	}
	return text + "." + ruinMove(strategy, bare)
}

func (s reportData) tailMove(strategy, bare *result.Strategy) string {
	tail := tvarMeasure(s.tailLevel())
	before := tail.of(figuresOf(bare))
	after := tail.of(&strategy.Figures)
	if !after.Defined() {
		return ""
	}
	text := s.tailWords() + " " + move(digits.Estimate(before).Value, digits.Estimate(after).Value)
	if after.Value < 0 {
		text += " (a negative loss is a profit)"
	}
	return text
}

func ruinMove(strategy, bare *result.Strategy) string {
	if !strategy.RuinProbability.Defined() {
		return ""
	}
	before := ruinMeasure.of(figuresOf(bare))
	after := strategy.RuinProbability
	if after.UpperBound > 0 && (before.UpperBound > 0 || before.Value < after.UpperBound) { // too rare to tell apart
		after.UpperBound = max(after.UpperBound, before.UpperBound)
		before = after
	}
	return " The chance of ruin " + move(chanceWords(before), chanceWords(after)) + "."
}

func move(before, after string) string {
	switch before {
	case digits.Missing:
		return "is " + after
	case after:
		if strings.Contains(after, " ") { // a bound
			return "stays " + after
		}
		return "stays near " + after
	}
	return "goes from " + before + " to " + after
}

func chanceWords(p aggregate.Estimate) string { return inWords(digits.Probability(p).Value) }

// inWords spells out the sign of a bound, for a sentence.
func inWords(figure string) string {
	return strings.NewReplacer("<", "below", ">", "above").Replace(figure)
}

func (s reportData) worth(strategy, bare *result.Strategy) string {
	m := s.valueMeasure()
	gain := m.of(strategy.FromNone)
	switch {
	case gain.Defined() && s.chargesCapital():
		return "With capital at " + percent(float64(s.job.Objective.Rate)) + " a year, it is worth " + margin(gain) + " no cover."
	case gain.Defined():
		return "All told, it is worth " + margin(gain) + " no cover, in " + s.valueName() + "."
	case m.of(&strategy.Figures).Defined() && !m.of(figuresOf(bare)).Defined():
		return "Without cover the " + s.valueName() + " has no figure, so the gain can't be put as a sum."
	}
	return ""
}

// ahead reports whether a difference in value is positive beyond doubt.
func ahead(gain aggregate.Estimate) bool {
	return gain.Defined() && gain.Value > decisive*gain.StdError
}

// margin words a difference in value, to be followed by what it is a difference from.
func margin(gain aggregate.Estimate) string {
	switch {
	case ahead(gain):
		return digits.Estimate(gain).String() + " more than"
	case ahead(size(gain)):
		return digits.Estimate(size(gain)).String() + " less than"
	case gain.StdError == 0:
		return "the same as"
	}
	return "about the same (" + digits.Difference(gain).String() + ") as"
}
