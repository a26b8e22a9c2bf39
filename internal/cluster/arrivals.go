package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/cedant-sim/cedant/messages"
)

// readAhead is how many partial sums a job holds in memory. The rest wait in the store, so that
// memory depends on neither the job nor the fleet.
const readAhead = 16

// unknownSequence holds back every purge, until the sums have been folded or their notice has come.
const unknownSequence = 0

// arrival is a shard whose partial sums are in the store.
type arrival struct {
	sequence uint64
	read     chan struct{} // nil until reading starts; closed once the fields below are set
	partial  messages.Partial
	storedAt uint64
	err      error
}

func (f *folder) drain() {
	for range len(f.inbox) {
		f.receive(<-f.inbox)
	}
}

func (f *folder) receive(notice *nats.Msg) {
	sequence, err := strconv.ParseUint(notice.Header.Get(nats.JSSequence), 10, 64)
	if err != nil {
		f.store.drop(fmt.Errorf("a notice on %s has no sequence", notice.Subject))
		return
	}
	f.lastSeen = max(f.lastSeen, sequence)
	rest, thisRound := strings.CutPrefix(notice.Header.Get(nats.JSSubject), partialPrefix(f.job.Key, f.round.Index)+".")
	if shard, err := strconv.Atoi(rest); thisRound && err == nil {
		f.accept(shard, sequence)
	}
}

func (f *folder) accept(shard int, sequence uint64) {
	delete(f.out, shard)
	if known := f.early[shard]; known != nil {
		known.sequence = max(known.sequence, sequence)
	} else if shard >= f.round.Folded && shard < f.round.Shards {
		f.early[shard] = &arrival{sequence: sequence}
	}
}

// addReady folds partial sums whose turn has come, but only so many before the window is filled again.
func (f *folder) addReady(ctx context.Context) error {
	for range 4 * readAhead {
		shard := f.round.Folded
		head := f.early[shard]
		if head == nil || f.enough {
			break
		}
		for ahead := shard; ahead < shard+readAhead; ahead++ {
			if arrived := f.early[ahead]; arrived != nil && arrived.read == nil {
				arrived.read = make(chan struct{})
				f.readers.Go(func() {
					defer close(arrived.read)
					arrived.err = f.read(ctx, ahead, arrived)
				})
			}
		}
		<-head.read
		delete(f.early, shard)
		if errors.Is(head.err, errMissing) {
			f.out[shard] = true // so that reconcile finds it, or queues it again
			break
		}
		if head.err != nil {
			return head.err
		}
		f.lastSeen = max(f.lastSeen, head.storedAt)
		if err := f.add(ctx, &head.partial); err != nil {
			return err
		}
	}
	return nil
}

// read fetches a shard's partial sums. It removes them where they are malformed, and then gives errMissing.
func (f *folder) read(ctx context.Context, shard int, into *arrival) error {
	subject := partialSubject(f.job.Key, f.round.Index, shard)
	msg, err := f.store.partials.lastPatiently(ctx, subject)
	if err != nil {
		return err
	}
	into.storedAt = msg.Sequence
	err = messages.Decode(msg.Data, &into.partial)
	if err == nil && into.partial.Round == f.round.Index && into.partial.Shard == shard {
		return nil
	}
	f.store.drop(errors.Join(fmt.Errorf("%s doesn't hold that shard's sums", subject), err))
	return cmp.Or(f.store.partials.purge(ctx, subject), errMissing)
}
