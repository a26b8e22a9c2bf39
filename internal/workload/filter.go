package workload

import (
	"context"

	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/messages/result"
)

// filterStage learns the state at the start of the horizon from the history.
var filterStage = stageOf[inference.Sums]{
	name: "filter",
	planned: func(_ context.Context, t *task) (work, error) {
		if !t.Filtered || t.findings.Filter != nil {
			return work{}, nil
		}
		if t.sharesFilter() {
			t.startFrom(t.base.Filter)
			return work{}, nil
		}
		islands := t.filter().Islands()
		seconds := t.filterSeconds()
		return work{"filtering the history", islands, seconds / float64(islands), t.shareBeforePlay() * seconds / (seconds + 0.02)}, nil
	},
	shard: func(ctx context.Context, t *task, shard int) (*inference.Sums, error) {
		sums, err := t.filter().Run(ctx, shard)
		return &sums, err
	},
	merged: func(into, next *inference.Sums) error {
		into.Merge(*next)
		return nil
	},
	finished: func(_ context.Context, t *task, sums *inference.Sums) error {
		found, err := t.filter().Result(*sums)
		if err == nil {
			t.startFrom(&found)
		}
		return err
	},
}

func (t *task) filter() inference.Filter {
	h := t.History
	return inference.Filter{
		Claims:    t.Portfolio.Claims,
		History:   inference.History{Years: h.Years, Times: h.Times, Amounts: h.Amounts, Rows: h.Rows},
		Step:      t.Portfolio.Horizon / float64(t.Simulation.Steps),
		Particles: t.Simulation.Particles,
		Seed:      t.Simulation.Seed,
	}
}

func (t *task) filterSeconds() float64 {
	if !t.Filtered || t.sharesFilter() {
		return 0
	}
	f := t.filter()
	moves := float64(len(f.History.Times))
	if f.Claims.Dynamics().Traits().Stepped {
		moves += f.History.Years / f.Step
	}
	if f.Islands() == 1 {
		return 1e-6 * moves
	}
	return 1.5e-9 * moves * float64(f.Particles)
}

func (t *task) startFrom(found *inference.Result) {
	t.findings.Filter = found
	t.orders.Setup.Start = &found.State
	t.findings.Warnings = append(t.findings.Warnings, found.Warnings...)
}

func (t *task) describeFilter() *result.Filter {
	found := t.findings.Filter
	if found == nil {
		return nil
	}
	described := &result.Filter{Claims: len(t.History.Times), LogLikelihood: found.LogLikelihood, Intensity: found.Intensity}
	if found.State.Factor != nil {
		described.FactorMean = result.Some(found.FactorMean)
	}
	if named, ok := t.Portfolio.Claims.Dynamics().(inference.NamedStates); ok {
		described.Belief = map[string]float64{}
		for i, name := range named.StateNames() {
			described.Belief[name] = found.State.Belief[i]
		}
	}
	if t.charts {
		described.Track = (*result.Track)(&found.Track)
	}
	return described
}
