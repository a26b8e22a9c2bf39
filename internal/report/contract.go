package report

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/messages/result"
)

// decided is the fixed strategy that a scenario decides on, or nil.
func decided(scenario *result.Scenario) *result.Strategy {
	if scenario.Decision == nil || scenario.Decision.Strategy == nil {
		return nil
	}
	return find(scenario, *scenario.Decision.Strategy)
}

// leadsWithContract reports whether the decision is a strategy that was compared, or no cover in spite of one.
// Otherwise the solver's strategy leads, unless it breaks a constraint.
func (s reportData) leadsWithContract() bool {
	chosen := decided(s.base)
	if chosen == nil || s.onlyInvests() || (chosen.Name == optimal && s.hasTreaty()) {
		return false
	}
	return slices.ContainsFunc(s.base.Strategies, func(strategy result.Strategy) bool {
		if strategy.Name == optimal {
			return strategy.Breaks != nil && s.hasTreaty()
		}
		return strategy.Name != none && !strategy.Changing
	})
}

// featured is the strategy that the report leads with.
func (s reportData) featured() *result.Strategy {
	if s.leadsWithContract() {
		return decided(s.base)
	}
	if best := s.bestByValue(); best != nil && best.Name != none && !s.optimises() {
		return best
	}
	return find(s.base, s.focus())
}

// expiring is the strategy whose name says that it is in force today, or nil.
func (s reportData) expiring() *result.Strategy {
	for i, strategy := range s.base.Strategies {
		for word := range strings.FieldsSeq(strings.ToLower(strategy.Name)) {
			if slices.Contains([]string{"expiring", "current", "present", "existing", "today", "today's"}, word) {
				return &s.base.Strategies[i]
			}
		}
	}
	return nil
}

// contractDecision leads with what can be signed, and puts a rule that changes second.
func (s reportData) contractDecision(bare *result.Strategy) decision {
	chosen := decided(s.base)
	var d decision
	if chosen == bare || !s.buys(chosen) {
		d = s.noContract(chosen)
	} else {
		d = s.contractToSign(chosen, bare)
	}
	d.details = slices.Concat(s.closeCalls(chosen), s.againstExpiring(chosen), s.searchWords(chosen), s.barredWords(chosen), s.secondRules(chosen))
	return d
}

// buys reports whether a strategy has any cover at the start.
func (s reportData) buys(strategy *result.Strategy) bool {
	return len(bought(strategy)) > 0 || s.cedes(strategy.Control)
}

func (s reportData) noContract(chosen *result.Strategy) decision {
	reason := "None of the fixed cover compared is worth more than it costs. "
	if slices.ContainsFunc(s.base.Strategies, func(strategy result.Strategy) bool { return strategy.Breaks != nil }) {
		reason = "No fixed cover compared both meets the constraints and is worth more than it costs. "
	}
	return decision{
		headline: []string{"Buy none of the contracts compared."},
		reasons:  []string{reason + s.prospects(chosen)},
		tiles:    s.outlookTiles(chosen),
	}
}

func (s reportData) contractToSign(chosen, bare *result.Strategy) decision {
	d := decision{slip: slip(chosen), tiles: s.tradeOffTiles(chosen, bare)}
	if d.slip != nil {
		d.headline = []string{"Buy " + quoted(chosen.Name) + ", for a premium of " + price(premiumOf(chosen)) + "."}
	} else {
		d.headline = s.adviceLines(chosen.Control)
		d.reasons = []string{"That is " + quoted(chosen.Name) + ", " + s.contractWords(chosen)}
	}
	if freed := s.capitalFreed(chosen); freed != "" {
		d.headline[len(d.headline)-1] += " " + freed
	}
	d.reasons = append(d.reasons, strings.TrimSpace("Against no cover, it "+s.tradeOff(chosen, bare)+" "+s.worth(chosen, bare)))
	if s.job.Constraints != nil {
		d.reasons = append(d.reasons, s.standing(chosen))
	}
	return d
}

