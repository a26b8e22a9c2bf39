package cluster

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cedant-sim/cedant/messages"
)

// Status is the whole cluster at one moment. Scripts read its JSON, so fields are only ever added.
type Status struct {
	Jobs         []JobStatus      `json:"jobs"` // newest first
	Workers      []Member         `json:"workers"`
	Coordinators []Member         `json:"coordinators"`
	Schedules    []ScheduleStatus `json:"schedules"`
}

// Recent gives the unfinished jobs, and then the last so many finished ones.
func (s *Status) Recent(finished int) []JobStatus {
	var open, ended []JobStatus
	for _, job := range s.Jobs {
		if !job.State.Finished() {
			open = append(open, job)
		} else if len(ended) < finished {
			ended = append(ended, job)
		}
	}
	return append(open, ended...)
}

// JobStatus is where one job stands.
type JobStatus struct {
	ID          string         `json:"id"`
	Name        string         `json:"name"`
	Schedule    string         `json:"schedule,omitempty"`
	State       messages.State `json:"state"`
	Waiting     string         `json:"waiting,omitempty"` // what holds it up
	Error       string         `json:"error,omitempty"`
	Round       string         `json:"round,omitempty"`
	ShardsDone  int            `json:"shards_done"`
	ShardsTotal int            `json:"shards_total"` // of the rounds planned so far
	Redelivered int            `json:"redelivered"`
	Progress    float64        `json:"progress"`
	SecondsLeft float64        `json:"seconds_left,omitempty"`
	HasResult   bool           `json:"has_result"`
	Numerics    string         `json:"numerics,omitempty"`
	Priority    int            `json:"priority,omitempty"`
	Timeout     float64        `json:"timeout_seconds,omitempty"`
	Submitted   time.Time      `json:"submitted"`
	Ended       time.Time      `json:"ended,omitzero"`

	RestartedFrom string `json:"restarted_from,omitempty"` // the numerical version that it lost
}

// Percent is the progress, rounded down so that 100 means finished.
func (j JobStatus) Percent() int { return int(100 * j.Progress) }

// Left is the time left in words, or "" where it is unknown.
func (j JobStatus) Left() string {
	if j.SecondsLeft == 0 {
		return ""
	}
	return (time.Duration(j.SecondsLeft+1) * time.Second).String()
}

// Note is the one thing most worth knowing beside the state.
func (j JobStatus) Note() string {
	switch {
	case j.Error != "":
		return j.Error
	case j.Waiting != "":
		return j.Waiting
	case j.RestartedFrom != "":
		return strings.TrimPrefix(j.Round+"; started again, as numerical version "+j.RestartedFrom+" had no coordinator left", "; ")
	}
	return j.Round
}

// Member is a worker or a coordinator.
type Member struct {
	ID       string `json:"id"`
	Host     string `json:"host"`
	Version  string `json:"version"`
	Numerics string `json:"numerics"`
	Vector   string `json:"vector"`
	Slots    int    `json:"slots,omitempty"`
	Busy     int    `json:"busy"` // a worker's shards, or a coordinator's jobs
	Dropped  int64  `json:"dropped_messages"`
	Note     string `json:"note,omitempty"` // why it isn't working, or else a warning
}

// Status describes the jobs, the fleet and the schedules.
func (c *Client) Status(ctx context.Context) (*Status, error) {
	c.fleet.settle(ctx)
	records, err := c.inventory(ctx)
	if err != nil {
		return nil, err
	}
	members := c.fleet.list()
	status := &Status{Jobs: []JobStatus{}, Workers: []Member{}, Coordinators: []Member{}, Schedules: records.describeSchedules()}
	for _, job := range slices.Backward(records.jobs) {
		status.Jobs = append(status.Jobs, describeJob(&job.Job, members))
	}
	for _, m := range members {
		member := Member{m.ID, m.Host, m.Version, m.Numerics, m.Vector, m.Slots, m.Busy, m.Dropped, cmp.Or(m.Trouble, m.Warning)}
		if m.Slots == 0 {
			status.Coordinators = append(status.Coordinators, member)
		} else {
			status.Workers = append(status.Workers, member)
		}
	}
	for i, worker := range status.Workers {
		matches := func(m Member) bool { return m.Numerics == worker.Numerics }
		if len(status.Coordinators) > 0 && !slices.ContainsFunc(status.Coordinators, matches) {
			status.Workers[i].Note = fmt.Sprintf("takes no shards: its numerical version is %s, but the coordinator's is %s",
				worker.Numerics, status.Coordinators[0].Numerics)
		}
	}
	return status, nil
}

