package cluster

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/cedant-sim/cedant/messages"
)

// oversee does what an operator has asked for on top of running the jobs, until ctx ends. It is apart
// from the patrol, so that neither holds the other up.
func (s *service) oversee(ctx context.Context) {
	if s.Notify != nil {
		s.drivers.Go(func() { s.sendNotices(ctx) })
	}
	changed := newSignal()
	_ = s.store.listen(ctx, messages.ChangedSubject, func(*nats.Msg) { changed.raise() }) // without it, the polling still does
	for changed.wait(ctx, patrolTime) {
		err := s.inspect(ctx)
		if err != nil && ctx.Err() == nil {
			s.trouble.note(s.store.log, err)
		}
	}
}

func (s *service) inspect(ctx context.Context) error {
	records, err := s.inventory(ctx)
	if err != nil {
		return nil //nolint:nilerr // the patrol meets the same error, and reports it
	}
	s.ranking.update(records.jobs)
	return errors.Join(s.enforceTimeouts(ctx, records.jobs, time.Now()), s.recordEndings(ctx, records))
}
