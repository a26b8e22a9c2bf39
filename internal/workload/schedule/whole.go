package schedule

import "context"

// wholeStage names an entry that runs a few small variants from start to end in one shard. They go
// through the same stages and shards as when they are spread, so they give the same bits.
const wholeStage = "whole"

func (w *workload) foldOf(stage string) (Fold, error) {
	if stage == wholeStage {
		return FoldOf[[]Conclusion](nil), nil
	}
	return w.job.Fold(stage)
}

func (w *workload) concludeWhole(ctx context.Context, tasks []Task) *[]Conclusion {
	ends := make([]Conclusion, len(tasks))
	for i, t := range tasks {
		failure := ""
		err := RunWhole(ctx, w.job, t)
		if err != nil {
			failure = err.Error()
		}
		ends[i], _ = t.Conclude(failure)
	}
	return &ends
}

// RunWhole takes a task through all its rounds on the calling goroutine.
func RunWhole(ctx context.Context, job Job, t Task) error {
	for {
		stage, todo, err := t.Next(ctx)
		if err != nil || todo.Shards == 0 {
			return err
		}
		folding, err := job.Fold(stage)
		if err != nil {
			return err
		}
		var all Sums
		for shard := range todo.Shards {
			next, err := t.Run(ctx, stage, shard)
			if err == nil && shard > 0 {
				err = folding.Merge(all, next)
			} else {
				all = next
			}
			if err != nil {
				return err
			}
		}
		err = t.Finish(ctx, stage, all)
		if err != nil {
			return err
		}
	}
}
