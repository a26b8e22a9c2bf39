package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/messages"
)

// ScheduleStatus is where a schedule stands. Scripts read its JSON, so fields are only ever added.
type ScheduleStatus struct {
	Name        string     `json:"name"`
	Cron        string     `json:"cron"`
	Zone        string     `json:"zone"`
	Job         string     `json:"job"`
	Fresh       bool       `json:"fresh_history"`
	Paused      bool       `json:"paused"`
	Priority    int        `json:"priority,omitempty"`
	Timeout     float64    `json:"timeout_seconds,omitempty"`
	Next        time.Time  `json:"next,omitzero"` // zero in a pause
	LastJob     string     `json:"last_job,omitempty"`
	Skipped     int        `json:"skipped"` // slots that found the last job still going
	LastOutcome *RunEnding `json:"last_outcome,omitempty"`
	LastSuccess *RunEnding `json:"last_success,omitempty"`
	Warning     string     `json:"warning,omitempty"` // what is wrong with the schedule itself
}

// RunEnding is how a run of a schedule ended.
type RunEnding struct {
	Job    string         `json:"job"`
	State  messages.State `json:"state"`
	Error  string         `json:"error,omitempty"`
	Breach string         `json:"constraints_broken,omitempty"`
	Ended  time.Time      `json:"ended"`
}

// Word is the ending in one word: the job's state, or "breach" for a result that broke its constraints.
func (e RunEnding) Word() string {
	if e.State == messages.Done && e.Breach != "" {
		return "breach"
	}
	return string(e.State)
}

// Note is the one thing most worth knowing beside the last outcome.
func (s ScheduleStatus) Note() string {
	if s.LastOutcome == nil {
		return s.Warning
	}
	return cmp.Or(s.Warning, s.LastOutcome.Error, s.LastOutcome.Breach)
}

// Schedules lists the schedules by name.
func (c *Client) Schedules(ctx context.Context) ([]ScheduleStatus, error) {
	records, err := c.inventory(ctx)
	return records.describeSchedules(), err
}

// Runs lists a schedule's stored jobs: those under way, and then the others, the last to end first.
// They outlast the schedule.
func (c *Client) Runs(ctx context.Context, schedule string) ([]JobStatus, error) {
	records, err := c.inventory(ctx)
	if err != nil {
		return nil, err
	}
	var open, ended []JobStatus
	for _, job := range records.runs()[schedule] {
		if job.State.Finished() {
			ended = append(ended, c.describe(&job.Job))
		} else {
			open = append(open, c.describe(&job.Job))
		}
	}
	runs := slices.Concat(open, ended)
	if len(runs) == 0 && !slices.ContainsFunc(records.schedules, func(r scheduleRecord) bool { return r.Name == schedule }) {
		return nil, fmt.Errorf("%w %.200q", ErrNoSchedule, schedule)
	}
	return runs, nil
}

// runs gives each schedule's jobs, the last written first. The store's order, unlike the jobs' own
// times, holds whatever a clock has done.
func (i inventory) runs() map[string][]*jobRecord {
	runs := map[string][]*jobRecord{}
	for at := range i.jobs {
		if job := &i.jobs[at]; job.Schedule != "" {
			runs[job.Schedule] = append(runs[job.Schedule], job)
		}
	}
	for _, jobs := range runs {
		slices.SortFunc(jobs, func(a, b *jobRecord) int { return cmp.Compare(b.revision, a.revision) })
	}
	return runs
}

func (i inventory) describeSchedules() []ScheduleStatus {
	runs := i.runs()
	list := []ScheduleStatus{}
	for _, record := range i.schedules {
		record.catchUp(runs[record.Name])
		list = append(list, record.describe(time.Now()))
	}
	return list
}

// catchUp takes in the runs that have ended since the record was written, and reports whether any had.
func (r *scheduleRecord) catchUp(runs []*jobRecord) (changed bool) {
	isNews := func(job *jobRecord, known *messages.Ending) bool {
		return known == nil || job.revision > known.Revision && job.ID != known.Job
	}
	for _, job := range slices.Backward(runs) {
		if !job.State.Finished() || !isNews(job, r.LastEnded) {
			continue
		}
		changed = true
		r.LastEnded = &messages.Ending{Job: job.ID, Revision: job.revision, State: job.State, Error: job.Error, Ended: job.Ended}
		if job.State == messages.Done {
			r.LastSuccess = r.LastEnded
		}
	}
	return changed
}

func (r *scheduleRecord) describe(now time.Time) ScheduleStatus {
	status := ScheduleStatus{
		Name: r.Name, Cron: r.Cron, Zone: r.Zone, Job: r.JobName, Fresh: r.Fresh, Paused: r.Paused,
		Priority: r.Priority, Timeout: float64(r.Timeout) / 1000, LastJob: r.LastJob, Skipped: r.Skipped,
	}
	slots, err := parseCalendar(r.Cron, r.Zone)
	if err != nil {
		status.Warning = err.Error()
		slots.zone = time.UTC
	} else if !r.Paused {
		status.Next = slots.next(time.UnixMilli(r.Through)).In(slots.zone)
	}
	status.LastOutcome = describeEnding(r.LastEnded, slots.zone)
	status.LastSuccess = describeEnding(r.LastSuccess, slots.zone)

	overdue := !status.Next.IsZero() && now.Sub(status.Next) > clockSlack
	switch misread := checkDialect(r.Cron); {
	case overdue && r.Fresh:
		status.Warning = "overdue: " + needsHistories
	case overdue:
		status.Warning = "overdue: no `coordinator serve` has started the run"
	case misread != nil: // an earlier release accepted it
		status.Warning = misread.Error()
	}
	return status
}

func describeEnding(e *messages.Ending, zone *time.Location) *RunEnding {
	if e == nil {
		return nil
	}
	return &RunEnding{Job: e.Job, State: e.State, Error: e.Error, Breach: e.Breach, Ended: time.UnixMilli(e.Ended).In(zone)}
}

// recordEndings writes each schedule's last outcome into its record, where it outlasts the job.
func (s *service) recordEndings(ctx context.Context, records inventory) error {
	runs := records.runs()
	var errs []error
	for _, record := range records.schedules {
		if record.catchUp(runs[record.Name]) {
			errs = append(errs, s.recordEnding(ctx, record))
		}
	}
	return errors.Join(errs...)
}

func (s *service) recordEnding(ctx context.Context, record scheduleRecord) (err error) {
	last := record.LastEnded
	if last.State == messages.Done {
		last.Breach, err = s.breachOf(ctx, last.Job)
		if err != nil {
			return err
		}
	}
	err = s.store.saveSchedule(ctx, &record)
	log := s.store.log.With(zap.String("schedule", record.Name), zap.String("job", last.Job))
	switch {
	case errors.Is(err, errConflict): // the next look sees what the other writer did
		return nil
	case err != nil:
		return err
	case last.State == messages.Failed:
		log.Error("a scheduled job failed", zap.String("reason", last.Error))
	case last.Breach != "":
		log.Warn("a scheduled job broke its constraints", zap.String("reason", last.Breach))
	}
	return nil
}

// breachOf says how a job that is done broke its constraints, or "".
func (s *service) breachOf(ctx context.Context, id string) (string, error) {
	if s.Judge == nil {
		return "", nil
	}
	outcome, err := s.Result(ctx, id)
	if errors.Is(err, ErrNoJob) || errors.Is(err, errMissing) { // deleted meanwhile
		return "", nil
	}
	if err != nil {
		return "", err
	}
	return clip(s.Judge(outcome.Result)), nil
}
