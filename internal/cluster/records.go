package cluster

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cedant-sim/cedant/messages"
)

// jobRecord is a job as read from the store. revision is 0 for one that isn't there yet.
type jobRecord struct {
	messages.Job
	revision uint64
}

type scheduleRecord struct {
	messages.Schedule
	revision uint64
}

func jobSubject(id string) string { return join(messages.JobSubject, messages.Token(id)) }

func scheduleSubject(name string) string { return join(messages.ScheduleSubject, messages.Token(name)) }

func (s *store) read(ctx context.Context, subject string, m messages.Message) (revision uint64, err error) {
	msg, err := s.records.last(ctx, subject)
	if err != nil {
		return 0, err
	}
	return msg.Sequence, messages.Decode(msg.Data, m)
}

// write replaces the record that has this revision, and updates the revision.
func (s *store) write(ctx context.Context, subject string, m messages.Message, revision *uint64) error {
	data, err := messages.Encode(m)
	if err != nil {
		return err
	}
	next, err := s.records.put(ctx, subject, data, *revision)
	if err == nil {
		*revision = next
	}
	return err
}

func (s *store) job(ctx context.Context, id string) (job jobRecord, err error) {
	job.revision, err = s.read(ctx, jobSubject(id), &job.Job)
	return job, err
}

func (s *store) saveJob(ctx context.Context, job *jobRecord) error {
	return s.write(ctx, jobSubject(job.ID), &job.Job, &job.revision)
}

// addJob stores a new job with its spec. It gives errConflict where the id is taken.
func (s *store) addJob(ctx context.Context, job *jobRecord, spec []byte) (err error) {
	job.Key = randomKey()
	job.Submitted = time.Now().UnixMilli()
	job.Name = clip(job.Name)
	job.Spec, err = s.putBlob(ctx, job.Key, whileRunning, spec)
	if err != nil {
		return err
	}
	err = s.saveJob(ctx, job)
	if errors.Is(err, errConflict) || errors.Is(err, errStoreFull) { // after any other error, it may have landed
		s.discard(ctx, job.Spec)
	}
	s.broadcast(messages.ChangedSubject, nil)
	return err
}

// endJob puts a job in a final state, and frees its workers and its room in the store.
func (s *store) endJob(ctx context.Context, job *jobRecord, state messages.State, reason string) error {
	job.State = state
	job.Error = clip(reason)
	job.Ended = time.Now().UnixMilli()
	job.Round, job.Checkpoint, job.Left = nil, nil, 0
	if err := s.saveJob(ctx, job); err != nil {
		return err
	}
	s.broadcast(messages.ChangedSubject, nil)
	_ = s.clearWork(ctx, job.Key) // the sweep removes what this leaves
	if job.Result == nil {
		s.discard(ctx, messages.Blob{Subject: resultSubject(job.Key)})
	}
	return nil
}

// everyRound, in a Stop, ends the whole job on a worker of any release.
const everyRound = math.MaxInt32

func (s *store) clearWork(ctx context.Context, key string) error {
	s.broadcast(messages.StopSubject, &messages.Stop{Key: key, Round: everyRound})
	return errors.Join(
		s.tasks.purge(ctx, taskPrefix(key)+".>"),
		s.partials.purge(ctx, join(messages.PartialSubject, key, ">")),
		s.data.purge(ctx, join(messages.DataSubject, key, string(whileRunning), ">")),
		s.data.purge(ctx, join(messages.DataSubject, key, string(untilFolded), ">")),
	)
}

// removeJob deletes a finished job, but not a newer one that has taken its id.
func (s *store) removeJob(ctx context.Context, job *jobRecord) error {
	return s.remove(ctx, jobSubject(job.ID), job.Key, jetstream.WithPurgeSequence(job.revision+1))
}

// remove deletes a record and then its blobs.
func (s *store) remove(ctx context.Context, subject, key string, bound ...jetstream.StreamPurgeOpt) error {
	if err := s.records.purge(ctx, subject, bound...); err != nil {
		return err
	}
	s.broadcast(messages.ChangedSubject, nil)
	if err := s.data.purge(ctx, join(messages.DataSubject, key, ">")); err != nil {
		return fmt.Errorf("freeing its room: %w", err)
	}
	return nil
}
