package workload

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/internal/programme/transform"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/sim/play"
)

// transformStage finds the figures that need no sampling: each cover's, and the loss's where the method or
// a precision asks for them. A shard takes a strategy.
var transformStage = &stageOf[[]exactFigures]{
	name: "transform",
	planner: func(t *task) planner[[]exactFigures] {
		return transformPlanner{scenario: t.scenario(), order: &t.orders.playOrder, finding: &t.findings.transformFinding, warnings: &t.findings.Warnings}
	},
	runner: func(sc *scenario, _ *orders) runner[[]exactFigures] { return transformRunner{sc} },
	merge:  appendAll[exactFigures],
}

type transformPlanner struct {
	*scenario
	order    *playOrder
	finding  *transformFinding
	warnings *warnings
}

type transformRunner struct{ *scenario }

type transformFinding struct {
	Exact []exactFigures // by strategy; nil where there is no transform
}

// exactFigures are one strategy's.
type exactFigures struct {
	Strategy int
	Covers   []*transform.CoverFigures // nil for a cover that has none
	Kept     *transform.KeptFigures    // nil where they aren't wanted, or can't be had
	Income   float64                   // less the premiums paid, grown to the horizon; given with Kept
	Ceded    *aggregate.Estimate       // the loss ceded under a treaty; given with Kept
	Controls []int                     // the covers that serve as control variates
	Warnings []string
}

const (
	transformSeconds = 0.02 // a guess for one shard
	usualGridError   = 1e-5 // relative; finer than any sample that a job plays
	// usableGridError is the relative error within which a figure from the grid is taken without regard to sampling.
	usableGridError = 1e-3
)

// hasTransform reports whether the transform applies, and is either quick or asked for.
func (sc *scenario) hasTransform() bool {
	parts, err := model.PartsOf(sc.Portfolio.Claims)
	asked := sc.Draws == nil && (sc.Simulation.Transform || sc.Simulation.Precision != nil)
	return err == nil && (asked || !slices.ContainsFunc(parts, func(p model.Part) bool { return p.Slow }))
}

func (sc *scenario) gridTolerance() float64 {
	if precision := sc.Simulation.Precision; precision != nil {
		return min(usualGridError, precision.Relative/2)
	}
	return usualGridError
}

// wantsLoss reports whether a strategy's loss is to be found without sampling.
func (sc *scenario) wantsLoss(strategy string) bool {
	precision := sc.Simulation.Precision
	return sc.Simulation.Transform || precision != nil && precision.Strategy == strategy && precision.Figure.Name != board.Ruin
}

// ofGrid is a figure whose error no sample shares.
func ofGrid(e aggregate.Estimate) aggregate.Figure {
	return aggregate.Exact(e.Value).Widened(e.StdError)
}

func isFine(e aggregate.Estimate) bool {
	return e.Defined() && e.StdError <= usableGridError*math.Abs(e.Value)
}

// better takes the grid's figure, unless that is rough and the sample's is less so.
func better(sampled aggregate.Figure, exact aggregate.Estimate) aggregate.Figure {
	if !exact.Defined() || !isFine(exact) && sampled.StdError > 0 && sampled.StdError < exact.StdError {
		return sampled
	}
	return ofGrid(exact)
}

// exactStrategies lists those with something to find. The variants of a large job are spared the covers' figures.
func (sc *scenario) exactStrategies() (indexes []int) {
	names := []string{optimalName, noneName}[2-sc.firstCompared():]
	for i, name := range names {
		if sc.wantsLoss(name) {
			indexes = append(indexes, i)
		}
	}
	for i, c := range sc.Compare {
		if sc.wantsLoss(c.Name) || sc.charts && c.Covers.Template != nil {
			indexes = append(indexes, sc.firstCompared()+i)
		}
	}
	return indexes
}

func (p transformPlanner) plan(context.Context) (schedule.Work, error) {
	if p.finding.Exact != nil || p.Draws != nil {
		return schedule.Work{}, nil
	}
	shards := len(p.exactStrategies())
	if shards == 0 || !p.hasTransform() {
		return schedule.Work{}, nil
	}
	return schedule.Work{Label: "finding figures by transform", Shards: shards, Seconds: transformSeconds, Share: p.shareBeforePlay()}, nil
}

