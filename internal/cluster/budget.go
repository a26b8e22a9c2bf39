package cluster

import (
	"context"
	"errors"
	"math"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/messages"
)

// A coordinator's jobs share two bounds in bytes. Both grow with a large fleet, which needs that to be kept busy.
const (
	// leastLookAhead bounds the sums that are being made or are in the store. It is half of what a NATS
	// stream takes in at once.
	leastLookAhead = 64 << 20
	// sumsPerWorker allows for one running, one queued, and some that wait for an earlier one or a checkpoint.
	sumsPerWorker = 8
	// storeShare is the part of a store's limit, where that is known, that the look-ahead may take.
	storeShare = 4

	// leastMemory bounds what the chains under way hold in the coordinator.
	leastMemory   = 32 << 20
	memoryPerSlot = 24 << 10
	// unpackedFactor is how much larger sums are in memory than in a message.
	unpackedFactor = 3
)

// usage is what a job has under way at one moment.
type usage struct {
	load    map[lane]int // slots that its blocks fill, running or queued
	blocks  int          // that are out
	waiting int          // shards that are planned and in no block yet
	demand  int          // slots that it could fill without another chain
	memory  int          // bytes in its chains

	ahead     int  // bytes of sums that are out or in the store
	lookAhead int  // the bound on those
	pressed   bool // that bound holds a block back
}

func (u *usage) add(o *order, slots, size int) {
	if o.state == out {
		u.load[o.lane] += slots * (1 + o.spares)
		u.blocks++
	}
	if o.state != unsent {
		u.ahead += size
	}
}

func (d *driver) measure() usage {
	u := usage{load: map[lane]int{}, ahead: receiptBytes(d.covered) + d.releasing}
	largest := 0
	for _, c := range d.chains {
		u.memory += d.weight(c)
		u.ahead += receiptBytes(c.unsaved)
		round := c.Step.Round
		if round == nil {
			if !c.Planned {
				u.demand++
			}
			continue
		}
		size := d.forecasts.size(round.Kind)
		largest = max(largest, size)
		u.waiting += round.Shards - c.next
		for _, o := range c.orders {
			u.add(o, d.slotsOf(o.block), size)
			if o.state == unsent || o == c.orders[0] && o.state == stored {
				u.demand++
			}
		}
	}
	u.demand += u.waiting + u.load[regular] + u.load[express]
	u.lookAhead = max(leastLookAhead, sumsPerWorker*d.capacity.workers*largest)
	if d.store.limit > 0 {
		u.lookAhead = min(u.lookAhead, int(d.store.limit/storeShare))
	}
	u.lookAhead = max(min(u.lookAhead/(1+d.rivals()), d.limiter.ceiling(time.Now())), 1)
	return u
}

func receiptBytes(receipts []receipt) (bytes int) {
	for _, r := range receipts {
		bytes += r.bytes
	}
	return bytes
}

// weight is the memory that a chain holds, or will once its blocks are back.
func (d *driver) weight(c *chain) int {
	bytes := c.bytes()
	if round := c.Step.Round; round != nil {
		bytes += d.forecasts.size(round.Kind) * max(unpackedFactor*c.nodes, min(len(c.orders), 1))
	}
	return bytes
}

func (d *driver) memoryLimit() int {
	return max(leastMemory, memoryPerSlot*d.capacity.slots) / max(int(d.driving.Load()), 1)
}

// limiter learns how much look-ahead a store has room for, since NATS doesn't tell its clients.
type limiter struct {
	bytes  int // the ceiling just after the last refusal
	shedAt time.Time
	shards int // the job's, at that time
}

// ceiling rises again after a refusal, since someone may have made room.
func (l *limiter) ceiling(now time.Time) int {
	const doubling, beyondAnyStore = 10 * time.Second, 30
	doublings := now.Sub(l.shedAt) / doubling
	if doublings > beyondAnyStore {
		return math.MaxInt
	}
	return l.bytes << doublings
}

// shed makes room in a full store, and has the job use less of it. Sums can be computed again, so
// they all may go. Folded ones go first, which costs nothing unless the coordinator dies before its next
// checkpoint. Those behind a late block go where that didn't help, or it could never be stored.
func (d *driver) shed(ctx context.Context) error {
	const (
		every      = 2 * retryPause // in which the workers have tried again
		leastBytes = 64 << 10       // which costs any store little, and from which the ceiling soon recovers
	)
	now := time.Now()
	if now.Sub(d.limiter.shedAt) < every {
		return nil
	}
	d.drain()
	unread, bound := d.unread()
	held := unread + receiptBytes(d.covered)
	spent := d.covered
	for _, c := range d.chains {
		held += receiptBytes(c.unsaved)
		spent = append(spent, c.unsaved...)
		c.unsaved = nil
	}
	d.covered = nil
	stuck := !d.limiter.shedAt.IsZero() && d.limiter.shards == d.job.ShardsDone
	d.limiter = limiter{max(min(held, d.limiter.ceiling(now))/2, leastBytes), now, d.job.ShardsDone}
	if held > 0 {
		d.log.Warn("the store is full, so the job keeps fewer sums in it", zap.Int("bytes", d.limiter.bytes))
	}
	if !stuck {
		return d.release(ctx, d.job.Key, min(bound, d.lastSeen+1), spent)
	}
	clear(d.inherited)
	for _, c := range d.chains {
		for _, o := range c.orders {
			if o.state == stored {
				o.state, o.again = unsent, true
			}
		}
	}
	return d.store.dropSums(ctx, d.job.Key)
}

func (s *store) dropSums(ctx context.Context, key string) error {
	return errors.Join(
		s.partials.purge(ctx, join(messages.PartialSubject, key, anyBlock)),
		s.data.purge(ctx, join(messages.DataSubject, key, string(untilFolded), ">")),
	)
}

// makingRoom tries a write again without a job's sums, where the store is full.
func (s *store) makingRoom(ctx context.Context, key string, write func() error) error {
	err := write()
	if errors.Is(err, errStoreFull) && s.dropSums(ctx, key) == nil {
		return write()
	}
	return err
}

// unread gives the bytes of the sums that wait in the store, and the lowest of their sequences.
func (d *driver) unread() (bytes int, lowest uint64) {
	lowest = math.MaxUint64
	for _, c := range d.chains {
		for _, o := range c.orders {
			if o.state == stored {
				bytes += d.forecasts.size(c.Step.Round.Kind)
				lowest = min(lowest, o.sequence)
			}
		}
	}
	for _, o := range d.inherited {
		if o.state == stored {
			lowest = min(lowest, o.sequence)
		}
	}
	return bytes, lowest
}
