package report

import (
	"maps"
	"slices"

	"github.com/cedant-sim/cedant/internal/report/chart"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

func (s reportData) searched() bool {
	return slices.ContainsFunc(s.base.Strategies, func(strategy result.Strategy) bool { return len(strategy.Frontier) > 1 })
}

// riskMeasure is what a frontier sets profit against.
func (s reportData) riskMeasure() measure {
	switch all := s.levels(); {
	case s.chargesCapital():
		return capitalMeasure
	case s.searched() && len(all) > 0:
		return tvarMeasure(all[len(all)-1])
	}
	return tvarMeasure(s.tailLevel())
}

// frontierChart sets profit against tail risk, where there is a search or enough strategies to need a picture.
func (s reportData) frontierChart() chart.Chart {
	const fewest = 3
	risk := s.riskMeasure()
	figure := chart.Chart{Title: "Profit against tail risk", X: chart.Axis{Label: risk.label}, Y: chart.Axis{Label: "Expected profit"},
		Note: "Higher and further left is better. Any whiskers are 95% intervals of the profit."}
	if s.chargesCapital() {
		figure.Title = "Profit against capital"
	}
	for i := range s.base.Strategies {
		figure.Series = append(figure.Series, s.frontierSeries(&s.base.Strategies[i])...)
	}
	if s.searched() {
		figure.Note += " A frontier has the candidates that no other beats on both counts, as the search saw them; the points are from fresh years."
	}
	for i := range s.base.Strategies {
		strategy := &s.base.Strategies[i]
		x, profit := risk.of(&strategy.Figures), s.profit(strategy)
		if !x.Defined() || !profit.Defined() || (strategy.Name == optimal && !s.optimises() && !s.onlyInvests()) {
			continue
		}
		series := chart.Series{Name: strategy.Name, Colour: s.colourOf(strategy), Kind: chart.Points, Labelled: true}
		if strategy.Breaks != nil {
			series.Kind = chart.Hollow
		}
		plot(&series, x.Value, profit)
		figure.Series = append(figure.Series, series)
	}
	if slices.ContainsFunc(figure.Series, func(series chart.Series) bool { return series.Kind == chart.Hollow }) {
		figure.Note += " A hollow point breaks a constraint."
	}
	if !s.searched() && len(figure.Series) < fewest {
		return chart.Chart{}
	}
	return figure
}

// frontierSeries draws a search's frontier, and sets off the rivals that lie on it.
func (s reportData) frontierSeries(strategy *result.Strategy) []chart.Series {
	if len(strategy.Frontier) < 2 {
		return nil
	}
	colour := s.colourOf(strategy)
	frontier := chart.Series{Name: "frontier of " + quoted(strategy.Name), Kind: chart.Marked, Colour: colour, Thin: true}
	rivals := chart.Series{Name: "may be as good as " + quoted(strategy.Name), Kind: chart.Haloes, Colour: colour}
	for _, candidate := range strategy.Frontier {
		x, y := candidate.RequiredCapital.Value, candidate.Mean.Value-s.grownCapital()
		frontier.X, frontier.Y = append(frontier.X, x), append(frontier.Y, y)
		if slices.ContainsFunc(strategy.Rivals, func(rival result.Rival) bool { return maps.Equal(rival.Choices, candidate.Choices) }) {
			rivals.X, rivals.Y = append(rivals.X, x), append(rivals.Y, y)
		}
	}
	if rivals.X == nil {
		return []chart.Series{frontier}
	}
	return []chart.Series{frontier, rivals}
}

// searchBlocks list the candidates that can't be told from each search's winner.
func (s reportData) searchBlocks() []page.Block {
	var blocks []page.Block
	for _, strategy := range s.programmes() {
		if len(strategy.Rivals) == 0 {
			continue
		}
		table := page.Table{Head: []string{"In place of the choice made", "Change in " + s.valueName()}}
		note := "Both were scored on the search's " + count(strategy.SearchYears, "year") + "."
		if strategy.RivalCount > len(strategy.Rivals) {
			note = "These are the nearest of " + digits.Count(strategy.RivalCount) + ". " + note
		}
		for _, rival := range strategy.Rivals {
			name := choiceWords(rival.Choices, strategy.Choices)
			if rival.Borderline {
				name += " *"
			}
			table.Add(name, digits.Difference(settled(rival.FromChosen)))
		}
		if slices.ContainsFunc(strategy.Rivals, func(rival result.Rival) bool { return rival.Borderline }) {
			note += " * It is too near a constraint to be sure of meeting it."
		}
		blocks = append(blocks, page.Titled("Candidates that may be as good as "+quoted(strategy.Name), table.Block(), page.Note(note)))
	}
	return blocks
}

// choiceTable has a row for each strategy with what a board chooses by. It is empty where the job makes no choice.
func (s reportData) choiceTable() page.Table {
	if !s.leadsWithContract() && !nothingMeets(s.base) {
		return page.Table{}
	}
	type column struct {
		head string
		cell func(*result.Strategy) digits.Figure
	}
	measured := func(m measure) column {
		return column{m.label, func(strategy *result.Strategy) digits.Figure { return m.text(m.of(&strategy.Figures)) }}
	}
	columns := []column{
		{"Expected profit", func(strategy *result.Strategy) digits.Figure { return money(s.profit(strategy)) }},
		measured(s.riskMeasure()), measured(ruinMeasure),
	}
	if s.base.Decision != nil {
		columns = append(columns, measured(s.valueMeasure()))
	}
	if s.base.Draws > 0 && s.base.Decision != nil {
		columns = append(columns, column{"Wins", winsCell})
	}
	columns = append(columns, column{"", func(strategy *result.Strategy) digits.Figure { return digits.Figure{Value: s.verdict(strategy)} }})
	table := page.Table{Head: []string{"Strategy"}}
	for _, c := range columns {
		table.Head = append(table.Head, c.head)
	}
	for i := range s.base.Strategies {
		strategy := &s.base.Strategies[i]
		if strategy.Name == optimal && !s.hasTreaty() && strategy != decided(s.base) { // it is no cover too
			continue
		}
		row := page.Row{Name: strategy.Name, Strong: strategy == decided(s.base)}
		for _, c := range columns {
			row.Cells = append(row.Cells, c.cell(strategy))
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

func winsCell(strategy *result.Strategy) digits.Figure {
	if strategy.Wins == nil {
		return blank
	}
	return digits.Figure{Value: winsText(*strategy.Wins)}
}

func (s reportData) verdict(strategy *result.Strategy) string {
	switch {
	case strategy == decided(s.base):
		return "chosen"
	case strategy.Breaks != nil:
		return "ruled out"
	case strategy.AsWritten:
		return "as written"
	case strategy.Changing:
		return "a rule"
	case s.base.Decision != nil && slices.Contains(s.base.Decision.Close, strategy.Name):
		return "close"
	}
	return ""
}
