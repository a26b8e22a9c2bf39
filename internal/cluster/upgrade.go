package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/messages"
)

// How long a job waits for a coordinator of its numerical version before it starts again.
const (
	// strandedWithWork lets such a coordinator restart, since starting again throws shards away.
	strandedWithWork = 15 * time.Second
	// strandedWithoutWork is only long enough to hear a heartbeat.
	strandedWithoutWork = heartbeat + time.Second
)

// mayDrive reports whether a coordinator has a job, or would take it.
func mayDrive(m messages.Presence, job *messages.Job) bool {
	if m.ID == job.Owner {
		return true
	}
	fits := job.Numerics == "" || job.Numerics == m.Numerics
	return m.Serves && fits && (!m.Drains || job.State == messages.Running)
}

// rescue starts again the jobs whose numerical version has had no coordinator for a while.
func (s *service) rescue(ctx context.Context, jobs []jobRecord, now time.Time) error {
	members := s.fleet.list()
	stranded := map[string]time.Time{}
	var errs []error
	for _, job := range jobs {
		foreign := job.Numerics != "" && job.Numerics != s.self.Numerics
		if job.State.Finished() || !foreign || slices.ContainsFunc(members, func(m messages.Presence) bool { return mayDrive(m, &job.Job) }) {
			continue
		}
		since, known := s.stranded[job.Key]
		if !known || since.Before(s.store.reconnectedAt()) { // silence during an outage proves nothing
			since = now
		}
		stranded[job.Key] = since
		patience := strandedWithoutWork
		if job.ShardsDone > 0 {
			patience = strandedWithWork
		}
		if now.Sub(since) >= patience {
			errs = append(errs, s.restart(ctx, job))
		}
	}
	s.stranded = stranded
	return errors.Join(errs...)
}

// restart queues a job afresh from its spec. It gets a new key, so that no sums of the old
// arithmetic can reach it, however late a worker stores them.
func (s *service) restart(ctx context.Context, old jobRecord) error {
	spec, err := s.store.getBlob(ctx, old.Spec)
	if err != nil {
		return fmt.Errorf("starting job %q again: %w", old.ID, err)
	}
	job := old
	job.Key = randomKey()
	job.State = messages.Queued
	job.RestartedFrom = old.Numerics
	job.Owner, job.Numerics, job.Version = "", s.self.Numerics, s.self.Version
	job.Round, job.Checkpoint, job.Vectors = nil, nil, nil
	job.Started, job.Left, job.Progress = 0, 0, 0
	job.ShardsDone, job.Redelivered, job.Workers, job.Takeovers = 0, 0, 0, 0
	job.Spec, err = s.store.putBlob(ctx, job.Key, whileRunning, spec)
	if err != nil {
		return err
	}
	err = s.store.saveJob(ctx, &job)
	if errors.Is(err, errConflict) {
		s.store.discard(ctx, job.Spec)
		return nil
	}
	if errors.Is(err, errStoreFull) {
		s.store.discard(ctx, job.Spec)
	}
	if err != nil {
		return err
	}
	s.store.log.Warn("started a job again from its spec, since its numerical version has no coordinator left",
		zap.String("job", job.ID), zap.String("its_numerics", old.Numerics), zap.Int("shards_lost", old.ShardsDone))
	s.store.broadcast(messages.ChangedSubject, nil)
	_ = s.store.clearWork(ctx, old.Key) // the sweep removes what this leaves
	s.store.discard(ctx, messages.Blob{Subject: resultSubject(old.Key)})
	return nil
}

// drained reports whether a draining coordinator has nothing left to finish.
func (s *service) drained(jobs []jobRecord) bool {
	self := s.presence()
	return !slices.ContainsFunc(jobs, func(job jobRecord) bool { return !job.State.Finished() && mayDrive(self, &job.Job) })
}
