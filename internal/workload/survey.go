package workload

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/messages/result"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// surveyStage solves what needs no sampling, and plays a few paths to scale the histograms.
var surveyStage = stageOf[survey]{
	name: "survey",
	planned: func(_ context.Context, t *task) (work, error) {
		if t.findings.Survey != nil {
			return work{}, nil
		}
		return work{"solving", 1, float64(t.pilotPaths()) * t.secondsPerPath(t.strategyCount()), t.shareBeforePlay()}, nil
	},
	shard: func(ctx context.Context, t *task, _ int) (*survey, error) { return t.survey(ctx) },
	finished: func(_ context.Context, t *task, s *survey) error {
		t.findings.Survey = s
		t.orders.Gauges = s.Gauges
		if s.Optimum != nil {
			t.findings.Optimum, s.Optimum = s.Optimum, nil
		}
		t.findings.Warnings = slices.Concat(t.findings.Warnings, s.Warnings, t.seasonWarnings())
		return nil
	},
}

type survey struct {
	Optimum    *result.Optimum
	Strategies []outline
	Gauges     []gauge
	TableError float64
	Sampled    bool // the optimum's value is the mean over the factor's paths
	Warnings   []string
}

// An outline is what is known of a strategy before it is played.
type outline struct {
	Name     string
	Control  map[string]result.Number
	Tails    play.Tails
	Unseen   play.Unseen // in the first paths to be played
	Infinite bool        // its exponential disutility is
	Layers   []portfolio.Layer
	Wealth   []result.WealthPath
}

// A gauge brings one strategy's outcomes to a size at which sums of their powers are accurate.
type gauge struct {
	Centre, Spread float64 // of the wealth
	Losses         aggregate.Scale
	Offset         float64 // see sim.Tails
}

func (t *task) pilotPaths() int64 {
	affordable := int64(0.5 / t.secondsPerPath(t.strategyCount()))
	return max(min(t.Simulation.Paths/32, 4096, affordable), min(t.Simulation.Paths, 256, max(affordable, 16)))
}

func (t *task) survey(ctx context.Context) (*survey, error) {
	sc, err := t.scene(ctx)
	if err != nil {
		return nil, err
	}
	s := &survey{TableError: sc.simulation.TableError(), Sampled: sc.options.RunningCost != nil}
	if sc.solution != nil {
		s.Optimum, err = t.optimum(ctx, sc.solution)
		if err != nil {
			return nil, err
		}
		s.Warnings = sc.solution.Warnings
	}
	wealth := make([][]float64, len(sc.strategies))
	err = sc.simulation.Play(ctx, play.Paths{Seed: t.Simulation.Seed, Stream: pilotStream, Count: t.pilotPaths()}, func(block *play.Outcomes) {
		for i, o := range block.Strategies {
			wealth[i] = append(wealth[i], o.Wealth...)
		}
	})
	if err != nil {
		return nil, err
	}
	traces, err := t.traces(ctx, sc.simulation)
	if err != nil {
		return nil, err
	}
	for i := range sc.strategies {
		o, err := t.outline(ctx, sc, i, traces)
		if err != nil {
			return nil, err
		}
		s.Strategies, s.Gauges = append(s.Strategies, o), append(s.Gauges, t.gauge(wealth[i], o.Tails))
	}
	return s, nil
}

func (t *task) traces(ctx context.Context, simulation *engine.Simulation) ([]play.Trace, error) {
	const paths, moments = 5, 80
	var traces []play.Trace
	// A lone path is as slow as a whole vector of them, and more.
	for path := int64(0); t.charts && path < min(paths, t.Simulation.Paths) && t.secondsPerPath(1) < 0.002; path++ {
		trace, err := simulation.Trace(ctx, play.Paths{Seed: t.Simulation.Seed, Stream: playStream, First: path}, moments)
		if err != nil {
			return nil, err
		}
		traces = append(traces, trace)
	}
	return traces, nil
}

