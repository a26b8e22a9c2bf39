package workload

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/messages/result"
)

// regressionSeconds is a rough guess at a whole regression, for showing progress.
const regressionSeconds = 3

// regressionStage runs the regression solver's rounds.
var regressionStage = stageOf[regression.Sums]{
	name: "regression",
	planned: func(ctx context.Context, t *task) (work, error) {
		if !t.regresses() || t.orders.Setup.Fit != nil {
			return work{}, nil
		}
		solver, err := t.solver()
		if err != nil {
			return work{}, err
		}
		if t.findings.Regression == nil {
			state, err := solver.Start(ctx)
			t.findings.Regression = &state
			if err != nil {
				return work{}, err
			}
		}
		state := t.findings.Regression
		if state.Done {
			return work{}, t.readRegression(ctx)
		}
		t.orders.Regression = &state.Round
		share := t.shareBeforePlay() * (1 - math.Pow(0.9, float64(state.Rounds+1)))
		return work{"solving by regression", state.Round.Shards, solver.Seconds(state.Round), share}, nil
	},
	shard: func(ctx context.Context, t *task, shard int) (*regression.Sums, error) {
		solver, err := t.solver()
		if err != nil {
			return nil, err
		}
		sums, err := solver.Run(ctx, *t.orders.Regression, shard)
		return &sums, err
	},
	merged: func(into, next *regression.Sums) error { return into.Add(*next) },
	finished: func(ctx context.Context, t *task, sums *regression.Sums) error {
		solver, err := t.solver()
		if err == nil {
			*t.findings.Regression, err = solver.Next(ctx, *t.findings.Regression, *sums)
		}
		return err
	},
}

func (t *task) readRegression(ctx context.Context) error {
	solver, err := t.solver()
	if err != nil {
		return err
	}
	state := t.findings.Regression
	solution, err := solver.Solution(ctx, *state)
	if err != nil {
		return err
	}
	optimum := &result.Optimum{
		Method:              "regression",
		CertaintyEquivalent: aggregate.Estimate{Value: solution.CertaintyEquivalent, StdError: solution.StdError},
		Control:             t.named(solution.Controls, t.investment()),
	}
	if edges := solution.BreakEven; edges != nil {
		optimum.BreakEven = []result.BreakEven{{MostCover: result.Number(edges[0]), NoCover: result.Number(edges[1])}}
	}
	if t.charts {
		optimum.Surface = t.regressionSurface(solution.Surface)
	}
	t.findings.Warnings = append(t.findings.Warnings, solution.Warnings...)
	t.orders.Setup.Fit = &state.Answer.Fit
	t.orders.Regression = nil
	t.findings.Regression = nil
	t.findings.Optimum = optimum
	return nil
}

func (t *task) regressionSurface(s regression.Surface) *result.Surface {
	surface := &solver.Surface{
		Times: s.Times, State: s.State, Start: s.Start, States: s.States, Regimes: s.Regimes,
		Controls: map[string][][]float64{}, CertaintyEquivalent: s.CertaintyEquivalent,
	}
	for i, name := range t.Portfolio.ControlNames() {
		for _, states := range s.Controls {
			row := make([]float64, len(states))
			for state, controls := range states {
				row[state] = controls[i]
			}
			surface.Controls[name] = append(surface.Controls[name], row)
		}
	}
	if invested := t.investment(); invested != nil {
		for _, at := range s.Times {
			surface.Controls["investment"] = append(surface.Controls["investment"], slices.Repeat([]float64{invested(at)}, len(s.States)))
		}
	}
	return surfaceOf(surface)
}
