package cluster

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cedant-sim/cedant/messages"
)

const (
	// headStart is how much of each slot's time a job may use in the express lane while others run.
	headStart = 2 * time.Second
	// hugeRound is the number of shards that gets no head start, since each might block the lane for long.
	hugeRound = 1000
)

func (f *folder) rivals() int { return int(f.driving.Load()) - 1 + f.capacity.otherJobs }

// lane puts a job that has used little so far beside the running shards rather than behind them,
// so a small job takes about its own time.
func (f *folder) lane() lane {
	slots := time.Duration(max(f.capacity.slots, 1))
	if f.round.Short || f.rivals() > 0 && f.used < headStart*slots && f.round.Shards < hugeRound {
		return express
	}
	return regular
}

// window is how many shards the job may have out. Alone, it keeps one waiting for each slot.
// Among rivals it gets an equal share of the slots, so that no queue forms for them to wait in.
func (f *folder) window() int {
	slots := max(f.capacity.slots, 1)
	if share, ranked := f.ranking.share(f.job.Key, slots); ranked && f.lane() == regular {
		return share
	}
	if rivals := f.rivals(); rivals > 0 && f.lane() == regular {
		return (slots + rivals) / (rivals + 1)
	}
	return 2 * slots
}

// dispatch fills the window, but only so far past a late shard, which bounds the sums that wait for it.
func (f *folder) dispatch(ctx context.Context) error {
	limit := min(f.round.Shards, f.round.Folded+max(64, 16*f.capacity.slots))
	var shards []int
	f.next = max(f.next, f.round.Folded)
	for window := f.window(); f.next < limit && len(f.out) < window; f.next++ {
		if _, done := f.early[f.next]; !done && !f.out[f.next] {
			f.out[f.next] = true
			shards = append(shards, f.next)
		}
	}
	return f.enqueue(ctx, shards, f.resumed)
}

// enqueue publishes tasks, and waits until the server has stored them.
func (f *folder) enqueue(ctx context.Context, shards []int, again bool) error {
	prefix := join(f.lane().subject(f.self.Numerics), f.job.Key, strconv.Itoa(f.round.Index))
	for batch := range slices.Chunk(shards, 128) {
		var pending []jetstream.PubAckFuture
		for _, shard := range batch {
			data, err := messages.Encode(&messages.Task{
				Job: f.job.ID, Key: f.job.Key, Round: f.round.Index, Shard: shard,
				Spec: f.job.Spec, Input: f.round.Input, Deadline: f.settings.Load().deadline().Milliseconds(), Again: again,
			})
			if err != nil {
				return err
			}
			ack, err := f.store.js.PublishAsync(join(prefix, strconv.Itoa(shard)), data, jetstream.WithExpectLastSequencePerSubject(0))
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
