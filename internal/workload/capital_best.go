package workload

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/internal/programme/search"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// capitalBestStage finds the treaty's best fixed controls under the cost of capital and the constraints,
// for the job as written. Each round plays a pattern of controls on the same batches of years, a shard
// to a batch, and the next narrows the pattern about the winner.
var capitalBestStage = &stageOf[patternScores]{
	name: "capital best",
	planner: func(t *task) planner[patternScores] {
		return capitalBestPlanner{scenario: t.scenario(), pattern: &t.orders.Pattern, nextSetup: &t.orders.Setup}
	},
	runner: func(sc *scenario, o *orders) runner[patternScores] {
		return capitalBestRunner{scenario: sc, pattern: o.Pattern}
	},
	merge: func(into, next *patternScores) error { return addBatches(into.Entrants, next.Entrants) },
}

type capitalBestPlanner struct {
	*scenario
	pattern   *pattern
	nextSetup *setup // the stage gives its Best
}

type capitalBestRunner struct {
	*scenario
	pattern pattern
}

type capitalBestOrder struct {
	Pattern pattern
}

// A pattern is some points about a centre. Each control is brought into [0, 1], where 1 is no cover.
type pattern struct {
	Centre []float64
	Step   float64
}

type patternScores struct {
	Entrants []board.Entrant // numbered as the pattern's points
	Controls [][]float64     // at each point
}

const (
	patternReach   = 4     // steps to each side of the centre, along each control
	finestStep     = 0.002 // the optimum is flat, so a finer one would only follow the noise
	patternBatches = 16    // at most; a quarter of a million years
)

// points go along each control, and for a pair of controls across them too.
func (p pattern) points() (points [][]float64) {
	add := func(steps map[int]int) {
		point := slices.Clone(p.Centre)
		for control, count := range steps {
			point[control] = min(max(point[control]+float64(count)*p.Step, 0), 1)
		}
		if !slices.ContainsFunc(points, func(other []float64) bool { return slices.Equal(other, point) }) {
			points = append(points, point)
		}
	}
	for count := patternReach; count >= -patternReach; count-- {
		for control := range p.Centre {
			add(map[int]int{control: count})
		}
		for across := patternReach; len(p.Centre) == 2 && count%2 == 0 && across >= -patternReach; across -= 2 {
			add(map[int]int{0: count, 1: across})
		}
	}
	return points
}

func (p capitalBestPlanner) plan(context.Context) (schedule.Work, error) {
	wanted := slices.ContainsFunc(p.Compare, func(c job.Comparison) bool { return c.Choice == job.Best })
	if !wanted || p.setup.Best != nil || p.Capital == nil {
		return schedule.Work{}, nil
	}
	if p.pattern.Centre == nil {
		*p.pattern = pattern{Centre: slices.Repeat([]float64{0.5}, len(p.Portfolio.ControlNames())), Step: 0.5 / patternReach}
	}
	seconds := float64(search.BatchYears(p.Terms())) * p.secondsPerPath(len(p.pattern.points()))
	return schedule.Work{Label: "choosing the best fixed contract", Shards: min(p.allBatches(), patternBatches), Seconds: seconds, Share: searchShare}, nil
}

func (p capitalBestPlanner) finish(_ context.Context, sums *patternScores) error {
	if len(sums.Entrants) == 0 {
		return errors.New("no fixed contract has a finite expected loss")
	}
	winner := p.Terms().NewRace(sums.Entrants, p.freshBatches()).Winner().Candidate
	if p.pattern.Step < finestStep {
		p.nextSetup.Best = sums.Controls[winner]
		return nil
	}
	// Several controls move one at a time, so they narrow more slowly.
	narrowing := math.Pow(patternReach, 1/float64(len(p.pattern.Centre)))
	*p.pattern = pattern{Centre: p.pattern.points()[winner], Step: p.pattern.Step / narrowing}
	return nil
}

