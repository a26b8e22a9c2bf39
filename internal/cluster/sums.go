package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

// putSums stores a block's sums unless they are there already, in which case their sequence is unknown.
// It leaves any chunks in the partial, so that another try needn't write them again.
func (s *store) putSums(ctx context.Context, key string, b block, partial *messages.Partial, sums []byte) (sequence uint64, err error) {
	if partial.Sums.Subject == "" {
		partial.Sums, err = s.carry(ctx, key, untilFolded, sums, largeBlob)
		if err != nil {
			return 0, err
		}
	}
	data, err := messages.Encode(partial)
	if err != nil {
		return 0, err
	}
	sequence, err = s.partials.put(ctx, partialSubject(key, b), data, 0)
	if errors.Is(err, errConflict) {
		return unknownSequence, nil
	}
	return sequence, err
}

// A receipt stands for folded sums that are still in the store.
type receipt struct {
	sequence uint64
	bytes    int
	chunks   messages.Blob // where they were too large for a message
}

// A reading is a block's sums, fresh from the store.
type reading struct {
	receipt
	partial messages.Partial // without its bytes
	sums    rounds.Sums
	err     error
}

// read fetches a block's sums. It removes them where they are malformed, and then gives errMissing.
func (d *driver) read(ctx context.Context, key string, b block, fold rounds.Fold) (r reading) {
	subject := partialSubject(key, b)
	msg, err := d.store.partials.lastPatiently(ctx, subject)
	if err != nil {
		return reading{err: err}
	}
	err = messages.Decode(msg.Data, &r.partial)
	if err != nil || r.partial.Round != b.round || r.partial.Shard != b.shard {
		d.store.drop(errors.Join(fmt.Errorf("%s doesn't hold that block's sums", subject), err))
		return reading{err: cmp.Or(d.store.partials.purge(ctx, subject), errMissing)}
	}
	if r.partial.Error != "" {
		return reading{err: jobError{errors.New(r.partial.Error)}}
	}
	packed, err := d.store.getBlob(ctx, r.partial.Sums)
	if errors.Is(err, errMissing) { // let the block be run again
		err = cmp.Or(d.store.partials.purge(ctx, subject), errMissing)
	}
	if err != nil {
		return reading{err: err}
	}
	r.partial.Sums.Inline = nil
	r.receipt = receipt{sequence: msg.Sequence, bytes: max(len(packed), len(msg.Data)), chunks: r.partial.Sums}
	r.sums, r.err = guard(ctx, d.log, func() (rounds.Sums, error) { return fold.Unpack(packed) })
	return r
}

// readAll reads blocks side by side.
func (d *driver) readAll(ctx context.Context, key string, blocks []block, fold rounds.Fold) []reading {
	readings := make([]reading, len(blocks))
	var readers sync.WaitGroup
	for i, b := range blocks {
		readers.Go(func() { readings[i] = d.read(ctx, key, b, fold) })
	}
	readers.Wait()
	return readings
}
