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
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// bestStage finds the best controls that stay fixed. Where their value can be solved for, that takes
// one shard. Otherwise each round plays a grid of them on paths of its own, and the next narrows the
// grid about the best.
var bestStage = &stageOf[contest]{
	name: "best",
	planner: func(t *task) planner[contest] {
		return bestPlanner{
			scenario:  t.scenario(),
			order:     &t.orders.bestOrder,
			span:      &t.orders.Paths,
			nextSetup: &t.orders.Setup,
			warnings:  &t.findings.Warnings,
		}
	},
	runner: func(sc *scenario, o *orders) runner[contest] {
		return bestRunner{scenario: sc, search: o.Search, span: o.Paths}
	},
	merge: func(into, next *contest) error {
		return mergeEach(into.Disutility, next.Disutility, (*aggregate.Exponentials).Merge)
	},
}

type bestPlanner struct {
	*scenario
	order     *bestOrder
	span      *span  // the paths of the round
	nextSetup *setup // the stage gives its Best
	warnings  *warnings
}

type bestRunner struct {
	*scenario
	search *controlBox
	span   span
}

type bestOrder struct {
	Search *controlBox // nil unless a grid is being played
}

func (p bestPlanner) plan(context.Context) (schedule.Work, error) {
	wanted := slices.ContainsFunc(p.Compare, func(c job.Comparison) bool { return c.Choice == job.Best })
	if !wanted || p.setup.Best != nil || p.Objective == nil {
		return schedule.Work{}, nil
	}
	const label = "choosing the best fixed contract"
	if p.order.Search == nil {
		return schedule.Work{Label: label, Shards: 1}, nil
	}
	seconds := p.secondsPerPath(len(p.order.Search.candidates()))
	*p.span = cut(0, min(max(p.Simulation.Paths/searchRounds, fewestSearchPaths), mostSearchPaths), seconds)
	return p.span.work(label, seconds, p.shareBeforePlay()), nil
}

func (r bestRunner) run(ctx context.Context, shard int) (*contest, error) {
	if r.search == nil {
		return r.solveBest(ctx)
	}
	return r.playCandidates(ctx, shard)
}

// A contest is what a shard of the best stage gives.
type contest struct {
	Solved     []float64
	Guess      []float64                // where it can't be solved for: the answer if the state were seen
	Disutility []aggregate.Exponentials // by candidate; empty where it is infinite
}

// A controlBox is a box of controls, each brought into [0, 1].
type controlBox struct {
	Low, High []float64
	Guess     []float64
	Scale     float64 // of amounts
	Rounds    int
}

const (
	searchRounds      = 4       // each narrows the box, and they share as many paths as the job plays
	fewestSearchPaths = 1000    // in a round; fewer can't rank the candidates
	mostSearchPaths   = 1 << 20 // in a round; the optimum is flat, so more would gain little
	pointsOnLine      = 9       // for one control: a round narrows it fourfold
	pointsOnSide      = 5       // for each of several controls, as the candidates multiply
	// scaleTimesAversion centres a search without a guess near log(1 + loading)/aversion, the best
	// retention at a usual loading.
	scaleTimesAversion = 0.3
)

func (r bestRunner) solveBest(ctx context.Context) (*contest, error) {
	problem := r.problem()
	best, err := solver.Best(ctx, problem)
	if !errors.Is(err, solver.ErrNeedsSampling) {
		return &contest{Solved: append([]float64{}, best...)}, err
	}
	if r.hasBeliefs() {
		best, err = r.bestOnLattice(ctx)
		if !errors.Is(err, regression.ErrNoLattice) {
			return &contest{Solved: best}, err
		}
	}
	problem.Claims = model.Observed(problem.Claims)
	guess, _ := solver.Best(ctx, problem) // the search can do without
	return &contest{Guess: guess}, ctx.Err()
}

func (r bestRunner) bestOnLattice(ctx context.Context) ([]float64, error) {
	lattices, err := regressionSolver(r.scenario)
	if err != nil {
		return nil, err
	}
	return lattices.Best(ctx)
}

func (s *controlBox) gridPoints() int {
	return []int{1, pointsOnLine, pointsOnSide}[min(len(s.Low), 2)]
}

