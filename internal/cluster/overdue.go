package cluster

import (
	"context"
	"slices"
	"strconv"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

const (
	// overdueFactor is how many times as long as on the fastest worker a block may take.
	overdueFactor = 2
	// overdueSlack allows for the round trips of a very short block.
	overdueSlack = 25 * time.Millisecond
	// untimedShard is what a shard is given until one of its kind has been timed, as a guess can be far too low.
	untimedShard = 500 * time.Millisecond
	// mostSpares bounds the work that a block wastes where it is slow on every worker.
	mostSpares = 3
)

// sendSpares hands overdue blocks out a second time, where the job has nothing better for the slots.
// The sums that are stored first count. The slower worker is left to notice at its own pace, since for so
// long it takes no other block.
func (d *driver) sendSpares(ctx context.Context, u usage) error {
	if d.capacity.workers < 2 {
		return nil
	}
	now := time.Now()
	room := 2*d.capacity.slots - u.load[regular] - u.load[express]
	var tasks []task
	for _, c := range d.chains {
		for _, o := range c.orders {
			if o.state == out && o.since.IsZero() && d.hasBegun(o, u) {
				o.since = now
			}
			if room < d.slotsOf(o.block) || o.state != out || o.since.IsZero() || o.spares == mostSpares {
				continue
			}
			due := d.dueAt(c.Step.Round, o)
			if now.Before(due) {
				d.wake(due)
				continue
			}
			o.spares++
			o.since = now
			room -= d.slotsOf(o.block)
			spare := d.task(c, o)
			spare.subject, spare.Spare = join(spare.subject, strconv.Itoa(o.spares)), true
			tasks = append(tasks, spare)
			d.wake(d.dueAt(c.Step.Round, o))
			d.log.Debug("handed out an overdue shard again", zap.Int("chain", o.chain), zap.Int("round", o.round), zap.Int("shard", o.shard))
		}
	}
	return d.enqueue(ctx, tasks)
}

// hasBegun reports whether a slot has been free for a block. Tasks leave a lane in the order that they came.
func (d *driver) hasBegun(o *order, u usage) bool {
	return min(o.position-d.vacated[o.lane], u.load[o.lane]-d.slotsOf(o.block)) < d.capacity.slots
}

func (d *driver) dueAt(round *rounds.Round, o *order) time.Time {
	shard := d.forecasts.duration(round)
	if d.forecasts[round.Kind] == nil {
		shard = max(shard, untimedShard)
	}
	waves := (o.count + d.capacity.width - 1) / d.capacity.width
	return o.since.Add((overdueSlack + overdueFactor*time.Duration(waves)*shard) << o.spares)
}

// forecasts say what to expect of a job's shards, by their round's kind.
type forecasts map[string]*forecast

// A forecast has the last few blocks of a kind.
type forecast struct {
	sizes []int
	paces []float64 // a shard's time over its round's guess
}

// guess is a round's own, within what can be divided by and multiplied.
func guess(round *rounds.Round) float64 {
	const shortest, longest = 1e-3, 1e5 // seconds
	if round.Seconds > shortest {
		return min(round.Seconds, longest)
	}
	return shortest
}

func (f forecasts) learn(round *rounds.Round, size int, shard time.Duration) {
	const remembered = 8 // enough to have one from a healthy worker
	known := f[round.Kind]
	if known == nil {
		known = new(forecast)
		f[round.Kind] = known
	}
	from := max(len(known.sizes)+1-remembered, 0)
	known.sizes = append(known.sizes[from:], size)
	known.paces = append(known.paces[from:], shard.Seconds()/guess(round))
}

// size is the bytes of one block's sums. Until one has come, it is the most that a message holds.
func (f forecasts) size(kind string) int {
	if known := f[kind]; known != nil {
		return max(slices.Max(known.sizes), 1)
	}
	return messages.MaxSize
}

// duration is how long one shard takes on the fastest worker.
func (f forecasts) duration(round *rounds.Round) time.Duration {
	seconds := guess(round)
	if known := f[round.Kind]; known != nil {
		seconds *= slices.Min(known.paces)
	}
	return max(time.Duration(seconds*float64(time.Second)), time.Microsecond)
}
