package workload

import (
	"context"
	"errors"
	"math"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
)

// playStage plays every strategy forward on the same claims.
var playStage = stageOf[played]{
	name: "play",
	planned: func(_ context.Context, t *task) (work, error) {
		done := t.findings.Played.paths()
		seconds := t.secondsPerPath(t.strategyCount())
		if done >= t.findings.Target {
			return work{}, nil
		}
		t.orders.Paths = cut(done, t.findings.Target, seconds)
		return t.orders.Paths.work("playing forward", seconds, t.shareAfterPlay()), nil
	},
	shard:  func(ctx context.Context, t *task, shard int) (*played, error) { return t.play(ctx, shard) },
	merged: (*played).merge,
	finished: func(_ context.Context, t *task, p *played) error {
		if t.findings.Played == nil {
			t.findings.Played = p
			return nil
		}
		return t.findings.Played.merge(p)
	},
}

// played has the partial sums of some paths.
type played struct {
	Tallies []tally                // by strategy
	Cost    aggregate.Exponentials // of the integral of G, under a factor
}

// The columns of tally.Wealth. All are in units of the gauge's spread.
const (
	compensatedColumn = iota // the deviation, plus the gauge's offset times the surprise
	surpriseColumn
	deviationColumn // of the wealth from the gauge's centre
	squareColumn    // of the deviation
	noiseColumn     // only under a factor, and in its own units
)

type tally struct {
	Wealth                  aggregate.Moments
	Disutility              aggregate.Exponentials // of -aversion·(wealth - centre), with the control variates
	CededLoss, CededPremium aggregate.Moments
	Ruin                    aggregate.Moments
	Losses                  *aggregate.Histogram
	Layers                  []layerTally
}

type layerTally struct{ Recovered, Reinstated, Attached, Exhausted aggregate.Moments }

func (p *played) paths() int64 {
	if p == nil {
		return 0
	}
	return int64(p.Tallies[0].Ruin.Count)
}

func (p *played) merge(next *played) error {
	return errors.Join(p.Cost.Merge(next.Cost), mergeEach(p.Tallies, next.Tallies, (*tally).merge))
}

func (t *tally) merge(next tally) error {
	if t.Losses == nil {
		return aggregate.ErrMismatch
	}
	return errors.Join(
		t.Wealth.Merge(next.Wealth), t.Disutility.Merge(next.Disutility), t.CededLoss.Merge(next.CededLoss),
		t.CededPremium.Merge(next.CededPremium), t.Ruin.Merge(next.Ruin), t.Losses.Merge(next.Losses),
		mergeEach(t.Layers, next.Layers, func(l *layerTally, next layerTally) error {
			return errors.Join(l.Recovered.Merge(next.Recovered), l.Reinstated.Merge(next.Reinstated), l.Attached.Merge(next.Attached), l.Exhausted.Merge(next.Exhausted))
		}))
}

// columns is scratch space for a part of a block.
type columns [noiseColumn + 1][]float64

// part is how many paths are tallied at a time, so that their columns stay in the first-level cache.
const part = 512

func newColumns() (c columns) {
	for i := range noiseColumn {
		c[i] = vec.Make[float64](part)
	}
	return c
}

func (t *task) play(ctx context.Context, shard int) (*played, error) {
	sc, err := t.scene(ctx)
	if err != nil {
		return nil, err
	}
	if len(t.orders.Gauges) != len(sc.strategies) {
		return nil, aggregate.ErrMismatch
	}
	p := &played{Tallies: make([]tally, len(sc.strategies))}
	scratch := newColumns()
	for i, st := range sc.strategies {
		p.Tallies[i] = tally{Losses: aggregate.NewHistogram(t.orders.Gauges[i].Losses), Layers: make([]layerTally, len(st.Layers))}
	}
	aversion := t.aversion()
	grownCapital := t.Portfolio.Capital * t.growth()
	return p, sc.simulation.Play(ctx, t.paths(playStream, t.orders.Paths, shard), func(block *play.Outcomes) {
		if block.RunningCost != nil {
			p.Cost.Add(block.RunningCost, block.FactorNoise)
		}
		for i, o := range block.Strategies {
			sums := &p.Tallies[i]
			sums.CededLoss.Add(o.CededLoss)
			sums.CededPremium.Add(o.CededPremium)
			sums.Ruin.Add(o.Ruined)
			for from := 0; from < len(o.Wealth); from += part {
				to := min(from+part, len(o.Wealth))
				scratch[noiseColumn] = nil
				if block.FactorNoise != nil {
					scratch[noiseColumn] = block.FactorNoise[from:to]
				}
				sums.addWealth(scratch, o.Wealth[from:to], o.Surprise[from:to], t.orders.Gauges[i], aversion, grownCapital)
				for j, layer := range o.Layers {
					sums.Layers[j].add(scratch[0][:to-from], layer.Recovered[from:to], layer.Reinstated[from:to], sc.strategies[i].Layers[j].Limit())
				}
			}
		}
	})
}

func (t *tally) addWealth(scratch columns, wealth, surprise []float64, g gauge, aversion, grownCapital float64) {
	for i := range noiseColumn {
		scratch[i] = scratch[i][:len(wealth)]
	}
	deviation := scratch[deviationColumn]
	spare := scratch[squareColumn]
	vec.Affine(spare, wealth, -1, grownCapital)
	t.Losses.Add(spare)
	vec.Affine(deviation, wealth, 1, -g.Centre)
	vec.Affine(scratch[surpriseColumn], surprise, 1/g.Spread, 0)
	all := scratch[:noiseColumn]
	controls := [][]float64{scratch[surpriseColumn], scratch[noiseColumn]}[:1]
	if scratch[noiseColumn] != nil {
		all, controls = scratch[:], controls[:2]
	}
	if aversion > 0 {
		vec.Affine(spare, deviation, -aversion, 0)
		t.Disutility.Add(spare, controls...)
	}
	vec.Affine(deviation, deviation, 1/g.Spread, 0)
	vec.Linear(scratch[compensatedColumn], 1, deviation, g.Offset, scratch[surpriseColumn])
	vec.Mul(scratch[squareColumn], deviation, deviation)
	t.Wealth.Add(all...)
}

func (l *layerTally) add(spare, recovered, reinstated []float64, limit float64) {
	l.Recovered.Add(recovered)
	l.Reinstated.Add(reinstated)
	atLeast := func(into *aggregate.Moments, amount float64) {
		vec.IsLess(spare, recovered, max(amount, math.SmallestNonzeroFloat64))
		vec.Affine(spare, spare, -1, 1)
		into.Add(spare)
	}
	atLeast(&l.Attached, 0)
	atLeast(&l.Exhausted, limit*(1-1e-12))
}
