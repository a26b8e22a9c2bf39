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
	"github.com/cedant-sim/cedant/internal/workload/schedule"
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
	// veryUneven is the unevenness from which a few paths carry a mean, and a control variate is unsafe.
	veryUneven = 1
	// pathsPerEvenPath is how many plain paths one path is worth under a tilt that evens them out.
	pathsPerEvenPath = 16
	// fewestTiltedPaths is enough to see whether a tilt does even them out.
	fewestTiltedPaths = 1024
)

// tiltStage plays the tilted estimates.
var tiltStage = &stageOf[[]tilted]{
	name: "tilt",
	planner: func(t *task) planner[[]tilted] {
		return tiltPlanner{
			scenario: t.scenario(),
			target:   t.findings.Target,
			pilot:    t.findings.Pilot,
			played:   t.findings.Played,
			order:    &t.orders.tiltOrder,
			finding:  &t.findings.tiltFinding,
		}
	},
	runner: func(sc *scenario, o *orders) runner[[]tilted] {
		return tiltRunner{scenario: sc, rounds: o.Tilted, scales: o.Scales}
	},
	merge: func(into, next *[]tilted) error { return mergeEach(*into, *next, (*tilted).merge) },
}

type tiltPlanner struct {
	*scenario
	target  int64   // the paths to play so far
	pilot   *pilot  // only read
	played  *played // only read
	order   *tiltOrder
	finding *tiltFinding
}

type tiltRunner struct {
	*scenario
	rounds []tiltedRound
	scales []outcomeScale
}

type tiltOrder struct {
	Tilted []tiltedRound
	Walked []walkRound
}

type tiltFinding struct {
	Tilted []tilted
	Walked []walked
}

func (p tiltPlanner) finish(_ context.Context, parts *[]tilted) error {
	if len(*parts) != len(p.order.Tilted) {
		return aggregate.ErrMismatch
	}
	var err error
	for i, round := range p.order.Tilted {
		err = errors.Join(err, p.finding.Tilted[round.Index].merge((*parts)[i]))
	}
	p.order.Tilted = nil
	return err
}

func (e *tilted) merge(next tilted) error {
	e.Failed = e.Failed || next.Failed
	return e.Sums.Merge(next.Sums)
}

func (f *tiltFinding) tiltedFor(p purpose, strategy int) *tilted {
	index := slices.IndexFunc(f.Tilted, func(e tilted) bool { return e.Purpose == p && e.Tilt.Strategy == strategy })
	if index < 0 {
		return nil
	}
	return &f.Tilted[index]
}

// unevenness is log(E U²/(E U)²) as a sample shows it.
func unevenness(e *aggregate.Exponentials) float64 {
	return math.Log(e.Scaled.Count / e.EffectiveCount())
}

// utilityUnevenness is the worse of what the sample shows and what the laws say.
func utilityUnevenness(sums *tally, o *outline) float64 {
	return max(unevenness(&sums.Disutility), o.Tails.Unevenness)
}

func (p tiltPlanner) plan(context.Context) (schedule.Work, error) {
	f := p.finding
	for i, o := range p.pilot.Strategies {
		if f.walkedFor(i).trusted() {
			continue
		}
		if p.aversion() > 0 && !o.Infinite && !o.OverDraws && utilityUnevenness(&p.played.Tallies[i], &o) > mostUnevenness && f.tiltedFor(forUtility, i) == nil {
			f.Tilted = append(f.Tilted, tilted{Purpose: forUtility, Tilt: play.Tilt{Strategy: i, Aversion: p.aversion()}})
		}
	}
	if p.pilot.Sampled && unevenness(&p.played.Cost) > veryUneven && f.tiltedFor(forOptimum, 0) == nil {
		f.Tilted = append(f.Tilted, tilted{Purpose: forOptimum, Tilt: play.Tilt{Aversion: p.aversion(), FactorOnly: true}})
	}
	seconds := tiltCost * p.secondsPerPath(1)
	todo := schedule.Work{Label: "playing the paths that matter most", Share: max(float64(p.target)/float64(p.Simulation.Paths), p.shareAfterPlay(p.target))}
	p.order.Tilted = nil
	for i := range f.Tilted {
		e := &f.Tilted[i]
		if done, target := int64(e.Sums.Scaled.Count), p.tiltedTarget(e); done < target && !e.Failed {
			paths := cut(done, target, seconds)
			p.order.Tilted = append(p.order.Tilted, tiltedRound{i, e.Purpose, e.Tilt, paths})
			todo.Shards += paths.shards()
			todo.Seconds = max(todo.Seconds, float64(paths.PerShard)*seconds)
		}
	}
	return todo, nil
}

// tiltedTarget is a small share of the paths where the tilt evens them out well, and else all.
func (p tiltPlanner) tiltedTarget(e *tilted) int64 {
	all := p.target
	few := min(max(all/(pathsPerEvenPath*aggregate.Batches)*aggregate.Batches, fewestTiltedPaths), all)
	if e.Purpose != forUtility || int64(e.Sums.Scaled.Count) >= few && unevenness(&e.Sums) > veryUneven {
		return all
	}
	return few
}

func (r tiltRunner) run(ctx context.Context, shard int) (*[]tilted, error) {
	parts := make([]tilted, len(r.rounds))
	for i, round := range r.rounds {
		if shard >= round.Paths.shards() {
			shard -= round.Paths.shards()
			continue
		}
		tilt := round.Tilt
		simulation, err := r.cache.simulations.get(fmt.Sprint(tilt, r.key()), func() (*engine.Simulation, error) {
			alone, err := simulationOf(ctx, r.scenario, tilt.Strategy, tilt.FactorOnly)
			if err != nil {
				return nil, err
			}
			tilt.Strategy = 0
			return alone.Tilted(tilt)
		})
		if err == nil {
			paths := r.paths(purposeStreams[round.Purpose], round.Paths, shard)
			parts[i].Sums, err = weigh(ctx, r.scenario, simulation, paths, round.Purpose, r.scales[round.Tilt.Strategy].Centre)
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
func weigh(ctx context.Context, sc *scenario, simulation *engine.Simulation, paths play.Paths, p purpose, centre float64) (sums aggregate.Exponentials, err error) {
	var logs []float64
	err = simulation.Play(ctx, paths, func(block *play.Outcomes) {
		o := block.Strategies[0]
		logs = slices.Grow(logs[:0], len(o.Wealth))[:len(o.Wealth)]
		switch p {
		case forUtility:
			vec.Affine(logs, o.Wealth, 1, -centre)
			vec.Affine(logs, logs, -sc.aversion(), 0)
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
