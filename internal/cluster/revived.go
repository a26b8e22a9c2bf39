package cluster

import (
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/messages"
)

// NATS doesn't note on disk that a record was replaced; it works that out again from the newer one. So where
// the newest has been deleted, a server that was killed can come back with an older one. Its spec has
// gone, which tells such a record from a real one, whose spec is stored before it and outlives it.

// removeRevived deletes those records again, once after each connection. It reports whether there were any.
func (s *service) removeRevived(ctx context.Context, records inventory, listedAt time.Time) (found bool, err error) {
	if s.revivedAt.After(s.store.reconnectedAt()) {
		return false, nil
	}
	const firstChunk = "0"
	state, err := s.store.data.state(ctx, join(messages.DataSubject, "*", "*", "*", firstChunk))
	check := func(subject string, revision uint64, spec messages.Blob, name zap.Field) {
		if err != nil || spec.Chunks == 0 || state.Subjects[join(spec.Subject, firstChunk)] > 0 {
			return
		}
		found = true
		s.store.log.Info("removing the record of something whose spec was deleted", name)
		// The bound spares a record that has moved on since it was listed, as that of a job which has just ended.
		err = s.store.records.purge(ctx, subject, jetstream.WithPurgeSequence(revision+1))
	}
	for _, job := range records.jobs {
		if !job.State.Finished() {
			check(jobSubject(job.ID), job.revision, job.Spec, zap.String("job", job.ID))
		}
	}
	for _, schedule := range records.schedules {
		check(scheduleSubject(schedule.Name), schedule.revision, schedule.Spec, zap.String("schedule", schedule.Name))
	}
	if err == nil {
		s.revivedAt = listedAt
	}
	return found, err
}
