package schedule

import (
	"context"
	"errors"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/internal/workload/wire"
)

// wholeStage names a round that runs a few small variants from start to end in one shard. They go
// through the same stages, shards and merges as when they are spread, so they give the same bits.
const wholeStage = "whole"

const (
	// mostSpread is the most scenarios of which even the small are spread, so that they use every core.
	mostSpread = 16
	// groupSeconds is how much work of whole variants a shard takes on, so that its round trip costs little.
	groupSeconds = 0.03
)

// group says how many variants run whole in the shard that starts with a task, and how long they take.
func (w *workload) group(first int, t Task, base []byte) (count int, seconds float64, err error) {
	// Reading a variant costs a part of running it, so the next is read only where one like this would fit.
	each := t.WholeSeconds()
	for count, seconds = 1, each; first+count < w.job.Len() && seconds+each < groupSeconds; count++ {
		t, err = w.job.Task(first+count, base)
		if err != nil {
			return 0, 0, err
		}
		each = t.WholeSeconds()
		if each == 0 || seconds+each >= groupSeconds {
			break
		}
		seconds += each
	}
	return count, seconds, nil
}

func (w *workload) planWhole(st *state, found *outcome, base []byte) (step rounds.Step, err error) {
	if found != nil {
		ends, _ := found.sums.(*[]Conclusion)
		if ends == nil || len(*ends) != st.Whole {
			return step, errors.New("a shard of whole scenarios gave other results than theirs")
		}
		return w.write(st.Scenario, *ends...)
	}
	in := input{Base: base, Scenario: st.Scenario, Whole: st.Whole, Stage: wholeStage}
	step.Round, err = in.round(Work{Label: "scenarios", Shards: 1, Seconds: st.Seconds, Share: 1})
	if err != nil {
		return step, err
	}
	step.State, err = wire.Pack(st)
	return step, err
}

func (w *workload) runWhole(ctx context.Context, in input) (*outcome, error) {
	ends := make([]Conclusion, in.Whole)
	for i := range ends {
		t, err := w.job.Task(in.Scenario+i, in.Base)
		if err != nil {
			return nil, err
		}
		failure := ""
		err = RunWhole(ctx, w.job, t)
		if err != nil {
			failure = err.Error()
		}
		ends[i], _ = t.Conclude(failure)
	}
	return &outcome{sums: &ends}, ctx.Err()
}

// RunWhole takes a task through all its rounds on the calling goroutine.
func RunWhole(ctx context.Context, job Job, t Task) error {
	for {
		stage, todo, err := t.Next(ctx)
		if err != nil || todo.Shards == 0 {
			return err
		}
		all, err := runRound(ctx, job, t, stage, todo.Shards)
		if err != nil {
			return err
		}
		err = t.Finish(ctx, stage, all)
		if err != nil {
			return err
		}
	}
}

func runRound(ctx context.Context, job Job, t Task, stage string, shards int) (Sums, error) {
	fold, err := job.Fold(stage)
	if err != nil {
		return nil, err
	}
	tree := rounds.Tree{Merge: fold.Merge}
	for shard := range shards {
		sums, err := t.Run(ctx, stage, shard)
		if err != nil {
			return nil, err
		}
		err = tree.Add(1, sums)
		if err != nil {
			return nil, err
		}
	}
	return tree.Total()
}
