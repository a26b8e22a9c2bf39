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
			{Title: "Strategies side by side", Blocks: s.strategyBlocks()},
			{Title: "The optimum over time", Blocks: []page.Block{page.Charts(s.surfaceCharts()...)}},
			{Title: "What could happen", Blocks: []page.Block{page.Charts(s.exceedanceChart(), s.wealthChart(), s.frontierChart())}},
			{Title: "What the history says", Blocks: []page.Block{page.Text(s.filterWords()...), page.Charts(s.trackChart())}},
			{Title: "Sweep", Blocks: s.sweepBlocks()},
			{Title: "Scenarios", Blocks: s.scenarioBlocks()},
			{Title: "To reproduce this", Blocks: s.reproductionBlocks()},
		},
	}.Write(w)
}

func (s reportData) decisionBlocks() []page.Block {
	d := s.decision()
	return []page.Block{
		page.Lead(d.headline...), page.Text(d.reasons...), page.Tiles(d.tiles...),
		page.List(append(d.details, s.scenarioSummary())...),
		page.Titled("Warnings", page.Warnings(append(s.failureWords(), digest(s.Result)...)...)),
	}
}

func (s reportData) strategyBlocks() []page.Block {
	if len(s.base.Strategies) == 0 {
		return nil
	}
	var blocks []page.Block
	for strategies := range slices.Chunk(s.base.Strategies, pageStrategies) {
		blocks = append(blocks, s.strategyTable(strategies).Block(), s.changeTable(strategies).Block())
	}
	notes := s.glossary()
	for _, strategy := range s.base.Strategies {
		blocks = append(blocks, layerTable(strategy).Block())
	}
	if slices.ContainsFunc(s.base.Strategies, func(strategy result.Strategy) bool { return len(strategy.Layers) > 0 }) {
		notes = append(notes, layerNote)
	}
	return append(blocks, page.Note(append(notes, s.solverCheck())...))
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
