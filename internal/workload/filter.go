package workload

import (
	"context"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/messages/result"
)

// filterStage learns the state at the start of the horizon from the history.
var filterStage = &stageOf[inference.Sums]{
	name: "filter",
	planner: func(t *task) planner[inference.Sums] {
		return filterPlanner{
			scenario:  t.scenario(),
			finding:   &t.findings.filterFinding,
			nextSetup: &t.orders.Setup,
			warnings:  &t.findings.Warnings,
		}
	},
	runner: func(sc *scenario, _ *orders) runner[inference.Sums] {
		return filterRunner{scenario: sc}
	},
	merge: func(into, next *inference.Sums) error {
		into.Merge(*next)
		return nil
	},
	describe: func(t *task, into *result.Scenario) {
		into.Filter = describeFilter(t.scenario(), t.findings.Filter)
		carryFilterError(t.scenario(), t.findings.Filter, into)
	},
}

type filterPlanner struct {
	*scenario
	finding   *filterFinding
	nextSetup *setup // the stage gives its Start
	warnings  *warnings
}

type filterRunner struct {
	*scenario
}

type filterFinding struct {
	Filter *inference.Result // nil until the history has been filtered
}

// Rough costs of moving the filter over one claim or time step.
const (
	exactMoveSeconds    = 1e-6   // for a filter that needs no particles
	particleMoveSeconds = 1.5e-9 // for each particle
)

func (p filterPlanner) plan(context.Context) (schedule.Work, error) {
	if !p.Filtered || p.finding.Filter != nil {
		return schedule.Work{}, nil
	}
	if sharesFilter(p.scenario) {
		p.startFrom(p.base.Filter)
		return schedule.Work{}, nil
	}
	islands := filterOf(p.scenario).Islands()
	seconds := filterSeconds(p.scenario)
	share := p.shareBeforePlay() * seconds / (seconds + pilotSeconds)
	return schedule.Work{Label: "filtering the history", Shards: islands, Seconds: seconds / float64(islands), Share: share}, nil
}

func (r filterRunner) run(ctx context.Context, shard int) (*inference.Sums, error) {
	sums, err := filterOf(r.scenario).Run(ctx, shard)
	return &sums, err
}

func (p filterPlanner) finish(_ context.Context, sums *inference.Sums) error {
	found, err := filterOf(p.scenario).Result(*sums)
	if err != nil {
		return err
	}
	p.startFrom(&found)
	return nil
}

// sharesFilter reports whether a variant can start from the base's filter.
func sharesFilter(sc *scenario) bool {
	return sc.base != nil && sc.base.Filter != nil && keepsHistory(sc)
}

// keepsHistory reports whether a variant changes nothing that the base's filter sees.
func keepsHistory(sc *scenario) bool {
	return !slices.ContainsFunc(sc.Set, func(s result.Setting) bool {
		top, _, _ := strings.Cut(s.Path, ".")
		return slices.Contains([]string{"claims", "history", "horizon", "simulation"}, top)
	})
}

func filterOf(sc *scenario) inference.Filter {
	h := sc.History
	return inference.Filter{
		Claims:    sc.Portfolio.Claims,
		History:   inference.History{Years: h.Years, Times: h.Times, Amounts: h.Amounts, Rows: h.Rows},
		Step:      sc.Portfolio.Horizon / float64(sc.Simulation.Steps),
		Particles: sc.Simulation.Particles,
		Seed:      sc.Simulation.Seed,
	}
}

func filterSeconds(sc *scenario) float64 {
	if !sc.Filtered || sharesFilter(sc) {
		return 0
	}
	f := filterOf(sc)
	moves := float64(len(f.History.Times))
	if f.Claims.Dynamics().Traits().Stepped {
		moves += f.History.Years / f.Step
	}
	if f.Islands() == 1 {
		return exactMoveSeconds * moves
	}
	return particleMoveSeconds * moves * float64(f.Particles)
}

func (p filterPlanner) startFrom(found *inference.Result) {
	p.finding.Filter = found
	p.nextSetup.Start = &found.State
	p.warnings.add(found.Warnings...)
}

func describeFilter(sc *scenario, found *inference.Result) *result.Filter {
	if found == nil {
		return nil
	}
	described := &result.Filter{Claims: len(sc.History.Times), LogLikelihood: found.LogLikelihood, Intensity: found.Intensity}
	if sc.Portfolio.Claims.Dynamics().Traits().Stepped {
		described.FactorMean = result.Some(found.FactorMean)
	}
	if named, ok := sc.Portfolio.Claims.Dynamics().(inference.NamedStates); ok {
		described.Belief = map[string]float64{}
		for i, name := range named.StateNames() {
			described.Belief[name] = found.State.Belief[i]
		}
	}
	if sc.charts {
		described.Track = (*result.Track)(&found.Track)
	}
	return described
}
