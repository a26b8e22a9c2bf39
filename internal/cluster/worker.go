package cluster

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
	"golang.org/x/sync/semaphore"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

// WorkerConfig sets up a worker.
type WorkerConfig struct {
	Open  rounds.Opener
	Build Build
	Slots int           // shards at once
	Grace time.Duration // how long a stopping worker lets its shards run before it hands them back
}

// Worker runs shards.
type Worker struct {
	conn    *Conn
	config  WorkerConfig
	self    messages.Presence
	store   *store
	trouble trouble
	// deadline is the cluster's in milliseconds, as last announced. It may have changed since a task was queued.
	deadline atomic.Int64
	room     *semaphore.Weighted // a shard takes 1 of it, and one suspected of crashing takes it all

	busy atomic.Int64 // shards

	workloads *cache[rounds.Workload]
	inputs    *cache[[]byte]

	mu      sync.Mutex
	running map[*attempt]context.CancelCauseFunc
	stopped *lru.Cache[string, bool] // the keys of jobs that are over
}

// errStopped is the cause with which a shard that nobody needs is interrupted.
var errStopped = errors.New("the shard is no longer needed")

// NewWorker makes a worker, which does nothing until Run.
func NewWorker(conn *Conn, config WorkerConfig) *Worker {
	stopped, _ := lru.New[string, bool](256) // fails only for a size below 1
	w := &Worker{
		conn: conn, config: config, self: config.Build.presence(), stopped: stopped,
		workloads: newCache[rounds.Workload](8), inputs: newCache[[]byte](8),
		running: map[*attempt]context.CancelCauseFunc{},
	}
	w.self.Slots = config.Slots
	w.room = semaphore.NewWeighted(w.wholeRoom())
	return w
}

// wholeRoom is the slots of both lanes.
func (w *Worker) wholeRoom() int64 { return 2 * int64(w.config.Slots) }

// Run takes shards until ctx ends. Those that it then has are finished or handed back.
func (w *Worker) Run(ctx context.Context) error {
	work, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	if err := errors.Join(
		w.conn.listen(work, messages.StopSubject, w.onStop),
		w.conn.answerPings(work, w.self.ID),
		w.conn.listen(work, coordinatorPresence, w.onCoordinator()),
	); err != nil {
		return err
	}
	var group sync.WaitGroup
	var heartErr error
	group.Go(func() { heartErr = w.conn.announce(ctx, workerPresence, newSignal(), w.presence) })
	w.conn.log.Info("ready for shards", zap.String("worker", w.self.ID), zap.Int("slots", w.self.Slots),
		zap.String("numerics", w.self.Numerics), zap.String("vector", w.self.Vector))
	if w.attach(ctx) {
		group.Go(func() { w.pull(ctx, work, regular) })
		group.Go(func() { w.pull(ctx, work, express) })
	}
	<-ctx.Done()
	defer time.AfterFunc(w.config.Grace, abandon).Stop()
	group.Wait()
	return heartErr
}

func (w *Worker) presence() messages.Presence {
	presence := w.self
	presence.Busy = int(w.busy.Load())
	presence.Trouble = w.trouble.lasting(time.Second)
	return presence
}

// Healthy says what keeps the worker from its work, or nil. It asks the store, since to a worker
// that waits for a shard, a store without a quorum looks like one without work.
func (w *Worker) Healthy() error {
	const probeTime = 3 * time.Second // within what a health check usually waits
	if err := w.conn.Healthy(); err != nil {
		return err
	}
	if reason := w.trouble.lasting(time.Second); reason != "" {
		return errors.New(reason)
	}
	ctx, cancel := context.WithTimeout(context.Background(), probeTime)
	defer cancel()
	_, err := stream{conn: w.conn, name: taskStream}.info(ctx, "")
	if errors.Is(err, jetstream.ErrStreamNotFound) { // no coordinator has come yet
		return nil
	}
	return err
}

