package cluster

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

// driver takes one job through its chains of rounds. One goroutine owns it and never computes: that
// is done in turns (turn.go), several at once. Any error but a jobError leaves the job to be resumed.
//
// Nothing waits for a checkpoint. A workload is pure, so whoever resumes a job plans the same rounds
// again from the last one, and finds their sums still in the store.
type driver struct {
	*Coordinator
	log      *zap.Logger
	watch    func(*messages.Job) // told of progress; may be nil
	job      jobRecord
	workload rounds.Workload

	chains []*chain // begun and not yet in the result, in order
	begun  int      // parts
	lead   []byte   // nil until the lead chain has ended
	output output

	turns
	arrivals
	saver
	capacity  capacity
	used      time.Duration // of the workers' time
	forecasts forecasts
	limiter   limiter
	pace      pace
	wakeAt    time.Time // when something falls due
	helpers   sync.WaitGroup
}

func (c *Coordinator) drive(ctx context.Context, job jobRecord, log *zap.Logger, watch func(*messages.Job)) error {
	d := &driver{
		Coordinator: c, log: log, watch: watch, job: job,
		turns: newTurns(), arrivals: newArrivals(), saver: newSaver(), forecasts: forecasts{},
	}
	defer d.helpers.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if err := d.claim(ctx); err != nil {
		return err
	}
	c.driving.Add(1)
	c.announce.raise()
	defer func() { c.driving.Add(-1); c.announce.raise() }()
	err := d.run(ctx)
	if failure, ok := errors.AsType[jobError](err); ok {
		return d.end(ctx, failure.Error())
	}
	return err
}

// claim makes the job this coordinator's.
func (d *driver) claim(ctx context.Context) error {
	d.survey()
	from := d.job.Owner
	if from != "" && !d.config.temporary {
		d.resumedAt = time.Now()
	}
	if from == d.self.ID {
		return nil
	}
	if from != "" {
		d.job.Takeovers++
	}
	d.job.Owner = d.self.ID
	d.job.Numerics = d.self.Numerics
	d.job.Version = d.self.Version
	if err := d.store.makingRoom(ctx, d.job.Key, func() error { return d.store.saveJob(ctx, &d.job) }); err != nil {
		return err
	}
	d.log.Info("took the job", zap.Int("shards_done", d.job.ShardsDone), zap.String("from", from))
	return nil
}

func (d *driver) run(ctx context.Context) error {
	if err := d.listen(ctx); err != nil {
		return err
	}
	if err := d.attend(ctx, d.job.Key, d.suspect(), func() error { return d.open(ctx) }); err != nil {
		return err
	}
	for {
		err := d.advance(ctx)
		if err == nil && d.output.Parts == d.workload.Parts() {
			err = d.finish(ctx)
			if err == nil {
				return nil
			}
		}
		full := errors.Is(err, errStoreFull)
		if full {
			d.wake(time.Now().Add(retryPause))
		}
		if err == nil || full {
			err = errors.Join(err, d.await(ctx))
		}
		if errors.Is(err, errStoreFull) && !endsDriver(ctx, err) {
			d.trouble.note(d.log, err)
			err = d.shed(ctx)
			pause(ctx, retryPause/2)
		}
		if err != nil {
			return err
		}
	}
}

// endsDriver reports whether some errors hold one that making room in the store wouldn't mend.
func endsDriver(ctx context.Context, err error) bool {
	_, failed := errors.AsType[jobError](err)
	return failed || errors.Is(err, errConflict) || ctx.Err() != nil
}

// open reads the job, and whatever an earlier driver has left of it.
func (d *driver) open(ctx context.Context) error {
	spec, err := d.store.getBlob(ctx, d.job.Spec)
	if err != nil {
		return err
	}
	d.workload, err = guard(ctx, d.log, func() (rounds.Workload, error) { return d.config.Open(spec) })
	if err != nil {
		return err
	}
	return d.resume(ctx)
}

// advance does whatever can be done without waiting. A full store stops only the steps that it refuses.
func (d *driver) advance(ctx context.Context) error {
	d.wakeAt = time.Time{}
	written := d.collect(ctx)
	usage := d.measure()
	sent := d.dispatch(ctx, &usage)
	copied := d.sendSpares(ctx, usage)
	d.startTurns(ctx, usage)
	d.report()
	return errors.Join(written, sent, copied, d.checkpointIfDue(ctx, usage))
}

// wake has the driver look again by a time.
func (d *driver) wake(at time.Time) {
	if d.wakeAt.IsZero() || at.Before(d.wakeAt) {
		d.wakeAt = at
	}
}

// await waits until something happens, and takes in all else that has.
func (d *driver) await(ctx context.Context) (err error) {
	var due <-chan time.Time
	if !d.wakeAt.IsZero() {
		due = time.After(time.Until(d.wakeAt))
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-due:
	case <-d.capacity.changed:
		d.survey()
	case notice := <-d.inbox:
		d.receive(notice)
	case apply := <-d.ended:
		err = apply()
	case apply := <-d.saved:
		err = apply()
	case <-d.returned:
		err = d.reconcile(ctx)
	case <-d.refused:
		err = d.shed(ctx)
	}
	d.drain()
	for range len(d.ended) {
		err = errors.Join(err, (<-d.ended)())
	}
	return err
}

// survey looks at the fleet again.
func (d *driver) survey() {
	d.capacity = d.fleet.capacity(d.self)
	d.job.Workers = max(d.job.Workers, d.capacity.workers)
	if d.job.State == messages.Queued && (d.capacity.slots > 0 || d.job.ShardsDone > 0) {
		d.job.State = messages.Running
		d.job.Started = time.Now().UnixMilli()
	}
}

func (d *driver) finish(ctx context.Context) error {
	if err := d.output.flush(ctx, d.store, d.job.Key, 1); err != nil {
		return err
	}
	d.job.Result, d.job.Progress = new(d.output.blob(d.job.Key)), 1
	failure := d.output.Failure
	if d.output.Failures > 1 {
		failure += fmt.Sprintf(" (and %d more scenarios failed)", d.output.Failures-1)
	}
	return d.end(ctx, failure)
}

func (d *driver) end(ctx context.Context, failure string) error {
	if d.saving {
		if err := (<-d.saved)(); err != nil {
			return err
		}
	}
	state := messages.Done
	if failure != "" {
		state = messages.Failed
	}
	d.survey()
	ended := d.job // which stays as it is where the write is refused
	err := d.store.makingRoom(ctx, ended.Key, func() error { return d.store.endJob(ctx, &ended, state, failure) })
	if err != nil {
		return err
	}
	d.log.Info("the job ended", zap.String("state", string(state)), zap.Int("shards", d.job.ShardsDone),
		zap.Int("redelivered", d.job.Redelivered), zap.String("reason", failure))
	return nil
}