// Job describes one job.
func (c *Client) Job(ctx context.Context, id string) (JobStatus, error) {
	job, err := c.find(ctx, id)
	if err != nil {
		return JobStatus{}, err
	}
	// Whoever has answered the roll call is there; only an absence takes time to establish.
	for !job.State.Finished() && !c.fleet.settled() && waitingFor(&job.Job, c.fleet.list()) != "" && pause(ctx, rollCallTime/30) {
		continue
	}
	return c.describe(&job.Job), nil
}

func (c *Client) describe(job *messages.Job) JobStatus {
	status := describeJob(job, c.fleet.list())
	if !c.fleet.settled() {
		status.Waiting = ""
	}
	return status
}

func describeJob(job *messages.Job, members []messages.Presence) JobStatus {
	status := JobStatus{
		ID: job.ID, Name: job.Name, Schedule: job.Schedule, State: job.State, Error: job.Error,
		ShardsDone: job.ShardsDone, ShardsTotal: job.ShardsDone, Redelivered: job.Redelivered, Progress: job.Progress,
		HasResult: job.Result != nil, Numerics: job.Numerics, Submitted: time.UnixMilli(job.Submitted).UTC(),
		Priority: job.Priority, Timeout: float64(job.Timeout) / 1000,
		RestartedFrom: job.RestartedFrom,
	}
	if round := job.Round; round != nil {
		status.Round = round.Label
		status.ShardsTotal += round.Shards - round.Folded
	} else if !job.State.Finished() {
		status.ShardsTotal++ // it isn't planned yet, but must show in the depth of the queue
	}
	if job.State.Finished() {
		status.Ended = time.UnixMilli(job.Ended).UTC()
		return status
	}
	status.Waiting = waitingFor(job, members)
	if status.Waiting == "" {
		status.SecondsLeft = float64(job.Left) / 1000
	}
	return status
}

// waitingFor says what an unfinished job lacks, or "".
func waitingFor(job *messages.Job, members []messages.Presence) string {
	var coordinator, worker bool
	var otherCoordinator, otherWorker, trouble string
	for _, m := range members {
		fits := job.Numerics == "" || m.Numerics == job.Numerics
		switch {
		case m.Slots > 0 && fits:
			worker = true
		case m.Slots > 0:
			otherWorker = m.Numerics
		case mayDrive(m, job):
			coordinator = true
		case m.Serves && !m.Drains:
			otherCoordinator = m.Numerics
		}
		if m.ID == job.Owner || job.Owner == "" && m.Serves {
			trouble = m.Trouble
		}
	}
	const mismatch = "waiting for %s of numerical version %s: those present have %s, which would give other bits"
	switch {
	case trouble != "":
		return "waiting for the store: " + trouble
	case !coordinator && otherCoordinator != "":
		return fmt.Sprintf(mismatch, "a coordinator", job.Numerics, otherCoordinator) + "; it is about to start again under theirs"
	case !coordinator && !worker:
		return "waiting for a coordinator and for workers: start `coordinator serve` and `worker`"
	case !coordinator:
		return "waiting for a coordinator: start `coordinator serve`"
	case !worker && otherWorker != "":
		return fmt.Sprintf(mismatch, "workers", job.Numerics, otherWorker)
	case !worker:
		return "waiting for workers: none is connected"
	}
	return ""
}
