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
			ends = append(ends, "the best "+c.words()+" moves from "+first+" to "+last)
		}
		followsState = followsState || variesWithState(table)
	}
	text := "That is the best cover today."
	if s.base.Optimum.Doubtful {
		text = "That is the solver's cover for today."
	}
	switch {
	case ends != nil && followsState:
		text += " It should follow " + stateWords(surface.State) + "; with that unchanged, " + list(ends) + " by the horizon."
	case ends != nil:
		text += " By the horizon " + list(ends) + "."
	case followsState:
		text += " It should follow " + stateWords(surface.State) + "."
	default:
		return nil
	}
	return []string{text}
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
	beaten := slices.ContainsFunc(s.base.Strategies, func(strategy result.Strategy) bool { return ahead(fromOptimal(&strategy)) })
	if s.job.Objective.Type != "mean_variance" || !beaten {
		return nil
	}
	return []string{"Under mean-variance the optimal strategy is an equilibrium: the one that the insurer would not abandon later. " +
		"A strategy that is fixed today and kept to can be worth more, as here."}
}

// fromOptimal is a strategy's value less the optimal one's, as people are shown it.
func fromOptimal(strategy *result.Strategy) aggregate.Estimate {
	gap := optional(strategy.FromOptimal)
	switch {
	case math.Abs(gap.Value)+gap.StdError < 1e-3*strategy.CertaintyEquivalent.StdError:
		return aggregate.Estimate{} // the two differ only in rounding
	case gap.StdError < arithmeticError(&strategy.Figures):
		return exact(gap)
	}
	return gap
}

// rivals sets each compared strategy against the optimal one.
func (s reportData) rivals() []string {
	const most = 6
	var sentences []string
	for _, strategy := range s.base.Strategies {
		gap := fromOptimal(&strategy)
		if strategy.Name == optimal || strategy.Name == none || !gap.Defined() || len(sentences) == most {
			continue
		}
		sentence := quoted(strategy.Name)
		if s.isBestFixed(strategy.Name) && !strategy.Doubtful {
			sentence = "The best contract that stays fixed, " + sentence + s.contract(strategy.Control) + ","
		}
		sentence += " is worth " + margin(gap) + " the optimal strategy."
		if ahead(gap) && len(strategy.Layers) == 0 && s.job.Objective.Type == "exponential_utility" {
			sentence += " No strategy on this treaty can beat the true optimum, so that is an error of the solver or of the sample."
		}
		sentences = append(sentences, sentence)
	}
	return sentences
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

func (s reportData) breakEven() []string {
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
		if edge.NoCover.Finite() && float64(edge.NoCover) < max(outOfReach, outOfReach*loading) {
			edges = append(edges, "above "+loadingText(float64(edge.NoCover))+" it would be best to buy none")
		}
		if edge.MostCover.Finite() && edge.MostCover > 0 && float64(edge.MostCover) > loading/outOfReach {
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
	f := s.base.Filter
	if f == nil {
		return nil
	}
	text := "After the history's " + count(f.Claims, "claim") + ", the intensity stands at " + digits.Estimate(f.Intensity).String() + " claims a year"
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
	return []string{text + ". The history's log-likelihood is " + logLikelihood(f.LogLikelihood) + "."}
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
