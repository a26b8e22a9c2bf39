package workload

import (
	"context"
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/aggregate"
)

// A stage is one kind of round. Plan and finish run on the coordinator, and see a task's findings;
// run runs on a worker, and sees only its orders.
type stage interface {
	id() string
	// plan readies the orders for the stage's next round. It gives no shards where none is needed.
	plan(ctx context.Context, t *task) (work, error)
	run(ctx context.Context, t *task, shard int) (sums, error)
	unpack(data []byte) (sums, error)
	merge(into, next sums) error
	finish(ctx context.Context, t *task, all sums) error
}

// sums points to a stage's own type of partial sums.
type sums any

// work sizes a round.
type work struct {
	label   string
	shards  int
	seconds float64 // a rough guess for one shard, from the job alone
	share   float64 // of the task that is done after it
}

func (w work) short() bool { return w.seconds < 0.03 }

// stages lists the stages in order. A task's next round is that of the first with something to do.
func stages() []stage {
	return []stage{filterStage, regressionStage, bestStage, pricingStage, surveyStage, playStage, trialStage, tiltStage}
}

func stageNamed(name string) (stage, error) {
	for _, s := range append(stages(), wholeStage) {
		if s.id() == name {
			return s, nil
		}
	}
	return nil, fmt.Errorf("unknown stage %q", name)
}

// stageOf is a stage whose partial sums are an S.
type stageOf[S any] struct {
	name     string
	planned  func(context.Context, *task) (work, error)
	shard    func(ctx context.Context, t *task, shard int) (*S, error)
	merged   func(into, next *S) error // nil where there is only ever one shard
	finished func(context.Context, *task, *S) error
}

func (s stageOf[S]) id() string { return s.name }

func (s stageOf[S]) plan(ctx context.Context, t *task) (work, error) { return s.planned(ctx, t) }

func (s stageOf[S]) run(ctx context.Context, t *task, shard int) (sums, error) {
	return s.shard(ctx, t, shard)
}

func (s stageOf[S]) unpack(data []byte) (sums, error) {
	into := new(S)
	return into, unpack(data, into)
}

func (s stageOf[S]) merge(into, next sums) error { return s.merged(into.(*S), next.(*S)) }

func (s stageOf[S]) finish(ctx context.Context, t *task, all sums) error {
	return s.finished(ctx, t, all.(*S))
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

// A span is a range of paths, cut into shards.
type span struct{ First, End, PerShard int64 }

// cut makes short shards for a small job, so that it spreads. Folding one costs milliseconds, so
// they lengthen with the root of the work, from a quarter of a second to two. Past the most shards
// they lengthen again, so that one coordinator can feed the thousands of cores that such a job needs.
func cut(first, end int64, secondsPerPath float64) span {
	const shortest, longest, spread, most = 0.012, 2, 8, 20_000
	seconds := float64(end-first) * secondsPerPath
	shards := min(max(seconds/longest, min(seconds/shortest, max(spread, 8*math.Sqrt(seconds))), 1), most)
	batches := math.Ceil(float64(end-first) / math.Floor(shards) / aggregate.Batches)
	return span{first, end, int64(batches) * aggregate.Batches}
}

func (s span) shards() int { return int((s.End - s.First + s.PerShard - 1) / max(s.PerShard, 1)) }

func (s span) work(label string, secondsPerPath, share float64) work {
	return work{label, s.shards(), float64(s.PerShard) * secondsPerPath, share}
}

// conclusion is a finished scenario.
type conclusion struct {
	JSON  []byte
	Error string
}

// wholeStage runs a few small variants from start to end in one shard. They go through the same
// stages and shards, so they give the same bits.
var wholeStage = stageOf[[]conclusion]{
	name: "whole",
	shard: func(ctx context.Context, t *task, _ int) (*[]conclusion, error) {
		var ends []conclusion
		for _, variant := range append([]*task{t}, t.companions...) {
			failure := ""
			if err := variant.runWhole(ctx); err != nil {
				failure = err.Error()
			}
			end, _ := variant.conclude(failure)
			ends = append(ends, end)
		}
		return &ends, nil
	},
}

func (t *task) runWhole(ctx context.Context) error {
	for {
		s, todo, err := t.next(ctx)
		if err != nil || s == nil {
			return err
		}
		var all sums
		for shard := range todo.shards {
			next, err := s.run(ctx, t, shard)
			if err == nil && shard > 0 {
				err = s.merge(all, next)
			} else {
				all = next
			}
			if err != nil {
				return err
			}
		}
		if err := s.finish(ctx, t, all); err != nil {
			return err
		}
	}
}
