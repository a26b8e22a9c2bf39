package workload

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/messages/result"
)

// boundStage walks each new guess at ψ. That gives the value of its strategy, and a bound that no strategy beats.
var boundStage = &stageOf[regression.Walks]{
	name: "bound",
	planner: func(t *task) planner[regression.Walks] {
		return boundPlanner{
			scenario: t.scenario(),
			order:    &t.orders.regressionOrder,
			span:     &t.orders.Paths,
			finding:  &t.findings.regressionFinding,
		}
	},
	runner: func(sc *scenario, o *orders) runner[regression.Walks] {
		return boundRunner{scenario: sc, fit: o.Bounded, span: o.Paths}
	},
	merge: func(into, next *regression.Walks) error { return into.Merge(*next) },
}

type boundPlanner struct {
	*scenario
	order   *regressionOrder
	span    *span // the paths of the round
	finding *regressionFinding
}

type boundRunner struct {
	*scenario
	fit  *regression.Fit
	span span
}

const (
	// The first walks of a guess take about this long on one core. They all but agree where it is exact.
	firstWalkSeconds = 0.3
	// Further walks take at most this long for each path that the job plays.
	walkSecondsPerPath = 1e-4
	// And never longer than this, which leaves an error far below the model's own.
	mostWalkSeconds = 60
	// Fewer walks would not show their own spread, and more first ones gain nothing.
	fewestWalks, mostFirstWalks = 64, 1024
	// A job that plays few paths wants a quick answer, so it has at most one first walk for so many.
	pathsPerFirstWalk = 64
	// walkSpread is the error sought in ψ, times the root of the job's paths. Plain paths leave about
	// as much where they are even.
	walkSpread = 0.1
)

// walksWanted is how many walks to make in all, given the sums of those so far.
func (sc *scenario) walksWanted(solver *regression.Solver, sums *aggregate.Exponentials) int64 {
	paths := float64(sc.Simulation.Paths)
	wanted := max(min(firstWalkSeconds/solver.WalkSeconds(), paths/pathsPerFirstWalk, mostFirstWalks), fewestWalks)
	if done := sums.Scaled.Count; done > 0 {
		needed := done * paths * math.Pow(sums.LogMean(false).StdError/walkSpread, 2)
		if !trusted(done, 2*unevenness(sums)) {
			needed = paths
		}
		wanted = min(needed, paths, min(walkSecondsPerPath*paths, mostWalkSeconds)/solver.WalkSeconds())
		if wanted < 2*done { // not worth another round
			return int64(done)
		}
	}
	return int64(math.Ceil(wanted/aggregate.Batches)) * aggregate.Batches
}

func (p boundPlanner) plan(context.Context) (schedule.Work, error) {
	guess := p.finding.latest()
	if guess == nil || guess.Walks.Lost {
		return schedule.Work{}, nil
	}
	solver, err := regressionSolver(p.scenario)
	if err != nil {
		return schedule.Work{}, err
	}
	done := int64(guess.Walks.Dual.Count)
	wanted := p.walksWanted(solver, &guess.Walks.Played)
	if wanted <= done {
		return schedule.Work{}, nil
	}
	p.order.Bounded = &guess.Fit
	*p.span = cut(done, wanted, solver.WalkSeconds())
	return p.span.work("bounding the optimum", solver.WalkSeconds(), 0), nil
}

func (r boundRunner) run(ctx context.Context, shard int) (*regression.Walks, error) {
	solver, err := regressionSolver(r.scenario)
	if err != nil {
		return nil, err
	}
	walks, err := solver.Walk(ctx, *r.fit, regression.Rule{}, r.paths(boundStream, r.span, shard), true)
	return &walks, err
}

func (p boundPlanner) finish(_ context.Context, walks *regression.Walks) error {
	p.order.Bounded = nil
	return p.finding.latest().Walks.Merge(*walks)
}

// bounds reports whether the scenario's optimum is to have an upper bound.
func (sc *scenario) bounds() bool {
	return sc.regresses() || sc.Simulation.UpperBound && sc.optimises() && sc.aversion() > 0
}

func (sc *scenario) hasState() bool {
	_, ok := sc.Portfolio.Claims.Dynamics().(regression.Model)
	return ok
}

// When the gap between the optimum and its bound is small.
const (
	gapShareOfWorth  = 0.02 // of what cover is worth
	gapShareOfClaims = 1e-3 // of the claims and the price of cover, where cover is worth little
	// gapShareOfSpread is of the spread of wealth, for a job that cedes nothing.
	gapShareOfSpread = 2e-3
	// gapShareOfPrice is of the price of cover, where no cover is infinitely worse.
	gapShareOfPrice = 5e-3
	// clearErrors is how many standard errors show that a gap is there.
	clearErrors = 3
)

