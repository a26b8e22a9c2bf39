package workload

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// bestStage finds the best controls that stay fixed. Where their value can be solved for, that takes
// one shard. Otherwise each round plays a grid of them on paths of its own, and the next narrows the
// grid about the best.
var bestStage = stageOf[contest]{
	name: "best",
	planned: func(_ context.Context, t *task) (work, error) {
		wanted := slices.ContainsFunc(t.Compare, func(c job.Comparison) bool { return c.Choice == job.Best })
		if !wanted || t.orders.Setup.Best != nil {
			return work{}, nil
		}
		const label = "choosing the best fixed contract"
		if t.orders.Search == nil {
			return work{label: label, shards: 1}, nil
		}
		seconds := t.secondsPerPath(len(t.candidates()))
		t.orders.Paths = cut(0, min(max(t.Simulation.Paths/4, 1000), 1<<20), seconds)
		return t.orders.Paths.work(label, seconds, t.shareBeforePlay()), nil
	},
	shard: func(ctx context.Context, t *task, shard int) (*contest, error) {
		if t.orders.Search == nil {
			return t.solveBest(ctx)
		}
		return t.playCandidates(ctx, shard)
	},
	merged: func(into, next *contest) error {
		return mergeEach(into.Disutility, next.Disutility, (*aggregate.Exponentials).Merge)
	},
	finished: func(_ context.Context, t *task, c *contest) error { return t.narrowSearch(c) },
}

type contest struct {
	Solved     []float64
	Guess      []float64                // where it can't be solved for: the answer if the state were seen
	Disutility []aggregate.Exponentials // by candidate; empty where it is infinite
}

// A search is a box of controls, each brought into [0, 1].
type search struct {
	Low, High []float64
	Guess     []float64
	Scale     float64 // of amounts
	Rounds    int
}

const searchRounds = 4

func (t *task) solveBest(ctx context.Context) (*contest, error) {
	problem := t.problem()
	best, err := solver.Best(ctx, problem)
	if !errors.Is(err, solver.ErrNeedsSampling) {
		return &contest{Solved: append([]float64{}, best...)}, err
	}
	problem.Claims = model.Observed(problem.Claims)
	guess, _ := solver.Best(ctx, problem) // the search can do without
	return &contest{Guess: guess}, ctx.Err()
}

func (t *task) gridPoints() int { return []int{1, 9, 5}[min(len(t.orders.Search.Low), 2)] }

// candidates are the points of the search's grid.
func (t *task) candidates() [][]float64 {
	s, grid := t.orders.Search, [][]float64{nil}
	for i := range s.Low {
		var wider [][]float64
		for _, point := range grid {
			for step := range t.gridPoints() {
				wider = append(wider, append(slices.Clip(point), s.Low[i]+(s.High[i]-s.Low[i])*float64(step)/float64(t.gridPoints()-1)))
			}
		}
		grid = wider
	}
	return grid
}

func (t *task) controlsAt(point []float64) []float64 {
	controls := slices.Clone(point)
	for i, kind := range t.Portfolio.Lines[0].Reinsurance.Treaty.Controls() {
		if math.IsInf(kind.Max, 1) {
			controls[i] = t.orders.Search.Scale * point[i] / (1 - point[i])
		}
	}
	return controls
}

func (t *task) playCandidates(ctx context.Context, shard int) (*contest, error) {
	var strategies []portfolio.Strategy
	for _, point := range t.candidates() {
		strategies = append(strategies, portfolio.Strategy{Name: "best", Policy: holding(t.controlsAt(point)), Investment: t.investment()})
	}
	simulation, err := engine.New(t.portfolio(), strategies, play.Options{Steps: t.Simulation.Steps})
	if err != nil {
		return nil, err
	}
	finite := make([]bool, len(strategies))
	for i := range finite {
		tails, err := simulation.Tails(i, 0)
		if err != nil {
			return nil, err
		}
		finite[i] = t.aversion() < tails.Aversion
	}
	c := &contest{Disutility: make([]aggregate.Exponentials, len(strategies))}
	return c, simulation.Play(ctx, t.paths(searchStream, t.orders.Paths, shard), func(block *play.Outcomes) {
		for i, o := range block.Strategies {
			if finite[i] {
				vec.Affine(o.Wealth, o.Wealth, -t.aversion(), 0)
				c.Disutility[i].Add(o.Wealth, o.Surprise)
			}
		}
	})
}

func (t *task) narrowSearch(c *contest) error {
	s := t.orders.Search
	if s == nil {
		t.orders.Setup.Best = c.Solved
		if c.Solved == nil {
			count := len(t.Portfolio.ControlNames())
			s = &search{Low: make([]float64, count), High: slices.Repeat([]float64{1}, count), Guess: c.Guess, Scale: 0.3 / t.aversion()}
			if last := len(c.Guess) - 1; last >= 0 && c.Guess[last] != 1 && formula.Positive.Allows(c.Guess[last]) {
				s.Scale = c.Guess[last]
			}
			t.orders.Search = s
		}
		return nil
	}
	winner := -1
	least := math.Inf(1)
	candidates := t.candidates()
	for i := range min(len(c.Disutility), len(candidates)) {
		sums := &c.Disutility[i]
		if sums.Scaled.Count == 0 {
			continue
		}
		if value := sums.LogMean(unevenness(sums) < 1).Value; value < least {
			winner, least = i, value
		}
	}
	if winner < 0 {
		return errors.New("no fixed contract has a finite expected utility")
	}
	best := t.controlsAt(candidates[winner])
	trusted := c.Disutility[winner].EffectiveCount() >= fewestEffective
	if !trusted && s.Guess != nil {
		best = s.Guess
		t.findings.Warnings = append(t.findings.Warnings, "best: too few paths carry the expected utility to choose by sampling, so it is the best fixed contract for an insurer who sees the state")
	} else if !trusted {
		t.findings.Warnings = append(t.findings.Warnings, "best: too few paths carry the expected utility, so the choice is rough; play more paths")
	}
	s.Rounds++
	if s.Rounds == searchRounds || !trusted {
		t.orders.Setup.Best = best
		t.orders.Search = nil
		return nil
	}
	for i, middle := range candidates[winner] {
		step := (s.High[i] - s.Low[i]) / float64(t.gridPoints()-1)
		s.Low[i] = max(middle-step, 0)
		s.High[i] = min(middle+step, 1)
	}
	return nil
}
