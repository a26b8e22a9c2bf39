package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
	"golang.org/x/sync/semaphore"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

// DefaultDeadline is how long a worker may be silent before its shards go to another.
const DefaultDeadline = 6 * time.Second

// Config sets up a coordinator.
type Config struct {
	Open     rounds.Opener
	Build    Build
	Replicas int           // of each stream, for the whole cluster; 0 leaves them as they are
	Deadline time.Duration // for the whole cluster; 0 leaves it as it is

	temporary bool
}

// Coordinator drives jobs: it plans their rounds, queues their shards and folds the partial sums.
type Coordinator struct {
	*Client
	config   Config
	self     messages.Presence
	serves   atomic.Bool
	drains   atomic.Bool
	driving  atomic.Int64 // jobs
	folded   atomic.Int64 // shards, since the start
	repeated atomic.Int64 // shards among them that were delivered more than once
	ranking  ranking
	settings atomic.Pointer[settings] // as last read
	warning  atomic.Pointer[string]   // for the operator; nil before the first patrol
	room     *semaphore.Weighted      // a turn takes 1 of it, and a suspect's takes it all
	trouble  trouble
	announce signal
	stop     func()

	undelivered atomic.Int64 // notices that wait for another attempt

	building sync.Mutex
	builtFor time.Time // the reconnection after which the streams were last seen to exist
}

// NewCoordinator joins the cluster, and creates its streams and queues where they are missing.
func NewCoordinator(ctx context.Context, conn *Conn, config Config) (*Coordinator, error) {
	client, err := newClient(ctx, conn, layout{replicas: config.Replicas, temporary: config.temporary})
	if err != nil {
		return nil, err
	}
	life, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var heart sync.WaitGroup
	c := &Coordinator{Client: client, config: config, self: config.Build.presence(), announce: newSignal(), room: semaphore.NewWeighted(mostTurns)}
	c.stop = func() { cancel(); heart.Wait(); client.Close() }
	err = errors.Join(c.configure(ctx), conn.answerPings(life, c.self.ID))
	if err != nil {
		c.stop()
		return nil, err
	}
	heart.Go(func() {
		if err := conn.announce(life, coordinatorPresence, c.announce, c.presence); err != nil {
			c.trouble.note(conn.log, err)
		}
	})
	return c, nil
}

// AwaitCoordinator is NewCoordinator for a service: it waits while a NATS cluster is still forming.
func AwaitCoordinator(ctx context.Context, conn *Conn, config Config) (*Coordinator, error) {
	for giveUp := time.Now().Add(30 * time.Second); ; {
		c, err := NewCoordinator(ctx, conn, config)
		if err == nil || time.Now().After(giveUp) || !conn.mayBeForming(err) {
			return c, err
		}
		conn.log.Warn("waiting for the NATS store", zap.Error(err))
		if !pause(ctx, 5*retryPause) {
			return nil, context.Cause(ctx)
		}
	}
}

// Close leaves the cluster. Another coordinator can then take over this one's jobs.
func (c *Coordinator) Close() { c.stop() }

func (c *Coordinator) presence() messages.Presence {
	presence := c.self
	presence.Busy = int(c.driving.Load())
	presence.Serves = c.serves.Load()
	presence.Drains = c.drains.Load()
	presence.Deadline = c.settings.Load().deadline().Milliseconds()
	if warning := c.warning.Load(); warning != nil {
		presence.Warning = *warning
	}
	presence.Trouble = c.trouble.lasting(time.Second)
	return presence
}

// openQueues creates this numerical version's queues, or gives them a new deadline.
func (c *Coordinator) openQueues(ctx context.Context, chosen settings) error {
	err := errors.Join(c.openQueue(ctx, regular, chosen.deadline()), c.openQueue(ctx, express, chosen.deadline()))
	if err == nil {
		c.settings.Store(&chosen)
		c.announce.raise() // workers learn from that how often to answer
	}
	return err
}

func (c *Coordinator) openQueue(ctx context.Context, l lane, deadline time.Duration) error {
	ctx, done := c.store.request(ctx)
	defer done()
	name := l.consumer(c.self.Numerics)
	// No MaxDeliver, which would strand a task silently: workers count the attempts.
	_, err := c.store.tasks.handle.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable:       name,
		FilterSubject: l.subject(c.self.Numerics) + ".>",
		AckPolicy:     jetstream.AckExplicitPolicy,
		AckWait:       deadline,
		MaxAckPending: -1,
		MaxWaiting:    1 << 17,
	})
	if err != nil {
		return fmt.Errorf("opening the queue %s: %w", name, storeError(err))
	}
	return nil
}

// rebuild creates whatever streams and queues a server has lost in a restart.
func (c *Coordinator) rebuild(ctx context.Context) error {
	c.building.Lock()
	defer c.building.Unlock()
	reconnected := c.store.reconnectedAt()
	if reconnected.Equal(c.builtFor) {
		return nil
	}
	if _, err := openStore(ctx, c.store.Conn, layout{}); err != nil {
		return err
	}
	c.catalog.reset()
	known := c.settings.Load()
	chosen, err := c.store.amend(ctx, func(s *settings) { s.Deadline = cmp.Or(s.Deadline, known.Deadline) })
	if err != nil {
		return err
	}
	if err := c.openQueues(ctx, chosen); err != nil {
		return err
	}
	c.builtFor = reconnected
	return nil
}

// mayTake reports whether a job is this coordinator's, or nobody's. Being wrong is harmless:
// an owner that was only slow finds its next write refused, and lets go.
func (c *Coordinator) mayTake(ctx context.Context, job *messages.Job) bool {
	if job.Numerics != "" && job.Numerics != c.self.Numerics {
		return false
	}
	return job.Owner == "" || job.Owner == c.self.ID || c.store.isGone(ctx, job.Owner)
}

// tend drives a job until it is finished or gone, another coordinator has it, or ctx ends.
// After any fault it starts again from the stored record, just as it would after a crash.
func (c *Coordinator) tend(ctx context.Context, id string, watch func(*messages.Job)) {
	log := c.store.log.With(zap.String("job", id))
	for ctx.Err() == nil {
		job, err := c.store.job(ctx, id)
		if errors.Is(err, errMissing) || err == nil && (job.State.Finished() || !c.mayTake(ctx, &job.Job)) {
			return
		}
		if err == nil {
			err = c.drive(ctx, job, log, watch)
		}
		if err != nil && !errors.Is(err, errConflict) && ctx.Err() == nil {
			c.trouble.note(log, err)
			pause(ctx, retryPause)
		}
	}
}
