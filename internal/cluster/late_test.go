package cluster

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
)

// hindered is a workload on a worker that does something first, in each shard.
type hindered struct {
	standIn
	before func(ctx context.Context, job standIn, shard int)
}

func (h hindered) Run(ctx context.Context, input []byte, shard int) (rounds.Sums, error) {
	h.before(ctx, h.standIn, shard)
	return h.standIn.Run(ctx, input, shard)
}

func hinder(before func(ctx context.Context, job standIn, shard int)) rounds.Opener {
	return func(spec []byte) (rounds.Workload, error) {
		job, err := openStandIn(spec)
		return hindered{job.(standIn), before}, err
	}
}

// holdBack has one shard wait until it is released, and counts the others.
func holdBack(late int) (open rounds.Opener, others *atomic.Int64, release func()) {
	released := make(chan struct{})
	others = new(atomic.Int64)
	return hinder(func(ctx context.Context, _ standIn, shard int) {
		if shard != late {
			others.Add(1)
			return
		}
		select {
		case <-released:
		case <-ctx.Done():
		}
	}), others, sync.OnceFunc(func() { close(released) })
}

func TestALateShardGetsIntoAStoreThatLaterSumsHaveFilled(t *testing.T) {
	t.Parallel()
	for name, sums := range map[string]int{"in a message": 400 << 10, "in chunks": 1200 << 10} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, int64(5*sums))
			open, _, release := holdBack(1)
			r.work(WorkerConfig{Slots: 2, Open: open})
			job := standIn{Rounds: 1, Shards: 20, Sums: sums, Wait: 100 * time.Millisecond}
			c, _ := r.serve(ServeConfig{})
			full := newSignal()
			r.check(r.store.listen(t.Context(), "cedant.hint.*."+hintRefused, func(*nats.Msg) { full.raise() }))
			id := r.add(job)
			<-full
			release()
			r.expect(id, job)
			if c.Counters().Folded < int64(job.Shards) {
				t.Errorf("the counters are %+v", c.Counters())
			}
		})
	}
}

func TestTheLookAheadIsBoundedInBytes(t *testing.T) {
	t.Parallel()
	const limit, sums, late = 16 << 20, 400 << 10, 4
	r := newRig(t, limit)
	open, others, release := holdBack(late)
	r.work(WorkerConfig{Slots: 2, Open: open})
	conn := must(r.server.Connect(r.store.log)) // as an embedded coordinator, which knows the limit
	defer conn.Close()
	c := must(NewCoordinator(t.Context(), conn, Config{Open: openStandIn, Build: testBuild}))
	defer c.Close()
	defer r.background(func(ctx context.Context) { _ = c.Serve(ctx, ServeConfig{}) })()
	job := standIn{Rounds: 1, Shards: 24, Sums: sums, Wait: 200 * time.Millisecond}
	id := r.add(job)
	const fit = limit / storeShare / sums
	r.until("the later sums wait", func() bool { return others.Load() >= late+fit-1 && r.stored(r.store.tasks) == 1 })
	if state := must(r.store.partials.state(t.Context(), "")); state.Bytes > limit/storeShare {
		t.Errorf("%d bytes wait for the late shard", state.Bytes)
	}
	release()
	r.expect(id, job)
}

func TestSumsBehindALateShardAreGatheredMeanwhile(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	open, _, release := holdBack(40)
	r.work(WorkerConfig{Slots: 4, Open: open})
	job := standIn{Rounds: 1, Shards: 130, Wait: 50 * time.Millisecond}
	gathered := newSignal()
	r.check(r.store.listen(t.Context(), "cedant.stored.*.0.0.64.16", func(*nats.Msg) { gathered.raise() }))
	r.serve(ServeConfig{})
	id := r.add(job)
	r.until("sixteen shards are stored as one", func() bool { return len(gathered) > 0 })
	release()
	r.expect(id, job)
}

func TestAnOverdueShardIsHandedOutAgain(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	r.serve(ServeConfig{})
	// This worker keeps answering for its shards and never finishes one. Its other slots must not take the spares.
	var taken atomic.Int64
	r.work(WorkerConfig{Slots: 3, Open: hinder(func(ctx context.Context, _ standIn, _ int) { taken.Add(1); <-ctx.Done() })})
	job := standIn{Variants: 1, Rounds: 2, Shards: 2, Wait: 50 * time.Millisecond}
	id := r.add(job)
	r.until("it has shards", func() bool { return taken.Load() >= 2 })
	r.work(WorkerConfig{Slots: 1})
	r.expect(id, job)
	if status := must(r.Job(t.Context(), id)); status.Redelivered < 2 {
		t.Errorf("got %+v", status)
	}
}

func TestNoChainWaitsForAnothersRound(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	r.serve(ServeConfig{})
	job := standIn{Variants: 1, Rounds: 5, Shards: 1}
	var first atomic.Bool
	var others atomic.Int64
	released := make(chan struct{})
	r.work(WorkerConfig{Slots: 2, Open: hinder(func(ctx context.Context, _ standIn, _ int) {
		if first.CompareAndSwap(false, true) {
			select {
			case <-released:
			case <-ctx.Done():
			}
		} else if others.Add(1) == int64(job.Rounds) { // the other chain is in its last round
			close(released)
		}
	})})
	r.expect(r.add(job), job)
}

func TestWideWorkersFoldBlocksAndChangeNoBit(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	c, _ := r.serve(ServeConfig{})
	for _, slots := range []int{64, 48, 5} {
		r.work(WorkerConfig{Slots: slots})
	}
	r.until("all have joined", func() bool { return c.fleet.capacity(c.self).workers == 3 })
	job := standIn{Variants: 4, Rounds: 2, Shards: 1001, Sums: 100 << 10, Wait: 5 * time.Millisecond}
	r.expect(r.add(job), job)
	shards := job.Parts() * job.Rounds * job.Shards
	if sent := must(r.store.partials.state(t.Context(), "")).LastSeq; sent > uint64(shards/10) {
		t.Errorf("%d sums were sent for %d shards", sent, shards)
	}
}

// BenchmarkSlowWorker compares a job on one worker with the same beside another that is 15 times slower.
func BenchmarkSlowWorker(b *testing.B) {
	for name, job := range map[string]standIn{
		"one_round":    {Rounds: 1, Shards: 12, Wait: 250 * time.Millisecond},
		"long_shards":  {Rounds: 2, Shards: 3, Wait: 2 * time.Second},
		"lone_shards":  {Rounds: 30, Shards: 1, Wait: 100 * time.Millisecond},
		"short_rounds": {Rounds: 100, Shards: 4, Wait: 10 * time.Millisecond, Short: true},
		"sweep":        {Variants: 9, Rounds: 3, Shards: 4, Wait: 50 * time.Millisecond},
	} {
		b.Run(name, func(b *testing.B) {
			r := newRig(b, 0)
			c := r.coordinator(0)
			timed := func(workers int) float64 {
				r.until("all have joined", func() bool { return c.fleet.capacity(c.self).workers == workers })
				return must(c.Run(b.Context(), job.submission(), ignoreProgress)).Elapsed.Seconds()
			}
			r.work(WorkerConfig{Slots: 1})
			alone := timed(1)
			r.work(WorkerConfig{Slots: 1, Open: hinder(func(ctx context.Context, job standIn, _ int) { pause(ctx, 14*job.Wait) })})
			slowest := 0.0
			for b.Loop() {
				slowest = max(slowest, timed(2))
			}
			b.ReportMetric(alone, "s-alone")
			b.ReportMetric(slowest, "s-with-slow")
		})
	}
}
