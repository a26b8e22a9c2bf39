package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

const (
	// suspectFrom is the delivery from which a shard runs alone on its worker, so that a crash
	// is blamed on it and not on its neighbours.
	suspectFrom = 3
	// maxCrashes is how many workers a shard may take down, running alone, before its job fails.
	maxCrashes = 3
)

// attempt is one delivery of a task to this worker.
type attempt struct {
	*Worker
	task     messages.Task
	delivery *jetstream.MsgMetadata
	log      *zap.Logger
}

// take sees a task through. Its sums are stored before it is acknowledged, so a shard runs at
// least once; they are stored only once, so it counts exactly once.
func (w *Worker) take(ctx context.Context, msg jetstream.Msg) {
	a := attempt{Worker: w}
	var err error
	a.delivery, err = msg.Metadata()
	if err != nil || !w.conn.decode(msg.Data(), &a.task) {
		_ = msg.Term() // a lost answer only brings the task back, here and below
		return
	}
	a.log = w.conn.log.WithLazy(zap.String("job", a.task.Job), zap.Int("round", a.task.Round), zap.Int("shard", a.task.Shard))
	ctx, interrupt := context.WithCancelCause(ctx)
	defer w.track(&a.task, interrupt)()
	var keeper sync.WaitGroup
	keeper.Go(func() { a.keepAlive(ctx, msg, interrupt) })
	err = a.run(ctx)
	interrupt(nil)
	keeper.Wait()
	switch {
	case err == nil || errors.Is(context.Cause(ctx), errStopped):
		_ = msg.Ack()
	case errors.Is(err, context.Canceled):
		a.log.Info("handed the shard back")
		_ = msg.Nak()
	default:
		w.trouble.note(a.log, err)
		_ = msg.NakWithDelay(retryPause)
	}
}

// keepAlive holds on to a long shard, and stops it if this worker missed the word to do so.
func (a *attempt) keepAlive(ctx context.Context, msg jetstream.Msg, interrupt context.CancelCauseFunc) {
	for beat := 1; a.awaitBeat(ctx); beat++ {
		_ = msg.InProgress()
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

// mayBeDone reports whether another worker could have had the task. That holds for a first delivery
// too, where this worker was paused with it, or the server has just restarted and forgotten one.
func (a *attempt) mayBeDone() bool {
	queued := a.delivery.Timestamp
	return a.task.Again || a.delivery.NumDelivered > 1 || time.Since(queued) > a.deadline() ||
		queued.Before(a.conn.reconnectedAt().Add(a.deadline()))
}

// obsolete reports whether the shard is finished or unwanted.
func (a *attempt) obsolete(ctx context.Context) (bool, error) {
	if !a.mayBeDone() {
		return false, nil
	}
	// Sums first: they are removed only after the record covers them.
	if _, err := a.store.partials.last(ctx, a.subject()); !errors.Is(err, errMissing) {
		return err == nil, err
	}
	return a.unwanted(ctx)
}

// unwanted reports whether the job's record is past the shard.
func (a *attempt) unwanted(ctx context.Context) (bool, error) {
	job, err := a.store.job(ctx, a.task.Job)
	if errors.Is(err, errMissing) {
		return true, nil
	}
	if err != nil {
		return false, err
	}
	round := job.Round
	return job.Key != a.task.Key || round == nil || round.Index > a.task.Round ||
		round.Index == a.task.Round && round.Folded > a.task.Shard, nil
}

func (a *attempt) subject() string { return partialSubject(a.task.Key, a.task.Round, a.task.Shard) }

func (a *attempt) run(ctx context.Context) error {
	compute, room := a.compute, int64(1)
	if a.delivery.NumDelivered >= suspectFrom {
		compute = a.computeSuspect
		room = 2 * int64(a.config.Slots)
	}
	if err := a.room.Acquire(ctx, room); err != nil {
		return err
	}
	looked := time.Now()
	if obsolete, err := a.obsolete(ctx); obsolete || err != nil {
		a.room.Release(room)
		return err
	}
	a.log.Debug("began the shard", zap.Time("looked", looked))
	began := time.Now()
	sums, err := compute(ctx)
	a.room.Release(room)
	partial := messages.Partial{
		Round: a.task.Round, Shard: a.task.Shard, Vector: a.self.Vector,
		Micros: time.Since(began).Microseconds(), Redelivered: a.delivery.NumDelivered > 1,
	}
	if failure, ok := errors.AsType[jobError](err); ok {
		a.log.Warn("the shard failed", zap.Error(err))
		partial.Error = clip(failure.Error())
	} else if err != nil {
		return err
	}
	// The sums are held through an outage or a full store, so that the work isn't done twice.
	for wait := retryPause; ; wait = min(2*wait, 2*time.Second) {
		err = a.deliver(ctx, &partial, sums)
		if err == nil {
			a.log.Debug("finished the shard", zap.Int64("micros", partial.Micros))
			return nil
		}
		a.trouble.note(a.log, err)
		if !pause(ctx, wait/2+rand.N(wait)) { // at random, so that a fleet doesn't come back all at once
			return ctx.Err()
		}
	}
}

func (a *attempt) deliver(ctx context.Context, partial *messages.Partial, sums []byte) (err error) {
	if partial.Sums.Subject == "" {
		partial.Sums, err = a.store.carry(ctx, a.task.Key, sums, largeBlob)
		if err != nil {
			return err
		}
	}
	data, err := messages.Encode(partial)
	if err != nil {
		return err
	}
	return a.store.partials.putOnce(ctx, a.subject(), data)
}

func (a *attempt) compute(ctx context.Context) ([]byte, error) {
	workload, err := a.workloads.get(a.task.Key, a.task.Key, func() (rounds.Workload, error) {
		spec, err := a.store.getBlob(ctx, a.task.Spec)
		if err != nil {
			return nil, err
		}
		return guard(ctx, a.log, func() (rounds.Workload, error) { return a.config.Open(spec) })
	})
	if err != nil {
		return nil, err
	}
	input := a.task.Input.Inline
	if name := a.task.Input.Subject; name != "" {
		input, err = a.inputs.get(a.task.Key, name, func() ([]byte, error) { return a.store.getBlob(ctx, a.task.Input) })
		if err != nil {
			return nil, err
		}
	}
	return guard(ctx, a.log, func() ([]byte, error) { return workload.Run(ctx, input, a.task.Shard) })
}

// computeSuspect leaves a mark in the store for as long as the shard runs. The marks that remain
// count its crashes, where the count of deliveries also has hand-backs and its neighbours' crashes.
func (a *attempt) computeSuspect(ctx context.Context) ([]byte, error) {
	for crashes := range maxCrashes {
		mark := join(a.subject(), strconv.Itoa(crashes))
		_, err := a.store.partials.put(ctx, mark, nil, 0)
		if errors.Is(err, errConflict) {
			continue
		}
		defer a.store.partials.purge(context.WithoutCancel(ctx), mark) //nolint:errcheck // it goes with the job
		if err != nil {
			return nil, err
		}
		a.log.Warn("running the shard alone, since it has come back more than once", zap.Int("crashes", crashes))
		return a.compute(ctx)
	}
	return nil, jobError{fmt.Errorf("shard %d of round %d crashed its worker %d times while running alone; "+
		"the usual cause is too little memory, and the workers' logs say more", a.task.Shard, a.task.Round, maxCrashes)}
}
