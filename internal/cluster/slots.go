package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/messages"
)

const (
	// clockSlack is how far the clocks of a NATS cluster's servers may differ before a schedule is set back.
	clockSlack = 10 * time.Second
	// preparerPatience is how long a slot waits for a coordinator that can prepare it before that is
	// reported. It outlasts a restart.
	preparerPatience = time.Minute

	needsHistories = "the schedule reads its history afresh, which needs a `coordinator serve` with --histories"
)

// moment is a time at the server that keeps the records, with the last revision written by then.
type moment struct {
	time.Time
	revision uint64
}

// clock gives the present moment. Schedules go by it alone, so that a coordinator or a laptop with a
// wrong clock can't run them early or hold them back.
func (s *store) clock(ctx context.Context) (moment, error) {
	ctx, done := s.request(ctx)
	defer done()
	handle, err := s.js.Stream(ctx, s.records.name)
	if err != nil {
		return moment{}, storeError(err)
	}
	info := handle.CachedInfo()
	return moment{info.TimeStamp, info.State.LastSeq}, nil
}

// runID names a run by its schedule and its time, so that two coordinators make one job between them.
func runID(schedule string, at time.Time) string {
	return schedule + "-" + at.UTC().Format("20060102T150405Z")
}

// isAhead reports that slots were dealt with by a clock that has since been put back.
func (r *scheduleRecord) isAhead(now moment) bool {
	return time.UnixMilli(r.Through).Sub(now.Time) > clockSlack
}

// fireAll starts the runs that are due.
func (c *Coordinator) fireAll(ctx context.Context, schedules []scheduleRecord, prepare Preparer) error {
	if len(schedules) == 0 {
		return nil
	}
	now, err := c.store.clock(ctx)
	if err != nil {
		return err
	}
	var errs []error
	for _, record := range schedules {
		errs = append(errs, c.fire(ctx, record, now, prepare))
	}
	return errors.Join(errs...)
}

// fire takes a schedule's next step, if one is due. prepare is nil where this coordinator can read no history.
func (c *Coordinator) fire(ctx context.Context, record scheduleRecord, now moment, prepare Preparer) error {
	slots, err := parseCalendar(record.Cron, record.Zone)
	if err != nil {
		return fmt.Errorf("schedule %q: %w", record.Name, err)
	}
	log := c.store.log.With(zap.String("schedule", record.Name))
	through := time.UnixMilli(record.Through)
	slot := slots.latest(through, now.Time)
	able := !record.Fresh || prepare != nil
	switch {
	case record.isAhead(now):
		log.Warn("a clock ran ahead, so the schedule is set back to now", zap.Time("from", through))
		record.restartAt(now)
	case record.Asked != "" && able:
		err = c.start(ctx, &record, record.Asked, prepare)
		record.Asked = ""
	case record.Paused || slot.IsZero():
		return nil
	case able:
		err = c.takeSlot(ctx, &record, slot, prepare)
	default:
		first := slots.next(through)
		if now.Sub(first) < preparerPatience || record.Overdue == first.UnixMilli() {
			return nil
		}
		err = c.reportUnprepared(ctx, &record, first)
	}
	if err == nil {
		err = c.store.saveSchedule(ctx, &record)
	}
	if errors.Is(err, errConflict) { // the next patrol sees what the other writer did
		return nil
	}
	return err
}

// takeSlot deals with the latest slot that is due. Earlier ones that were missed are dropped, and so
// is a slot that finds the last job still going.
func (c *Coordinator) takeSlot(ctx context.Context, record *scheduleRecord, slot time.Time, prepare Preparer) error {
	record.Through = slot.UnixMilli()
	if record.LastJob != "" {
		last, err := c.store.job(ctx, record.LastJob)
		if err != nil && !errors.Is(err, errMissing) {
			return err
		}
		if err == nil && !last.State.Finished() {
			record.Skipped++
			c.store.log.Warn("skipped a slot, since the last job is still going",
				zap.String("schedule", record.Name), zap.Time("slot", slot), zap.String("last_job", last.ID))
			return nil
		}
	}
	id := runID(record.Name, slot)
	if record.Rewound != 0 {
		// A job that ended before the clock was put back ran too early to count for this slot.
		early, err := c.store.job(ctx, id)
		if err != nil && !errors.Is(err, errMissing) {
			return err
		}
		if err == nil && early.revision <= record.Rewound {
			id += "-again"
		}
	}
	return c.start(ctx, record, id, prepare)
}

// start adds a run, unless another coordinator just has.
func (c *Coordinator) start(ctx context.Context, record *scheduleRecord, id string, prepare Preparer) error {
	record.LastJob = id
	job, err := c.launch(ctx, record, id, prepare)
	log := c.store.log.With(zap.String("schedule", record.Name), zap.String("job", id))
	switch {
	case errors.Is(err, errConflict):
	case err != nil:
		return err
	case job.State == messages.Failed:
		log.Error("a scheduled job could not be prepared", zap.String("reason", job.Error))
	default:
		log.Info("started a scheduled job")
	}
	return nil
}

// launch adds a run's job. One that can't be prepared is added as failed, where the operator will see it.
func (c *Client) launch(ctx context.Context, record *scheduleRecord, id string, prepare Preparer) (jobRecord, error) {
	job := record.newRun(id)
	spec, err := c.store.getBlob(ctx, record.Spec)
	if err != nil {
		return job, err
	}
	if record.Fresh {
		spec, err = guard(ctx, c.store.log, func() ([]byte, error) { return prepare(spec) })
		if err != nil {
			job.failAtOnce(err.Error())
		}
	}
	err = c.store.addJob(ctx, &job, spec)
	return job, err
}

// reportUnprepared adds a failed job, so that the operator is told. The slot itself stays due, for
// the first coordinator that can prepare it.
func (c *Coordinator) reportUnprepared(ctx context.Context, record *scheduleRecord, slot time.Time) error {
	record.Overdue = slot.UnixMilli()
	job := record.newRun(runID(record.Name, slot) + "-overdue")
	job.failAtOnce("the run is overdue: " + needsHistories)
	err := c.store.addJob(ctx, &job, nil)
	if errors.Is(err, errConflict) {
		return nil
	}
	return err
}

func (r *scheduleRecord) newRun(id string) jobRecord {
	return jobRecord{Job: messages.Job{
		ID: id, Name: r.JobName, Schedule: r.Name, State: messages.Queued, Priority: r.Priority, Timeout: r.Timeout,
	}}
}

// failAtOnce fails a job that isn't stored yet.
func (j *jobRecord) failAtOnce(reason string) {
	j.State = messages.Failed
	j.Error = clip(reason)
	j.Ended = time.Now().UnixMilli()
}
