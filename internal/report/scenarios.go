package report

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/chart"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// gauge reads a measure of one strategy from any scenario.
type gauge struct {
	measure
	strategy  string
	base      *result.Scenario
	solved    bool      // it is the solver's value, which is sharper than the simulation's
	objective objective // the base's
}

// in gives the objective as a scenario changes it.
func (o objective) in(scenario *result.Scenario) objective {
	for _, setting := range scenario.Set {
		switch setting.Path {
		case "objective":
			o = objective{}
			_ = json.Unmarshal(setting.Value, &o) // the job was validated before it ran
		case "objective.type":
			o.Type = settingText(setting.Value)
		case "objective.risk_aversion":
			v, _ := number(setting.Value)
			o.RiskAversion = quantity(v)
		}
	}
	return o
}

// incomparable reports whether a scenario's value is on another scale than the base's.
func (g gauge) incomparable(scenario *result.Scenario) bool {
	other := g.objective.in(scenario)
	isValue := g.key == valueMeasure.key || g.key == addedMeasure.key
	return isValue && scenario.Error == "" && (other.Type != g.objective.Type || other.RiskAversion != g.objective.RiskAversion)
}

// bare reports whether no cover stands in for the optimal strategy, in a scenario with nothing to optimise.
func (g gauge) bare(scenario *result.Scenario) bool {
	return g.strategy == optimal && find(scenario, optimal) == nil && find(scenario, none) != nil
}

func (g gauge) read(scenario *result.Scenario) aggregate.Estimate {
	if g.solved && scenario.Optimum != nil {
		return scenario.Optimum.CertaintyEquivalent
	}
	if g.bare(scenario) {
		return g.of(figuresOf(find(scenario, none)))
	}
	return g.of(figuresOf(find(scenario, g.strategy)))
}

func (g gauge) known(scenario *result.Scenario) bool { return g.read(scenario).Defined() }

func (g gauge) fromBase(scenario *result.Scenario) aggregate.Estimate {
	if g.incomparable(scenario) {
		return aggregate.Undefined()
	}
	if g.bare(scenario) != g.bare(g.base) { // the result pairs only strategies of one name
		from, to := g.read(g.base), g.read(scenario)
		if !from.Defined() || !to.Defined() || from.UpperBound+to.UpperBound > 0 {
			return aggregate.Undefined()
		}
		return aggregate.Estimate{Value: to.Value - from.Value, StdError: math.Hypot(from.StdError, to.StdError)}
	}
	if g.solved && scenario.Optimum != nil && scenario.Optimum.FromBase.Applies {
		return scenario.Optimum.FromBase.Estimate
	}
	strategy := find(scenario, g.strategy)
	if strategy == nil {
		return aggregate.Undefined()
	}
	return g.change(strategy.FromBase, figuresOf(find(g.base, g.strategy)), &strategy.Figures)
}

// heading is short, so that a row of gauges fits a terminal.
func (g gauge) heading() string {
	switch g.key {
	case meanMeasure.key:
		return "Wealth"
	case ruinMeasure.key:
		return "Ruin"
	}
	return g.label
}

// gauges are what scenarios are compared on. The first measures their effect: the value where there
// is one, and else the tail risk.
func (s reportData) gauges() []gauge {
	value := s.valueMeasure()
	var gauges []gauge
	for _, m := range []measure{value, tvarMeasure(s.tailLevel()), meanMeasure, ruinMeasure} {
		g := gauge{measure: m, strategy: s.subject, base: s.base, objective: s.job.Objective, solved: m.key == valueMeasure.key && s.subject == optimal}
		if slices.ContainsFunc(append([]*result.Scenario{s.base}, s.variants...), g.known) || m.probability {
			gauges = append(gauges, g)
		}
	}
	// A measure that the base lacks gives no differences, so it can't come first.
	if i := slices.IndexFunc(gauges, func(g gauge) bool { return g.known(s.base) }); i > 0 {
		gauges[0], gauges[i] = gauges[i], gauges[0]
	}
	return gauges
}

// effect is a scenario's difference from the base.
type effect struct {
	*result.Scenario
	change aggregate.Estimate
}

// effects lists the scenarios whose effect has a figure, worst first.
func (s reportData) effects(g gauge) []effect {
	var effects []effect
	for _, scenario := range s.variants {
		if change := g.fromBase(scenario); change.Defined() {
			effects = append(effects, effect{scenario, change})
		}
	}
	slices.SortStableFunc(effects, func(a, b effect) int {
		if g.risk {
			a, b = b, a
		}
		return cmp.Compare(a.change.Value, b.change.Value)
	})
	return effects
}

