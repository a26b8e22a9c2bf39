package schedule

import (
	"fmt"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/internal/workload/wire"
)

// reducer folds each entry's shards.
type reducer struct {
	in    *input
	folds []fold
}

type fold struct {
	stage Fold
	sums  Sums
	partial
}

// Reduce implements rounds.Workload.
func (w *workload) Reduce(round rounds.Round, checkpoint []byte) (rounds.Reducer, error) {
	r := &reducer{in: new(input)}
	if err := wire.Unpack(round.Input, r.in); err != nil {
		return nil, err
	}
	saved := make([]partial, len(r.in.Entries))
	if checkpoint != nil {
		if err := wire.Unpack(checkpoint, &saved); err != nil {
			return nil, err
		}
	}
	if len(saved) != len(r.in.Entries) {
		return nil, fmt.Errorf("the checkpoint has %d parts, but its round %d", len(saved), len(r.in.Entries))
	}
	for i, e := range r.in.Entries {
		s, err := w.foldOf(e.Stage)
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
	if err := wire.Unpack(packed, &next); err != nil {
		return false, err
	}
	switch f := &r.folds[index]; {
	case f.Error != "":
	case next.Error != "" || f.Sums == nil && f.sums == nil:
		f.partial = next
		f.sums = nil
	default:
		return false, f.merge(next.Sums)
	}
	return r.folds[index].Error != "" && index == len(r.folds)-1, nil
}

// merge unpacks the sums so far only when there is something to add to them.
func (f *fold) merge(packed []byte) (err error) {
	if f.sums == nil {
		f.sums, err = f.stage.Unpack(f.Sums)
		if err != nil {
			return err
		}
	}
	next, err := f.stage.Unpack(packed)
	if err != nil {
		return err
	}
	f.Sums = nil
	return f.stage.Merge(f.sums, next)
}

// Checkpoint implements rounds.Reducer.
func (r *reducer) Checkpoint() ([]byte, error) {
	saved := make([]partial, len(r.folds))
	for i := range r.folds {
		f := &r.folds[i]
		if f.Sums == nil && f.sums != nil {
			var err error
			f.Sums, err = wire.Pack(f.sums)
			if err != nil {
				return nil, err
			}
		}
		saved[i] = f.partial
	}
	return wire.Pack(saved)
}
