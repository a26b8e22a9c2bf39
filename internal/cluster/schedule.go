package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/messages"
)

// Recurring is a job to run on a schedule.
type Recurring struct {
	Name       string
	Cron, Zone string
	JobName    string
	Spec       []byte
	Fresh      bool // Spec is a recipe for ServeConfig.Prepare
	Urgency
}

// Check says what is wrong with the name, the rule or the zone.
func (r Recurring) Check() error {
	_, err := parseCalendar(r.Cron, r.Zone)
	return errors.Join(checkName("schedule's name", r.Name), err, r.Urgency.Check())
}

// ScheduleStatus is where a schedule stands.
type ScheduleStatus struct {
	Name    string    `json:"name"`
	Cron    string    `json:"cron"`
	Zone    string    `json:"zone"`
	Job     string    `json:"job"`
	Fresh   bool      `json:"fresh_history"`
	Next    time.Time `json:"next,omitzero"`
	LastJob string    `json:"last_job,omitempty"`
	Skipped int       `json:"skipped"` // slots that found the last job still going
}

// AddSchedule stores a schedule, whose first slot is the next one.
func (c *Client) AddSchedule(ctx context.Context, r Recurring) (ScheduleStatus, error) {
	err := r.Check()
	if err != nil {
		return ScheduleStatus{}, err
	}
	record := scheduleRecord{Schedule: messages.Schedule{
		Name: r.Name, Key: randomKey(), Cron: r.Cron, Zone: r.Zone, JobName: clip(r.JobName), Fresh: r.Fresh,
		Through: time.Now().UnixMilli(), Priority: r.Priority, Timeout: r.Timeout.Milliseconds(),
	}}
	record.Spec, err = c.store.putBlob(ctx, record.Key, untilDeleted, r.Spec)
	if err != nil {
		return ScheduleStatus{}, err
	}
	err = c.store.saveSchedule(ctx, &record)
	if errors.Is(err, errConflict) {
		c.store.discard(ctx, record.Spec)
		err = badInput("there is a schedule %q already: remove it first, or choose another name", r.Name)
	}
	return record.describe(), err
}

func (s *store) saveSchedule(ctx context.Context, record *scheduleRecord) error {
	return s.write(ctx, scheduleSubject(record.Name), &record.Schedule, &record.revision)
}

// RemoveSchedule ends a schedule. The jobs that it started stay.
func (c *Client) RemoveSchedule(ctx context.Context, name string) error {
	if err := checkName("schedule's name", name); err != nil {
		return err
	}
	var schedule messages.Schedule
	if _, err := c.store.read(ctx, scheduleSubject(name), &schedule); errors.Is(err, errMissing) {
		return badInput("there is no schedule %q", name)
	} else if err != nil {
		return err
	}
	// No bound on the revision: a slot that fires meanwhile must not keep the schedule alive.
	return c.store.remove(ctx, scheduleSubject(name), schedule.Key)
}

// Schedules lists the schedules by name.
func (c *Client) Schedules(ctx context.Context) ([]ScheduleStatus, error) {
	records, err := c.inventory(ctx)
	return records.describeSchedules(), err
}

func (i inventory) describeSchedules() []ScheduleStatus {
	list := []ScheduleStatus{}
	for _, record := range i.schedules {
		list = append(list, record.describe())
	}
	return list
}

func (r *scheduleRecord) describe() ScheduleStatus {
	status := ScheduleStatus{Name: r.Name, Cron: r.Cron, Zone: r.Zone, Job: r.JobName, Fresh: r.Fresh, LastJob: r.LastJob, Skipped: r.Skipped}
	if slots, err := parseCalendar(r.Cron, r.Zone); err == nil {
		status.Next = slots.next(time.UnixMilli(r.Through)).In(slots.zone)
	}
	return status
}

// fire deals with a schedule's latest slot, if one is due. Earlier ones that were missed are dropped,
// and so is a slot that finds the last job still going. The job's id is made of the name and the
// slot, so that two coordinators make one job between them.
func (c *Coordinator) fire(ctx context.Context, record scheduleRecord, now time.Time, prepare Preparer) error {
	slots, err := parseCalendar(record.Cron, record.Zone)
	if err != nil {
		return fmt.Errorf("schedule %q: %w", record.Name, err)
	}
	slot := slots.latest(time.UnixMilli(record.Through), now)
	if slot.IsZero() {
		return nil
	}
	id := record.Name + "-" + slot.UTC().Format("20060102T150405Z")
	log := c.store.log.With(zap.String("schedule", record.Name), zap.String("job", id))
	busy := false
	if record.LastJob != "" {
		last, err := c.store.job(ctx, record.LastJob)
		if err != nil && !errors.Is(err, errMissing) {
			return err
		}
		busy = err == nil && !last.State.Finished()
	}
	if busy {
		record.Skipped++
		log.Warn("skipped a slot, since the last job is still going", zap.String("last_job", record.LastJob))
	} else {
		if err := c.launch(ctx, &record, id, prepare); err != nil && !errors.Is(err, errConflict) {
			return err
		}
		record.LastJob = id
		log.Info("started a scheduled job")
	}
	record.Through = slot.UnixMilli()
	if err := c.store.saveSchedule(ctx, &record); !errors.Is(err, errConflict) {
		return err
	}
	return nil
}

// launch adds a slot's job. One that can't be prepared is added as failed, where the operator will see it.
func (c *Coordinator) launch(ctx context.Context, record *scheduleRecord, id string, prepare Preparer) error {
	spec, err := c.store.getBlob(ctx, record.Spec)
	if err != nil {
		return err
	}
	job := jobRecord{Job: messages.Job{ID: id, Name: record.JobName, Schedule: record.Name, State: messages.Queued}}
	job.Priority = record.Priority
	job.Timeout = record.Timeout
	if record.Fresh {
		spec, err = guard(ctx, c.store.log, func() ([]byte, error) { return prepare(spec) })
		if err != nil {
			job.State = messages.Failed
			job.Error = clip(err.Error())
			job.Ended = time.Now().UnixMilli()
		}
	}
	return c.store.addJob(ctx, &job, spec)
}