// extremes keeps at most n effects in their order: the worst and the best, and before them those that
// the user named, which a large sweep would crowd out.
func extremes(effects []effect, n int) []effect {
	named := slices.DeleteFunc(slices.Clone(effects), func(e effect) bool { return e.Swept })
	swept := slices.DeleteFunc(slices.Clone(effects), func(e effect) bool { return !e.Swept })
	kept := map[*result.Scenario]bool{}
	keepEnds := func(group []effect, n int) {
		for i, e := range group {
			if i < (n+1)/2 || i >= len(group)-n/2 {
				kept[e.Scenario] = true
			}
		}
	}
	keepEnds(named, n-min(len(swept), n/4))
	keepEnds(swept, n-len(kept))
	return slices.DeleteFunc(slices.Clone(effects), func(e effect) bool { return !kept[e.Scenario] })
}

func (s reportData) scenarioSummary() string {
	if len(s.variants) == 0 {
		return ""
	}
	g := s.gauges()[0]
	effects := s.effects(g)
	subject := "the " + g.words() + " of " + quoted(g.strategy)
	var text string
	switch last := len(effects) - 1; {
	case last == 0:
		text = "The scenario " + quoted(effects[0].Name) + " changes " + subject + " by " + g.changeText(effects[0].change).String() + "."
	case last > 0:
		text = "Across " + count(len(effects), "scenario") + ", " + subject + " changes by " +
			g.changeText(effects[0].change).String() + " at worst (" + effects[0].Name + ") and by " +
			g.changeText(effects[last].change).String() + " at best (" + effects[last].Name + ")."
	}
	failed := len(s.failures())
	apart := len(those(s.variants, g.incomparable))
	if apart > 0 {
		text += " The objective or the risk aversion differs in " + count(apart, "scenario") + ", whose " + g.words() +
			" can't be compared with the base's."
	}
	if unranked := len(s.variants) - len(effects) - failed - apart; unranked > 0 {
		text += " The change in " + g.words() + " has no finite figure in " + count(unranked, "scenario") + "."
	}
	if failed > 0 {
		text += " " + count(failed, "scenario") + " failed."
	}
	return strings.TrimSpace(text + " " + s.decisionChanges())
}

func those(scenarios []*result.Scenario, keep func(*result.Scenario) bool) []*result.Scenario {
	return slices.DeleteFunc(slices.Clone(scenarios), func(scenario *result.Scenario) bool { return !keep(scenario) })
}

func (s reportData) failures() []*result.Scenario {
	return those(s.variants, func(scenario *result.Scenario) bool { return scenario.Error != "" })
}

func (s reportData) failureWords() []string {
	const most = 10
	failures := s.failures()
	var words []string
	for _, scenario := range failures[:min(len(failures), most)] {
		words = append(words, quoted(scenario.Name)+" failed: "+scenario.Error)
	}
	if len(failures) > most {
		words = append(words, digits.Count(len(failures)-most)+" more failed; scenarios.csv and result.json say why.")
	}
	return words
}

// scenarioTable has the base and at most n scenarios, with a note that says which.
func (s reportData) scenarioTable(n int) (table page.Table, note string) {
	if len(s.variants) == 0 {
		return table, ""
	}
	gauges := s.gauges()
	shown := s.variants
	note = "Figures are for the strategy " + quoted(s.subject) + ". Controls are at the start, wealth is the expected final wealth, and ruin is its chance. " +
		"The change is from the base, on the same random numbers."
	if len(shown) > n {
		shown = nil
		for _, e := range extremes(s.effects(gauges[0]), n) {
			shown = append(shown, e.Scenario)
		}
		if shown == nil {
			shown = s.variants[:n]
		} else {
			note = "These are the extremes, worst first. " + note
		}
		note += " The CSV tables of --out have all " + digits.Count(len(s.variants)) + " scenarios."
	}
	if i := slices.IndexFunc(shown, namedByValues); i >= 0 {
		var paths []string
		for _, setting := range shown[i].Set {
			paths = append(paths, setting.Path)
		}
		note = "A row of the sweep is named by its " + list(paths) + ". " + note
	}
	var bare []string
	for _, scenario := range those(shown, gauges[0].bare) {
		bare = append(bare, quoted(rowName(scenario)))
	}
	if bare != nil {
		note += " In " + list(bare) + " there is nothing to optimise, so the figures are those of " + quoted(none) + "."
	}
	shown = append([]*result.Scenario{s.base}, shown...)

	controls := s.scenarioControls(shown)
	table.Head = []string{"Scenario"}
	for _, c := range controls {
		table.Head = append(table.Head, c.label())
	}
	for i, g := range gauges {
		table.Head = append(table.Head, g.heading())
		if i == 0 {
			table.Head = append(table.Head, "Change")
		}
	}
	for _, scenario := range shown {
		if scenario.Error != "" {
			table.Add(rowName(scenario), digits.Figure{Value: "failed"})
			continue
		}
		var cells []digits.Figure
		for _, c := range controls {
			cells = append(cells, controlCell(c, s.controlsIn(scenario)))
		}
		for i, g := range gauges {
			cells = append(cells, g.text(g.read(scenario)))
			switch {
			case i > 0:
			case scenario == s.base:
				cells = append(cells, digits.Figure{})
			case g.incomparable(scenario):
				cells = append(cells, digits.Figure{Value: "-"})
			default:
				cells = append(cells, g.changeText(g.fromBase(scenario)))
			}
		}
		table.Add(rowName(scenario), cells...)
	}
	return table, note
}

