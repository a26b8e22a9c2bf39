package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

// Run drives one job to its end, whether or not anything serves the cluster, and then removes it.
// It tells watch of the progress a few times a second. Ending ctx cancels the job.
func (c *Coordinator) Run(ctx context.Context, s Submission, watch func(JobStatus)) (*Outcome, error) {
	id, err := c.submit(ctx, s, c.self)
	if err != nil {
		return nil, err
	}
	defer func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
		defer cancel()
		// Cancel fails for a job that has ended, and the sweep removes what Delete leaves.
		_, _ = c.Cancel(ctx, id), c.Delete(ctx, id)
	}()

	var latest atomic.Pointer[messages.Job]
	remember := func(job *messages.Job) {
		snapshot := *job
		if job.Round != nil {
			snapshot.Round = new(*job.Round)
		}
		latest.Store(&snapshot)
	}
	watching, stop := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer stop()
	watcher.Go(func() {
		for pause(watching, 100*time.Millisecond) {
			if job := latest.Load(); job != nil {
				watch(c.describe(job))
			}
		}
	})

	for {
		c.tend(ctx, id, remember)
		job, err := c.find(ctx, id)
		switch {
		case errors.Is(err, ErrNoJob):
			return nil, fmt.Errorf("job %q was cancelled and deleted", id)
		case err == nil && job.State.Finished():
			return c.Result(ctx, id)
		case err == nil: // a serving coordinator took over while this one was silent
			remember(&job.Job)
		}
		if !pause(ctx, retryPause) {
			return nil, context.Cause(ctx)
		}
	}
}

// RunLocal is Run on an embedded server, with workers in this process.
func RunLocal(ctx context.Context, config Config, workers int, s Submission, watch func(JobStatus)) (outcome *Outcome, err error) {
	log := zap.NewNop()
	server, err := startTemporaryServer(log)
	if err != nil {
		return nil, err
	}
	defer func() {
		if errors.Is(err, errStoreFull) { // whose advice is for a cluster's operator
			err = fmt.Errorf("the temporary folder %s is full or can't be written: make room, or set TMPDIR", os.TempDir())
		}
		err = errors.Join(err, server.Close())
	}()
	conn, err := server.Connect(log)
	if err != nil {
		return nil, err
	}
	defer conn.Close()

	// There is one job, so the coordinator and the workers can share its tables.
	open := config.Open
	openOnce := sync.OnceValues(func() (rounds.Workload, error) { return open(s.Spec) })
	config.Open = func([]byte) (rounds.Workload, error) { return openOnce() }
	config.temporary = true
	coordinator, err := NewCoordinator(ctx, conn, config)
	if err != nil {
		return nil, err
	}
	defer coordinator.Close()
	// A server that stops with pull requests outstanding lingers for 50 ms, which is most of a small job.
	defer conn.js.DeleteStream(context.WithoutCancel(ctx), taskStream) //nolint:errcheck // it only saves time

	ctx, cancel := context.WithCancelCause(ctx)
	var group sync.WaitGroup
	defer group.Wait()
	defer cancel(nil)
	worker := NewWorker(conn, WorkerConfig{Open: config.Open, Build: config.Build, Slots: workers})
	group.Go(func() { cancel(worker.Run(ctx)) })
	group.Go(func() { // nobody is going to repair a temporary store
		for pause(ctx, time.Second) {
			if reason := cmp.Or(coordinator.trouble.lasting(requestTimeout), worker.trouble.lasting(requestTimeout)); reason != "" {
				cancel(fmt.Errorf("the temporary store in %s failed: %s", os.TempDir(), reason))
			}
		}
	})
	outcome, err = coordinator.Run(ctx, s, watch)
	if outcome != nil {
		outcome.Workers = workers
	}
	return outcome, err
}
