// Package workload turns a job into rounds of shards: plan, run and reduce. It does no I/O, and
// may import job and the mathematics.
//
// Each scenario is a task that goes through the stages in order. The base goes first and alone,
// since the others are compared with it. They follow in waves, and a round has the next stage of
// every task in the wave.
package workload

import (
	"context"
	"errors"
	"fmt"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/internal/job"
)

type workload struct {
	job    *job.Job
	scenes *sceneCache
}

// Open reads a packed job.
func Open(spec []byte) (rounds.Workload, error) {
	j, err := job.Unpack(spec)
	if err != nil {
		return nil, err
	}
	return &workload{job: j, scenes: newSceneCache()}, nil
}

// input is a round as workers see it.
type input struct {
	Base    []byte // the packed baseline, for variants
	Entries []entry
}

// An entry is one task's part of a round. Its shards follow those of the entry before.
type entry struct {
	Scenario int
	Stage    string
	Shards   int
	Orders   []byte // packed
	More     int    // how many of the next scenarios run whole in the same shard
}

// partial is what a shard gives. A mistake in one scenario must not stop the others, so it is data.
type partial struct {
	Sums  []byte
	Error string
}

// locate finds the entry that a shard belongs to, and its index there.
func (in *input) locate(shard int) (index, within int, err error) {
	for index, e := range in.Entries {
		if shard >= 0 && shard < e.Shards {
			return index, shard, nil
		}
		shard -= e.Shards
	}
	return 0, 0, errors.New("the round has no such shard")
}

// Run implements rounds.Workload.
func (w *workload) Run(ctx context.Context, packed []byte, shard int) ([]byte, error) {
	in, err := w.scenes.input(packed)
	if err != nil {
		return nil, err
	}
	index, within, err := in.locate(shard)
	if err != nil {
		return nil, err
	}
	t, s, err := w.open(in, index)
	if err != nil {
		return nil, err
	}
	sums, err := s.run(ctx, t, within)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return pack(partial{Error: err.Error()})
	}
	data, err := pack(sums)
	if err != nil {
		return nil, err
	}
	return pack(partial{Sums: data})
}

// open gives an entry's task, without its findings, and its stage.
func (w *workload) open(in *input, index int) (*task, stage, error) {
	e := in.Entries[index]
	s, err := stageNamed(e.Stage)
	if err != nil {
		return nil, nil, err
	}
	t, err := w.task(e.Scenario, in.Base)
	if err == nil && e.Orders != nil {
		err = unpack(e.Orders, &t.orders)
	}
	for more := 1; err == nil && more <= e.More; more++ {
		var next *task
		next, err = w.task(e.Scenario+more, in.Base)
		t.companions = append(t.companions, next)
	}
	return t, s, err
}

// reducer folds each entry's shards.
type reducer struct {
	in    *input
	folds []fold
}

type fold struct {
	stage stage
	sums  sums
	partial
}

// Reduce implements rounds.Workload.
func (w *workload) Reduce(round rounds.Round, checkpoint []byte) (rounds.Reducer, error) {
	r := &reducer{in: new(input)}
	if err := unpack(round.Input, r.in); err != nil {
		return nil, err
	}
	saved := make([]partial, len(r.in.Entries))
	if checkpoint != nil {
		if err := unpack(checkpoint, &saved); err != nil {
			return nil, err
		}
	}
	if len(saved) != len(r.in.Entries) {
		return nil, fmt.Errorf("the checkpoint has %d parts, but its round %d", len(saved), len(r.in.Entries))
	}
	for i, e := range r.in.Entries {
		s, err := stageNamed(e.Stage)
		if err != nil {
			return nil, err
		}
		r.folds = append(r.folds, fold{stage: s, partial: saved[i]})
	}
	return r, nil
}

// Add implements rounds.Reducer. The first error of an entry, in shard order, is the one it keeps.
func (r *reducer) Add(shard int, packed []byte) (enough bool, err error) {
	index, _, err := r.in.locate(shard)
	if err != nil {
		return false, err
	}
	var next partial
	if err := unpack(packed, &next); err != nil {
		return false, err
	}
	switch f := &r.folds[index]; {
	case f.Error != "":
	case next.Error != "" || f.Sums == nil && f.sums == nil:
		f.partial, f.sums = next, nil
	default:
		return false, f.merge(next.Sums)
	}
	return r.folds[index].Error != "" && index == len(r.folds)-1, nil
}

// merge unpacks the sums so far only when there is something to add to them.
func (f *fold) merge(packed []byte) (err error) {
	if f.sums == nil {
		f.sums, err = f.stage.unpack(f.Sums)
		if err != nil {
			return err
		}
	}
	next, err := f.stage.unpack(packed)
	if err != nil {
		return err
	}
	f.Sums = nil
	return f.stage.merge(f.sums, next)
}

// Checkpoint implements rounds.Reducer.
func (r *reducer) Checkpoint() ([]byte, error) {
	saved := make([]partial, len(r.folds))
	for i := range r.folds {
		f := &r.folds[i]
		if f.Sums == nil && f.sums != nil {
			var err error
			f.Sums, err = pack(f.sums)
			if err != nil {
				return nil, err
			}
		}
		saved[i] = f.partial
	}
	return pack(saved)
}