func (t *task) outline(ctx context.Context, sc *scene, index int, traces []play.Trace) (outline, error) {
	st := sc.strategies[index]
	o := outline{Name: st.Name, Layers: st.Layers}
	var err error
	o.Tails, err = sc.simulation.Tails(index, t.aversion())
	if err != nil {
		return o, err
	}
	o.Unseen, err = sc.simulation.Unseen(index, float64(t.firstTarget()))
	if err != nil {
		return o, err
	}
	o.Infinite = t.aversion() >= o.Tails.Aversion || o.Tails.Explosive
	if state, known := t.startState(traces); st.Policy == nil {
		o.Control = t.named(nil, st.Investment)
	} else if known || !st.Policy.UsesState {
		controls, err := st.Policy.Controls(0, state)
		if err != nil {
			return o, err
		}
		o.Control = t.named(controls, st.Investment)
	}
	for path, trace := range traces {
		shown := result.WealthPath{Times: trace.Times, Wealth: trace.Wealth[index]}
		if path == 0 && st.Policy != nil && st.Policy.UsesState {
			shown.Control, err = t.controlsAlong(st.Policy, trace)
			if err != nil {
				return o, err
			}
		}
		o.Wealth = append(o.Wealth, shown)
	}
	return o, ctx.Err()
}

// startState is what the insurer sees at the start, where that is the same on every path.
func (t *task) startState(traces []play.Trace) (portfolio.State, bool) {
	dynamics := t.portfolio().Claims.Dynamics()
	if start, ok := dynamics.(engine.KnownStart); ok && !dynamics.Traits().Hidden {
		return start.StartState()
	}
	if traces == nil {
		return portfolio.State{}, false
	}
	return traces[0].States[0], true
}

func (t *task) controlsAlong(policy *portfolio.Policy, trace play.Trace) (map[string][]result.Number, error) {
	along := map[string][]result.Number{}
	for moment, at := range trace.Times {
		controls, err := policy.Controls(at, trace.States[moment])
		if err != nil {
			return nil, err
		}
		for name, value := range t.named(controls, nil) {
			along[name] = append(along[name], value)
		}
	}
	return along, nil
}

// named gives controls their names. The investment, where there is one, is taken at the start.
func (t *task) named(controls []float64, investment func(float64) float64) map[string]result.Number {
	named := map[string]result.Number{}
	for i, name := range t.Portfolio.ControlNames()[:len(controls)] {
		named[name] = result.Number(controls[i])
	}
	if investment != nil {
		named["investment"] = result.Number(investment(0))
	}
	return named
}

// gauge scales a strategy from the pilot's wealth. The histogram's bins are finest from a little
// below the lowest level's VaR, and narrower for more paths, as the standard error is.
func (t *task) gauge(wealth []float64, tails play.Tails) gauge {
	slices.Sort(wealth)
	worst := func(share float64) float64 { return wealth[int(share*float64(len(wealth)-1))] }
	size := math.Abs(worst(0.5)) + math.Abs(t.Portfolio.Capital)
	g := gauge{Centre: worst(0.5)}
	for _, spread := range []float64{worst(0.85) - worst(0.15), worst(1) - worst(0), size / 16, 1} {
		g.Spread = spread / 2
		if g.Spread > 1e-12*size {
			break
		}
	}
	if tails.Surprise > 1 {
		g.Offset = tails.Offset
	}
	beyond := 1 - slices.Min(append([]float64{0.99}, t.Simulation.Levels...))
	pilot := float64(len(wealth))
	beyond = min(beyond+5*math.Sqrt(beyond/pilot)+3/pilot, 1) // the pilot's own error is allowed for
	bins := math.Exp2(math.Round(math.Log2(float64(t.Simulation.Paths)) / 2))
	g.Losses = aggregate.Scale{Centre: t.Portfolio.Capital*t.growth() - worst(beyond), Width: g.Spread, Bins: int(min(max(bins, 64), 2048))}
	return g
}
