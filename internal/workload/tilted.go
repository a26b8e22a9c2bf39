package workload

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
)

// A purpose is a mean that a few paths may carry, and that is then estimated again under a tilt.
type purpose uint8

const (
	forUtility purpose = iota // a strategy's E exp(-aversion·(wealth - centre))
	forRuin                   // a strategy's probability of ruin
	forOptimum                // the factor's E exp ∫G
)

var purposeStreams = [...]uint64{forUtility: utilityStream, forRuin: ruinStream, forOptimum: factorStream}

// tilted is one such estimate so far.
type tilted struct {
	Purpose purpose
	Tilt    play.Tilt
	Sums    aggregate.Exponentials
	Failed  bool // the tilt can't be played
}

// tiltedRound is one estimate's part of a round. Its shards follow those of the part before.
type tiltedRound struct {
	Index   int // among the findings' estimates
	Purpose purpose
	Tilt    play.Tilt
	Paths   span
}

const (
	// tiltCost is how much slower a tilted path is than a plain one, roughly.
	tiltCost = 4
	// mostUnevenness is where a tilt starts to beat the control variate on precision per second.
	mostUnevenness = 0.25
	// fewestEffective is the effective number of paths below which a standard error can't be trusted.
	fewestEffective = 200
)

// tiltStage plays the tilted estimates.
var tiltStage = stageOf[[]tilted]{
	name:    "tilt",
	planned: func(_ context.Context, t *task) (work, error) { return t.planTilts(), nil },
	shard:   func(ctx context.Context, t *task, shard int) (*[]tilted, error) { return t.playTilted(ctx, shard) },
	merged:  func(into, next *[]tilted) error { return mergeEach(*into, *next, (*tilted).merge) },
	finished: func(_ context.Context, t *task, parts *[]tilted) error {
		if len(*parts) != len(t.orders.Tilted) {
			return aggregate.ErrMismatch
		}
		var err error
		for i, round := range t.orders.Tilted {
			err = errors.Join(err, t.findings.Tilted[round.Index].merge((*parts)[i]))
		}
		t.orders.Tilted = nil
		return err
	},
}

func (e *tilted) merge(next tilted) error {
	e.Failed = e.Failed || next.Failed
	return e.Sums.Merge(next.Sums)
}

func (t *task) tiltedFor(p purpose, strategy int) *tilted {
	index := slices.IndexFunc(t.findings.Tilted, func(e tilted) bool { return e.Purpose == p && e.Tilt.Strategy == strategy })
	if index < 0 {
		return nil
	}
	return &t.findings.Tilted[index]
}

// unevenness is log(E U²/(E U)²) as a sample shows it.
func unevenness(e *aggregate.Exponentials) float64 {
	return math.Log(e.Scaled.Count / e.EffectiveCount())
}

// utilityUnevenness is the worse of what the sample shows and what the laws say.
func (t *task) utilityUnevenness(strategy int) float64 {
	return max(unevenness(&t.findings.Played.Tallies[strategy].Disutility), t.findings.Survey.Strategies[strategy].Tails.Unevenness)
}

func (t *task) planTilts() work {
	f := t.findings
	for i, o := range f.Survey.Strategies {
		if t.aversion() > 0 && !o.Infinite && t.utilityUnevenness(i) > mostUnevenness && t.tiltedFor(forUtility, i) == nil {
			f.Tilted = append(f.Tilted, tilted{Purpose: forUtility, Tilt: play.Tilt{Strategy: i, Aversion: t.aversion()}})
		}
	}
	if f.Survey.Sampled && unevenness(&f.Played.Cost) > 1 && t.tiltedFor(forOptimum, 0) == nil {
		f.Tilted = append(f.Tilted, tilted{Purpose: forOptimum, Tilt: play.Tilt{Aversion: t.aversion(), FactorOnly: true}})
	}
	seconds := tiltCost * t.secondsPerPath(1)
	todo := work{label: "playing the paths that matter most", share: max(float64(f.Target)/float64(t.Simulation.Paths), t.shareAfterPlay())}
	t.orders.Tilted = nil
	for i := range f.Tilted {
		e := &f.Tilted[i]
		if done, target := int64(e.Sums.Scaled.Count), t.tiltedTarget(e); done < target && !e.Failed {
			paths := cut(done, target, seconds)
			t.orders.Tilted = append(t.orders.Tilted, tiltedRound{i, e.Purpose, e.Tilt, paths})
			todo.shards = todo.shards + paths.shards()
			todo.seconds = max(todo.seconds, float64(paths.PerShard)*seconds)
		}
	}
	return todo
}

// tiltedTarget is a sixteenth of the paths where the tilt evens them out well, and else all.
func (t *task) tiltedTarget(e *tilted) int64 {
	all := t.findings.Target
	few := min(max(all/(16*aggregate.Batches)*aggregate.Batches, 1024), all)
	if e.Purpose != forUtility || int64(e.Sums.Scaled.Count) >= few && unevenness(&e.Sums) > 1 {
		return all
	}
	return few
}

func (t *task) playTilted(ctx context.Context, shard int) (*[]tilted, error) {
	parts := make([]tilted, len(t.orders.Tilted))
	for i, round := range t.orders.Tilted {
		if shard >= round.Paths.shards() {
			shard -= round.Paths.shards()
			continue
		}
		tilt := round.Tilt
		simulation, err := t.scenes.simulations.get(fmt.Sprint(tilt, t.key()), func() (*engine.Simulation, error) {
			alone, err := t.alone(ctx, tilt.Strategy, tilt.FactorOnly)
			if err != nil {
				return nil, err
			}
			tilt.Strategy = 0
			return alone.Tilted(tilt)
		})
		if err == nil {
			paths := t.paths(purposeStreams[round.Purpose], round.Paths, shard)
			parts[i].Sums, err = t.weigh(ctx, simulation, paths, round.Purpose, t.orders.Gauges[round.Tilt.Strategy].Centre)
		}
		if untiltable(ctx, err) {
			parts[i] = tilted{Failed: true}
			return &parts, nil
		}
		return &parts, err
	}
	return nil, aggregate.ErrMismatch
}

// untiltable reports an error that spoils only a tilted estimate. The plain paths have been played
// by then, so even a formula that goes bad does so only where the tilt has driven the paths.
func untiltable(ctx context.Context, err error) bool { return err != nil && ctx.Err() == nil }

// weigh sums the weighted values of a tilted simulation's paths.
func (t *task) weigh(ctx context.Context, simulation *engine.Simulation, paths play.Paths, p purpose, centre float64) (sums aggregate.Exponentials, err error) {
	var logs []float64
	err = simulation.Play(ctx, paths, func(block *play.Outcomes) {
		o := block.Strategies[0]
		logs = slices.Grow(logs[:0], len(o.Wealth))[:len(o.Wealth)]
		switch p {
		case forUtility:
			vec.Affine(logs, o.Wealth, 1, -centre)
			vec.Affine(logs, logs, -t.aversion(), 0)
		case forRuin:
			vec.Log(logs, o.Ruined)
		case forOptimum:
			copy(logs, block.RunningCost)
		}
		vec.Add(logs, logs, block.LogWeight)
		sums.Add(logs)
	})
	return sums, err
}
