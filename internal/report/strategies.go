package report

import (
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// strategyTable sets strategies side by side.
func (s reportData) strategyTable(strategies []result.Strategy) page.Table {
	table := page.Table{Head: []string{"Strategy"}}
	var controls []map[string]result.Number
	for _, strategy := range strategies {
		table.Head = append(table.Head, strategy.Name)
		controls = append(controls, strategy.Control)
	}
	add := func(name string, cell func(*result.Strategy) digits.Figure) {
		row := page.Row{Name: name}
		for i := range strategies {
			row.Cells = append(row.Cells, cell(&strategies[i]))
		}
		table.Rows = append(table.Rows, row)
	}
	for _, c := range controlsOf(controls...) {
		add(c.label()+" at the start", func(strategy *result.Strategy) digits.Figure { return controlCell(c, strategy.Control) })
	}
	for _, m := range s.shownMeasures() {
		if m.key == varianceMeasure.key {
			add("Standard deviation", func(strategy *result.Strategy) digits.Figure { return digits.Estimate(deviation(strategy.Variance)) })
			continue
		}
		add(m.label, func(strategy *result.Strategy) digits.Figure { return m.text(m.of(&strategy.Figures)) })
	}
	return table
}

func controlCell(c control, controls map[string]result.Number) digits.Figure {
	if v, ok := controls[string(c)]; ok {
		return digits.Figure{Value: c.text(v)}
	}
	return digits.Figure{Value: "-"}
}

// shownMeasures are the base's, without what is ceded where nothing can be.
func (s reportData) shownMeasures() []measure {
	if len(s.base.Strategies) == 0 {
		return nil
	}
	measures := measuresOf(&s.base.Strategies[0].Figures)
	if measures[0].key == valueMeasure.key {
		measures[0] = s.valueMeasure()
	}
	if s.focus() == none || s.onlyInvests() {
		measures = slices.DeleteFunc(measures, func(m measure) bool { return m.key == cededLossMeasure.key || m.key == cededPremiumMeasure.key })
	}
	return measures
}

// changeTable has the strategies' differences from no cover, with their paired errors.
func (s reportData) changeTable(strategies []result.Strategy) page.Table {
	table := page.Table{Head: []string{"Change from no cover"}}
	strategies = slices.DeleteFunc(slices.Clone(strategies), func(strategy result.Strategy) bool {
		return strategy.FromNone == nil || strategy.Name == none || (strategy.Name == optimal && !s.hasTreaty())
	})
	if len(strategies) == 0 {
		return table
	}
	for _, strategy := range strategies {
		table.Head = append(table.Head, strategy.Name)
	}
	bare := figuresOf(find(s.base, none))
	level := s.tailLevel()
	for _, m := range s.shownMeasures() {
		if m.key == varianceMeasure.key || m.key == cededLossMeasure.key || m.key == cededPremiumMeasure.key || (m.level != "" && m.level != level) {
			continue
		}
		row, known := page.Row{Name: m.label}, false
		for _, strategy := range strategies {
			change := m.change(strategy.FromNone, bare, &strategy.Figures)
			row.Cells = append(row.Cells, m.changeText(change))
			known = known || change.Defined()
		}
		if known {
			table.Rows = append(table.Rows, row)
		}
	}
	return table
}

// solverCheck gives the solver's value, which the simulation of the optimal strategy doesn't use.
func (s reportData) solverCheck() string {
	if s.base.Optimum == nil || !s.base.Optimum.CertaintyEquivalent.Defined() {
		return ""
	}
	solved := s.base.Optimum.CertaintyEquivalent
	text := digits.Estimate(solved).String()
	played := valueMeasure.of(figuresOf(find(s.base, optimal)))
	if played.Defined() && solved.StdError < played.StdError/10 {
		text = digits.Estimate(aggregate.Estimate{Value: solved.Value, StdError: played.StdError}).Value // to the same place
	}
	method := strings.NewReplacer("monte_carlo", "Monte Carlo", "ode", "ODE").Replace(s.base.Optimum.Method)
	check := "the table checks that by simulation."
	if !played.Defined() {
		check = "the simulation has no figure to check that with."
	}
	return "The solver (" + method + ") puts its strategy's " + s.valueName() + " at " + text + "; " + check
}

// glossary explains the rows of the strategy table.
func (s reportData) glossary() []string {
	terms := []string{"Every strategy meets the same simulated claims. ± is one standard error of the simulation: the model's true figure is within two of them " +
		"about 95% of the time. Money is in the job's own units. " + digits.Missing + " is a figure that is infinite or can't be estimated."}
	switch s.job.Objective.Type {
	case "exponential_utility":
		terms = append(terms, "The certainty equivalent is the sure final wealth that is as good as the uncertain one, at a risk aversion of "+
			digits.Plain(float64(s.job.Objective.RiskAversion))+". Higher is better.")
	case "cost_of_capital":
		terms = append(terms, "Required capital is the "+s.capitalBasis().label+" of the loss, or 0 if that is more. Value added is expected profit less "+
			percent(float64(s.job.Objective.Rate))+" a year on that capital. Higher is better.")
	case "mean_variance":
		terms = append(terms, "The mean-variance value is expected final wealth less "+digits.Plain(float64(s.job.Objective.RiskAversion)/2)+
			" times its variance. Higher is better. The solver's strategy is the one that no later self would change, so a fixed contract can beat it.")
	}
	return append(terms, "The loss is the capital with its interest less final wealth, so a negative loss is a profit. VaR is the loss that is not exceeded "+
		"with the chance shown, and TVaR is the average loss beyond it. Ruin is wealth below zero at any moment. What is ceded is an expected total over the horizon.")
}
