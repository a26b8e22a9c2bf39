package workload

import (
	"context"
	"errors"
	"math"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/sim/play"
)

// playStage plays every strategy forward on the same claims.
var playStage = &stageOf[played]{
	name: "play",
	planner: func(t *task) planner[played] {
		return playPlanner{
			scenario: t.scenario(),
			target:   t.findings.Target,
			span:     &t.orders.Paths,
			finding:  &t.findings.playFinding,
		}
	},
	runner: func(sc *scenario, o *orders) runner[played] {
		return playRunner{scenario: sc, span: o.Paths, scales: o.Scales}
	},
	merge: (*played).merge,
}

type playPlanner struct {
	*scenario
	target  int64 // the paths to play so far
	span    *span // the paths of the round
	finding *playFinding
}

type playRunner struct {
	*scenario
	span   span
	scales []outcomeScale
}

type playFinding struct {
	Played *played // all the rounds so far; nil before the first
}

func (p playPlanner) plan(context.Context) (schedule.Work, error) {
	done := p.finding.Played.paths()
	if done >= p.target {
		return schedule.Work{}, nil
	}
	seconds := p.secondsPerPath(p.strategyCount())
	*p.span = cut(done, p.target, seconds)
	return p.span.work("playing forward", seconds, p.shareAfterPlay(p.target)), nil
}

func (p playPlanner) finish(_ context.Context, sums *played) error {
	if p.finding.Played == nil {
		p.finding.Played = sums
		return nil
	}
	return p.finding.Played.merge(sums)
}

// played has the partial sums of some paths.
type played struct {
	Tallies []tally                // by strategy
	Cost    aggregate.Exponentials // of the integral of G, under a factor
}

// The columns of tally.Wealth. All are in units of the scale's spread.
const (
	compensatedColumn = iota // the deviation, plus the scale's offset times the surprise
	surpriseColumn
	deviationColumn // of the wealth from the scale's centre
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

func (r playRunner) run(ctx context.Context, shard int) (*played, error) {
	run, err := prepare(ctx, r.scenario)
	if err != nil {
		return nil, err
	}
	if len(r.scales) != len(run.strategies) {
		return nil, aggregate.ErrMismatch
	}
	p := &played{Tallies: make([]tally, len(run.strategies))}
	scratch := newColumns()
	for i, st := range run.strategies {
		p.Tallies[i] = tally{Losses: aggregate.NewHistogram(r.scales[i].Losses), Layers: make([]layerTally, len(st.Layers))}
	}
	aversion := r.aversion()
	grownCapital := r.Portfolio.Capital * r.growth()
	return p, run.simulation.Play(ctx, r.paths(playStream, r.span, shard), func(block *play.Outcomes) {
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
				sums.addWealth(scratch, o.Wealth[from:to], o.Surprise[from:to], r.scales[i], aversion, grownCapital)
				for j, layer := range o.Layers {
					sums.Layers[j].add(scratch[0][:to-from], layer.Recovered[from:to], layer.Reinstated[from:to], run.strategies[i].Layers[j].Limit())
				}
			}
		}
	})
}

func (t *tally) addWealth(scratch columns, wealth, surprise []float64, g outcomeScale, aversion, grownCapital float64) {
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
	const rounding = 1e-12 // recoveries that use up a limit may sum to a little less
	atLeast(&l.Exhausted, limit*(1-rounding))
}
