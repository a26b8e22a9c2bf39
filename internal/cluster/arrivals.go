package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"strconv"

	"github.com/nats-io/nats.go"

	"github.com/cedant-sim/cedant/messages"
)

// unknownSequence holds back every purge, until the sums have been folded or their notice has come.
const unknownSequence = 0

// What a worker may hint to a job's coordinator, which would otherwise learn of it only at a checkpoint.
const (
	hintReturned = "returned" // it has handed a task back
	hintRefused  = "refused"  // the store has no room for its sums
)

// arrivals is what a driver hears of the store and the workers.
type arrivals struct {
	inbox             chan *nats.Msg // the server's notices of stored sums
	returned, refused signal
	lastSeen          uint64           // the highest sequence among the job's sums
	vacated           map[lane]int     // the slots of all the blocks that have come back
	inherited         map[place]*order // an earlier driver's blocks, which this one has yet to reach
}

func newArrivals() arrivals {
	const notices = 1024 // more wait in the connection's own buffer
	return arrivals{
		inbox: make(chan *nats.Msg, notices), returned: newSignal(), refused: newSignal(),
		vacated: map[lane]int{}, inherited: map[place]*order{},
	}
}

func (d *driver) listen(ctx context.Context) error {
	hint := func(what string, raised signal) error {
		return d.store.listen(ctx, join(messages.HintSubject, d.job.Key, what), func(*nats.Msg) { raised.raise() })
	}
	return errors.Join(hint(hintReturned, d.returned), hint(hintRefused, d.refused),
		d.store.listen(ctx, join(messages.StoredSubject, d.job.Key, anyBlock), func(msg *nats.Msg) {
			select {
			case d.inbox <- msg:
			case <-ctx.Done():
			}
		}))
}

func (d *driver) drain() {
	for range len(d.inbox) {
		d.receive(<-d.inbox)
	}
}

func (d *driver) receive(notice *nats.Msg) {
	sequence, err := strconv.ParseUint(notice.Header.Get(nats.JSSequence), 10, 64)
	b, named := blockOf(notice.Subject)
	if err != nil || !named {
		d.store.drop(fmt.Errorf("a notice on %s has no sequence or no block", notice.Subject))
		return
	}
	d.lastSeen = max(d.lastSeen, sequence)
	d.accept(b, sequence)
}

// accept notes that a block's sums are in the store.
func (d *driver) accept(b block, sequence uint64) {
	o := d.orderOf(b)
	if o == nil && d.upcoming(b.place) {
		o = d.inherited[b.place]
		if o == nil || o.block != b && (o.state != stored || o.count < b.count) {
			o = &order{block: b}
			d.inherited[b.place] = o
		}
	}
	if o != nil && o.block == b {
		if o.state == out {
			d.vacated[o.lane] += d.slotsOf(b)
		}
		o.state = stored
		o.sequence = max(o.sequence, sequence)
	}
}

// reconcile compares what this driver believes with the store. It takes in sums that it wasn't told
// of, notes the blocks that have neither a task nor sums, and removes the tasks that nobody needs.
func (d *driver) reconcile(ctx context.Context) error {
	if err := d.rebuild(ctx); err != nil {
		return err
	}
	// Tasks first: a worker stores its sums before its task goes, so a finished block is in one list or both.
	queued, err := d.store.tasks.blocks(ctx, taskPrefix(d.job.Key))
	if err != nil {
		return err
	}
	finished, err := d.store.partials.blocks(ctx, join(messages.PartialSubject, d.job.Key))
	if err != nil {
		return err
	}
	maps.DeleteFunc(d.inherited, func(_ place, o *order) bool { return !d.upcoming(o.place) || finished[o.block] == "" })
	for b := range finished {
		d.accept(b, unknownSequence)
	}
	for _, c := range d.chains {
		for _, o := range c.orders {
			if o.state == out && queued[o.block] == "" {
				o.state, o.again = unsent, true
			}
		}
	}
	for b, subject := range queued {
		o := d.orderOf(b)
		switch {
		case o != nil && o.state == out:
		case o == nil && d.upcoming(b.place) && d.inherited[b.place] == nil:
			d.inherited[b.place] = &order{block: b, state: out, lane: laneIn(subject)}
		default: // before its sums go, or a worker could take it for unfinished
			err = cmp.Or(err, d.store.tasks.purge(ctx, subject))
		}
	}
	return err
}
