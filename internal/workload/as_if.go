package workload

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
)

// asIfStage plays each fixed strategy over the history's years, as if it had been in force.
var asIfStage = &stageOf[[]pastYear]{
	name: "as if",
	planner: func(t *task) planner[[]pastYear] {
		return asIfPlanner{scenario: t.scenario(), finding: &t.findings.asIfFinding}
	},
	runner: func(sc *scenario, _ *orders) runner[[]pastYear] { return asIfRunner{sc} },
}

type asIfPlanner struct {
	*scenario
	finding *asIfFinding
}

type asIfRunner struct{ *scenario }

type asIfFinding struct {
	Replayed bool
	Past     []pastYear
}

// A pastYear is at the priced year's exposure.
type pastYear struct {
	Year      int
	Short     bool
	Scale     float64 // the largest of the lines' exposures now, over theirs then
	Gross     float64
	Recovered []float64   // by strategy; 0 for one that changes
	Covers    [][]float64 // by strategy, then by cover, at 100%

	claims []programme.PastClaim
	lines  int // that have the year
}

// hasPast reports whether every line of single claims has a history with amounts, in years like the horizon.
func (sc *scenario) hasPast() bool {
	if sc.Portfolio.Horizon != 1 || sc.LinePasts == nil && len(sc.Portfolio.Lines) > 1 {
		return false
	}
	found := false
	for line, claims := range model.LinesOf(sc.Portfolio.Claims) {
		if _, bulk := claims.Dynamics().(model.Bulk); bulk {
			continue
		}
		if h := sc.historyOf(line); h == nil || h.Amounts == nil {
			return false
		}
		found = true
	}
	return found
}

func (sc *scenario) historyOf(line int) *history.History {
	if sc.LinePasts == nil {
		return sc.History
	}
	return sc.LinePasts[line].History
}

func (p asIfPlanner) plan(context.Context) (schedule.Work, error) {
	if p.finding.Replayed || !p.hasPast() {
		return schedule.Work{}, nil
	}
	return schedule.Work{Label: "playing the past years", Shards: 1, Share: p.shareBeforePlay()}, nil
}

func (p asIfPlanner) finish(_ context.Context, past *[]pastYear) error {
	*p.finding = asIfFinding{Replayed: true, Past: *past}
	return nil
}

func (r asIfRunner) run(ctx context.Context, _ int) (*[]pastYear, error) {
	run, err := prepare(ctx, r.scenario)
	if err != nil {
		return nil, err
	}
	past, err := r.pastYears()
	for index := 0; index < len(run.strategies) && err == nil; index++ {
		var covers programme.Programme
		if !changes(run.strategies[index]) {
			covers, err = run.asCovers(index)
		}
		for i := range past {
			y, sum := &past[i], 0.0
			recoveries := covers.Replay(y.claims)
			for cover, recovery := range recoveries {
				sum += covers[cover].Share * recovery
			}
			y.Recovered, y.Covers = append(y.Recovered, sum), append(y.Covers, recoveries)
		}
	}
	return &past, err
}

// pastYears gathers the years that every line's history has. A line of bulk counts at its mean.
func (r asIfRunner) pastYears() (past []pastYear, err error) {
	byYear := map[int]*pastYear{}
	var bulk []programme.PastClaim
	histories := 0
	for line, claims := range model.LinesOf(r.Portfolio.Claims) {
		small, isBulk := claims.Dynamics().(model.Bulk)
		if !isBulk {
			histories++
			r.addHistory(byYear, line)
			continue
		}
		mean, err := small.MeanTotal()
		if err != nil || math.IsInf(mean, 1) {
			return nil, err
		}
		for part := 1.0; part <= model.BulkInstalments; part++ {
			bulk = append(bulk, programme.PastClaim{Time: part / model.BulkInstalments, Amount: mean / model.BulkInstalments, Line: line, Weight: 1, Bulk: true})
		}
	}
	for _, year := range slices.Sorted(maps.Keys(byYear)) {
		y := byYear[year]
		if y.lines < histories {
			continue
		}
		y.claims = append(y.claims, bulk...)
		slices.SortStableFunc(y.claims, func(a, b programme.PastClaim) int { return cmp.Compare(a.Time, b.Time) })
		for _, claim := range y.claims {
			y.Gross += claim.Weight * claim.Amount
		}
		past = append(past, *y)
	}
	return past, nil
}

func (r asIfRunner) addHistory(byYear map[int]*pastYear, line int) {
	h := r.historyOf(line)
	for _, year := range h.PastYears() {
		y := cmp.Or(byYear[year.Year], &pastYear{Year: year.Year})
		byYear[year.Year] = y
		y.lines++
		y.Short, y.Scale = y.Short || year.Short, max(y.Scale, year.Scale)
		for i := year.First; i < year.First+year.Len; i++ {
			if !math.IsNaN(h.Amounts[i]) {
				y.claims = append(y.claims, programme.PastClaim{Time: h.Times[i] - year.Start, Amount: h.Amounts[i], Line: line, Weight: year.Scale})
			}
		}
	}
}
