package workload

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/messages/result"
)

// regressionSeconds is a rough guess at a whole regression, for showing progress.
const regressionSeconds = 3

// regressionLeftPerRound shows progress over an unknown number of rounds: each leaves this much of the rest.
const regressionLeftPerRound = 0.9

// regressionStage runs the regression solver's rounds.
var regressionStage = &stageOf[regression.Sums]{
	name: "regression",
	planner: func(t *task) planner[regression.Sums] {
		return regressionPlanner{
			scenario:  t.scenario(),
			order:     &t.orders.regressionOrder,
			finding:   &t.findings.regressionFinding,
			optimum:   &t.findings.optimumFinding,
			nextSetup: &t.orders.Setup,
			warnings:  &t.findings.Warnings,
		}
	},
	runner: func(sc *scenario, o *orders) runner[regression.Sums] {
		return regressionRunner{scenario: sc, round: o.Regression}
	},
	merge: func(into, next *regression.Sums) error { return into.Add(*next) },
}

type regressionPlanner struct {
	*scenario
	order     *regressionOrder
	finding   *regressionFinding
	optimum   *optimumFinding
	nextSetup *setup // the stage gives its Fit
	warnings  *warnings
}

type regressionRunner struct {
	*scenario
	round *regression.Round
}

type regressionOrder struct {
	Regression *regression.Round // nil outside the regression's rounds
}

type regressionFinding struct {
	Regression *regression.State // nil outside the regression's rounds
}

func (p regressionPlanner) plan(ctx context.Context) (schedule.Work, error) {
	if !p.regresses() || p.setup.Fit != nil {
		return schedule.Work{}, nil
	}
	solver, err := regressionSolver(p.scenario)
	if err != nil {
		return schedule.Work{}, err
	}
	if p.finding.Regression == nil {
		state, err := solver.Start(ctx)
		if err != nil {
			return schedule.Work{}, err
		}
		p.finding.Regression = &state
	}
	state := p.finding.Regression
	if state.Done {
		return schedule.Work{}, p.readSolution(ctx)
	}
	p.order.Regression = &state.Round
	share := p.shareBeforePlay() * (1 - math.Pow(regressionLeftPerRound, float64(state.Rounds+1)))
	return schedule.Work{Label: "solving by regression", Shards: state.Round.Shards, Seconds: solver.Seconds(state.Round), Share: share}, nil
}

func (r regressionRunner) run(ctx context.Context, shard int) (*regression.Sums, error) {
	solver, err := regressionSolver(r.scenario)
	if err != nil {
		return nil, err
	}
	sums, err := solver.Run(ctx, *r.round, shard)
	return &sums, err
}

func (p regressionPlanner) finish(ctx context.Context, sums *regression.Sums) error {
	solver, err := regressionSolver(p.scenario)
	if err != nil {
		return err
	}
	*p.finding.Regression, err = solver.Next(ctx, *p.finding.Regression, *sums)
	return err
}

func (p regressionPlanner) readSolution(ctx context.Context) error {
	solver, err := regressionSolver(p.scenario)
	if err != nil {
		return err
	}
	state := p.finding.Regression
	solution, err := solver.Solution(ctx, *state)
	if err != nil {
		return err
	}
	optimum := &result.Optimum{
		Method:              "regression",
		CertaintyEquivalent: aggregate.Estimate{Value: solution.CertaintyEquivalent, StdError: solution.StdError},
		Control:             p.named(solution.Controls, p.investment()),
	}
	if edges := solution.BreakEven; edges != nil {
		optimum.BreakEven = []result.BreakEven{{MostCover: result.Number(edges[0]), NoCover: result.Number(edges[1])}}
	}
	if p.charts {
		optimum.Surface = regressionSurface(p.scenario, solution.Surface)
	}
	p.warnings.add(solution.Warnings...)
	p.nextSetup.Fit = &state.Answer.Fit
	p.order.Regression = nil
	p.finding.Regression = nil
	p.optimum.Optimum = optimum
	return nil
}

func regressionSurface(sc *scenario, s regression.Surface) *result.Surface {
	surface := &solver.Surface{
		Times: s.Times, State: s.State, Start: s.Start, States: s.States, Regimes: s.Regimes,
		Controls: map[string][][]float64{}, CertaintyEquivalent: s.CertaintyEquivalent,
	}
	for i, name := range sc.Portfolio.ControlNames() {
		for _, states := range s.Controls {
			row := make([]float64, len(states))
			for state, controls := range states {
				row[state] = controls[i]
			}
			surface.Controls[name] = append(surface.Controls[name], row)
		}
	}
	if invested := sc.investment(); invested != nil {
		for _, at := range s.Times {
			surface.Controls["investment"] = append(surface.Controls["investment"], slices.Repeat([]float64{invested(at)}, len(s.States)))
		}
	}
	return surfaceOf(surface)
}
