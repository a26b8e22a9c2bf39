package cluster

import (
	"context"
	"errors"
	"strings"
	"time"
)

const (
	sweepEvery = time.Minute
	// orphanAge is how long a blob may wait for the record that refers to it.
	orphanAge = time.Hour
	// settleTime after a connection is made, any upload that a lone server's outage interrupted has gone on or failed.
	settleTime = requestTimeout + time.Second
)

// sweepIfDue sweeps now and then, and soon after each connection. A server that was killed can bring back
// what had been purged, and so fill its store. That needn't wait for orphanAge.
func (s *service) sweepIfDue(ctx context.Context, records inventory, now time.Time) error {
	connected := s.store.reconnectedAt()
	if connected.IsZero() {
		connected = s.startedAt
	}
	settled := connected.Add(settleTime)
	afterOutage := !s.store.clustered.Load() && now.After(settled) && !s.sweptAt.After(settled)
	if now.Sub(s.sweptAt) <= sweepEvery && !afterOutage {
		return nil
	}
	clock, err := s.store.clock(ctx)
	if err != nil {
		return err
	}
	age := orphanAge
	if afterOutage {
		age = min(time.Since(connected), orphanAge)
	}
	s.sweptAt = now
	return s.sweep(ctx, records, clock.Add(-age))
}

// sweep removes what crashes and late workers leave behind: the work of finished jobs, and whatever belongs
// to no record and hasn't been added to since a time.
func (c *Coordinator) sweep(ctx context.Context, records inventory, idleSince time.Time) error {
	finished := map[string]bool{} // by key, for every record
	for _, job := range records.jobs {
		finished[job.Key] = job.State.Finished()
	}
	for _, schedule := range records.schedules {
		finished[schedule.Key] = false
	}
	for _, place := range []struct {
		stream stream
		keyAt  int // among a subject's tokens
	}{{c.store.tasks, 4}, {c.store.partials, 2}, {c.store.data, 2}} {
		state, err := place.stream.state(ctx, ">")
		if err != nil {
			return err
		}
		orphans := map[string][]string{} // subjects, by key
		for subject := range state.Subjects {
			tokens := append(strings.Split(subject, "."), "", "", "")
			key := tokens[place.keyAt]
			if over, known := finished[key]; !known {
				orphans[key] = append(orphans[key], subject)
			} else if over && tokens[3] != string(untilDeleted) {
				err = errors.Join(err, c.store.clearWork(ctx, key))
				finished[key] = false
			}
		}
		for _, subjects := range orphans {
			err = errors.Join(err, place.stream.purgeIfIdle(ctx, subjects, idleSince))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// purgeIfIdle purges some subjects, unless any has been written since a time.
func (s stream) purgeIfIdle(ctx context.Context, subjects []string, since time.Time) error {
	for _, subject := range subjects {
		msg, err := s.last(ctx, subject)
		if !errors.Is(err, errMissing) && (err != nil || msg.Time.After(since)) {
			return err
		}
	}
	for _, subject := range subjects {
		if err := s.purge(ctx, subject); err != nil {
			return err
		}
	}
	return nil
}
