package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cedant-sim/cedant/messages"
)

// Recurring is a job to run on a schedule.
type Recurring struct {
	Name       string
	Cron, Zone string
	JobName    string
	Spec       []byte
	Fresh      bool // Spec is a recipe for ServeConfig.Prepare
	Replace    bool // it takes the place of any schedule of this name
	Urgency
}

// Check says what is wrong with the name, the rule, the zone or the urgency.
func (r Recurring) Check() error {
	err := checkDialect(r.Cron)
	if err == nil {
		_, err = parseCalendar(r.Cron, r.Zone)
	}
	return errors.Join(checkName("schedule's name", r.Name), err, r.Urgency.Check())
}

// ErrNoSchedule marks a name that the cluster doesn't know. It is also an ErrInput.
var ErrNoSchedule = badInput("there is no schedule")

// AddSchedule stores a schedule, whose first slot is the next one. One that replaces another keeps
// its past runs, and stays paused if that was.
func (c *Client) AddSchedule(ctx context.Context, r Recurring) (ScheduleStatus, error) {
	err := r.Check()
	if err != nil {
		return ScheduleStatus{}, err
	}
	for {
		record, err := c.findSchedule(ctx, r.Name)
		switch {
		case errors.Is(err, ErrNoSchedule):
			record = scheduleRecord{Schedule: messages.Schedule{Name: r.Name, Key: randomKey()}}
		case err != nil:
			return ScheduleStatus{}, err
		case !r.Replace:
			return ScheduleStatus{}, badInput("there is a schedule %q already: add --replace, or choose another name", r.Name)
		}
		err = c.define(ctx, &record, r)
		if !errors.Is(err, errConflict) {
			return record.describe(time.UnixMilli(record.Through)), err
		}
	}
}

// define stores a record with a new job and rule, and frees the room of its old job.
func (c *Client) define(ctx context.Context, record *scheduleRecord, r Recurring) error {
	now, err := c.store.clock(ctx)
	if err != nil {
		return err
	}
	former := record.Spec
	record.Spec, err = c.store.putBlob(ctx, record.Key, untilDeleted, r.Spec)
	if err != nil {
		return err
	}
	record.Cron = r.Cron
	record.Zone = r.Zone
	record.JobName = clip(r.JobName)
	record.Fresh = r.Fresh
	record.Priority = r.Priority
	record.Timeout = r.Timeout.Milliseconds()
	record.restartAt(now)
	err = c.store.saveSchedule(ctx, record)
	switch {
	case err == nil:
		c.store.discard(ctx, former)
	case errors.Is(err, errConflict):
		c.store.discard(ctx, record.Spec)
	}
	return err
}

// restartAt makes the next slot the first one after now, whichever way that moves the schedule.
func (r *scheduleRecord) restartAt(now moment) {
	if r.isAhead(now) {
		r.Rewound = now.revision
	}
	r.Through = now.UnixMilli()
}

func (s *store) saveSchedule(ctx context.Context, record *scheduleRecord) error {
	return s.write(ctx, scheduleSubject(record.Name), &record.Schedule, &record.revision)
}

func (c *Client) findSchedule(ctx context.Context, name string) (scheduleRecord, error) {
	var record scheduleRecord
	err := checkName("schedule's name", name)
	if err != nil {
		return record, err
	}
	record.revision, err = c.store.read(ctx, scheduleSubject(name), &record.Schedule)
	if errors.Is(err, errMissing) {
		err = fmt.Errorf("%w %q", ErrNoSchedule, name)
	}
	return record, err
}

// changeSchedule applies a change to the stored record, and again if someone else wrote it meanwhile.
func (c *Client) changeSchedule(ctx context.Context, name string, change func(*scheduleRecord)) error {
	for {
		record, err := c.findSchedule(ctx, name)
		if err != nil {
			return err
		}
		change(&record)
		err = c.store.saveSchedule(ctx, &record)
		if !errors.Is(err, errConflict) {
			c.store.broadcast(messages.ChangedSubject, nil)
			return err
		}
	}
}

// PauseSchedule holds a schedule's slots. A run that is under way goes on.
func (c *Client) PauseSchedule(ctx context.Context, name string) error {
	return c.changeSchedule(ctx, name, func(record *scheduleRecord) { record.Paused = true })
}

// ResumeSchedule ends a pause. The slots that fell within it are dropped.
func (c *Client) ResumeSchedule(ctx context.Context, name string) error {
	now, err := c.store.clock(ctx)
	if err != nil {
		return err
	}
	return c.changeSchedule(ctx, name, func(record *scheduleRecord) {
		if record.Paused {
			record.Paused = false
			record.restartAt(now)
		}
	})
}

// RemoveSchedule ends a schedule. The jobs that it started stay.
func (c *Client) RemoveSchedule(ctx context.Context, name string) error {
	record, err := c.findSchedule(ctx, name)
	if err != nil {
		return err
	}
	// No bound on the revision: a slot that fires meanwhile must not keep the schedule alive.
	return c.store.remove(ctx, scheduleSubject(name), record.Key)
}

// askPatience is how long RunSchedule waits for a coordinator to read a history, which may be large.
const askPatience = 30 * time.Second

// RunSchedule starts a run now, even in a pause, and gives its id once the job is stored.
func (c *Client) RunSchedule(ctx context.Context, name string) (string, error) {
	record, err := c.findSchedule(ctx, name)
	if err != nil {
		return "", err
	}
	now, err := c.store.clock(ctx)
	if err != nil {
		return "", err
	}
	id := runID(name, now.Time) + "-" + randomKey()[:4]
	if record.Fresh {
		return c.askForRun(ctx, name, id, askPatience)
	}
	_, err = c.launch(ctx, &record, id, nil)
	if err != nil {
		return "", err
	}
	// The job is stored, so its id matters more than a failure to note it as the last one.
	_ = c.changeSchedule(ctx, name, func(record *scheduleRecord) { record.LastJob = id })
	return id, nil
}

// askForRun leaves a run to a coordinator, since only one of them can read the history. It joins a
// request that is already there, and withdraws one that nobody answers.
func (c *Client) askForRun(ctx context.Context, name, id string, patience time.Duration) (string, error) {
	wanted := id
	err := c.changeSchedule(ctx, name, func(record *scheduleRecord) {
		id = cmp.Or(record.Asked, wanted)
		record.Asked = id
	})
	if err != nil {
		return "", err
	}
	for giveUp := time.Now().Add(patience); time.Now().Before(giveUp) && pause(ctx, retryPause/4); {
		_, err = c.store.job(ctx, id)
		if err == nil {
			return id, nil
		}
	}
	err = c.changeSchedule(context.WithoutCancel(ctx), name, func(record *scheduleRecord) {
		if record.Asked == id {
			record.Asked = ""
		}
	})
	return "", cmp.Or(ctx.Err(), err, fmt.Errorf("no coordinator started the run within %v: %s", patience, needsHistories))
}
