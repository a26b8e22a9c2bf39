package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// decision is what the base scenario comes to, in words.
type decision struct {
	headline []string // what to do
	reasons  []string // what it costs and brings
	details  []string
	tiles    []page.Tile
}

func (s reportData) decision() decision {
	bare := find(s.base, none)
	d := s.decide(bare)
	if s.job.Capital == 0 && ruinMeasure.of(figuresOf(bare)).Value > 0.5 {
		d.details = append(d.details, "The job has no capital, so the least dip is ruin. Set capital to give the chance of ruin a meaning.")
	}
	return d
}

func (s reportData) decide(bare *result.Strategy) decision {
	switch {
	case s.base.Error != "":
		return decision{headline: []string{"The base scenario failed, so there is no decision."}, reasons: []string{s.base.Error}}
	case s.base.Optimum != nil && s.hasTreaty():
		return s.optimalDecision(bare)
	case s.onlyInvests():
		return s.investmentDecision()
	case s.focus() != none:
		return s.comparison(bare)
	case bare != nil:
		return s.outlook(bare)
	}
	return decision{}
}

func (s reportData) hasTreaty() bool {
	return slices.ContainsFunc(s.lines(), func(l line) bool { return l.Treaty != nil })
}

// onlyInvests reports whether the job's optimum has an investment to choose, and no strategy has cover.
func (s reportData) onlyInvests() bool {
	return s.investing() != nil && find(s.base, optimal) != nil && !s.hasTreaty() &&
		!slices.ContainsFunc(s.base.Strategies, func(strategy result.Strategy) bool { return len(strategy.Layers) > 0 })
}

func (s reportData) investmentDecision() decision {
	chosen := find(s.base, optimal)
	return decision{
		headline: s.investing(),
		reasons:  []string{"The job offers no cover, so only the investment is chosen. " + s.prospects(chosen)},
		details:  s.rivals(),
		tiles:    s.outlookTiles(chosen),
	}
}

func (s reportData) optimalDecision(bare *result.Strategy) decision {
	var d decision
	controls := s.base.Optimum.Control
	for _, l := range s.lines() {
		switch terms, ok := l.terms(controls); {
		case ok && l.Name == "":
			d.headline = append(d.headline, capitalised(advice(terms))+".")
		case ok:
			d.headline = append(d.headline, l.Name+": "+advice(terms)+".")
		case l.Treaty == nil:
			d.headline = append(d.headline, l.Name+": no cover is on offer.")
		}
	}
	if len(d.headline) == 0 {
		d.headline = []string{"No optimal cover was found; the warnings say why."}
	}
	switch chosen := find(s.base, optimal); {
	case chosen == nil:
	case !buysCover(chosen) && s.cedes(controls):
		return decision{
			headline: []string{"Reinsurance makes no difference here."},
			reasons:  []string{"No simulated claim reaches the optimal cover, and it costs nothing. " + s.prospects(chosen)},
			details:  append(s.investing(), s.rivals()...),
			tiles:    s.outlookTiles(chosen),
		}
	case !buysCover(chosen):
		d.reasons = []string{"At this price no cover is worth what it costs. " + s.prospects(chosen)}
		d.tiles = s.outlookTiles(chosen)
	default:
		subject := "this "
		if !s.cedes(controls) {
			d.headline = []string{"Buy no reinsurance today, but buy it later, " + s.occasion() + "."}
			subject = "the cover bought later "
		}
		d.reasons = append([]string{"Against no cover, " + subject + s.tradeOff(chosen, bare) + " " + s.worth(chosen, bare)}, s.equilibrium()...)
		if clearSign(tvarMeasure(s.tailLevel()).of(chosen.FromNone)) > 0 {
			d.reasons = append(d.reasons, "Even in those outcomes the cover costs more than it recovers. If they are the ones that matter, try a lower risk aversion.")
		}
		d.tiles = s.tradeOffTiles(chosen, bare)
	}
	d.details = slices.Concat(s.nearness(), s.movement(), s.investing(), s.rivals(), s.breakEven())
	return d
}

func buysCover(strategy *result.Strategy) bool {
	return strategy.CededLoss.Value != 0 || strategy.CededPremium.Value != 0
}

