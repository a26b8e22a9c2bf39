package report

import (
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/messages/result"
)

// adviceClauses say what controls come to on each line, within a sentence.
func (s reportData) adviceClauses(controls map[string]result.Number) []string {
	var clauses []string
	for _, l := range s.lines() {
		switch terms, ok := l.terms(controls); {
		case ok && l.Name == "":
			clauses = append(clauses, advice(terms))
		case ok:
			clauses = append(clauses, "on "+l.Name+", "+advice(terms))
		case l.Treaty == nil && l.Name != "":
			clauses = append(clauses, "on "+l.Name+", no cover is on offer")
		}
	}
	return clauses
}

func (s reportData) adviceLines(controls map[string]result.Number) []string {
	lines := s.adviceClauses(controls)
	for i, clause := range lines {
		lines[i] = capitalised(clause) + "."
	}
	return lines
}

// adviceAfterVerb is the solver's advice, to follow "it says" and end the sentence.
func (s reportData) adviceAfterVerb() string {
	clauses := s.adviceClauses(s.base.Optimum.Control)
	switch {
	case clauses == nil:
		return " nothing of the cover."
	case s.lines()[0].Name == "":
		return " to " + clauses[0] + "."
	}
	return ": " + strings.Join(clauses, "; ") + "."
}

// contractTip says how to get the contract nearest to a rule, where the job doesn't ask for it.
func (s reportData) contractTip() []string {
	if !s.isRule() || slices.ContainsFunc(s.base.Strategies, func(strategy result.Strategy) bool { return s.isBestFixed(strategy.Name) }) {
		return nil
	}
	return []string{"For the best contract on this treaty that stays fixed, and so can be signed, add {name: fixed, control: best} to the job's “compare”."}
}

// isRule reports whether the solver's cover changes after the start. Its investment may change in any case.
func (s reportData) isRule() bool {
	if s.base.Optimum.Surface == nil {
		rule := find(s.base, optimal)
		return rule != nil && rule.Changing
	}
	return s.movement() != nil
}

func (s reportData) ruleWords() string { return "a rule that changes through " + s.period() }

// ruleHeadline says that the advice holds only at the start.
func (s reportData) ruleHeadline() []string {
	opening := "Follow " + s.ruleWords() + "."
	clauses := s.adviceClauses(s.base.Optimum.Control)
	if len(clauses) == 1 {
		return []string{opening, "At the start, " + clauses[0] + "."}
	}
	return append([]string{opening + " At the start:"}, s.adviceLines(s.base.Optimum.Control)...)
}

// optimalDecision leads with the solver's strategy, where no other can be signed or it stays fixed itself.
func (s reportData) optimalDecision(bare *result.Strategy) decision {
	controls := s.base.Optimum.Control
	d := decision{headline: s.adviceLines(controls)}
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
		} else if s.isRule() {
			d.headline = s.ruleHeadline()
			subject = "the rule "
		}
		d.reasons = append([]string{"Against no cover, " + subject + s.tradeOff(chosen, bare) + " " + s.worth(chosen, bare)}, s.equilibrium()...)
		if chosen == decided(s.base) {
			d.reasons = slices.Insert(d.reasons, 0, "That is "+s.contractWords(chosen))
		}
		if s.job.Constraints != nil && chosen.Breaks == nil {
			d.reasons = append(d.reasons, s.standing(chosen))
		}
		if clearSign(tvarMeasure(s.tailLevel()).of(chosen.FromNone)) > 0 {
			d.reasons = append(d.reasons, "Even in those outcomes the cover costs more than it recovers. If they are the ones that matter, try a lower risk aversion.")
		}
		d.tiles = s.tradeOffTiles(chosen, bare)
	}
	d.details = slices.Concat(s.nearness(), s.movement(), s.investing(), s.rivals(), s.breakEven(), s.contractTip())
	if bare != nil && ahead(s.fromOptimal(bare)) && s.job.Objective.Type != "mean_variance" {
		d.headline = []string{"The solver's strategy is worth less than no cover, so don't follow it."}
		d.reasons = append([]string{"It says" + s.adviceAfterVerb()}, d.reasons...)
	}
	return d
}

func buysCover(strategy *result.Strategy) bool {
	return strategy.CededLoss.Value != 0 || strategy.CededPremium.Value != 0
}