// contractWords gives a treaty that stays fixed in the market's words, with its cost, to end a sentence.
func (s reportData) contractWords(strategy *result.Strategy) string {
	var parts []string
	for _, c := range s.treatyCovers(strategy) {
		parts = append(parts, wording(c.Terms))
	}
	text := "a contract that stays fixed"
	if parts != nil {
		text += ": " + strings.Join(parts, "; ")
	}
	if premium := cededPremiumMeasure.of(&strategy.Figures); premium.Defined() {
		text += ". Its expected premium is " + price(premium)
	}
	return text + "."
}

// premiumOf is what a programme's covers cost at the start. They were priced on the same paths, so their errors add.
func premiumOf(strategy *result.Strategy) (total aggregate.Estimate) {
	for _, c := range strategy.Covers {
		total.Value += c.Premium.Value
		total.StdError += c.Premium.StdError
	}
	return total
}

// price writes a sum to pay, within a sentence.
func price(e aggregate.Estimate) string {
	if figure := money(e); figure.Error == "" {
		return figure.Value
	}
	return digits.Brief(e)
}

func (s reportData) capitalFreed(strategy *result.Strategy) string {
	change := capitalMeasure.of(strategy.FromNone)
	if clearSign(change) >= 0 {
		return ""
	}
	return "It frees " + digits.Brief(size(change)) + " of capital."
}

func (s reportData) closeCalls(chosen *result.Strategy) []string {
	var names []string
	for _, name := range s.base.Decision.Close {
		// An optimum that stays fixed, or has no treaty, may be the chosen contract under another name.
		if rival := find(s.base, name); rival != nil && (s.buys(rival) || s.buys(chosen)) && name != optimal {
			names = append(names, quoted(name))
		}
	}
	if names == nil {
		return nil
	}
	return []string{"It is a close call: this run can't tell " + quoted(chosen.Name) + " from " + list(names) + "."}
}

// apart is one strategy's figure less another's. The result pairs each only with no cover, so the error is on the high side.
func apart(m measure, strategy, other *result.Strategy) aggregate.Estimate {
	gap := func(a, b aggregate.Estimate) aggregate.Estimate {
		return aggregate.Estimate{Value: a.Value - b.Value, StdError: math.Hypot(a.StdError, b.StdError)}
	}
	plain := gap(m.of(&strategy.Figures), m.of(&other.Figures))
	if paired := gap(m.of(strategy.FromNone), m.of(other.FromNone)); paired.Defined() && paired.StdError < plain.StdError {
		return paired
	}
	return plain
}

// againstExpiring says what would change from the programme in force.
func (s reportData) againstExpiring(chosen *result.Strategy) []string {
	today := s.expiring()
	if today == nil || today == chosen {
		return nil
	}
	var changes []string
	add := func(m measure, noun string) {
		switch change := apart(m, chosen, today); clearSign(change) {
		case 1:
			changes = append(changes, digits.Brief(change)+" more "+noun)
		case -1:
			changes = append(changes, digits.Brief(size(change))+" less "+noun)
		}
	}
	add(meanMeasure, "expected profit")
	if s.chargesCapital() {
		add(capitalMeasure, "capital to hold")
	} else {
		add(tvarMeasure(s.tailLevel()), "tail risk")
	}
	if changes == nil {
		return nil
	}
	text := "Against " + quoted(today.Name) + ", that is " + list(changes) + "."
	if today.Breaks != nil && !slices.Contains(s.barred(chosen), today) {
		text += " " + quoted(today.Name) + " breaks a constraint: " + s.breachWords(today) + "."
	}
	return []string{text}
}

