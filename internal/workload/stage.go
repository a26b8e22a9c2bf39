package workload

import (
	"context"
	"fmt"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/messages/result"
)

// stageOf is one kind of round, whose shards each give an S. Its functions pick from a task the
// parts that the stage takes and gives, so that the rest of its file can reach no others.
type stageOf[S any] struct {
	name    string // as work in progress stores it
	planner func(*task) planner[S]
	runner  func(*scenario, *orders) runner[S]
	merge   func(into, next *S) error // nil where there is only ever one shard
	// describe adds the stage's finding to the result of a scenario that hasn't failed. It may be nil.
	describe func(*task, *result.Scenario)
}

// A planner is a stage's part on the coordinator. It is made afresh for each call.
type planner[S any] interface {
	// plan writes the order for the stage's next round. It gives no shards where none is needed.
	plan(ctx context.Context) (schedule.Work, error)
	// finish turns the sums of all the round's shards into the stage's finding.
	finish(ctx context.Context, all *S) error
}

// A runner is a stage's part on a worker, which has the orders but not the findings.
type runner[S any] interface {
	run(ctx context.Context, shard int) (*S, error)
}

// A stage is a stageOf any sums.
type stage interface {
	id() string
	fold() schedule.Fold
	plan(ctx context.Context, t *task) (schedule.Work, error)
	run(ctx context.Context, t *task, shard int) (schedule.Sums, error)
	finish(ctx context.Context, t *task, all schedule.Sums) error
	addToResult(t *task, into *result.Scenario)
}

func stageNamed(among []stage, name string) (stage, error) {
	for _, s := range among {
		if s.id() == name {
			return s, nil
		}
	}
	return nil, fmt.Errorf("unknown stage %q", name)
}

func (s *stageOf[S]) id() string { return s.name }

func (s *stageOf[S]) fold() schedule.Fold { return schedule.FoldOf[S](s.merge) }

func (s *stageOf[S]) plan(ctx context.Context, t *task) (schedule.Work, error) {
	return s.planner(t).plan(ctx)
}

func (s *stageOf[S]) run(ctx context.Context, t *task, shard int) (schedule.Sums, error) {
	return s.runner(t.scenario(), &t.orders).run(ctx, shard)
}

func (s *stageOf[S]) finish(ctx context.Context, t *task, all schedule.Sums) error {
	return s.planner(t).finish(ctx, all.(*S))
}

func (s *stageOf[S]) addToResult(t *task, into *result.Scenario) {
	if s.describe != nil {
		s.describe(t, into)
	}
}

// mergeEach merges two lists entry by entry.
func mergeEach[T any](into, next []T, merge func(into *T, next T) error) error {
	if len(into) != len(next) {
		return aggregate.ErrMismatch
	}
	for i := range into {
		if err := merge(&into[i], next[i]); err != nil {
			return err
		}
	}
	return nil
}

// appendAll merges lists by joining them.
func appendAll[T any](into, next *[]T) error {
	*into = append(*into, *next...)
	return nil
}
