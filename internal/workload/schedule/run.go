package schedule

import (
	"context"
	"errors"

	"github.com/cedant-sim/cedant/internal/workload/wire"
)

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
	in, err := w.inputs.Unpack(packed)
	if err != nil {
		return nil, err
	}
	index, within, err := in.locate(shard)
	if err != nil {
		return nil, err
	}
	e := in.Entries[index]
	tasks, err := w.open(e, in.Base)
	if err != nil {
		return nil, err
	}
	var sums Sums
	if e.Stage == wholeStage {
		sums = w.concludeWhole(ctx, tasks)
	} else {
		sums, err = tasks[0].Run(ctx, e.Stage, within)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return wire.Pack(partial{Error: err.Error()})
	}
	data, err := wire.Pack(sums)
	if err != nil {
		return nil, err
	}
	return wire.Pack(partial{Sums: data})
}

// open gives an entry's tasks, with their orders but not their findings.
func (w *workload) open(e entry, base []byte) ([]Task, error) {
	_, err := w.foldOf(e.Stage)
	if err != nil {
		return nil, err
	}
	tasks := make([]Task, 1+max(e.More, 0))
	for i := range tasks {
		tasks[i], err = w.job.Task(e.Scenario+i, base)
		if err != nil {
			return nil, err
		}
	}
	if e.Orders == nil {
		return tasks, nil
	}
	return tasks, wire.Unpack(e.Orders, tasks[0].Orders())
}