func (s reportData) searchWords(chosen *result.Strategy) []string {
	if chosen.Candidates < 2 {
		return nil
	}
	text := quoted(chosen.Name) + " was chosen from " + count(chosen.Candidates, "candidate") + ", and its figures are from years that played no part in the choice."
	if len(chosen.Rivals) == 0 {
		return []string{text}
	}
	rival := chosen.Rivals[0]
	if chosen.RivalCount == 1 {
		text += " One other may be as good: the one with "
	} else {
		text += " " + capitalised(spelt(chosen.RivalCount)) + " others may be as good, such as the one with "
	}
	text += choiceWords(rival.Choices, chosen.Choices)
	if rival.Borderline {
		text += ", though it is too near a constraint to be sure of meeting it"
	}
	text += "."
	return []string{text}
}

// secondRules sets the strategies that change beside the contract, the solver's first.
func (s reportData) secondRules(chosen *result.Strategy) []string {
	var sentences []string
	if rule := find(s.base, optimal); rule != nil && s.optimises() {
		sentences = slices.Concat([]string{s.secondOptimum(rule, chosen)}, s.nearness(), s.equilibrium(), s.contractTip())
	}
	sentences = append(sentences, s.investing()...)
	for i := range s.base.Strategies {
		rule := &s.base.Strategies[i]
		if gain := apart(s.valueMeasure(), rule, chosen); rule.Changing && !rule.AsWritten && rule.Name != optimal && ahead(gain) && len(sentences) < mostRivals {
			sentences = append(sentences, quoted(rule.Name)+" is "+s.ruleWords()+", so it can't be signed. It is worth "+margin(gain)+" "+quoted(chosen.Name)+".")
		}
	}
	return sentences
}

func (s reportData) secondOptimum(rule, chosen *result.Strategy) string {
	text := "On the job's treaty, the solver says" + s.adviceAfterVerb()
	if s.isRule() {
		text = "The solver's strategy, " + quoted(optimal) + ", is " + s.ruleWords() + ", so it can't be signed. At the start it says" + s.adviceAfterVerb()
	}
	if rule.AsWritten {
		text += " Its figures are for the job as written, so they can't be set against those over the draws."
	}
	if gain := s.fromOptimal(chosen); gain.Defined() {
		gain.Value = -gain.Value
		text += " It is worth " + margin(gain) + " " + quoted(chosen.Name) + "."
	}
	if rule.Breaks != nil {
		text += " It breaks a constraint: " + s.breachWords(rule) + "."
	}
	return text
}

// decisionIn names a scenario's decision, and says where a search came to other terms than the base's.
func (s reportData) decisionIn(scenario *result.Scenario) string {
	chosen := decided(scenario)
	if chosen == nil {
		return "nothing"
	}
	if first := find(s.base, chosen.Name); first != nil && !maps.Equal(first.Choices, chosen.Choices) {
		return chosen.Name + ", on other terms"
	}
	return chosen.Name
}

// decisionChanges says in which scenarios the decision isn't the base's.
func (s reportData) decisionChanges() string {
	const most = 3
	if !s.leadsWithContract() {
		return ""
	}
	changed := those(s.variants, func(v *result.Scenario) bool { return v.Decision != nil && s.decisionIn(v) != s.decisionIn(s.base) })
	if len(changed) == 0 {
		return "In no scenario is another strategy the decision."
	}
	var examples []string
	for _, scenario := range changed[:min(len(changed), most)] {
		switch chosen := decided(scenario); {
		case chosen == nil:
			examples = append(examples, "in "+quoted(scenario.Name)+" nothing can be signed")
		case s.decisionIn(scenario) != chosen.Name:
			examples = append(examples, "in "+quoted(scenario.Name)+" it is "+quoted(chosen.Name)+" with "+choiceWords(chosen.Choices, find(s.base, chosen.Name).Choices))
		default:
			examples = append(examples, "in "+quoted(scenario.Name)+" it is "+quoted(chosen.Name))
		}
	}
	if len(changed) > most {
		examples = append(examples, "and so on")
	}
	return "The decision changes in " + count(len(changed), "scenario") + ": " + strings.Join(examples, "; ") + "."
}
