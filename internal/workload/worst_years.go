package workload

import (
	"cmp"
	"context"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/messages/result"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// worstYearsStage draws again the paths on which each strategy lost most, to name their events.
var worstYearsStage = &stageOf[[][]result.WorstYear]{
	name: "worst years",
	planner: func(t *task) planner[[][]result.WorstYear] {
		return worstYearsPlanner{scenario: t.scenario(), played: t.findings.Played, order: &t.orders.worstYearsOrder, finding: &t.findings.worstYearsFinding}
	},
	runner: func(sc *scenario, o *orders) runner[[][]result.WorstYear] {
		return worstYearsRunner{scenario: sc, worst: o.WorstPaths}
	},
	merge: appendAll[[]result.WorstYear],
	describe: func(t *task, into *result.Scenario) {
		for i, years := range t.findings.WorstYears {
			into.Strategies[i].WorstYears = years
		}
	},
}

type worstYearsPlanner struct {
	*scenario
	played  *played // only read
	order   *worstYearsOrder
	finding *worstYearsFinding
}

type worstYearsRunner struct {
	*scenario
	worst []worstPaths
}

type worstYearsOrder struct {
	WorstPaths []worstPaths // by strategy, which is a shard
}

type worstYearsFinding struct {
	WorstYears [][]result.WorstYear // by strategy
	WorstOf    int64                // the paths that they are the worst of
}

// As many as a reader will look at.
const mostWorstYears, mostWorstEvents = 10, 5

// namesWorstYears reports whether the scenario's result has them.
func (sc *scenario) namesWorstYears() bool {
	return sc.index == 0 && sc.Portfolio.Claims.Dynamics().Traits().Replayed
}

type worstPath struct {
	Wealth float64
	Path   int64
	Year   int64 // a table's, which many paths may take; without one, the path
}

// worstPaths has the paths with the least wealth, the worst first, and only one of each year.
type worstPaths []worstPath

func (w *worstPaths) add(next worstPath) {
	order := func(a, b worstPath) int { return cmp.Or(cmp.Compare(a.Wealth, b.Wealth), cmp.Compare(a.Path, b.Path)) }
	if same := slices.IndexFunc(*w, func(p worstPath) bool { return p.Year == next.Year }); same >= 0 {
		if order((*w)[same], next) < 0 {
			return
		}
		*w = slices.Delete(*w, same, same+1)
	}
	place, _ := slices.BinarySearchFunc(*w, next, order)
	*w = slices.Insert(*w, place, next)
	*w = (*w)[:min(len(*w), mostWorstYears)]
}

func (w *worstPaths) merge(next worstPaths) {
	for _, path := range next {
		w.add(path)
	}
}

// addBlock takes in consecutive paths. The table may be nil.
func (w *worstPaths) addBlock(first int64, wealth []float64, table model.Tabled) {
	for i, amount := range wealth {
		if len(*w) == mostWorstYears && amount >= (*w)[mostWorstYears-1].Wealth {
			continue
		}
		path := worstPath{Wealth: amount, Path: first + int64(i), Year: first + int64(i)}
		if table != nil {
			year, _ := table.YearOf(path.Path)
			path.Year = int64(year)
		}
		w.add(path)
	}
}

func (p worstYearsPlanner) plan(context.Context) (schedule.Work, error) {
	if !p.namesWorstYears() || p.finding.WorstOf == p.played.paths() {
		return schedule.Work{}, nil
	}
	p.order.WorstPaths = nil
	for _, sums := range p.played.Tallies {
		p.order.WorstPaths = append(p.order.WorstPaths, sums.WorstPaths)
	}
	return schedule.Work{Label: "naming the worst years", Shards: len(p.order.WorstPaths), Share: p.shareAfterPlay(p.played.paths())}, nil
}

func (p worstYearsPlanner) finish(_ context.Context, years *[][]result.WorstYear) error {
	if len(*years) != len(p.played.Tallies) {
		return aggregate.ErrMismatch
	}
	p.order.WorstPaths = nil
	*p.finding = worstYearsFinding{WorstYears: *years, WorstOf: p.played.paths()}
	return nil
}

func (r worstYearsRunner) run(ctx context.Context, strategy int) (*[][]result.WorstYear, error) {
	var years []result.WorstYear
	for _, path := range r.worst[strategy] {
		simulation, err := r.simulationOf(ctx, path.Path)
		if err != nil {
			return nil, err
		}
		events, err := simulation.Events(ctx, play.Paths{Seed: r.Simulation.Seed, Stream: playStream, First: path.Path})
		if err != nil {
			return nil, err
		}
		years = append(years, r.describe(path, events))
	}
	return &[][]result.WorstYear{years}, nil
}

// simulationOf is one that has a path's claims.
func (r worstYearsRunner) simulationOf(ctx context.Context, path int64) (*engine.Simulation, error) {
	if r.Draws != nil {
		return r.drawnSimulation(int(path/r.pathsPerDraw(r.Simulation.Paths)), []portfolio.Strategy{{Name: noneName}}, engine.Renewal{})
	}
	run, err := prepare(ctx, r.scenario)
	if err != nil {
		return nil, err
	}
	return run.simulation, nil
}

func (r worstYearsRunner) describe(path worstPath, events []engine.Event) result.WorstYear {
	year := result.WorstYear{Loss: r.Portfolio.Capital*r.growth() - path.Wealth, Events: []result.Event{}}
	if table := model.TabledOf(r.Portfolio.Claims); table != nil {
		number, sample := table.YearOf(path.Path)
		year.Year = &number
		if table.YearTable().Samples > 1 {
			year.Sample = sample + 1
		}
	}
	for _, event := range events {
		described := result.Event{ID: event.Name, Time: event.Time, Lines: map[string]float64{}}
		for line, amount := range event.Amounts {
			described.Gross += amount
			if name := r.Portfolio.Lines[line].Name; name != "" && amount > 0 {
				described.Lines[name] = amount
			}
		}
		year.Gross += described.Gross
		if event.Bulk {
			year.Bulk += described.Gross
		} else {
			year.Events = append(year.Events, described)
		}
	}
	slices.SortStableFunc(year.Events, func(a, b result.Event) int { return cmp.Compare(b.Gross, a.Gross) })
	year.EventCount = len(year.Events)
	year.Events = year.Events[:min(year.EventCount, mostWorstEvents)]
	return year
}
