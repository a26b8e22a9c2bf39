package workload

import (
	"context"
	"errors"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/model"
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
			pilot:    &t.findings.pilotFinding,
			span:     &t.orders.Paths,
			order:    &t.orders.playOrder,
			finding:  &t.findings.playFinding,
		}
	},
	runner: func(sc *scenario, o *orders) runner[played] {
		return playRunner{scenario: sc, span: o.Paths, scales: o.Scales, order: o.playOrder}
	},
	merge: (*played).merge,
}

type playPlanner struct {
	*scenario
	target  int64 // the paths to play so far
	span    *span // the paths of the round
	pilot   *pilotFinding
	order   *playOrder
	finding *playFinding
}

type playRunner struct {
	*scenario
	span   span
	scales []outcomeScale
	order  playOrder
}

type playOrder struct {
	Controls [][]int   // by strategy, the covers whose means the transform has found; nil without it
	Share    drawShare // under an uncertainty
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
	if bulk := p.pilot.Pilot.Bulk; bulk != nil {
		seconds = secondsPerBulkPath(bulk, p.strategyCount())
	}
	*p.span = cut(done, p.target, seconds)
	if p.Draws != nil {
		draws := int64(p.Draws.Len())
		p.order.Share = drawShare{done / draws, p.pathsPerDraw(p.target)}
		*p.span = cut(0, draws*p.order.Share.To-done, seconds+setupSeconds/float64(p.order.Share.To-p.order.Share.From))
	}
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
	WorstPaths              worstPaths // nil unless the result names them
	renewalTally
}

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
	t.WorstPaths.merge(next.WorstPaths)
	return errors.Join(
		t.Wealth.Merge(next.Wealth), t.Disutility.Merge(next.Disutility), t.CededLoss.Merge(next.CededLoss),
		t.CededPremium.Merge(next.CededPremium), t.Ruin.Merge(next.Ruin), t.Losses.Merge(next.Losses),
		t.renewalTally.merge(next.renewalTally))
}

// columns is scratch space for a part of a block.
type columns [noiseColumn + 1][]float64

// part is how many paths are tallied at a time, so that their columns stay in the first-level cache.
const part = 1024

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
	renewals := make([]*renewalTallier, len(run.strategies))
	all := make([]int, len(run.strategies))
	for i := range run.strategies {
		p.Tallies[i].Losses = aggregate.NewHistogram(r.scales[i].Losses)
		renewals[i], all[i] = r.newRenewalTallier(run, i, &p.Tallies[i].renewalTally), i
	}
	namesWorst, table := r.namesWorstYears(), model.TabledOf(r.Portfolio.Claims)
	// add takes in a block whose strategies have these places among all, or -1 to be left out.
	add := func(indexes []int, block *play.Outcomes, details []engine.Detail) {
		if block.RunningCost != nil {
			p.Cost.Add(block.RunningCost, block.FactorNoise)
		}
		for place, i := range indexes {
			if i < 0 {
				continue
			}
			o := &block.Strategies[place]
			r.tally(&p.Tallies[i], scratch, o, block.FactorNoise, r.scales[i])
			renewals[i].add(o)
			if namesWorst {
				p.Tallies[i].WorstPaths.addBlock(block.First, o.Wealth, table)
			}
			if details != nil {
				renewals[i].addDetail(o, details[place])
			}
		}
	}
	paths := r.paths(playStream, r.span, shard)
	if r.Draws != nil {
		return p, playDraws(ctx, r.scenario, run, r.scales, r.order.Share, paths, add)
	}
	return p, run.simulation.PlayInDetail(ctx, paths, func(block *play.Outcomes, details []engine.Detail) { add(all, block, details) })
}

func (r playRunner) tally(sums *tally, scratch columns, o *play.Outcome, noise []float64, scale outcomeScale) {
	sums.CededLoss.Add(o.CededLoss)
	sums.CededPremium.Add(o.CededPremium)
	sums.Ruin.Add(o.Ruined)
	aversion, grownCapital := r.aversion(), r.Portfolio.Capital*r.growth()
	for from := 0; from < len(o.Wealth); from += part {
		to := min(from+part, len(o.Wealth))
		if noise != nil {
			scratch[noiseColumn] = noise[from:to]
		}
		sums.addWealth(scratch, o.Wealth[from:to], o.Surprise[from:to], scale, aversion, grownCapital)
	}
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
