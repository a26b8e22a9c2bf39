// Package roundstest runs a workload with no cluster, for tests.
package roundstest

import (
	"context"
	"slices"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
)

// Outcome is what a job gave.
type Outcome struct {
	Result   []byte
	Failures []string
}

// Driver takes a job to its end on the calling goroutine.
type Driver struct {
	// Planner is asked before every call, so that it can stand for a coordinator that keeps restarting.
	Planner func() rounds.Workload
	// Fold gives a round's total.
	Fold func(rounds.Round) (rounds.Sums, error)
	// LeadLast has every other chain go as far as it can before the lead starts.
	LeadLast bool
}

// Run does each chain and each shard once, in order.
func Run(ctx context.Context, w rounds.Workload) (Outcome, error) {
	return Driver{
		Planner: func() rounds.Workload { return w },
		Fold:    func(round rounds.Round) (rounds.Sums, error) { return Block(ctx, w, round, 0, round.Shards) },
	}.Run(ctx)
}

// Block runs some shards in order, and folds them.
func Block(ctx context.Context, w rounds.Workload, round rounds.Round, first, count int) (rounds.Sums, error) {
	fold, err := w.Fold(round.Kind)
	if err != nil {
		return nil, err
	}
	tree := rounds.Tree{Merge: fold.Merge}
	for shard := first; shard < first+count; shard++ {
		sums, err := w.Run(ctx, round.Input, shard)
		if err != nil {
			return nil, err
		}
		final := fold.Final(sums)
		if err := tree.Add(1, sums); err != nil {
			return nil, err
		}
		if final {
			break
		}
	}
	return tree.Total()
}

// Run gives the job's outcome.
func (d Driver) Run(ctx context.Context) (outcome Outcome, err error) {
	var lead []byte
	var steps []rounds.Step
	for begun, ended := 0, 0; ended < len(steps) || begun < d.Planner().Parts(); ended = len(steps) {
		for begun < d.Planner().Parts() {
			chain, err := d.Planner().Begin(begun, lead)
			if err != nil {
				return outcome, err
			}
			if chain.Parts == 0 {
				break
			}
			steps = append(steps, rounds.Step{State: chain.State, Waits: true})
			begun += chain.Parts
		}
		for i := range slices.Backward(steps) {
			if d.LeadLast && lead == nil && i > 0 {
				steps[i], err = d.follow(ctx, steps[i], nil)
			}
			if err != nil {
				return outcome, err
			}
		}
		for i := ended; i < len(steps); i++ {
			steps[i], err = d.follow(ctx, steps[i], lead)
			if err != nil {
				return outcome, err
			}
			lead = steps[0].Lead
			outcome.Result = append(outcome.Result, steps[i].Output...)
			outcome.Failures = append(outcome.Failures, steps[i].Failures...)
		}
	}
	return outcome, nil
}

// follow takes a chain that waits to its end, or to its next wait.
func (d Driver) follow(ctx context.Context, step rounds.Step, lead []byte) (_ rounds.Step, err error) {
	for folded := rounds.Sums(nil); !step.Ends(); {
		step, err = d.Planner().Plan(ctx, step.State, folded, lead)
		if err != nil || step.Round == nil {
			break
		}
		folded, err = d.Fold(*step.Round)
		if err != nil {
			break
		}
	}
	return step, err
}
