package workload

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/sim/play"
)

// trialStage chooses a tilt for each strategy whose ruin is rare, on paths of its own, so that the
// estimate that follows stays unbiased.
var trialStage = stageOf[[]play.Tilt]{
	name: "trial",
	planned: func(_ context.Context, t *task) (work, error) {
		const rare = 0.02
		if !t.Simulation.RareEvents || t.findings.Tried {
			return work{}, nil
		}
		t.findings.Tried, t.orders.Trials = true, nil
		for i, sums := range t.findings.Played.Tallies {
			if sums.Ruin.Means[0] < rare {
				t.orders.Trials = append(t.orders.Trials, i)
			}
		}
		return work{"finding the way to ruin", len(t.orders.Trials), 1, t.shareAfterPlay()}, nil
	},
	shard: func(ctx context.Context, t *task, shard int) (*[]play.Tilt, error) {
		chosen, err := t.tryTilts(ctx, t.orders.Trials[shard])
		return &chosen, err
	},
	merged: func(into, next *[]play.Tilt) error {
		*into = append(*into, *next...)
		return nil
	},
	finished: func(_ context.Context, t *task, tilts *[]play.Tilt) error {
		for _, tilt := range *tilts {
			t.findings.Tilted = append(t.findings.Tilted, tilted{Purpose: forRuin, Tilt: tilt})
		}
		return nil
	},
}

// A trial is a tilt with the paths that it has played.
type trial struct {
	tilt play.Tilt
	sums aggregate.Exponentials
}

// tryTilts gives the best tilt, or none where no tilt leads to ruin. A few paths can flatter a
// tilt, so the best of a first heat play more.
func (t *task) tryTilts(ctx context.Context, strategy int) ([]play.Tilt, error) {
	const finalists, longer = 4, 4
	alone, err := t.alone(ctx, strategy, false)
	if err != nil {
		return nil, err
	}
	tilts, err := alone.RuinTilts(0)
	if err != nil {
		return nil, err
	}
	affordable := int64(0.05 / (tiltCost * t.secondsPerPath(1)))
	heat := max(min(t.Simulation.Paths/64, 16384, affordable), 1024) / aggregate.Batches * aggregate.Batches
	trials := make([]trial, len(tilts))
	for i, tilt := range tilts {
		trials[i].tilt = tilt
	}
	trials = ranked(t.playTrials(ctx, alone, trials, 0, heat))
	trials = ranked(t.playTrials(ctx, alone, trials[:min(len(trials), finalists)], heat, longer*heat))
	if len(trials) == 0 {
		return nil, ctx.Err()
	}
	trials[0].tilt.Strategy = strategy
	return []play.Tilt{trials[0].tilt}, ctx.Err()
}

// playTrials gives those of the trials that lead to ruin, after some more paths. A tilt that can't
// be made or played drops out.
func (t *task) playTrials(ctx context.Context, alone *engine.Simulation, trials []trial, first, count int64) (ruinous []trial) {
	for _, tr := range trials {
		if ctx.Err() != nil {
			return nil
		}
		simulation, err := alone.Tilted(tr.tilt)
		if err != nil {
			continue
		}
		sums, err := t.weigh(ctx, simulation, play.Paths{Seed: t.Simulation.Seed, Stream: trialStream, First: first, Count: count}, forRuin, 0)
		if err == nil && tr.sums.Merge(sums) == nil && tr.sums.EffectiveCount() > 0 {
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
		sure = max(sure, f.Value+math.Log(max(1-2.5*f.StdError, 0)))
	}
	doubt := func(tr trial) float64 {
		f := tr.sums.LogMean(false)
		if f.Value+math.Log1p(2.5*f.StdError) < sure {
			return 1 + f.StdError // no relative error is above 1
		}
		return f.StdError
	}
	slices.SortStableFunc(trials, func(a, b trial) int { return cmp.Compare(doubt(a), doubt(b)) })
	return trials
}
