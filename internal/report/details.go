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

func (s reportData) investing() []string {
	if s.base.Optimum == nil {
		return nil
	}
	amount, ok := s.base.Optimum.Control[investment]
	switch {
	case !ok:
		return nil
	case amount < 0:
		return []string{"Sell " + digits.Plain(-float64(amount)) + " of the risky asset short."}
	}
	return []string{"Hold " + digits.Plain(float64(amount)) + " in the risky asset."}
}

// movement says how the cover changes after the start, where it does.
func (s reportData) movement() []string {
	surface := s.base.Optimum.Surface
	if surface == nil || len(surface.Times) == 0 {
		return nil
	}
	var ends []string
	followsState := false
	for _, c := range controlsOf(surface.Control) {
		if c == investment {
			continue
		}
		table := surface.Control[string(c)]
		first := c.text(s.base.Optimum.Control[string(c)])
		last := c.text(result.Number(atState(surface, table[len(table)-1], surface.Start)))
		if first != last {
			ends = append(ends, "the "+c.words()+" moves from "+first+" to "+last)
		}
		followsState = followsState || variesWithState(table)
	}
	switch {
	case ends != nil && followsState:
		return []string{"The rule follows " + stateWords(surface.State) + "; with that unchanged, " + list(ends) + " by the horizon."}
	case ends != nil:
		return []string{"By the horizon " + list(ends) + "."}
	case followsState:
		return []string{"The rule follows " + stateWords(surface.State) + "."}
	}
	return nil
}

// occasion says what makes an insurer who has no cover today buy some.
func (s reportData) occasion() string {
	if surface := s.base.Optimum.Surface; surface != nil {
		for name, table := range surface.Control {
			if name != investment && variesWithState(table) {
				return "as " + stateWords(surface.State) + " changes"
			}
		}
	}
	return "as time passes"
}

// equilibrium explains a mean-variance optimum that another strategy beats.
func (s reportData) equilibrium() []string {
	if s.job.Objective.Type != "mean_variance" || !s.beaten() {
		return nil
	}
	return []string{"Under mean-variance the solver's strategy is an equilibrium: the one that the insurer would not abandon later. " +
		"A strategy that is fixed today and kept to can be worth more, as here."}
}

// fromOptimal is a strategy's value less the optimal one's, as people are shown it.
func (s reportData) fromOptimal(strategy *result.Strategy) aggregate.Estimate {
	gap := optional(strategy.FromOptimal)
	switch solved := find(s.base, optimal); {
	case solved != nil && solved.AsWritten != strategy.AsWritten:
		return aggregate.Undefined() // only one of them is over the draws
	case math.Abs(gap.Value)+gap.StdError < 1e-3*strategy.CertaintyEquivalent.StdError:
		return aggregate.Estimate{} // the two differ only in rounding
	case gap.StdError < arithmeticError(&strategy.Figures):
		return exact(gap)
	}
	return gap
}

// mostRivals is how many other strategies the decision speaks of. The tables have them all.
const mostRivals = 6

// rivals sets each compared strategy against the solver's.
func (s reportData) rivals() []string {
	var sentences []string
	for _, strategy := range s.base.Strategies {
		gap := s.fromOptimal(&strategy)
		if strategy.Name == optimal || strategy.Name == none || !gap.Defined() || len(sentences) == mostRivals {
			continue
		}
		sentence := quoted(strategy.Name)
		if s.isBestFixed(strategy.Name) && !strategy.Doubtful && !s.outdone(&strategy) {
			sentence = "The best contract that stays fixed, " + sentence + s.contract(strategy.Control) + ","
		}
		sentence += " is worth " + margin(gap) + " the " + s.qualifier() + " strategy."
		if ahead(gap) && !isProgramme(&strategy) && s.job.Objective.Type == "exponential_utility" {
			sentence += " No strategy on this treaty can beat the true optimum, so that is an error of the solver or of the sample."
		}
		sentences = append(sentences, sentence)
	}
	return sentences
}

// outdone reports whether another strategy that stays fixed is worth more than this one.
func (s reportData) outdone(strategy *result.Strategy) bool {
	return slices.ContainsFunc(s.base.Strategies, func(other result.Strategy) bool {
		return (other.Name == none || isProgramme(&other)) && ahead(apart(valueMeasure, &other, strategy))
	})
}

