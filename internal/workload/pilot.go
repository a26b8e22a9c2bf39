package workload

import (
	"context"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/messages/result"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// pilotStage solves what needs no sampling, and plays a few paths to scale the histograms.
var pilotStage = &stageOf[pilot]{
	name: "survey",
	planner: func(t *task) planner[pilot] {
		return pilotPlanner{
			scenario: t.scenario(),
			order:    &t.orders.pilotOrder,
			finding:  &t.findings.pilotFinding,
			optimum:  &t.findings.optimumFinding,
			warnings: &t.findings.Warnings,
		}
	},
	runner: func(sc *scenario, _ *orders) runner[pilot] {
		return pilotRunner{scenario: sc}
	},
}

type pilotPlanner struct {
	*scenario
	order    *pilotOrder
	finding  *pilotFinding
	optimum  *optimumFinding
	warnings *warnings
}

type pilotRunner struct {
	*scenario
}

// pilotOrder is what the pilot hands to the workers of later stages.
type pilotOrder struct {
	Scales []outcomeScale `msgpack:"Gauges"` // by strategy
}

type pilotFinding struct {
	Pilot *pilot `msgpack:"Survey"` // nil until it has been played
}

func (p pilotPlanner) plan(context.Context) (schedule.Work, error) {
	if p.finding.Pilot != nil {
		return schedule.Work{}, nil
	}
	seconds := float64(pilotPaths(p.scenario)) * p.secondsPerPath(p.strategyCount())
	return schedule.Work{Label: "solving", Shards: 1, Seconds: seconds, Share: p.shareBeforePlay()}, nil
}

func (p pilotPlanner) finish(_ context.Context, found *pilot) error {
	p.finding.Pilot = found
	p.order.Scales = found.Scales
	if found.Optimum != nil {
		p.optimum.Optimum = found.Optimum
		found.Optimum = nil
	}
	p.warnings.add(found.Warnings...)
	p.warnings.add(seasonWarnings(p.scenario)...)
	return nil
}

// A pilot is what is known of a scenario before it is played.
type pilot struct {
	Optimum    *result.Optimum
	Strategies []outline
	Scales     []outcomeScale `msgpack:"Gauges"`
	TableError float64        // relative, of the simulation's tables
	Sampled    bool           // the optimum's value is the mean over the factor's paths
	Bulk       *engine.Bulk   // nil where every claim is drawn
	Warnings   []string
}

// An outline is what is known of a strategy before it is played.
type outline struct {
	Name       string
	Control    map[string]result.Number
	Tails      play.Tails
	Unseen     play.Unseen // in the first paths to be played
	Infinite   bool        // its expected exponential disutility is infinite
	Changing   bool        // its controls change with the time or the state
	OverDraws  bool        // it is played over an uncertainty's draws
	CoverTails []float64   // the tail index of each cover's recovery
	LineTails  []float64   // and of what is kept on each line
	Wealth     []result.WealthPath
}

const (
	pathsPerPilotPath = 32    // keeps the pilot to about 3% of the work
	mostPilotPaths    = 4096  // a scale needs no more
	usualPilotPaths   = 256   // the least for a small job, if it can afford them
	fewestPilotPaths  = 16    // fewer would show no spread
	mostPilotSeconds  = 0.5   // the pilot is one shard, so the whole fleet waits for it
	tracedPaths       = 5     // as many as a chart can show apart
	tracedMoments     = 80    // enough for a smooth line
	slowestTracedPath = 0.002 // seconds; a lone path is as slow as a whole vector of them, and more
)

func pilotPaths(sc *scenario) int64 {
	affordable := int64(mostPilotSeconds / sc.secondsPerPath(sc.strategyCount()))
	return max(min(sc.Simulation.Paths/pathsPerPilotPath, mostPilotPaths, affordable), min(sc.Simulation.Paths, usualPilotPaths, max(affordable, fewestPilotPaths)))
}

func (r pilotRunner) run(ctx context.Context, _ int) (*pilot, error) {
	run, err := prepare(ctx, r.scenario)
	if err != nil {
		return nil, err
	}
	s := &pilot{TableError: run.simulation.TableError(), Sampled: run.options.RunningCost != nil, Bulk: run.simulation.Bulk()}
	if run.solution != nil {
		s.Optimum, err = solvedOptimum(ctx, r.scenario, run.solution)
		if err != nil {
			return nil, err
		}
		s.Warnings = run.solution.Warnings
	}
	samples := make([]pilotSample, len(run.strategies))
	paths := play.Paths{Seed: r.Simulation.Seed, Stream: pilotStream, Count: pilotPaths(r.scenario)}
	err = run.simulation.PlayInDetail(ctx, paths, func(block *play.Outcomes, details []engine.Detail) {
		for i, o := range block.Strategies {
			samples[i].wealth = append(samples[i].wealth, o.Wealth...)
			samples[i].premium += vec.Sum(o.CededPremium) / float64(paths.Count)
			if details != nil {
				samples[i].largest = append(samples[i].largest, details[i].Largest...)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	traces, err := r.traces(ctx, run.simulation)
	if err != nil {
		return nil, err
	}
	for i := range run.strategies {
		o, err := r.outline(ctx, run, i, traces)
		if err != nil {
			return nil, err
		}
		s.Strategies = append(s.Strategies, o)
		s.Scales = append(s.Scales, scaleOutcomes(r.scenario, samples[i], o.Tails))
	}
	return s, nil
}

func (r pilotRunner) traces(ctx context.Context, simulation *engine.Simulation) ([]play.Trace, error) {
	var traces []play.Trace
	for path := int64(0); r.charts && path < min(tracedPaths, r.Simulation.Paths) && r.secondsPerPath(1) < slowestTracedPath; path++ {
		trace, err := simulation.Trace(ctx, play.Paths{Seed: r.Simulation.Seed, Stream: playStream, First: path}, tracedMoments)
		if err != nil {
			return nil, err
		}
		traces = append(traces, trace)
	}
	return traces, nil
}

func (r pilotRunner) outline(ctx context.Context, run *preparedRun, index int, traces []play.Trace) (outline, error) {
	st := run.strategies[index]
	o := outline{Name: st.Name, Changing: changes(st), OverDraws: r.overDraws(run, index)}
	var err error
	o.Tails, err = run.simulation.Tails(index, r.aversion())
	if err != nil {
		return o, err
	}
	o.CoverTails, err = coverTails(r.scenario, run.renewal.Programmes[index])
	if err != nil {
		return o, err
	}
	o.LineTails, err = run.simulation.LineTails(index)
	if err != nil {
		return o, err
	}
	o.Unseen, err = run.simulation.Unseen(index, float64(firstTarget(r.scenario)))
	if err != nil {
		return o, err
	}
	o.Infinite = r.aversion() >= o.Tails.Aversion || o.Tails.Explosive
	state, known := r.startState(traces)
	if st.Policy == nil {
		o.Control = r.named(nil, st.Investment)
	} else if known || !st.Policy.UsesState {
		controls, err := st.Policy.Controls(0, state)
		if err != nil {
			return o, err
		}
		o.Control = r.named(controls, st.Investment)
	}
	for path, trace := range traces {
		shown := result.WealthPath{Times: trace.Times, Wealth: trace.Wealth[index]}
		if path == 0 && st.Policy != nil && st.Policy.UsesState {
			shown.Control, err = r.controlsAlong(st.Policy, trace)
			if err != nil {
				return o, err
			}
		}
		o.Wealth = append(o.Wealth, shown)
	}
	return o, ctx.Err()
}

// startState is what the insurer sees at the start, where that is the same on every path.
func (r pilotRunner) startState(traces []play.Trace) (portfolio.State, bool) {
	dynamics := r.portfolio().Claims.Dynamics()
	if start, ok := dynamics.(engine.KnownStart); ok && !dynamics.Traits().Hidden {
		return start.StartState()
	}
	if traces == nil {
		return portfolio.State{}, false
	}
	return traces[0].States[0], true
}

func (r pilotRunner) controlsAlong(policy *portfolio.Policy, trace play.Trace) (map[string][]result.Number, error) {
	along := map[string][]result.Number{}
	for moment, at := range trace.Times {
		controls, err := policy.Controls(at, trace.States[moment])
		if err != nil {
			return nil, err
		}
		for name, value := range r.named(controls, nil) {
			along[name] = append(along[name], value)
		}
	}
	return along, nil
}
