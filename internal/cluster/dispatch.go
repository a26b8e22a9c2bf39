package cluster

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

const (
	// headStart is how much of each slot's time a job may use in the express lane while others run.
	headStart = 2 * time.Second
	// hugeRound is the number of shards that gets no head start, since each might block the lane for long.
	hugeRound = 1000
	// manyParts is the size of a job whose short rounds add up to a long wait for others in that lane.
	manyParts = 64
)

// What decides the size of a block.
const (
	// sumCost and byteCost are what it takes a coordinator and its server to store, read and fold one sum.
	sumCost  = 500 * time.Microsecond
	byteCost = 20 * time.Nanosecond
	// foldingShare is the part of one core that this should take, however large the fleet.
	foldingShare = 0.3
	// longestBlock bounds the work that is lost with a worker.
	longestBlock = time.Minute
)

func (d *driver) rivals() int { return int(d.driving.Load()) - 1 + d.capacity.otherJobs }

// laneOf puts a job that has used little so far beside the running shards rather than behind them,
// so a small job takes about its own time.
func (d *driver) laneOf(round *rounds.Round) lane {
	alone := d.rivals() == 0
	newcomer := d.used < headStart*time.Duration(max(d.capacity.slots, 1))
	switch {
	case d.config.temporary: // nothing is in its way, and it may use no more cores than it was given
		return regular
	case round.Short && (alone || d.workload.Parts() < manyParts), !alone && newcomer && round.Shards < hugeRound:
		return express
	}
	return regular
}

// window is how many slots the job's blocks in a lane may fill. Alone, it keeps as much again waiting.
// Among rivals it gets its share of the slots, so that no queue forms for them to wait in.
func (d *driver) window(l lane) int {
	slots := max(d.capacity.slots, 1)
	if share, ranked := d.ranking.share(d.job.Key, slots); ranked && l == regular {
		return share
	}
	if rivals := d.rivals(); rivals > 0 && l == regular {
		return (slots + rivals) / (rivals + 1)
	}
	return 2 * slots
}

// slotsOf is how many slots a block fills on a usual worker.
func (d *driver) slotsOf(b block) int { return min(b.count, d.capacity.width) }

// dispatch fills the window from the earliest chains, as far as the bounds on bytes allow.
func (d *driver) dispatch(ctx context.Context, u *usage) error {
	var tasks []task
	memory := 0 // of the chains before this one
	for _, c := range d.chains {
		if c.Input != nil {
			tasks = append(tasks, d.dispatchChain(c, u, memory < d.memoryLimit())...)
		}
		memory += d.weight(c)
	}
	return d.enqueue(ctx, tasks)
}

func (d *driver) dispatchChain(c *chain, u *usage, affordable bool) (tasks []task) {
	round := c.Step.Round
	l := d.laneOf(round)
	size := d.forecasts.size(round.Kind)
	room := func() bool {
		if !affordable || u.load[l] >= d.window(l) {
			return false
		}
		// One block may always be out, so that the job goes on in any store that can hold its sums.
		fits := u.ahead+size <= u.lookAhead || u.blocks == 0
		u.pressed = u.pressed || u.ahead+size > u.lookAhead
		return fits
	}
	send := func(o *order) {
		o.state, o.lane, o.sequence = out, l, unknownSequence
		o.position, o.since, o.spares = d.vacated[l]+u.load[l], time.Time{}, 0
		u.add(o, d.slotsOf(o.block), size)
		tasks = append(tasks, d.task(c, o))
	}
	for _, o := range c.orders {
		if o.state == unsent && room() {
			send(o)
		}
	}
	for c.next < round.Shards {
		o := d.inherited[c.at(c.next)]
		delete(d.inherited, c.at(c.next))
		switch {
		case o != nil && rounds.IsBlock(o.shard, o.count, round.Shards):
			u.add(o, d.slotsOf(o.block), size)
		case room():
			o = &order{block: d.nextBlock(c, u, l)}
			send(o)
		default:
			return tasks
		}
		c.orders = append(c.orders, o)
		c.next += o.count
		u.waiting -= o.count
	}
	return tasks
}

