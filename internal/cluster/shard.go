package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/messages"
)

// attempt is one delivery of a task to this worker.
type attempt struct {
	*Worker
	task     messages.Task
	block    block
	original string // the subject of the task, or of the one that it is a spare of
	delivery *jetstream.MsgMetadata
	seat     *seat
	log      *zap.Logger
}

// take sees a task through. Its sums are stored before it is acknowledged, so a shard runs at
// least once; they are stored only once, so it counts exactly once.
func (w *Worker) take(ctx context.Context, msg jetstream.Msg, seat *seat) {
	defer seat.leave()
	a := attempt{Worker: w, original: msg.Subject(), seat: seat}
	var err error
	a.delivery, err = msg.Metadata()
	if err != nil || !w.conn.decode(msg.Data(), &a.task) {
		_ = msg.Term() // a lost answer only brings the task back, here and below
		return
	}
	a.block = block{place{a.task.Chain, a.task.Round, a.task.Shard}, 1 + a.task.More}
	a.log = w.conn.log.WithLazy(zap.String("job", a.task.Job), zap.Int("chain", a.task.Chain), zap.Int("round", a.task.Round),
		zap.Int("shard", a.task.Shard), zap.Int("shards", a.block.count))
	if a.task.Spare && !a.acceptSpare(msg) {
		return
	}
	if a.block.count == 1 || a.suspect() {
		seat.settle()
	}
	ctx, interrupt := context.WithCancelCause(ctx)
	defer w.track(&a, interrupt)()
	var keeper sync.WaitGroup
	keeper.Go(func() { a.keepAlive(ctx, msg, interrupt) })
	err = a.run(ctx)
	if err != nil && ctx.Err() == nil {
		w.trouble.note(a.log, err)
		pause(ctx, retryPause)
	}
	interrupt(nil)
	keeper.Wait()
	switch {
	case a.task.Spare:
	case err == nil || errors.Is(context.Cause(ctx), errStopped):
		_ = msg.Ack()
	default:
		a.handBack(msg)
	}
}

// acceptSpare leaves a spare to others where this is the worker that is late with the block.
// A spare runs at most once, since the original sees to the rest.
func (a *attempt) acceptSpare(msg jetstream.Msg) bool {
	const step, mostSteps = 5 * time.Millisecond, 40 // it comes back to this worker while no other is free
	a.original = a.original[:strings.LastIndexByte(a.original, '.')]
	if a.holds(a.task.Key, a.block) {
		_ = msg.NakWithDelay(step * time.Duration(min(a.delivery.NumDelivered, mostSteps)))
		return false
	}
	_ = msg.Ack()
	return true
}

// handBack ends the task, for its coordinator to queue afresh. So a task is delivered again only where a
// worker fell silent with it, and no number of clean restarts makes it a suspect.
func (a *attempt) handBack(msg jetstream.Msg) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second) // a stopping worker waits no longer
	defer cancel()
	_ = msg.DoubleAck(ctx)
	a.conn.broadcast(join(messages.HintSubject, a.task.Key, hintReturned), nil)
	a.log.Info("handed the shard back")
}

// keepAlive holds on to a long block, and stops it once nobody needs it.
func (a *attempt) keepAlive(ctx context.Context, msg jetstream.Msg, interrupt context.CancelCauseFunc) {
	for beat := 1; a.awaitBeat(ctx); beat++ {
		if !a.task.Spare {
			_ = msg.InProgress()
		}
		deadline := a.deadline()
		// A large fleet would swamp the store with asking, so it asks ever less often, except after an outage.
		if beat&(beat-1) != 0 && time.Since(a.conn.reconnectedAt()) > 2*deadline {
			continue
		}
		check, cancel := context.WithTimeout(ctx, deadline/4)
		if unwanted, _ := a.unwanted(check); unwanted { // in doubt, it goes on
			interrupt(errStopped)
		}
		cancel()
	}
}

// awaitBeat waits for a quarter of the deadline, in steps, since the deadline may shorten meanwhile.
func (a *attempt) awaitBeat(ctx context.Context) bool {
	const step = 250 * time.Millisecond // a quarter of the shortest deadline that an operator may set
	due := func() time.Duration { return a.deadline() / 4 }
	for began := time.Now(); time.Since(began) < due() && pause(ctx, min(step, due())); {
		continue
	}
	return ctx.Err() == nil
}

// deadline is the shortest that the queue may have.
func (a *attempt) deadline() time.Duration {
	const least = 100 * time.Millisecond
	millis := min(a.task.Deadline, cmp.Or(a.Worker.deadline.Load(), a.task.Deadline), DefaultDeadline.Milliseconds())
	return max(time.Duration(millis)*time.Millisecond, least)
}

