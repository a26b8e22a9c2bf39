package workload

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/messages/result"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// A task is one scenario on its way through the stages.
type task struct {
	job.Scenario
	index    int
	charts   bool // its result has the surface, curves and paths
	base     *baseline
	scenes   *sceneCache
	orders   *orders
	findings *findings
	// companions are the next variants, where they run whole in the same shard.
	companions []*task
}

// orders is what workers need of the earlier rounds, and of the present one.
type orders struct {
	Setup      setup
	Regression *regression.Round
	Search     *search
	Gauges     []gauge // by strategy
	Paths      span
	Trials     []int // strategies whose ruin needs a tilt
	Tilted     []tiltedRound
}

// setup is all that the strategies depend on, beside the scenario.
type setup struct {
	Start    *inference.State
	Fit      *regression.Fit
	Best     []float64
	Premiums [][]float64 // of the layers, by the strategy's place under compare
}

// findings is what the coordinator keeps of the rounds so far.
type findings struct {
	Target     int64 // paths to play before the precision is looked at again
	Filter     *inference.Result
	Regression *regression.State
	Optimum    *result.Optimum
	Premiums   map[int][]aggregate.Figure
	Survey     *survey
	Played     *played
	Tilted     []tilted
	Tried      bool // tilts have been tried on rare ruin
	Warnings   []string
}

// The independent streams of paths. Scenarios share each, so their differences are precise.
const (
	playStream uint64 = iota
	pilotStream
	searchStream
	pricingStream
	utilityStream
	trialStream
	ruinStream
	factorStream
)

// mostCharted is the most scenarios for which the variants' results hold what charts need.
const mostCharted = 50

func (w *workload) task(index int, base []byte) (*task, error) {
	scenario, err := w.job.Scenario(index)
	if err != nil {
		return nil, err
	}
	t := &task{
		Scenario: scenario, index: index, charts: index == 0 || w.job.Len() <= mostCharted,
		scenes: w.scenes, orders: new(orders), findings: new(findings),
	}
	if base != nil {
		t.base, err = w.scenes.baseline(base)
	}
	return t, err
}

// next gives the stage that has work to do, or nil where the task has finished.
func (t *task) next(ctx context.Context) (stage, work, error) {
	if t.findings.Target == 0 {
		t.findings.Target = t.firstTarget()
	}
	for {
		for _, s := range stages() {
			if todo, err := s.plan(ctx, t); err != nil || todo.shards > 0 {
				return s, todo, err
			}
		}
		if !t.raiseTarget() {
			return nil, work{}, nil
		}
	}
}

// portfolio is the scenario's, starting from what the history says.
func (t *task) portfolio() portfolio.Portfolio {
	p := t.Portfolio
	if start := t.orders.Setup.Start; start != nil {
		p.Claims = start.Apply(p.Claims)
	}
	return p
}

func (t *task) problem() solver.Problem {
	return solver.Problem{Portfolio: t.portfolio(), Objective: *t.Objective}
}

// optimises reports whether there is an objective, and something to choose.
func (t *task) optimises() bool {
	return t.Objective != nil && (t.Portfolio.Market != nil || t.Portfolio.ControlNames() != nil)
}

func (t *task) regresses() bool {
	return t.optimises() && (t.Simulation.Regression || solver.NeedsRegression(t.problem()))
}

// aversion is the risk aversion of exponential utility, or 0 under any other objective.
func (t *task) aversion() float64 {
	if t.Objective == nil || t.Objective.Criterion != portfolio.ExponentialUtility {
		return 0
	}
	return t.Objective.RiskAversion
}

func (t *task) growth() float64 { return math.Exp(t.Portfolio.Interest * t.Portfolio.Horizon) }

func (t *task) paths(stream uint64, s span, shard int) play.Paths {
	first := s.First + int64(shard)*s.PerShard
	return play.Paths{Seed: t.Simulation.Seed, Stream: stream, First: first, Count: min(s.PerShard, s.End-first)}
}

// secondsPerPath guesses the cost of playing so many strategies, on one core with vector kernels.
func (t *task) secondsPerPath(strategies int) float64 {
	p := t.portfolio()
	events, err := p.ExpectedClaims()
	if err != nil {
		events = 1 // the simulation will name the mistake
	}
	each := float64(strategies)
	cost := p.Claims.Dynamics().Cost(model.Load{Strategies: each, Steps: t.Simulation.Steps, ByRegression: t.regresses()})
	perEvent, steps := cost.PerEvent, cost.Steps
	if p.Market != nil {
		perEvent, steps = perEvent+3*each, 2*steps
	}
	return 1e-9 * (10 + 8*each + events*perEvent + steps*(1.5+0.7*each))
}

func (t *task) strategyCount() int { return len(t.Compare) + 2 }

// wholeSeconds guesses how long a variant takes to run whole, or gives 0 where that is too long.
func (t *task) wholeSeconds() float64 {
	const setup, slowSetup = 0.001, 0.2
	seconds := setup + float64(t.Simulation.Paths)*t.secondsPerPath(t.strategyCount()) + t.filterSeconds()
	if seconds > 0.5 || t.regresses() {
		return 0
	}
	if t.Portfolio.Claims.Dynamics().Traits().Stepped || t.Simulation.RareEvents {
		seconds += slowSetup
	}
	return seconds
}

// sharesFilter reports whether a variant changes nothing that the base's filter saw.
func (t *task) sharesFilter() bool {
	return t.base != nil && t.base.Filter != nil && !slices.ContainsFunc(t.Set, func(s result.Setting) bool {
		top, _, _ := strings.Cut(s.Path, ".")
		return slices.Contains([]string{"claims", "history", "horizon", "simulation"}, top)
	})
}