// nextBlock cuts a chain's next block. Its size depends on the fleet, and no bit of the result on it.
// It is one shard on a small fleet. On a large one, it has enough to spare the coordinator and the store.
func (d *driver) nextBlock(c *chain, u *usage, l lane) block {
	round, fleet := c.Step.Round, d.capacity
	size := d.forecasts.size(round.Kind)
	shard := d.forecasts.duration(round).Seconds()
	cost := (sumCost + time.Duration(size)*byteCost).Seconds()
	sparing := float64(fleet.slots) * cost / (foldingShare * shard)
	// The window must fit in half the look-ahead, as the rest holds sums that are stored already.
	fitting := min(float64(2*d.window(l))*float64(size)/float64(u.lookAhead), float64(fleet.width))
	// Blocks shrink towards the job's end, so that the workers finish together.
	left := u.waiting + (d.workload.Parts()-d.begun)*round.Shards
	even := max(left/(2*max(fleet.workers, 1)), fleet.width)
	if d.window(l) < fleet.width {
		even = d.window(l)
	}
	wanted := min(max(sparing, fitting), float64(even), float64(fleet.width)*longestBlock.Seconds()/shard)
	// A round that is only somewhat longer goes as one, and not with a small block for its end.
	rest := round.Shards - c.next
	if float64(rest) <= min(wanted*math.Sqrt2, float64(even)) && rounds.IsBlock(c.next, rest, round.Shards) && !d.inherits(c, rest) {
		return block{c.at(c.next), rest}
	}
	count := 1 << (bits.Len(uint(max(wanted, 1))) - 1)
	for c.next%count != 0 || d.inherits(c, count) {
		count /= 2
	}
	return block{c.at(c.next), min(count, rest)}
}

// inherits reports whether a chain's next block would cover the start of an inherited one.
func (d *driver) inherits(c *chain, count int) bool {
	for shard := c.next + 1; shard < c.next+count && len(d.inherited) > 0; shard++ {
		if d.inherited[c.at(shard)] != nil {
			return true
		}
	}
	return false
}

// A task is a message for the queue.
type task struct {
	subject string
	messages.Task
}

func (d *driver) task(c *chain, o *order) task {
	deadline := d.settings.Load().deadline()
	return task{join(o.lane.subject(d.self.Numerics), d.job.Key, o.tokens()), messages.Task{
		Job: d.job.ID, Key: d.job.Key, Chain: o.chain, Round: o.round, Shard: o.shard, More: o.count - 1,
		Kind: c.Step.Round.Kind, Spec: d.job.Spec, Input: *c.Input,
		Deadline: deadline.Milliseconds(), Again: o.again || time.Since(d.resumedAt) < 2*deadline,
	}}
}

// enqueue publishes tasks, and waits until the server has stored them.
func (d *driver) enqueue(ctx context.Context, tasks []task) error {
	const together = 128 // which even with their inputs stay within what a stream takes in at once
	for batch := range slices.Chunk(tasks, together) {
		var pending []jetstream.PubAckFuture
		for _, t := range batch {
			data, err := messages.Encode(&t.Task)
			if err != nil {
				return err
			}
			ack, err := d.store.js.PublishAsync(t.subject, data, jetstream.WithExpectLastSequencePerSubject(0))
			if err != nil {
				return storeError(err)
			}
			pending = append(pending, ack)
		}
		for _, ack := range pending {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-ack.Ok():
			case err := <-ack.Err():
				// Either refusal means that the task is there already; reconcile makes sure.
				err = storeError(err)
				if !errors.Is(err, errConflict) && !isContended(err) {
					return err
				}
			}
		}
	}
	return nil
}
