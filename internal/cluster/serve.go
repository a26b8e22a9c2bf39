package cluster

import (
	"context"
	"errors"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/messages"
)

const (
	// maxDriven bounds a coordinator's memory. Further jobs stay queued, oldest first.
	maxDriven  = 256
	patrolTime = 500 * time.Millisecond
)

// Preparer makes a job's spec from a schedule's recipe.
type Preparer func(recipe []byte) (spec []byte, err error)

// ServeConfig sets up a long-lived coordinator.
type ServeConfig struct {
	// Keep is how long the cluster keeps finished jobs: 0 is for ever, and nil leaves that as it is.
	Keep *time.Duration
	// EraseBacklog removes the jobs that are past that age already, which otherwise stay.
	EraseBacklog bool
	Prepare      Preparer // nil where this coordinator can read no history
	Drain        bool     // finish the running jobs of this numerical version, begin nothing, and then return

	// Judge says how a result broke its job's constraints, or "". It may be nil.
	Judge func(result []byte) string
	// Notify tells the operator, and is called again after an error. It may be nil.
	Notify func(context.Context, Notice) error
}

// service is the state of Serve.
type service struct {
	*Coordinator
	ServeConfig
	wake               signal
	drivers            sync.WaitGroup
	mu                 sync.Mutex
	driven             map[string]bool
	specs              int64 // bytes, of those jobs
	startedAt, sweptAt time.Time
	revivedAt          time.Time // when records were last listed for removeRevived

	retention retention // as last read; zero until this coordinator's own has been stored
	vigil     vigil
	stranded  map[string]time.Time // by key, since when a job has had no coordinator of its version
}

// errDrained ends a draining coordinator's patrols.
var errDrained = errors.New("nothing is left to drain")

// Serve drives every job that no live coordinator has, and keeps the schedules, until ctx ends.
func (c *Coordinator) Serve(ctx context.Context, config ServeConfig) error {
	s := &service{Coordinator: c, ServeConfig: config, wake: newSignal(), driven: map[string]bool{}, startedAt: time.Now()}
	defer s.drivers.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	if err := c.store.listen(ctx, messages.ChangedSubject, func(*nats.Msg) { s.wake.raise() }); err != nil {
		return err
	}
	s.drivers.Go(func() { s.oversee(ctx) })
	c.drains.Store(config.Drain)
	c.serves.Store(true)
	c.announce.raise()
	c.store.log.Info("serving", zap.String("coordinator", c.self.ID), zap.String("numerics", c.self.Numerics))
	for {
		err := s.patrol(ctx)
		if errors.Is(err, errDrained) {
			c.store.log.Info("drained: no job of this numerical version is running")
			return nil
		}
		if err != nil && ctx.Err() == nil {
			c.trouble.note(c.store.log, err)
		}
		if !s.wake.wait(ctx, patrolTime) {
			return context.Cause(ctx)
		}
	}
}

// Healthy says what keeps the coordinator from its work, or nil.
func (c *Coordinator) Healthy() error {
	if reason := c.trouble.lasting(time.Second); reason != "" {
		return errors.New(reason)
	}
	return c.store.Healthy()
}

// Counters are a coordinator's totals since it started.
type Counters struct {
	Folded, Redelivered, Dropped int64
	Undelivered                  int64 // notices that wait for another attempt, now
}

// Counters gives the totals so far.
func (c *Coordinator) Counters() Counters {
	return Counters{c.folded.Load(), c.repeated.Load(), c.store.dropped.Load(), c.undelivered.Load()}
}

func (s *service) patrol(ctx context.Context) error {
	if err := s.rebuild(ctx); err != nil {
		return err
	}
	listedAt := time.Now()
	records, err := s.inventory(ctx)
	if err != nil {
		return err
	}
	if found, err := s.removeRevived(ctx, records, listedAt); found || err != nil {
		return err // the next patrol lists them afresh
	}
	if err := s.follow(ctx, records.settings); err != nil {
		return err
	}
	now := time.Now()
	s.adoptFree(ctx, byPriority(records.jobs))
	if s.Drain && s.drained(records.jobs) {
		return errDrained
	}
	if s.Drain {
		return nil
	}
	backlog, err := s.expire(ctx, records, now)
	s.warn(backlog, s.lackOfCopies(records))
	errs := []error{err, s.rescue(ctx, records.jobs, now), s.fireAll(ctx, records.schedules, s.Prepare)}
	// A record that can't be read may be a later release's, whose data must stay.
	if records.unreadable == 0 {
		errs = append(errs, s.sweepIfDue(ctx, records, now))
	}
	return errors.Join(errs...)
}

// warn shows the warnings that aren't empty in the status, and logs them when they change.
func (s *service) warn(warnings ...string) {
	text := strings.Join(slices.DeleteFunc(warnings, func(w string) bool { return w == "" }), "; ")
	last := s.warning.Swap(&text)
	if text != "" && (last == nil || *last != text) {
		s.store.log.Warn(text)
	}
}

// adoptFree drives the jobs that are for this coordinator, and that no live one has.
func (s *service) adoptFree(ctx context.Context, jobs []jobRecord) {
	self := s.presence()
	free := map[string]bool{} // by owner, so that each is pinged once
	for _, job := range jobs {
		if job.State.Finished() || !mayDrive(self, &job.Job) {
			continue
		}
		if _, asked := free[job.Owner]; !asked {
			free[job.Owner] = s.mayTake(ctx, &job.Job)
		}
		if free[job.Owner] {
			s.adopt(ctx, job.ID, specBytes(job.Spec))
		}
	}
}

// specBytes is roughly the size of a spec that is large, and 0 for any other.
func specBytes(spec messages.Blob) int64 { return int64(max(spec.Chunks-1, 0)) * chunkSize }

// specRoom bounds the specs of the jobs that are driven at once, each of which stays in memory several times over.
func specRoom() int64 {
	const share, most = 16, 512 << 20
	return min(debug.SetMemoryLimit(-1)/share, most)
}

// adopt drives a job, unless it has to wait for memory. One large spec always may go.
func (s *service) adopt(ctx context.Context, id string, size int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.driven[id] || len(s.driven) >= maxDriven || size > 0 && s.specs > 0 && s.specs+size > specRoom() {
		return
	}
	s.driven[id] = true
	s.specs += size
	s.drivers.Go(func() {
		s.tend(ctx, id, nil)
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.driven, id)
		s.specs -= size
	})
}