// candidates are the points of the search's grid.
func (s *controlBox) candidates() [][]float64 {
	grid := [][]float64{nil}
	for i := range s.Low {
		var wider [][]float64
		for _, point := range grid {
			for step := range s.gridPoints() {
				wider = append(wider, append(slices.Clip(point), s.Low[i]+(s.High[i]-s.Low[i])*float64(step)/float64(s.gridPoints()-1)))
			}
		}
		grid = wider
	}
	return grid
}

func (s *controlBox) controlsAt(sc *scenario, point []float64) []float64 {
	controls := slices.Clone(point)
	for i, kind := range sc.Portfolio.Lines[0].Reinsurance.Treaty.Controls() {
		if math.IsInf(kind.Max, 1) {
			controls[i] = s.Scale * point[i] / (1 - point[i])
		}
	}
	return controls
}

func (r bestRunner) playCandidates(ctx context.Context, shard int) (*contest, error) {
	var strategies []portfolio.Strategy
	for _, point := range r.search.candidates() {
		strategies = append(strategies, portfolio.Strategy{Name: "best", Policy: holding(r.search.controlsAt(r.scenario, point)), Investment: r.investment()})
	}
	simulation, err := engine.New(r.portfolio(), strategies, play.Options{Steps: r.Simulation.Steps})
	if err != nil {
		return nil, err
	}
	finite := make([]bool, len(strategies))
	for i := range finite {
		tails, err := simulation.Tails(i, 0)
		if err != nil {
			return nil, err
		}
		finite[i] = r.aversion() < tails.Aversion
	}
	c := &contest{Disutility: make([]aggregate.Exponentials, len(strategies))}
	return c, simulation.Play(ctx, r.paths(searchStream, r.span, shard), func(block *play.Outcomes) {
		for i, o := range block.Strategies {
			if finite[i] {
				vec.Affine(o.Wealth, o.Wealth, -r.aversion(), 0)
				c.Disutility[i].Add(o.Wealth, o.Surprise)
			}
		}
	})
}

func (p bestPlanner) finish(_ context.Context, c *contest) error {
	s := p.order.Search
	if s == nil {
		p.nextSetup.Best = c.Solved
		if c.Solved == nil {
			count := len(p.Portfolio.ControlNames())
			s = &controlBox{Low: make([]float64, count), High: slices.Repeat([]float64{1}, count), Guess: c.Guess, Scale: scaleTimesAversion / p.aversion()}
			if last := len(c.Guess) - 1; last >= 0 && c.Guess[last] != 1 && formula.Positive.Allows(c.Guess[last]) {
				s.Scale = c.Guess[last]
			}
			p.order.Search = s
		}
		return nil
	}
	winner := -1
	least := math.Inf(1)
	candidates := s.candidates()
	for i := range min(len(c.Disutility), len(candidates)) {
		sums := &c.Disutility[i]
		if sums.Scaled.Count == 0 {
			continue
		}
		if value := sums.LogMean(unevenness(sums) < veryUneven).Value; value < least {
			winner, least = i, value
		}
	}
	if winner < 0 {
		return errors.New("no fixed contract has a finite expected utility")
	}
	best := s.controlsAt(p.scenario, candidates[winner])
	trusted := c.Disutility[winner].EffectiveCount() >= fewestEffective
	if !trusted && s.Guess != nil {
		best = s.Guess
		p.warnings.add("best: too few paths carry the expected utility to choose by sampling, so it is the best fixed contract for an insurer who sees the state")
	} else if !trusted {
		p.warnings.add("best: too few paths carry the expected utility, so the choice is rough; play more paths")
	}
	s.Rounds++
	if s.Rounds == searchRounds || !trusted {
		p.nextSetup.Best, p.nextSetup.BestIsRough = best, !trusted
		p.order.Search = nil
		return nil
	}
	for i, middle := range candidates[winner] {
		step := (s.High[i] - s.Low[i]) / float64(s.gridPoints()-1)
		s.Low[i] = max(middle-step, 0)
		s.High[i] = min(middle+step, 1)
	}
	return nil
}