// judgeOptimum gives the optimum its bound, and says where the run's own figures leave it in doubt.
func (r *reading) judgeOptimum(optimum *result.Optimum) {
	if r.aversion() == 0 { // an equilibrium is no optimum, and may be beaten
		return
	}
	if rival, gain := r.betterThan(0, func(s *job.Comparison) bool { return s.Choice != job.Programme }); rival != "" {
		optimum.Doubtful = true
		r.warn("%s is not the best strategy: %s is worth %.3g ± %.2g more", optimalName, rival, gain.Value, gain.StdError)
	}
	if !r.bounds() || optimum.UpperBound.Applies {
		return
	}
	bound := r.findings.Bound
	if bound == nil {
		optimum.UpperBound = result.Some(aggregate.Undefined())
		optimum.Doubtful = optimum.Doubtful || r.regresses()
		r.warn("no upper bound was found, so it is not proved how near the optimal strategy is to the true optimum")
		return
	}
	optimum.UpperBound = result.Some(bound.Estimate)
	gap := bound.Value - r.optimum.Value
	if !r.regresses() || gap-clearErrors*bound.GapError <= r.smallGap() {
		return
	}
	if bound.Loose {
		r.warn("the upper bound is %.3g above the optimum. It is loose for this treaty and price, so it can't prove the strategy any nearer than that", gap)
		return
	}
	optimum.Doubtful = true
	r.warn("the optimum is not solved closely: another strategy may be worth up to %.3g more than %s", gap+2*bound.GapError, optimalName)
}

func (r *reading) smallGap() float64 {
	price := r.findings.Played.Tallies[0].CededPremium.Means[0]
	small := max(gapShareOfClaims*price, gapShareOfSpread*r.scales[0].Spread)
	if bare := find(r.strategies, noneName).CertaintyEquivalent; bare.Defined() {
		return max(small, gapShareOfWorth*(r.optimum.Value-bare.Value))
	}
	return max(small, gapShareOfPrice*price)
}

// betterThan names the strategy that most clearly beats one, among no cover and the compared ones that count.
func (r *reading) betterThan(index int, counts func(*job.Comparison) bool) (name string, gain aggregate.Estimate) {
	own := r.strategies[index].CertaintyEquivalent
	if own == nil || r.findings.Played.paths() < fewestToDisagree {
		return "", gain
	}
	for _, m := range r.strategies {
		at := slices.IndexFunc(r.Compare, func(c job.Comparison) bool { return c.Name == m.Name })
		if m.Name != noneName && (at < 0 || !counts(&r.Compare[at])) {
			continue
		}
		ahead := m.CertaintyEquivalent.Minus(*own)
		if ahead.Value > disagreeingErrors*ahead.StdError+regressionTolerance*r.scales[index].Spread && ahead.Value > gain.Value {
			name, gain = m.Name, ahead
		}
	}
	return name, gain
}

// judgeBest says where a strategy that was to be the best fixed contract may not be.
func (r *reading) judgeBest(index int) (doubtful bool) {
	name := r.strategies[index].Name
	at := slices.IndexFunc(r.Compare, func(c job.Comparison) bool { return c.Name == name })
	if at < 0 || r.Compare[at].Choice != job.Best {
		return false
	}
	fixed := func(c *job.Comparison) bool {
		return c.Choice == job.Fixed && c.Investment == nil && !slices.ContainsFunc(c.Controls, varies)
	}
	rival, gain := r.betterThan(index, fixed)
	if rival != "" {
		r.warn("%s is not the best fixed contract: %s is worth %.3g ± %.2g more", name, rival, gain.Value, gain.StdError)
	}
	return rival != "" || r.setup.BestIsRough
}

func varies(f formula.Formula) bool {
	_, constant := f.Constant()
	return !constant
}

// statelessBound is the bound where the insurer has no state to follow. ψ is then exact, and only
// the slack separates the two.
func statelessBound(sc *scenario, solution *solver.Solution) (aggregate.Estimate, error) {
	const times = 37 // a prime, to stay out of time with a season
	slack := 0.0
	for k := range times {
		lines, controls, err := solution.Moment(sc.Portfolio.Horizon * (float64(k) + 0.5) / times)
		if err != nil {
			return aggregate.Estimate{}, err
		}
		for _, line := range lines {
			if line.Treaty == nil {
				continue
			}
			count := len(line.Treaty.Controls())
			slack += line.Point.Lambda * regression.Slack(line.Step, controls[:count])
			controls = controls[count:]
		}
	}
	return aggregate.Estimate{Value: solution.CertaintyEquivalent + slack*sc.Portfolio.Horizon/times/sc.aversion()}, nil
}
