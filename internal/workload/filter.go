package workload

import (
	"context"

	"github.com/cedant-sim/cedant/messages/result"
	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/filter"
)

// filterStage learns the state at the start of the horizon from the history.
var filterStage = stageOf[filter.Sums]{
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
	shard: func(ctx context.Context, t *task, shard int) (*filter.Sums, error) {
		sums, err := t.filter().Run(ctx, shard)
		return &sums, err
	},
	merged: func(into, next *filter.Sums) error {
		into.Merge(*next)
		return nil
	},
	finished: func(_ context.Context, t *task, sums *filter.Sums) error {
		found, err := t.filter().Result(*sums)
		if err == nil {
			t.startFrom(&found)
		}
		return err
	},
}

func (t *task) filter() filter.Filter {
	h := t.History
	return filter.Filter{
		Claims:    t.Portfolio.Claims,
		History:   filter.History{Years: h.Years, Times: h.Times, Amounts: h.Amounts, Rows: h.Rows},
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
	if _, stepped := f.Claims.(sim.Factor); stepped {
		moves += f.History.Years / f.Step
	}
	if f.Islands() == 1 {
		return 1e-6 * moves
	}
	return 1.5e-9 * moves * float64(f.Particles)
}

func (t *task) startFrom(found *filter.Result) {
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
	switch claims := t.Portfolio.Claims.(type) {
	case sim.Factor:
		described.FactorMean = result.Some(found.FactorMean)
	case sim.Regimes:
		described.Belief = map[string]float64{}
		for i, regime := range claims.Regimes {
			described.Belief[regime.Name] = found.State.Belief[i]
		}
	}
	if t.charts {
		described.Track = (*result.Track)(&found.Track)
	}
	return described
}