// namedByValues reports whether a scenario's name would fill a table with the paths of its settings.
func namedByValues(scenario *result.Scenario) bool { return scenario.Swept && len(scenario.Set) > 1 }

func rowName(scenario *result.Scenario) string {
	if !namedByValues(scenario) {
		return scenario.Name
	}
	var values []string
	for _, setting := range scenario.Set {
		values = append(values, settingText(setting.Value))
	}
	return strings.Join(values, ", ")
}

// rivalTable says how each strategy fares in each scenario. It is empty without compared strategies,
// and where the scenarios are more than n.
func (s reportData) rivalTable(n int) page.Table {
	if len(s.job.Compare) == 0 || len(s.variants) == 0 || len(s.variants) > n {
		return page.Table{}
	}
	m := s.gauges()[0].measure
	table := page.Table{Head: []string{m.label}}
	for _, strategy := range s.model.Strategies {
		table.Head = append(table.Head, strategy.Name)
	}
	if s.leadsWithContract() || nothingMeets(s.base) {
		table.Head = append(table.Head, "Decision")
	}
	for _, scenario := range append([]*result.Scenario{s.base}, s.variants...) {
		if scenario.Error != "" {
			continue
		}
		var cells []digits.Figure
		for _, strategy := range s.model.Strategies {
			cell := digits.Figure{Value: "-"}
			if played := find(scenario, strategy.Name); played != nil {
				cell = m.text(m.of(&played.Figures))
			}
			cells = append(cells, cell)
		}
		table.Add(rowName(scenario), append(cells, digits.Figure{Value: s.decisionIn(scenario)})...)
	}
	return table
}

// controlsIn gives the controls at the start of the strategy that scenarios are judged by.
func (s reportData) controlsIn(scenario *result.Scenario) map[string]result.Number {
	if scenario.Optimum != nil && s.subject == optimal {
		return scenario.Optimum.Control
	}
	if strategy := find(scenario, s.subject); strategy != nil {
		return strategy.Control
	}
	return nil
}

// scenarioControls lists the controls of the scenarios, less an investment that is the same in all.
func (s reportData) scenarioControls(scenarios []*result.Scenario) []control {
	var all []map[string]result.Number
	steady := true
	for _, scenario := range scenarios {
		if controls := s.controlsIn(scenario); controls != nil {
			all = append(all, controls)
			steady = steady && controls[investment] == all[0][investment]
		}
	}
	return slices.DeleteFunc(controlsOf(all...), func(c control) bool { return c == investment && steady })
}

// effectCharts rank the scenarios and, where there are too many to list, count them by effect.
func (s reportData) effectCharts() []page.Figure {
	most := 24
	if !slices.ContainsFunc(s.variants, func(scenario *result.Scenario) bool { return !scenario.Swept }) {
		most = 10 // the curves of a sweep say more
	}
	g := s.gauges()[0]
	effects := s.effects(g)
	if len(effects) < 2 {
		return nil
	}
	label := "Change in " + g.words() + " from the base"
	ranking := chart.Ranking{Title: "Scenarios ranked by effect, worst first", Label: label, Risk: g.risk}
	if slices.ContainsFunc(effects, func(e effect) bool { return e.change.StdError > 0 }) {
		ranking.Note = "Black lines are 95% intervals."
	}
	if len(effects) > most {
		ranking.Note = "The extremes of " + count(len(effects), "scenario") + ". " + ranking.Note
	}
	for _, e := range extremes(effects, most) {
		low, high := interval(e.change)
		ranking.Bars = append(ranking.Bars, chart.Bar{Name: e.Name, Value: e.change.Value, Low: low, High: high, Text: g.changeText(e.change).String()})
	}
	if len(effects) <= pageScenarios {
		return []page.Figure{ranking}
	}
	return []page.Figure{ranking, effectHistogram(effects, label)}
}

func effectHistogram(effects []effect, label string) chart.Chart {
	const bins = 30
	first := effects[0].change.Value
	last := effects[len(effects)-1].change.Value
	low := min(first, last)
	width := math.Abs(last-first) / bins
	if width == 0 {
		return chart.Chart{}
	}
	bars := chart.Series{Kind: chart.Bars, X: make([]float64, bins), Y: make([]float64, bins)}
	for i := range bars.X {
		bars.X[i] = low + (float64(i)+0.5)*width
	}
	for _, e := range effects {
		bars.Y[min(int((e.change.Value-low)/width), bins-1)]++
	}
	return chart.Chart{Title: "All scenarios by effect", X: chart.Axis{Label: label}, Y: chart.Axis{Label: "Number of scenarios"}, Wide: true,
		Series: []chart.Series{bars}}
}
