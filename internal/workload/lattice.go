package workload

import (
	"context"
	"errors"

	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
)

// latticeSeconds is a rough guess at a solve on a lattice.
const latticeSeconds = 0.5

// latticeStage makes the first guess at ψ under a hidden state. It samples nothing, and takes one shard.
var latticeStage = &stageOf[[]regression.Guess]{
	name: "lattice",
	planner: func(t *task) planner[[]regression.Guess] {
		return latticePlanner{scenario: t.scenario(), finding: &t.findings.regressionFinding}
	},
	runner: func(sc *scenario, _ *orders) runner[[]regression.Guess] { return latticeRunner{sc} },
}

type latticePlanner struct {
	*scenario
	finding *regressionFinding
}

type latticeRunner struct{ *scenario }

// hasBeliefs reports whether the insurer can't see the state, and has an exponential utility of it.
func (sc *scenario) hasBeliefs() bool {
	return sc.aversion() > 0 && sc.Portfolio.Claims.Dynamics().Traits().Hidden
}

func (p latticePlanner) plan(context.Context) (schedule.Work, error) {
	if !p.regresses() || !p.hasBeliefs() || p.Simulation.Regression || p.finding.Tabulated {
		return schedule.Work{}, nil
	}
	share := p.shareBeforePlay() * latticeSeconds / regressionSeconds
	return schedule.Work{Label: "solving on a lattice of beliefs", Shards: 1, Seconds: latticeSeconds, Share: share}, nil
}

// run gives no guess where a lattice can't hold the solution.
func (r latticeRunner) run(ctx context.Context, _ int) (*[]regression.Guess, error) {
	solver, err := regressionSolver(r.scenario)
	if err != nil {
		return nil, err
	}
	guess, err := solver.Tabulate(ctx, regression.Rule{}, r.charts)
	if errors.Is(err, regression.ErrNoLattice) {
		return &[]regression.Guess{}, nil
	}
	return &[]regression.Guess{guess}, err
}

func (p latticePlanner) finish(_ context.Context, guesses *[]regression.Guess) error {
	p.finding.Tabulated = true
	p.finding.Guesses = *guesses
	return nil
}
