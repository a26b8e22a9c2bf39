// Package cedant runs Cedant's jobs from Go: [Load] a job file, [Run] it, and read the typed [Result].
// To leave a job with a cluster, [Submit] it and [Wait] for it later.
//
// The command line goes through this package, so both give the same figures to the last bit.
package cedant

import (
	"cmp"
	"context"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/launch"
)

// Run runs a job to its end, in this process and without opening a port, or on the workers of
// [WithCluster]. Ending ctx cancels the job. With [ErrPartial] there is a result as well as an error.
func Run(ctx context.Context, job *Job, options ...Option) (*Result, error) {
	chosen := choose(options)
	config, err := launch.Config()
	if err != nil {
		return nil, inputError{err}
	}
	submission, err := job.submission(chosen.settings)
	if err != nil {
		return nil, err
	}
	var outcome *cluster.Outcome
	if chosen.login == nil {
		outcome, err = runHere(ctx, config, submission, chosen)
	} else {
		outcome, err = runOnCluster(ctx, config, submission, chosen)
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	return newResult(outcome)
}

func runHere(ctx context.Context, config cluster.Config, s cluster.Submission, chosen choices) (*cluster.Outcome, error) {
	err := launch.CheckSlots("the number of workers", chosen.workers)
	if err != nil {
		return nil, inputError{err}
	}
	return cluster.RunLocal(ctx, config, chosen.workers, s, chosen.watch)
}

func runOnCluster(ctx context.Context, config cluster.Config, s cluster.Submission, chosen choices) (*cluster.Outcome, error) {
	conn, err := cluster.Dial(*chosen.login, zap.NewNop())
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	coordinator, err := cluster.NewCoordinator(ctx, conn, config)
	if err != nil {
		return nil, err
	}
	defer coordinator.Close()
	return coordinator.Run(ctx, s, chosen.watch)
}