func (s reportData) isBestFixed(name string) bool {
	for _, compared := range s.job.Compare {
		if compared.Name == name {
			return settingText(compared.Control) == "best"
		}
	}
	return false
}

func (s reportData) contract(controls map[string]result.Number) string {
	var parts []string
	for _, c := range controlsOf(controls) {
		switch v := controls[string(c)]; {
		case c == investment:
		case v.Finite():
			parts = append(parts, c.words()+" "+c.text(v))
		default:
			parts = append(parts, "unlimited "+c.words())
		}
	}
	if parts == nil {
		return ""
	}
	if !s.cedes(controls) {
		return " (no cover)"
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

// outOfReach is how many times off the quoted loading a break-even may lie and still be worth a sentence.
// Under a capped law, cover pays until a loading in the thousands.
const outOfReach = 10

// breakEven quotes the loadings at which the choice reaches an edge. They are no better than the optimum that they come from.
func (s reportData) breakEven() []string {
	if s.base.Optimum == nil || s.base.Optimum.Doubtful {
		return nil
	}
	var sentences []string
	for _, l := range s.lines() {
		i := slices.IndexFunc(s.base.Optimum.BreakEven, func(b result.BreakEven) bool { return b.Line == l.Name })
		if i < 0 {
			continue
		}
		// A loading on the variance is per unit of money, so it is no percentage.
		loadingText := digits.Share
		if settingText(l.Treaty["principle"]) == "variance" {
			loadingText = digits.Plain
		}
		var edges []string
		edge := s.base.Optimum.BreakEven[i]
		loading, quotedLoading := number(l.Treaty["loading"])
		reach := result.Number(max(outOfReach, outOfReach*loading))
		if edge.NoCover > -1 && edge.NoCover < reach {
			edges = append(edges, "above "+loadingText(float64(edge.NoCover))+" it would be best to buy none")
		}
		if edge.MostCover > 0 && edge.MostCover < reach && float64(edge.MostCover) > loading/outOfReach {
			edges = append(edges, "below "+loadingText(float64(edge.MostCover))+" it would be best to buy all that is on offer")
		}
		if edges == nil {
			continue
		}
		sentence := "The reinsurer's loading"
		if l.Name != "" {
			sentence += " on " + l.Name
		}
		if quotedLoading {
			sentence += " is " + loadingText(loading)
		}
		sentences = append(sentences, sentence+": "+strings.Join(edges, ", and ")+".")
	}
	return sentences
}

// filterWords says what the history tells about today.
func (s reportData) filterWords() []string {
	var sentences []string
	if s.base.Filter != nil {
		sentences = append(sentences, "After the history's "+stateAfter(s.base.Filter))
	}
	for _, f := range s.base.LineFilters {
		sentences = append(sentences, "On "+f.Line+", after the history's "+stateAfter(&f.Filter))
	}
	return sentences
}

func stateAfter(f *result.Filter) string {
	text := count(f.Claims, "claim") + ", the intensity stands at " + digits.Estimate(f.Intensity).String() + " claims a year"
	if f.FactorMean.Applies {
		text += " and the factor at " + digits.Estimate(f.FactorMean.Estimate).String()
	}
	var beliefs []string
	for _, regime := range slices.Sorted(maps.Keys(f.Belief)) {
		beliefs = append(beliefs, quoted(regime)+" "+shareText(f.Belief[regime]))
	}
	if beliefs != nil {
		text += ". The chance of each regime is: " + strings.Join(beliefs, ", ")
	}
	return text + "."
}

// likelihoodWords is for those who compare models, so it stays off the first page.
func (s reportData) likelihoodWords() string {
	if s.base.Filter == nil {
		return ""
	}
	return "The history's log-likelihood is " + logLikelihood(s.base.Filter.LogLikelihood) + "."
}

// logLikelihood keeps the decimals of an exact figure, since it is differences that count.
func logLikelihood(e aggregate.Estimate) string {
	if e.StdError == 0 && e.Defined() {
		return digits.Estimate(aggregate.Estimate{Value: e.Value, StdError: 0.05}).Value
	}
	return digits.Estimate(e).String()
}

func list(items []string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}
