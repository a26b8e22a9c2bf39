package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// decision is what the base scenario comes to, in words.
type decision struct {
	headline []string      // what to do
	slip     []page.Clause // its terms
	reasons  []string      // what it costs and brings
	evidence []string      // what the data say of it
	details  []string
	tiles    []page.Tile
}

func (s reportData) decision() decision {
	bare := find(s.base, none)
	d := s.decide(bare)
	if featured := s.featured(); featured != nil && !nothingMeets(s.base) {
		d.evidence = append(s.drawWords(featured), s.pastWords(featured)...)
	}
	if s.job.Capital == 0 && ruinMeasure.of(figuresOf(bare)).Value > 0.5 {
		d.details = append(d.details, "The job has no capital, so the least dip is ruin. Set capital to give the chance of ruin a meaning.")
	}
	return d
}

func (s reportData) decide(bare *result.Strategy) decision {
	switch {
	case s.base.Error != "":
		return decision{headline: []string{"The base scenario failed, so there is no decision."}, reasons: []string{s.base.Error}}
	case nothingMeets(s.base):
		return s.impasse()
	case s.leadsWithContract():
		return s.contractDecision(bare)
	}
	var d decision
	switch {
	case s.optimises():
		d = s.optimalDecision(bare)
	case s.onlyInvests():
		d = s.investmentDecision()
	case s.focus() != none:
		d = s.comparison(bare)
	case bare != nil:
		d = s.outlook(bare)
	}
	d.details = append(s.breakers(), d.details...)
	return d
}

func (s reportData) optimises() bool { return s.base.Optimum != nil && s.hasTreaty() }

func (s reportData) hasTreaty() bool {
	return slices.ContainsFunc(s.lines(), func(l line) bool { return l.Treaty != nil })
}

// onlyInvests reports whether the job's optimum has an investment to choose, and no strategy has cover.
func (s reportData) onlyInvests() bool {
	return s.investing() != nil && find(s.base, optimal) != nil && !s.hasTreaty() &&
		!slices.ContainsFunc(s.base.Strategies, func(strategy result.Strategy) bool { return isProgramme(&strategy) })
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

// comparison is the decision of a job with no treaty to optimise: what each strategy does against no cover.
func (s reportData) comparison(bare *result.Strategy) decision {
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
	for _, strategy := range covered[:min(len(covered), mostRivals)] {
		d.reasons = append(d.reasons, strings.TrimSpace("Against no cover, "+quoted(strategy.Name)+" "+s.tradeOff(strategy, bare)+" "+s.worth(strategy, bare)))
	}
	shown := covered[0]
	if best := s.bestByValue(); best != nil {
		d.headline = []string{"Of the strategies compared, " + quoted(best.Name) + " is worth the most."}
		if best == bare {
			d.headline = []string{"None of the cover compared is worth more than it costs."}
		} else {
			shown = best
			if best.Changing {
				d.headline[0] += " It is " + s.ruleWords() + ", not a contract to sign."
			}
		}
	} else {
		d.headline = []string{fmt.Sprintf("%d ways to reinsure, set against no cover.", len(covered))}
		if len(covered) == 1 {
			d.headline = []string{quoted(shown.Name) + " " + s.bargain(shown, bare) + "."}
			d.slip = slip(shown)
			d.reasons = []string{strings.TrimSpace(ruinMove(shown, bare))}
			if tail := s.tailMove(shown, bare); tail != "" {
				d.reasons = []string{"Against no cover, " + tail + "." + ruinMove(shown, bare)}
			}
		}
		if s.job.Objective.Type == "" {
			d.details = append(d.details, "The job has no objective, so it doesn't say whether the trade is a good one.")
		}
	}
	if len(covered) == 1 || s.base.Strategies[0].CertaintyEquivalent.Applies || s.chargesCapital() {
		d.tiles = s.tradeOffTiles(shown, bare)
	}
	return d
}

// bestByValue is nil where no strategy has a value.
func (s reportData) bestByValue() *result.Strategy {
	var best *result.Strategy
	m := s.valueMeasure()
	for i := range s.base.Strategies {
		strategy := &s.base.Strategies[i]
		if value := m.inFull(&strategy.Figures); value.Defined() && strategy.Name != optimal && (best == nil || value.Value > m.inFull(&best.Figures).Value) {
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
		details:  append(s.investing(), "To choose cover, give the job an objective, and programmes to compare or a treaty."),
		tiles:    s.outlookTiles(bare),
	}
}