func (r capitalBestRunner) run(ctx context.Context, batch int) (*patternScores, error) {
	scale, err := r.largestEvent(ctx)
	if err != nil {
		return nil, err
	}
	var sums patternScores
	var strategies []portfolio.Strategy
	for _, point := range r.pattern.points() {
		controls := r.controlsAt(point, scale)
		sums.Controls = append(sums.Controls, controls)
		strategies = append(strategies, portfolio.Strategy{Name: "best", Policy: holding(controls)})
	}
	simulation, err := r.cache.simulations.get(fmt.Sprint("pattern ", r.index, r.pattern), func() (*engine.Simulation, error) {
		return engine.New(r.portfolio(), strategies, play.Options{Steps: r.Simulation.Steps})
	})
	if err != nil {
		return nil, err
	}
	years := search.BatchYears(r.Terms())
	played, err := playBatch(ctx, simulation, play.Paths{Seed: r.Simulation.Seed, Stream: programmeStream, First: int64(batch) * years, Count: years})
	scorer := r.Terms().NewScorer()
	for i := 0; i < len(played) && err == nil; i++ {
		var tails play.Tails
		tails, err = simulation.Tails(i, 0)
		if tails.Wealth > 1 {
			sums.Entrants = append(sums.Entrants, board.Entrant{Candidate: i, Scores: []board.Score{scorer.Score(played[i].Years)}})
		}
	}
	return &sums, err
}

func (r capitalBestRunner) controlsAt(point []float64, scale float64) (controls []float64) {
	for _, line := range r.Portfolio.Lines {
		if line.Reinsurance == nil {
			continue
		}
		for _, kind := range line.Reinsurance.Treaty.Controls() {
			x := point[len(controls)]
			if kind.None == 0 {
				x = 1 - x
			}
			if math.IsInf(kind.Max, 1) {
				x = scale * x / (1 - x)
			}
			controls = append(controls, x)
		}
	}
	return controls
}

// largestEvent is the usual size of a year's largest event, about which retentions are tried.
func (r capitalBestRunner) largestEvent(ctx context.Context) (float64, error) {
	simulation, err := engine.NewRenewal(r.portfolio(), []portfolio.Strategy{{Name: noneName}}, play.Options{Steps: r.Simulation.Steps}, engine.Renewal{Detailed: true})
	if err != nil {
		return 0, err
	}
	var largest []float64
	err = simulation.PlayInDetail(ctx, play.Paths{Seed: r.Simulation.Seed, Stream: pilotStream, Count: pilotPaths(r.scenario)}, func(_ *play.Outcomes, details []engine.Detail) {
		largest = append(largest, details[0].Largest...)
	})
	largest = slices.DeleteFunc(largest, func(amount float64) bool { return amount <= 0 })
	if len(largest) == 0 {
		return max(math.Abs(r.Portfolio.Capital), 1), err
	}
	slices.Sort(largest)
	return largest[len(largest)/2], err
}

// A playedBatch is one strategy's years, for a scorer.
type playedBatch struct {
	board.Years
	recoveries []float64 // the mean of each cover's, at 100%
}

func playBatch(ctx context.Context, simulation *engine.Simulation, paths play.Paths) ([]playedBatch, error) {
	all := make([]playedBatch, len(simulation.Strategies))
	p, years := simulation.Portfolio, float64(paths.Count)
	grownCapital := p.Capital * math.Exp(p.Interest*p.Horizon)
	return all, simulation.Play(ctx, paths, func(block *play.Outcomes) {
		for i, o := range block.Strategies {
			b := &all[i]
			vec.Affine(o.Wealth, o.Wealth, -1, grownCapital)
			b.Losses = append(b.Losses, o.Wealth...)
			b.Loss += vec.Sum(o.Wealth) / years
			b.CededLoss += vec.Sum(o.CededLoss) / years
			b.CededPremium += vec.Sum(o.CededPremium) / years
			b.Ruin += vec.Sum(o.Ruined) / years
			if b.recoveries == nil {
				b.recoveries = make([]float64, len(o.Layers))
			}
			for cover, layer := range o.Layers {
				b.recoveries[cover] += vec.Sum(layer.Recovered) / years
			}
		}
	})
}