// mayBeDone reports whether another worker could have had the block. That holds for a first delivery
// too, where this worker was paused with it, or the server has just restarted and forgotten one.
func (a *attempt) mayBeDone() bool {
	queued := a.delivery.Timestamp
	return a.task.Again || a.task.Spare || a.delivery.NumDelivered > 1 || time.Since(queued) > a.deadline() ||
		queued.Before(a.conn.reconnectedAt().Add(a.deadline()))
}

// obsolete reports whether the block is finished or unwanted.
func (a *attempt) obsolete(ctx context.Context) (bool, error) {
	if !a.mayBeDone() {
		return false, nil
	}
	// Sums first: they are removed only after their task.
	if _, err := a.store.partials.last(ctx, a.subject()); !errors.Is(err, errMissing) {
		return err == nil, err
	}
	return a.withdrawn(ctx)
}

// withdrawn reports whether the task has left the queue.
func (a *attempt) withdrawn(ctx context.Context) (bool, error) {
	_, err := a.store.tasks.last(ctx, a.original)
	if errors.Is(err, errMissing) {
		return true, nil
	}
	return false, err
}

// unwanted reports whether a block that is running can be dropped. A server that restarts may forget
// its tasks, so after that only the job's end counts.
func (a *attempt) unwanted(ctx context.Context) (bool, error) {
	if a.delivery.Timestamp.After(a.conn.reconnectedAt()) {
		return a.withdrawn(ctx)
	}
	job, err := a.store.job(ctx, a.task.Job)
	if errors.Is(err, errMissing) {
		return true, nil
	}
	return err == nil && (job.Key != a.task.Key || job.State.Finished()), err
}

func (a *attempt) subject() string { return partialSubject(a.task.Key, a.block) }

func (a *attempt) suspect() bool { return !a.task.Spare && a.delivery.NumDelivered > suspectAfter }

func (a *attempt) run(ctx context.Context) error {
	sums, obsolete, err := a.computeIfWanted(ctx)
	a.seat.leave()
	if obsolete {
		return nil
	}
	partial := messages.Partial{
		Round: a.task.Round, Shard: a.task.Shard, Vector: a.self.Vector,
		Micros: sums.took.Microseconds(), Redelivered: a.task.Spare || a.delivery.NumDelivered > 1,
	}
	if failure, ok := errors.AsType[jobError](err); ok {
		a.log.Warn("the shard failed", zap.Error(err))
		partial.Error = clip(failure.Error())
	} else if err != nil {
		return err
	}
	// The sums are held through an outage or a full store, so that the work isn't done twice.
	const longestWait = 2 * time.Second
	for wait := retryPause; ; wait = min(2*wait, longestWait) {
		_, err = a.store.putSums(ctx, a.task.Key, a.block, &partial, sums.packed)
		if err == nil {
			a.log.Debug("finished the shard", zap.Int64("micros", partial.Micros))
			return nil
		}
		if errors.Is(err, errStoreFull) {
			a.conn.broadcast(join(messages.HintSubject, a.task.Key, hintRefused), nil)
		}
		a.trouble.note(a.log, err)
		if !pause(ctx, wait/2+rand.N(wait)) { // at random, so that a fleet doesn't come back all at once
			return ctx.Err()
		}
	}
}

// computeIfWanted has a suspect wait until it is alone on the worker.
func (a *attempt) computeIfWanted(ctx context.Context) (sums blockSums, obsolete bool, err error) {
	if a.suspect() {
		if err := a.room.Acquire(ctx, a.wholeRoom()); err != nil {
			return sums, false, err
		}
		defer a.room.Release(a.wholeRoom())
	}
	looked := time.Now()
	obsolete, err = a.obsolete(ctx)
	if obsolete || err != nil {
		return sums, obsolete, err
	}
	a.log.Debug("began the shard", zap.Time("looked", looked))
	if !a.suspect() {
		sums, err = a.compute(ctx)
		return sums, false, err
	}
	err = a.store.underMark(ctx, a.subject(), a.self.ID, func(crashes int) (err error) {
		a.log.Warn("running the shard alone, since workers keep falling silent with it", zap.Int("crashes", crashes))
		sums, err = a.compute(ctx)
		return err
	})
	if errors.Is(err, errKeepsCrashing) {
		which := fmt.Sprint("shard ", a.task.Shard)
		if a.task.More > 0 {
			which = fmt.Sprintf("one of the shards %d to %d", a.task.Shard, a.task.Shard+a.task.More)
		}
		err = jobError{fmt.Errorf("%s of round %d crashed its worker %d times while running alone; "+
			"the usual cause is too little memory, and the workers' logs say more", which, a.task.Round, maxCrashes)}
	}
	return sums, false, err
}
