package report

import (
	"io"
	"slices"

	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

const (
	pageScenarios  = 60 // the most that the page lists
	pageStrategies = 5  // the most that fit side by side on paper
)

// HTML writes the report: one page that needs no network and has no script.
func HTML(w io.Writer, r *result.Result) error {
	s, err := newReportData(r)
	if err != nil {
		return err
	}
	return page.Page{
		Kind: "Cedant reinsurance report", Title: s.title(), Subtitle: s.scope(),
		Sections: []page.Section{
			{Title: "The decision", Blocks: s.decisionBlocks()},
			{Title: "The choice", Blocks: s.choiceBlocks()},
			{Title: "The covers", Blocks: s.coverBlocks()},
			{Title: "What could happen", Blocks: s.outcomeBlocks()},
			{Title: "The book", Blocks: s.bookBlocks()},
			{Title: "What the data leave open", Blocks: s.doubtBlocks()},
			{Title: "The past years", Blocks: s.pastBlocks()},
			{Title: "Strategies side by side", Blocks: s.strategyBlocks()},
			{Title: "The " + s.qualifier() + " strategy over time", Blocks: s.optimumBlocks()},
			{Title: "What the history says", Blocks: []page.Block{page.Text(s.filterWords()...), page.Charts(s.trackChart()), page.Note(s.likelihoodWords())}},
			{Title: "Sweep", Blocks: s.sweepBlocks()},
			{Title: "Scenarios", Blocks: s.scenarioBlocks()},
			{Title: "To reproduce this", Blocks: s.reproductionBlocks()},
		},
	}.Write(w)
}

func (s reportData) decisionBlocks() []page.Block {
	d := s.decision()
	return []page.Block{
		page.Lead(d.headline...), page.Clauses(d.slip...), page.Tiles(d.tiles...), page.Text(d.reasons...),
		page.Titled("Before you rely on this", page.Warnings(slices.Concat(s.base.Caveats, s.failureWords(), s.plainWarnings())...)),
		page.List(slices.Concat(d.evidence, d.details, []string{s.scenarioSummary()})...),
		page.Note(s.errorWords()),
	}
}

// choiceBlocks draw what is to be signed, and set it among the alternatives.
func (s reportData) choiceBlocks() []page.Block {
	var figures []page.Figure
	towers, frontier := s.towers(), s.frontierChart()
	for _, tower := range towers {
		figures = append(figures, tower)
	}
	frontier.Wide = len(towers) != 1 || towers[0].Wide // else it fits beside the tower
	frontier.Tall = frontier.Wide && s.searched()
	blocks := []page.Block{page.Charts(append(figures, frontier)...), s.choiceTable().Block()}
	return append(blocks, s.searchBlocks()...)
}

// optimumBlocks have what the first page leaves unsaid of a solver's strategy that came second.
func (s reportData) optimumBlocks() []page.Block {
	var words []string
	if s.optimises() && (s.leadsWithContract() || nothingMeets(s.base)) {
		words = slices.Concat(s.movement(), s.rivals(), s.breakEven())
	}
	return []page.Block{page.List(words...), page.Charts(s.surfaceCharts()...)}
}

func (s reportData) strategyBlocks() []page.Block {
	if len(s.base.Strategies) == 0 {
		return nil
	}
	var blocks []page.Block
	for strategies := range slices.Chunk(s.base.Strategies, pageStrategies) {
		blocks = append(blocks, s.strategyTable(strategies).Block(), s.changeTable(strategies).Block())
	}
	return append(blocks, page.Note(append(s.glossary(), s.solverCheck())...))
}

func (s reportData) scenarioBlocks() []page.Block {
	if len(s.variants) == 0 {
		return nil
	}
	listed := pageScenarios
	if len(s.variants) > listed {
		listed = terminalScenarios
	}
	table, note := s.scenarioTable(listed)
	return []page.Block{
		page.Text(s.scenarioSummary()), page.Charts(s.effectCharts()...), page.Charts(s.scenarioCharts()...),
		table.Block(), page.Note(note), s.rivalTable(pageScenarios).Block(),
	}
}