func (p transformPlanner) finish(_ context.Context, found *[]exactFigures) error {
	count := p.firstCompared() + len(p.Compare)
	p.finding.Exact, p.order.Controls = make([]exactFigures, count), make([][]int, count)
	for _, exact := range *found {
		p.finding.Exact[exact.Strategy] = exact
		if p.Simulation.Transform {
			p.warnings.add(exact.Warnings...)
		}
		if compared := exact.Strategy - p.firstCompared(); exact.Covers != nil {
			p.order.Controls[exact.Strategy] = p.controlCovers(p.candidate(compared), exact.Covers)
			p.finding.Exact[exact.Strategy].Controls = p.order.Controls[exact.Strategy]
		}
	}
	return nil
}

// controlCovers lists the covers whose known mean serves as a control variate for the wealth's. With the
// gross claims' surprise they must take all of a large claim out of it, or there are none.
func (p transformPlanner) controlCovers(covers programme.Programme, figures []*transform.CoverFigures) (known []int) {
	for i := range covers {
		f, unlimited := figures[i], covers[i].Share > 0 && covers[i].Terms().Unlimited()
		usable := f != nil && isFine(f.Recovery)
		if unlimited && (!usable || p.Portfolio.Interest != 0) {
			return nil
		}
		if usable {
			known = append(known, i)
		}
	}
	return known
}

func (r transformRunner) run(ctx context.Context, shard int) (*[]exactFigures, error) {
	run, err := prepare(ctx, r.scenario)
	if err != nil {
		return nil, err
	}
	book, err := transform.New(r.portfolio())
	if err != nil {
		return nil, err
	}
	found := exactFigures{Strategy: r.exactStrategies()[shard]}
	name, covers := run.strategies[found.Strategy].Name, run.renewal.Programmes[found.Strategy]
	for i := range covers {
		found.Covers = append(found.Covers, nil)
		if covers[i].Share == 0 {
			continue
		}
		figures, err := book.Cover(ctx, covers, i, r.gridTolerance())
		if err != nil {
			found.Warnings = append(found.Warnings, fmt.Sprintf("%s: the transform doesn't apply to %s, since %v, so its figures are sampled", name, covers[i].Name, err))
			continue
		}
		found.Covers[i] = &figures
	}
	if r.wantsLoss(name) {
		if err := r.findLoss(ctx, run, book, &found); err != nil {
			found.Warnings = append(found.Warnings, fmt.Sprintf("%s: the transform doesn't apply to the loss, since %v, so its figures are sampled", name, err))
		}
	}
	return &[]exactFigures{found}, ctx.Err()
}

func (r transformRunner) findLoss(ctx context.Context, run *preparedRun, book *transform.Book, found *exactFigures) error {
	strategy := run.strategies[found.Strategy]
	switch {
	case changes(strategy):
		return errors.New("its controls change through the horizon")
	case r.Portfolio.Market != nil && strategy.Investment != nil:
		return errors.New("the wealth follows a market too")
	}
	covers, err := run.asCovers(found.Strategy)
	if err != nil {
		return err
	}
	kept, err := book.Kept(ctx, covers, r.Simulation.Levels, r.gridTolerance())
	if err != nil {
		return err
	}
	alone, err := simulationOf(ctx, r.scenario, found.Strategy, false)
	if err != nil {
		return err
	}
	// There is no state for the premiums to follow, so any path tells them.
	err = alone.Years(ctx, play.Paths{Count: 1}, func(block *years.Block) { found.Income = r.growth() * (block.Income[0] - covers.Upfront()) })
	if err != nil {
		return err
	}
	found.Kept = &kept
	if strategy.Policy == nil {
		return nil
	}
	found.Ceded = new(aggregate.Estimate)
	for _, i := range slices.Concat(covers.Levels()...) {
		figures, err := book.Cover(ctx, covers, i, r.gridTolerance())
		if err != nil {
			return err
		}
		found.Ceded.Value += covers[i].Share * figures.Recovery.Value
		found.Ceded.StdError += covers[i].Share * figures.Recovery.StdError
	}
	return nil
}
