package workload

import (
	"context"
	"fmt"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/messages/result"
)

// lineFilterStage is filterStage for each line of a portfolio that has a history and a state to infer.
var lineFilterStage = &stageOf[[]inference.Sums]{
	name: "line filters",
	planner: func(t *task) planner[[]inference.Sums] {
		return lineFilterPlanner{scenario: t.scenario(), finding: &t.findings.lineFilterFinding, nextSetup: &t.orders.Setup, warnings: &t.findings.Warnings}
	},
	runner: func(sc *scenario, _ *orders) runner[[]inference.Sums] { return lineFilterRunner{sc} },
	merge: func(into, next *[]inference.Sums) error {
		return mergeEach(*into, *next, func(sums *inference.Sums, next inference.Sums) error {
			sums.Merge(next)
			return nil
		})
	},
	describe: describeLines,
}

type lineFilterPlanner struct {
	*scenario
	finding   *lineFilterFinding
	nextSetup *setup // the stage gives its LineStarts
	warnings  *warnings
}

type lineFilterRunner struct{ *scenario }

type lineFilterFinding struct {
	LineFilters []*inference.Result `msgpack:",omitempty"` // by line; nil for one that isn't filtered
}

// lineScenario is a line as a scenario by itself, as far as its filter goes.
func (sc *scenario) lineScenario(line int) *scenario {
	own := *sc.Scenario
	own.Portfolio.Claims = model.LinesOf(sc.Portfolio.Claims)[line]
	own.History, own.Filtered = sc.LinePasts[line].History, sc.LinePasts[line].Filtered
	own.Simulation.Seed = sample.Named(own.Simulation.Seed, sc.Portfolio.Lines[line].Name)
	return &scenario{Scenario: &own, charts: sc.charts}
}

// filteredLines visits the lines that have a filter.
func (sc *scenario) filteredLines(yield func(line int, own *scenario) bool) {
	for line, past := range sc.LinePasts {
		if past.Filtered && !yield(line, sc.lineScenario(line)) {
			return
		}
	}
}

func (p lineFilterPlanner) plan(context.Context) (schedule.Work, error) {
	todo := schedule.Work{Label: "filtering the histories"}
	if p.finding.LineFilters != nil {
		return todo, nil
	}
	for _, own := range p.filteredLines {
		islands := filterOf(own).Islands()
		todo.Shards += islands
		todo.Seconds = max(todo.Seconds, filterSeconds(own)/float64(islands))
	}
	return todo, nil
}

func (r lineFilterRunner) run(ctx context.Context, shard int) (*[]inference.Sums, error) {
	for line, own := range r.filteredLines {
		filter := filterOf(own)
		if shard >= filter.Islands() {
			shard -= filter.Islands()
			continue
		}
		sums, err := filter.Run(ctx, shard)
		byLine := make([]inference.Sums, len(r.LinePasts))
		byLine[line] = sums
		return &byLine, r.blameLine(line, err)
	}
	return nil, aggregate.ErrMismatch
}

func (p lineFilterPlanner) finish(_ context.Context, sums *[]inference.Sums) error {
	if len(*sums) != len(p.LinePasts) {
		return aggregate.ErrMismatch
	}
	p.finding.LineFilters = make([]*inference.Result, len(p.LinePasts))
	p.nextSetup.LineStarts = make([]*inference.State, len(p.LinePasts))
	for line, own := range p.filteredLines {
		found, err := filterOf(own).Result((*sums)[line])
		if err != nil {
			return p.blameLine(line, err)
		}
		p.finding.LineFilters[line], p.nextSetup.LineStarts[line] = &found, &found.State
		for _, warning := range found.Warnings {
			p.warnings.add(p.Portfolio.Lines[line].Name + ": " + warning)
		}
	}
	return nil
}

func (sc *scenario) blameLine(line int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("line %q: %w", sc.Portfolio.Lines[line].Name, err)
}

// startingLines gives a portfolio's claims, with each filtered line starting from what its history says.
func startingLines(claims model.Claims, starts []*inference.State) model.Claims {
	return model.MapLines(claims, func(line int, own model.Claims) model.Claims {
		if line >= len(starts) || starts[line] == nil {
			return own
		}
		return starts[line].Apply(own)
	})
}

func describeLines(t *task, into *result.Scenario) {
	sc := t.scenario()
	for line, own := range sc.filteredLines {
		into.LineFilters = append(into.LineFilters, result.LineFilter{
			Line: sc.Portfolio.Lines[line].Name, Filter: *describeFilter(own, t.findings.LineFilters[line]),
		})
	}
}
