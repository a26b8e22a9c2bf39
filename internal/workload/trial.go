package workload

import (
	"context"
	"math"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/sim"
)

// trialStage chooses a tilt for each strategy whose ruin is rare, on paths of its own, so that the
// estimate that follows stays unbiased.
var trialStage = stageOf[[]sim.Tilt]{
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
	shard: func(ctx context.Context, t *task, shard int) (*[]sim.Tilt, error) {
		chosen, err := t.tryTilts(ctx, t.orders.Trials[shard])
		return &chosen, err
	},
	merged: func(into, next *[]sim.Tilt) error {
		*into = append(*into, *next...)
		return nil
	},
	finished: func(_ context.Context, t *task, tilts *[]sim.Tilt) error {
		for _, tilt := range *tilts {
			t.findings.Tilted = append(t.findings.Tilted, tilted{Purpose: forRuin, Tilt: tilt})
		}
		return nil
	},
}

type trial struct {
	tilt    sim.Tilt
	logMean aggregate.Figure
}

// tryTilts gives the best tilt, or none where no tilt leads to ruin.
func (t *task) tryTilts(ctx context.Context, strategy int) ([]sim.Tilt, error) {
	alone, err := t.alone(ctx, strategy, false)
	if err != nil {
		return nil, err
	}
	tilts, err := alone.RuinTilts(0)
	if err != nil {
		return nil, err
	}
	affordable := int64(0.1 / (tiltCost * t.secondsPerPath(1)))
	paths := sim.Paths{Seed: t.Simulation.Seed, Stream: trialStream, Count: max(min(t.Simulation.Paths/32, 32768, affordable), 1024)}
	var trials []trial
	for _, tilt := range tilts {
		var sums aggregate.Exponentials
		simulation, err := alone.Tilted(tilt)
		if err == nil {
			sums, err = t.weigh(ctx, simulation, paths, forRuin, 0)
		}
		if err != nil && !untiltable(ctx, err) {
			return nil, err
		}
		if tilt.Strategy = strategy; err == nil && sums.EffectiveCount() > 0 {
			trials = append(trials, trial{tilt, sums.LogMean(false)})
		}
	}
	return bestTrial(trials), nil
}

// bestTrial is the most precise of those that aren't clearly too low. A tilt that misses a way to
// ruin looks precise, but falls short of what another is sure of.
func bestTrial(trials []trial) (best []sim.Tilt) {
	sure, least := math.Inf(-1), math.Inf(1)
	for _, tr := range trials {
		sure = max(sure, tr.logMean.Value+math.Log(max(1-2.5*tr.logMean.StdError, 0)))
	}
	for _, tr := range trials {
		if tr.logMean.Value+math.Log1p(2.5*tr.logMean.StdError) >= sure && tr.logMean.StdError < least {
			best, least = []sim.Tilt{tr.tilt}, tr.logMean.StdError
		}
	}
	return best
}
