package cluster

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding"
	"errors"
	"hash"
	"slices"
	"strconv"

	"github.com/cedant-sim/cedant/messages"
)

// output is a job's result so far. It goes to the store chunk by chunk, so that no coordinator holds it whole.
type output struct {
	Parts    int // that are in it
	Shards   int // that made those
	Failure  string
	Failures int
	Chunks   int    // in the store
	Tail     []byte // what follows those
	Digest   []byte // the state of the checksum, in a checkpoint

	sum hash.Hash
}

// collect moves the chains that have ended to the output, as far as they are in order.
func (d *driver) collect(ctx context.Context) error {
	o := &d.output
	for {
		err := o.flush(ctx, d.store, d.job.Key, chunkSize)
		if err != nil || len(d.chains) == 0 || !d.chains[0].ended() {
			return err
		}
		c := d.chains[0]
		d.chains[0] = nil
		d.chains = d.chains[1:]
		o.Parts += c.Parts
		o.Shards += c.Shards
		o.Tail = append(o.Tail, c.Step.Output...)
		o.sum.Write(c.Step.Output)
		if o.Failures == 0 && len(c.Step.Failures) > 0 {
			o.Failure = clip(c.Step.Failures[0])
		}
		o.Failures += len(c.Step.Failures)
	}
}

func (o *output) blob(key string) messages.Blob {
	return messages.Blob{Subject: resultSubject(key), Chunks: o.Chunks, SHA256: o.sum.Sum(nil)}
}

func resultSubject(key string) string {
	return join(messages.DataSubject, key, string(untilDeleted), "result")
}

// flush stores chunks for as long as the tail has so many bytes.
func (o *output) flush(ctx context.Context, s *store, key string, least int) error {
	if len(o.Tail) < least {
		return nil
	}
	room := o.Tail[:0]
	defer func() { o.Tail = append(room, o.Tail...) }()
	for len(o.Tail) >= least {
		chunk := o.Tail[:min(len(o.Tail), chunkSize)]
		if err := putChunk(ctx, s, join(resultSubject(key), strconv.Itoa(o.Chunks)), chunk); err != nil {
			return err
		}
		o.Chunks++
		o.Tail = o.Tail[len(chunk):]
	}
	return nil
}

// putChunk expects any chunk that an earlier driver wrote to be the same. It replaces one that isn't,
// which would leave a result that fails its checksum.
func putChunk(ctx context.Context, s *store, subject string, chunk []byte) error {
	_, err := s.data.put(ctx, subject, chunk, 0)
	if !errors.Is(err, errConflict) {
		return err
	}
	found, err := s.data.lastPatiently(ctx, subject)
	if err != nil || bytes.Equal(found.Data, chunk) {
		return err
	}
	_, err = s.data.put(ctx, subject, chunk, found.Sequence)
	return err
}

// saved is the output as a checkpoint holds it.
func (o *output) saved() (output, error) {
	saved := *o
	saved.Tail = slices.Clone(o.Tail) // whose room is used again
	var err error
	saved.Digest, err = o.sum.(encoding.BinaryMarshaler).MarshalBinary()
	return saved, err
}

// restore readies an output that is new, or is from a checkpoint.
func (o *output) restore() error {
	o.sum = sha256.New()
	if o.Digest == nil {
		return nil
	}
	return o.sum.(encoding.BinaryUnmarshaler).UnmarshalBinary(o.Digest)
}