// attach waits for a coordinator to create the store, since only that knows how many replicas it needs.
func (w *Worker) attach(ctx context.Context) bool {
	for {
		_, err := w.queue(ctx, regular)
		if err == nil {
			w.store, err = openStore(ctx, w.conn, layout{})
			if err == nil {
				return true
			}
		}
		if !w.retry(ctx, err) {
			return false
		}
	}
}

func (w *Worker) queue(ctx context.Context, l lane) (jetstream.Consumer, error) {
	ctx, done := w.conn.request(ctx)
	defer done()
	return w.conn.js.Consumer(ctx, taskStream, l.consumer(w.self.Numerics))
}

// retry pauses after an error, and reports whether to go on.
func (w *Worker) retry(ctx context.Context, err error) bool {
	noCoordinatorYet := errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound)
	if !noCoordinatorYet {
		w.trouble.note(w.conn.log, storeError(err))
	}
	return pause(ctx, retryPause)
}

// pull asks for one task whenever a slot is free, so that no task waits behind a busy worker.
func (w *Worker) pull(ctx, work context.Context, l lane) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	slots := semaphore.NewWeighted(int64(w.config.Slots))
	// Sums are stored while the next block runs, but don't pile up where the store refuses them.
	inHand := semaphore.NewWeighted(int64(w.config.Slots) + 1)
	var queue jetstream.Consumer // nil until it is known to exist
	for ctx.Err() == nil && inHand.Acquire(ctx, 1) == nil && slots.Acquire(ctx, 1) == nil {
		var msg jetstream.Msg
		var err error
		if queue == nil {
			queue, err = w.queue(ctx, l)
		}
		if err == nil {
			request, done := w.conn.request(ctx)
			msg, err = queue.Next(jetstream.FetchContext(request))
			done()
		}
		if err == nil {
			taken := &seat{slots: slots, settled: make(chan struct{})}
			tasks.Go(func() { defer inHand.Release(1); w.take(work, msg, taken) })
			<-taken.settled
			continue
		}
		slots.Release(1)
		inHand.Release(1)
		if !errors.Is(err, nats.ErrTimeout) {
			queue = nil
			w.retry(ctx, err)
		}
	}
}

func (w *Worker) onStop(msg *nats.Msg) {
	var stop messages.Stop
	if !w.conn.decode(msg.Data, &stop) {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.stopped.Add(stop.Key, true)
	for a, interrupt := range w.running {
		if a.task.Key == stop.Key {
			interrupt(errStopped)
		}
	}
	w.workloads.forget(stop.Key)
	w.inputs.forget(stop.Key)
}

// track lets a Stop interrupt an attempt, even one that overtook it.
func (w *Worker) track(a *attempt, interrupt context.CancelCauseFunc) (untrack func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.running[a] = interrupt
	if w.stopped.Contains(a.task.Key) {
		interrupt(errStopped)
	}
	return func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.running, a)
	}
}

// holds reports whether the worker is at a job's block already.
func (w *Worker) holds(key string, b block) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	for a := range w.running {
		if a.task.Key == key && a.block == b {
			return true
		}
	}
	return false
}

// onCoordinator learns the deadline, or else says once why this worker leaves a coordinator's shards alone.
func (w *Worker) onCoordinator() nats.MsgHandler {
	told, _ := lru.New[string, bool](64)
	return func(msg *nats.Msg) {
		var coordinator messages.Presence
		if !w.conn.decode(msg.Data, &coordinator) {
			return
		}
		if coordinator.Numerics == w.self.Numerics {
			if coordinator.Serves {
				w.deadline.Store(coordinator.Deadline)
			}
			return
		}
		if known, _ := told.ContainsOrAdd(coordinator.ID, true); !known {
			w.conn.log.Warn("not taking a coordinator's shards: its numerical version differs, so the bits would too",
				zap.String("coordinator", coordinator.Host), zap.String("its_numerics", coordinator.Numerics),
				zap.String("my_numerics", w.self.Numerics))
		}
	}
}
