package schedule

import (
	"context"
	"errors"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/internal/workload/wire"
)

// input is a round as workers see it.
type input struct {
	Base     []byte // the packed baseline, where the round needs it
	Scenario int
	Whole    int // as in state
	Stage    string
	Orders   []byte // packed
}

func (in input) round(todo Work) (*rounds.Round, error) {
	packed, err := wire.Pack(in)
	return &rounds.Round{
		Label: todo.Label, Kind: in.Stage, Shards: todo.Shards, Seconds: todo.Seconds, Share: todo.Share,
		Short: todo.short() && in.Whole == 0, Input: packed,
	}, err
}

// Run implements rounds.Workload.
func (w *workload) Run(ctx context.Context, packed []byte, shard int) (rounds.Sums, error) {
	var in input
	if err := wire.Unpack(packed, &in); err != nil {
		return nil, err
	}
	if in.Whole > 0 {
		return w.runWhole(ctx, in)
	}
	t, err := w.job.Task(in.Scenario, in.Base)
	if err != nil {
		return nil, err
	}
	if err := wire.Unpack(in.Orders, t.Orders()); err != nil {
		return nil, err
	}
	var found outcome
	found.sums, found.failure = t.Run(ctx, in.Stage, shard)
	return &found, ctx.Err()
}

// outcome is what some shards gave. A mistake in one scenario must not stop the others, so it is data.
type outcome struct {
	sums    Sums
	failure error // the first in the order of the shards; there are then no sums
}

// outcomeFold implements rounds.Fold for one stage.
type outcomeFold struct{ stage Fold }

// Fold implements rounds.Workload.
func (w *workload) Fold(stage string) (rounds.Fold, error) {
	if stage == wholeStage {
		return outcomeFold{FoldOf[[]Conclusion](nil)}, nil
	}
	fold, err := w.job.Fold(stage)
	return outcomeFold{fold}, err
}

func (f outcomeFold) Merge(into, next rounds.Sums) error {
	a, b := into.(*outcome), next.(*outcome)
	switch {
	case a.failure != nil:
	case b.failure != nil:
		*a = *b
	default:
		a.failure = f.stage.Merge(a.sums, b.sums)
	}
	return nil //nolint:nilerr // a failure is the scenario's, and travels in its sums
}

func (outcomeFold) Final(sums rounds.Sums) bool { return sums.(*outcome).failure != nil }

// The last byte of a packed outcome says what comes before it.
const (
	endsSums byte = iota
	endsFailure
)

func (outcomeFold) Pack(sums rounds.Sums) ([]byte, error) {
	found := sums.(*outcome)
	if found.failure != nil {
		return append([]byte(found.failure.Error()), endsFailure), nil //nolint:nilerr // as in Merge
	}
	packed, err := wire.Pack(found.sums)
	return append(packed, endsSums), err
}

func (f outcomeFold) Unpack(data []byte) (rounds.Sums, error) {
	last := len(data) - 1
	if last < 0 {
		return nil, errors.New("a shard's sums are empty")
	}
	if data[last] == endsFailure {
		return &outcome{failure: errors.New(string(data[:last]))}, nil
	}
	sums, err := f.stage.Unpack(data[:last])
	return &outcome{sums: sums}, err
}
