package cluster

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/cedant-sim/cedant/messages"
)

// Work that has been under way in several processes that died is a suspect. It then runs alone in its
// process, with a mark in the store for as long as it does, so that a crash is blamed on it and not on
// its neighbours or on an operator's kill.
const (
	// suspectAfter is how many processes must have gone with the work.
	suspectAfter = 2
	// maxCrashes is how many more it may take down, running alone, before its job fails.
	maxCrashes = 3
)

// ownerSilence is how long a process may leave a ping unanswered before it counts as gone.
const ownerSilence = 3 * time.Second

var errKeepsCrashing = errors.New("it keeps crashing its process")

// answerPings lets others know that a process is alive, until ctx ends.
func (c *Conn) answerPings(ctx context.Context, id string) error {
	return c.listen(ctx, join(messages.PingSubject, id), func(msg *nats.Msg) { _ = msg.Respond(nil) })
}

// isGone reports whether a process surely doesn't answer.
func (c *Conn) isGone(ctx context.Context, id string) bool {
	ctx, cancel := context.WithTimeout(ctx, ownerSilence)
	defer cancel()
	_, err := c.nats.RequestWithContext(ctx, join(messages.PingSubject, messages.Token(id)), nil)
	return errors.Is(err, nats.ErrNoResponders) || errors.Is(err, context.DeadlineExceeded)
}

// underMark runs a suspect. The marks of processes that are gone count its crashes, and after too many
// it gives errKeepsCrashing.
func (s *store) underMark(ctx context.Context, prefix, self string, suspect func(crashes int) error) error {
	for crashes, n := 0, 0; crashes < maxCrashes; n++ {
		mark := join(prefix, strconv.Itoa(n))
		_, err := s.partials.put(ctx, mark, []byte(self), 0)
		if !errors.Is(err, errConflict) {
			if err == nil {
				defer s.partials.purge(context.WithoutCancel(ctx), mark) //nolint:errcheck // it goes with the job
				err = suspect(crashes)
			}
			return err
		}
		found, err := s.partials.last(ctx, mark)
		if err != nil && !errors.Is(err, errMissing) {
			return err
		}
		if err == nil && s.isGone(ctx, string(found.Data)) {
			crashes++
		}
	}
	return errKeepsCrashing
}

// suspect reports whether the job keeps losing its coordinator without getting any further.
func (d *driver) suspect() bool { return d.job.Takeovers >= suspectAfter }

func coordinatorMarks(key string) string { return join(messages.PartialSubject, key, "coordinator") }

// attend does some of a job's computing once the coordinator has room for it.
func (c *Coordinator) attend(ctx context.Context, key string, suspect bool, work func() error) error {
	room := int64(1)
	if suspect {
		room = mostTurns
	}
	if err := c.room.Acquire(ctx, room); err != nil {
		return err
	}
	defer c.room.Release(room)
	if !suspect {
		return work()
	}
	err := c.store.underMark(ctx, coordinatorMarks(key), c.self.ID, func(int) error { return work() })
	if errors.Is(err, errKeepsCrashing) {
		return jobError{fmt.Errorf("the job crashed its coordinator %d times while running alone; "+
			"the usual cause is too little memory, and the coordinators' logs say more", maxCrashes)}
	}
	return err
}
