package workload

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/sim/play"
)

// trialStage chooses a tilt for each strategy whose ruin is rare, on paths of its own, so that the
// estimate that follows stays unbiased.
var trialStage = &stageOf[[]play.Tilt]{
	name: "trial",
	planner: func(t *task) planner[[]play.Tilt] {
		return trialPlanner{
			scenario: t.scenario(),
			target:   t.findings.Target,
			played:   t.findings.Played,
			order:    &t.orders.trialOrder,
			finding:  &t.findings.trialFinding,
			tilts:    &t.findings.tiltFinding,
		}
	},
	runner: func(sc *scenario, o *orders) runner[[]play.Tilt] {
		return trialRunner{scenario: sc, strategies: o.Trials}
	},
	merge: func(into, next *[]play.Tilt) error {
		*into = append(*into, *next...)
		return nil
	},
}

type trialPlanner struct {
	*scenario
	target  int64   // the paths to play so far
	played  *played // only read
	order   *trialOrder
	finding *trialFinding
	tilts   *tiltFinding // gets an estimate to make for each tilt chosen
}

type trialRunner struct {
	*scenario
	strategies []int // by shard
}

type trialOrder struct {
	Trials []int // strategies whose ruin needs a tilt
}

type trialFinding struct {
	Tried bool // tilts have been tried on rare ruin
}

const (
	rareRuin         = 0.02  // plain paths estimate a likelier ruin well enough
	pathsPerHeatPath = 64    // keeps the trials of many tilts small beside the job
	fewestHeatPaths  = 1024  // fewer can't rank the tilts
	mostHeatPaths    = 16384 // more would seldom change the ranking
	mostHeatSeconds  = 0.05  // for each tilt, as one shard tries them all
	finalists        = 4     // the best tilt is nearly always among so many of the first heat's
	heatsPerFinal    = 4     // halves the finalists' errors
	sureErrors       = 2.5   // standard errors beyond which one trial is clearly below another
)

func (p trialPlanner) plan(context.Context) (schedule.Work, error) {
	if !p.Simulation.RareEvents || p.finding.Tried || p.Draws != nil {
		return schedule.Work{}, nil
	}
	p.finding.Tried = true
	p.order.Trials = nil
	for i, sums := range p.played.Tallies {
		if sums.Ruin.Means[0] < rareRuin {
			p.order.Trials = append(p.order.Trials, i)
		}
	}
	return schedule.Work{Label: "finding the way to ruin", Shards: len(p.order.Trials), Seconds: 1, Share: p.shareAfterPlay(p.target)}, nil
}

func (r trialRunner) run(ctx context.Context, shard int) (*[]play.Tilt, error) {
	chosen, err := r.tryTilts(ctx, r.strategies[shard])
	return &chosen, err
}

func (p trialPlanner) finish(_ context.Context, chosen *[]play.Tilt) error {
	for _, tilt := range *chosen {
		p.tilts.Tilted = append(p.tilts.Tilted, tilted{Purpose: forRuin, Tilt: tilt})
	}
	return nil
}

// A trial is a tilt with the paths that it has played.
type trial struct {
	tilt play.Tilt
	sums aggregate.Exponentials
}

// tryTilts gives the best tilt, or none where no tilt leads to ruin. A few paths can flatter a
// tilt, so the best of a first heat play more.
func (r trialRunner) tryTilts(ctx context.Context, strategy int) ([]play.Tilt, error) {
	alone, err := simulationOf(ctx, r.scenario, strategy, false)
	if err != nil {
		return nil, err
	}
	tilts, err := alone.RuinTilts(0)
	if err != nil {
		return nil, err
	}
	affordable := int64(mostHeatSeconds / (tiltCost * r.secondsPerPath(1)))
	heat := max(min(r.Simulation.Paths/pathsPerHeatPath, mostHeatPaths, affordable), fewestHeatPaths) / aggregate.Batches * aggregate.Batches
	trials := make([]trial, len(tilts))
	for i, tilt := range tilts {
		trials[i].tilt = tilt
	}
	trials = ranked(r.playTrials(ctx, alone, trials, 0, heat))
	trials = ranked(r.playTrials(ctx, alone, trials[:min(len(trials), finalists)], heat, heatsPerFinal*heat))
	if len(trials) == 0 {
		return nil, ctx.Err()
	}
	trials[0].tilt.Strategy = strategy
	return []play.Tilt{trials[0].tilt}, ctx.Err()
}

// playTrials gives those of the trials that lead to ruin, after some more paths. A tilt that can't
// be made or played drops out.
func (r trialRunner) playTrials(ctx context.Context, alone *engine.Simulation, trials []trial, first, count int64) (ruinous []trial) {
	for _, tr := range trials {
		if ctx.Err() != nil {
			return nil
		}
		simulation, err := alone.Tilted(tr.tilt)
		if err != nil {
			continue
		}
		sums, err := weigh(ctx, r.scenario, simulation, play.Paths{Seed: r.Simulation.Seed, Stream: trialStream, First: first, Count: count}, forRuin, 0)
		if err == nil {
			err = tr.sums.Merge(sums)
		}
		if err == nil && tr.sums.EffectiveCount() > 0 {
			ruinous = append(ruinous, tr)
		}
	}
	return ruinous
}

// ranked sorts trials from the most precise, with those that are clearly too low at the end. A tilt
// that misses a way to ruin looks precise, but falls short of what another is sure of.
func ranked(trials []trial) []trial {
	sure := math.Inf(-1)
	for _, tr := range trials {
		f := tr.sums.LogMean(false)
		sure = max(sure, f.Value+math.Log(max(1-sureErrors*f.StdError, 0)))
	}
	doubt := func(tr trial) float64 {
		f := tr.sums.LogMean(false)
		if f.Value+math.Log1p(sureErrors*f.StdError) < sure {
			return 1 + f.StdError // no relative error is above 1
		}
		return f.StdError
	}
	slices.SortStableFunc(trials, func(a, b trial) int { return cmp.Compare(doubt(a), doubt(b)) })
	return trials
}