// comparison is the decision of a job with no treaty to optimise: what each strategy does against no cover.
func (s reportData) comparison(bare *result.Strategy) decision {
	const most = 6 // the table has them all
	var d decision
	var covered []*result.Strategy
	for i := range s.base.Strategies {
		if strategy := &s.base.Strategies[i]; strategy != bare && strategy.Name != optimal { // without a treaty, optimal is no cover too
			covered = append(covered, strategy)
		}
	}
	if covered == nil {
		return s.outlook(bare)
	}
	d.details = s.investing()
	for _, strategy := range covered[:min(len(covered), most)] {
		d.reasons = append(d.reasons, strings.TrimSpace("Against no cover, "+quoted(strategy.Name)+" "+s.tradeOff(strategy, bare)+" "+s.worth(strategy, bare)))
	}
	shown := covered[0]
	if best := s.bestByValue(); best != nil {
		d.headline = []string{"Of the strategies compared, " + quoted(best.Name) + " is worth the most."}
		if best == bare {
			d.headline = []string{"None of the cover compared is worth more than it costs."}
		} else {
			shown = best
		}
	} else {
		d.headline = []string{fmt.Sprintf("%d ways to reinsure, set against no cover.", len(covered))}
		if len(covered) == 1 {
			d.headline = []string{quoted(shown.Name) + " " + s.bargain(shown, bare) + "."}
			d.reasons = []string{strings.TrimSpace(ruinMove(shown, bare))}
			if tail := s.tailMove(shown, bare); tail != "" {
				d.reasons = []string{"Against no cover, " + tail + "." + ruinMove(shown, bare)}
			}
		}
		if s.job.Objective.Type == "" {
			d.details = append(d.details, "The job has no objective, so it doesn't say whether the trade is a good one.")
		}
	}
	if len(covered) == 1 || shown.CertaintyEquivalent.Applies {
		d.tiles = s.tradeOffTiles(shown, bare)
	}
	return d
}

// bestByValue is nil where no strategy has a value.
func (s reportData) bestByValue() *result.Strategy {
	var best *result.Strategy
	for i := range s.base.Strategies {
		strategy := &s.base.Strategies[i]
		if value := optional(strategy.CertaintyEquivalent); value.Defined() && strategy.Name != optimal && (best == nil || value.Value > best.CertaintyEquivalent.Value) {
			best = strategy
		}
	}
	return best
}

// outlook is all there is to say of a job that has no cover to weigh.
func (s reportData) outlook(bare *result.Strategy) decision {
	return decision{
		headline: []string{"Without reinsurance, the chance of ruin is " + chanceWords(bare.RuinProbability) + "."},
		reasons:  []string{s.prospects(bare)},
		details:  append(s.investing(), "To find the best cover, give the job a treaty and an objective."),
		tiles:    s.outlookTiles(bare),
	}
}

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

// bargain says what cover costs and what it removes, as the end of a sentence about it.
func (s reportData) bargain(strategy, bare *result.Strategy) string {
	tail := tvarMeasure(s.tailLevel())
	cost := meanMeasure.of(strategy.FromNone)
	relief := tail.of(strategy.FromNone)

	price := "makes no measurable difference to expected profit"
	switch sign := clearSign(cost); {
	case sign < 0:
		price = "costs " + digits.Brief(size(cost)) + " of expected profit"
	case sign > 0:
		price = "adds " + digits.Brief(cost) + " to expected profit"
	case !cost.Defined():
		price = "has no finite cost in expected profit to quote"
	}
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

func chanceWords(p aggregate.Estimate) string {
	return strings.NewReplacer("<", "below", ">", "above").Replace(digits.Probability(p).Value)
}

func (s reportData) worth(strategy, bare *result.Strategy) string {
	gain := valueMeasure.of(strategy.FromNone)
	switch {
	case gain.Defined():
		return "All told, it is worth " + margin(gain) + " no cover, in " + s.valueName() + "."
	case optional(strategy.CertaintyEquivalent).Defined() && !valueMeasure.of(figuresOf(bare)).Defined():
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
