package cluster

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/cedant-sim/cedant/messages"
)

// Client submits and inspects jobs and schedules. It talks to the store, so needs no coordinator.
type Client struct {
	store   *store
	fleet   *fleet
	catalog catalog
	stop    context.CancelFunc
}

// NewClient opens the cluster's store, and creates it where it is missing. Its calls wait while a
// NATS cluster elects a leader.
func NewClient(ctx context.Context, conn *Conn) (*Client, error) {
	return newClient(ctx, conn, layout{patient: true})
}

func newClient(ctx context.Context, conn *Conn, l layout) (*Client, error) {
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	c := &Client{stop: stop}
	var err error
	c.fleet, err = watchFleet(life, conn)
	if err == nil {
		c.store, err = openStore(ctx, conn, l)
	}
	if err != nil {
		stop()
		return nil, err
	}
	return c, nil
}

// Close stops watching the fleet. The connection stays open.
func (c *Client) Close() { c.stop() }

// Submission is a job to run.
type Submission struct {
	ID   string // empty for a new one
	Name string
	Spec []byte // all that the job needs, as a rounds.Opener reads it
	Urgency
}

// Submit stores a job and gives its id. Submitting the same job under the same id again does nothing.
func (c *Client) Submit(ctx context.Context, s Submission) (string, error) {
	return c.submit(ctx, s, messages.Presence{})
}

func (c *Client) submit(ctx context.Context, s Submission, owner messages.Presence) (string, error) {
	job := jobRecord{Job: messages.Job{
		ID: cmp.Or(s.ID, randomKey()[:12]), Name: s.Name, State: messages.Queued,
		Owner: owner.ID, Numerics: owner.Numerics, Version: owner.Version,
		Priority: s.Priority, Timeout: s.Timeout.Milliseconds(),
	}}
	if err := errors.Join(checkName("id", job.ID), s.Check()); err != nil {
		return "", err
	}
	existing, err := c.store.job(ctx, job.ID)
	if errors.Is(err, errMissing) {
		err = c.store.addJob(ctx, &job, s.Spec)
		if err == nil {
			return job.ID, nil
		}
		// Another submit may have come first, or a write that timed out may have landed.
		if found, readErr := c.store.job(ctx, job.ID); readErr == nil {
			existing, err = found, nil
		}
	}
	if errors.Is(err, errStoreFull) {
		return "", fmt.Errorf("the job was not accepted: %w", err)
	}
	if err != nil {
		return "", fmt.Errorf("the job may not have been accepted (--id %q makes it safe to try again): %w", job.ID, err)
	}
	if sum := sha256.Sum256(s.Spec); !bytes.Equal(existing.Spec.SHA256, sum[:]) {
		return "", fmt.Errorf("the id %q %w", job.ID, ErrIDTaken)
	}
	return job.ID, nil
}

// ErrIDTaken marks a submission under the id of another job. It is also an ErrInput.
var ErrIDTaken = badInput("belongs to a different job: choose another, or delete that job")

// ErrNoJob marks an id that the cluster doesn't know. It is also an ErrInput.
var ErrNoJob = badInput("there is no job")

func (c *Client) find(ctx context.Context, id string) (jobRecord, error) {
	if id == "" || len(id) > 256 {
		return jobRecord{}, fmt.Errorf("%w %.40q", ErrNoJob, id)
	}
	job, err := c.store.job(ctx, id)
	if errors.Is(err, errMissing) {
		err = fmt.Errorf("%w %q", ErrNoJob, id)
	}
	return job, err
}

// Cancel stops a job. Cancelling it again does nothing.
func (c *Client) Cancel(ctx context.Context, id string) error {
	for {
		job, err := c.find(ctx, id)
		if err != nil || job.State == messages.Cancelled {
			return err
		}
		if job.State.Finished() {
			return fmt.Errorf("job %q can't be cancelled: it has already ended as %s", id, job.State)
		}
		err = c.store.endJob(ctx, &job, messages.Cancelled, "")
		if errors.Is(err, errStoreFull) && c.store.clearWork(ctx, job.Key) == nil { // which was to go anyway
			err = c.store.endJob(ctx, &job, messages.Cancelled, "")
		}
		if !errors.Is(err, errConflict) {
			return err
		}
	}
}

// Delete removes a finished job and its result.
func (c *Client) Delete(ctx context.Context, id string) error {
	job, err := c.find(ctx, id)
	if err != nil {
		return err
	}
	if !job.State.Finished() {
		return fmt.Errorf("job %q is still %s: cancel it first", id, job.State)
	}
	return c.store.removeJob(ctx, &job)
}

// Outcome is what a job gave, and how it was run.
type Outcome struct {
	Result      []byte // as the workload gave it
	Failure     string // not empty where a part of the job failed
	Elapsed     time.Duration
	Workers     int
	Shards      int
	Redelivered int
	Build       Build // its Vector lists every level that was used
}

// Result gives a finished job's outcome, or an error that says why there is none.
func (c *Client) Result(ctx context.Context, id string) (*Outcome, error) {
	job, err := c.find(ctx, id)
	switch {
	case err != nil:
		return nil, err
	case !job.State.Finished():
		return nil, fmt.Errorf("job %q is still %s: --wait waits for it", id, job.State)
	case job.State == messages.Cancelled:
		return nil, fmt.Errorf("job %q was cancelled", id)
	case job.Result == nil:
		return nil, fmt.Errorf("the job failed: %s", job.Error)
	}
	result, err := c.store.getBlob(ctx, *job.Result)
	if err != nil {
		return nil, err
	}
	return &Outcome{
		Result: result, Failure: job.Error, Workers: job.Workers, Shards: job.ShardsDone, Redelivered: job.Redelivered,
		Elapsed: time.Duration(max(job.Ended-cmp.Or(job.Started, job.Submitted), 0)) * time.Millisecond,
		Build:   Build{Version: job.Version, Numerics: job.Numerics, Vector: strings.Join(job.Vectors, ",")},
	}, nil
}

// Wait returns once a job has finished, however long NATS is away. It tells watch of the progress.
func (c *Client) Wait(ctx context.Context, id string, watch func(JobStatus)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	changed := newSignal()
	if err := c.store.listen(ctx, messages.ChangedSubject, func(*nats.Msg) { changed.raise() }); err != nil {
		return err
	}
	status := JobStatus{ID: id}
	for {
		job, err := c.find(ctx, id)
		switch {
		case errors.Is(err, ErrNoJob), errors.Is(err, messages.ErrMalformed), err == nil && job.State.Finished():
			return err
		case err == nil:
			status = c.describe(&job.Job)
		default:
			status.Waiting = "waiting for NATS: " + err.Error()
		}
		if ctx.Err() == nil {
			watch(status)
		}
		if !changed.wait(ctx, checkpointEvery/2) {
			return ctx.Err()
		}
	}
}
