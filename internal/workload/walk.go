package workload

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
)

// walkStage estimates the certainty equivalents that a few paths carry, where money follows a belief. A
// tilt of the true state can't foresee how the claims will move that belief, so the belief itself is
// walked, under the strategy's own ψ.
var walkStage = &stageOf[[]walked]{
	name: "walk",
	planner: func(t *task) planner[[]walked] {
		return walkPlanner{
			scenario: t.scenario(),
			pilot:    t.findings.Pilot,
			played:   t.findings.Played,
			order:    &t.orders.tiltOrder,
			finding:  &t.findings.tiltFinding,
		}
	},
	runner: func(sc *scenario, o *orders) runner[[]walked] {
		return walkRunner{scenario: sc, rounds: o.Walked}
	},
	merge: func(into, next *[]walked) error { return mergeEach(*into, *next, (*walked).merge) },
}

type walkPlanner struct {
	*scenario
	pilot   *pilot  // only read
	played  *played // only read
	order   *tiltOrder
	finding *tiltFinding
}

type walkRunner struct {
	*scenario
	rounds []walkRound
}

// walked is one strategy's walks so far.
type walked struct {
	Strategy int
	Walks    regression.Walks
	Error    float64 // in ψ, from the grid that carries a factor
	Market   float64 // the investment's part of ψ
	Narrowed bool    // the end of the factor's range is left out
}

// walkRound is one strategy's part of a round. Its shards follow those of the part before.
type walkRound struct {
	Strategy int
	Paths    span
}

func (w *walked) merge(next walked) error {
	if next.Walks.Dual.Count > 0 {
		w.Error, w.Market, w.Narrowed = next.Error, next.Market, next.Narrowed
	}
	return w.Walks.Merge(next.Walks)
}

// trusted reports whether the walks are even enough to give an honest error. w may be nil.
func (w *walked) trusted() bool {
	return w != nil && !w.Walks.Lost && trusted(w.Walks.Played.Scaled.Count, unevenness(&w.Walks.Played))
}

func (f *tiltFinding) walkedFor(strategy int) *walked {
	index := slices.IndexFunc(f.Walked, func(w walked) bool { return w.Strategy == strategy })
	if index < 0 {
		return nil
	}
	return &f.Walked[index]
}

// compared gives the job's entry for a strategy, or nil for the optimal one and for none.
func (sc *scenario) compared(strategy int) *job.Comparison {
	index := strategy - 1
	if sc.optimises() {
		index--
	}
	if index < 0 {
		return nil
	}
	return &sc.Compare[index]
}

// followsBelief reports whether a strategy's wealth depends on the belief, and on no totals beside it.
func (sc *scenario) followsBelief(strategy int) bool {
	c := sc.compared(strategy)
	if !sc.hasBeliefs() || c != nil && c.Choice == job.Programme {
		return false
	}
	covered := sc.Portfolio.ControlNames() != nil && (c != nil || strategy == 0 && sc.optimises())
	return covered || pricing.EarnsByIntensity(sc.Portfolio.Lines[0].Premium)
}

func (p walkPlanner) plan(context.Context) (schedule.Work, error) {
	todo := schedule.Work{Label: "playing the beliefs that matter most"}
	p.order.Walked = nil
	for i, o := range p.pilot.Strategies {
		if !p.followsBelief(i) || o.Infinite || o.OverDraws || !(utilityUnevenness(&p.played.Tallies[i], &o) > mostUnevenness) {
			continue
		}
		solver, err := regressionSolver(p.scenario)
		if err != nil {
			return schedule.Work{}, err
		}
		if p.finding.walkedFor(i) == nil {
			p.finding.Walked = append(p.finding.Walked, walked{Strategy: i})
		}
		walks := &p.finding.walkedFor(i).Walks
		done := int64(walks.Played.Scaled.Count)
		if wanted := p.walksWanted(solver, &walks.Played); done < wanted && !walks.Lost {
			paths := cut(done, wanted, solver.WalkSeconds())
			p.order.Walked = append(p.order.Walked, walkRound{i, paths})
			todo.Shards += paths.shards()
			todo.Seconds = max(todo.Seconds, latticeSeconds, float64(paths.PerShard)*solver.WalkSeconds())
		}
	}
	return todo, nil
}

func (r walkRunner) run(ctx context.Context, shard int) (*[]walked, error) {
	parts := make([]walked, len(r.rounds))
	for i, round := range r.rounds {
		if shard >= round.Paths.shards() {
			shard -= round.Paths.shards()
			continue
		}
		var err error
		parts[i], err = r.walk(ctx, round, shard)
		if untiltable(ctx, err) {
			parts[i] = walked{Walks: regression.Walks{Lost: true}}
			return &parts, nil
		}
		return &parts, err
	}
	return nil, aggregate.ErrMismatch
}

func (r walkRunner) walk(ctx context.Context, round walkRound, shard int) (walked, error) {
	solver, err := regressionSolver(r.scenario)
	if err != nil {
		return walked{}, err
	}
	run, err := prepare(ctx, r.scenario)
	if err != nil {
		return walked{}, err
	}
	strategy := run.strategies[round.Strategy]
	rule, fit := regression.Rule{Policy: strategy.Policy}, (*regression.Fit)(nil)
	switch c := r.compared(round.Strategy); {
	case strategy.Policy == nil:
		rule = solver.Uncovered()
	case c == nil:
		rule, fit = regression.Rule{}, r.setup.Fit
	case c.Choice == job.Myopic:
		rule = regression.Rule{Myopic: true}
	}
	if fit == nil {
		fit, err = r.cache.fits.get(fmt.Sprint(round.Strategy, " ", r.key()), func() (*regression.Fit, error) {
			fit, err := solver.Guide(ctx, rule)
			if errors.Is(err, regression.ErrNoLattice) && r.setup.Fit != nil {
				return r.setup.Fit, nil // any guess serves, if less well
			}
			return &fit, err
		})
		if err != nil {
			return walked{}, err
		}
	}
	walks, err := solver.Walk(ctx, *fit, rule, r.paths(walkStream, round.Paths, shard), false)
	return walked{Walks: walks, Error: fit.Grid.Error, Market: marketCost(r.scenario, strategy.Investment), Narrowed: fit.Narrowed()}, err
}

// marketCost is what holding some money in the market adds to ψ.
func marketCost(sc *scenario, held func(t float64) float64) float64 {
	const cells = 4096 // each taken at its middle
	market := sc.Portfolio.Market
	if market == nil || held == nil {
		return 0
	}
	problem, cost := sc.problem(), 0.0
	for k := range cells {
		t := problem.Horizon * (float64(k) + 0.5) / cells
		exposure := problem.AversionAt(t) * held(t)
		cost += exposure * (exposure*market.Volatility*market.Volatility/2 - (market.Drift - problem.Interest))
	}
	return cost * problem.Horizon / cells
}

func (p walkPlanner) finish(_ context.Context, parts *[]walked) error {
	if len(*parts) != len(p.order.Walked) {
		return aggregate.ErrMismatch
	}
	var err error
	for i, round := range p.order.Walked {
		err = errors.Join(err, p.finding.walkedFor(round.Strategy).merge((*parts)[i]))
	}
	p.order.Walked = nil
	return err
}
