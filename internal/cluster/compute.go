package cluster

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
)

// A seat is the slot with which a task was taken. One goroutine uses it at a time.
type seat struct {
	slots   *semaphore.Weighted // of its lane
	vacated bool
	settled chan struct{} // closed once the task needs no more slots, so that the lane can take another
}

func (s *seat) settle() {
	select {
	case <-s.settled:
	default:
		close(s.settled)
	}
}

// claim gives the task a slot for one shard, which it must release: its own at first, and then any.
func (s *seat) claim(ctx context.Context) error {
	if !s.vacated {
		s.vacated = true
		return nil
	}
	return s.slots.Acquire(ctx, 1)
}

// leave frees the seat, unless a shard has had it.
func (s *seat) leave() {
	s.settle()
	if !s.vacated {
		s.vacated = true
		s.slots.Release(1)
	}
}

// blockSums is what a block gave.
type blockSums struct {
	packed []byte
	took   time.Duration // of all its shards together
}

// shardRun is one shard of a block.
type shardRun struct {
	done chan struct{}
	sums rounds.Sums
	err  error
}

// compute runs a block's shards side by side as slots come free, and folds them. A suspect's run in turn.
func (a *attempt) compute(ctx context.Context) (blockSums, error) {
	workload, input, err := a.load(ctx)
	if err != nil {
		return blockSums{}, err
	}
	fold, err := guard(ctx, a.log, func() (rounds.Fold, error) { return workload.Fold(a.task.Kind) })
	if err != nil {
		return blockSums{}, err
	}
	var took atomic.Int64
	var group sync.WaitGroup
	defer group.Wait()
	starting, stop := context.WithCancel(ctx)
	defer stop()
	// The buffer bounds the sums that wait for an earlier shard.
	runs := make(chan *shardRun, 2*a.config.Slots)
	group.Go(func() {
		defer close(runs)
		a.startShards(starting, &group, runs, func(shard int) (rounds.Sums, error) {
			a.busy.Add(1)
			defer a.busy.Add(-1)
			defer func(began time.Time) { took.Add(int64(time.Since(began))) }(time.Now())
			return guard(starting, a.log, func() (rounds.Sums, error) { return workload.Run(starting, input, shard) })
		})
	})
	packed, err := a.foldShards(ctx, fold, runs)
	return blockSums{packed, time.Duration(took.Load())}, err
}

// startShards stops early only where ctx ends.
func (a *attempt) startShards(ctx context.Context, group *sync.WaitGroup, runs chan<- *shardRun, shard func(int) (rounds.Sums, error)) {
	defer a.seat.settle()
	for i := range a.block.count {
		run := &shardRun{done: make(chan struct{})}
		work := func() {
			run.sums, run.err = shard(a.block.shard + i)
			close(run.done)
		}
		if a.suspect() {
			work()
		} else if !a.startShard(ctx, group, work) {
			return
		}
		select {
		case runs <- run:
		case <-ctx.Done():
			return
		}
	}
}

func (a *attempt) startShard(ctx context.Context, group *sync.WaitGroup, work func()) (started bool) {
	if a.seat.claim(ctx) != nil {
		return false
	}
	if a.room.Acquire(ctx, 1) != nil {
		a.seat.slots.Release(1)
		return false
	}
	group.Go(func() {
		defer a.seat.slots.Release(1)
		defer a.room.Release(1)
		work()
	})
	return true
}

// foldShards takes the shards in order, so that a block always fails for the same reason.
func (a *attempt) foldShards(ctx context.Context, fold rounds.Fold, runs <-chan *shardRun) ([]byte, error) {
	tree := rounds.Tree{Merge: fold.Merge}
	for folded, final := 0, false; folded < a.block.count && !final; folded++ {
		run, started := <-runs
		if !started {
			return nil, ctx.Err()
		}
		<-run.done
		if run.err != nil {
			return nil, run.err
		}
		var err error
		final, err = guard(ctx, a.log, func() (bool, error) { return fold.Final(run.sums), tree.Add(1, run.sums) })
		if err != nil {
			return nil, err
		}
	}
	return guard(ctx, a.log, func() ([]byte, error) { return packTotal(fold, &tree) })
}

// load gives the job and the round's input. A worker reads each once, however many shards need it.
func (a *attempt) load(ctx context.Context) (rounds.Workload, []byte, error) {
	if !a.suspect() { // opening a job may crash a worker too
		if err := a.room.Acquire(ctx, 1); err != nil {
			return nil, nil, err
		}
		defer a.room.Release(1)
	}
	workload, err := a.workloads.get(a.task.Key, func() (rounds.Workload, error) {
		spec, err := a.store.getBlob(ctx, a.task.Spec)
		if err != nil {
			return nil, err
		}
		return guard(ctx, a.log, func() (rounds.Workload, error) { return a.config.Open(spec) })
	})
	if err != nil || a.task.Input.Subject == "" {
		return workload, a.task.Input.Inline, err
	}
	input, err := a.inputs.get(a.task.Input.Subject, func() ([]byte, error) { return a.store.getBlob(ctx, a.task.Input) })
	return workload, input, err
}
