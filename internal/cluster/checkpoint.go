package cluster

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/vmihailenco/msgpack/v5"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/messages"
)

const (
	// checkpointEvery is how often a job's record is brought up to date, unless the store is slow.
	checkpointEvery = 500 * time.Millisecond
	// checkpointRate is the bytes a second that checkpoints may write merely to stay recent.
	checkpointRate = 1 << 20
)

// A checkpoint is all that a driver needs to carry on, beside the sums that are still in the store.
type checkpoint struct {
	Begun  int
	Lead   []byte
	Output output
	Chains []savedChain
}

func (c *checkpoint) shards() int {
	shards := c.Output.Shards
	for i := range c.Chains {
		shards += c.Chains[i].Shards + c.Chains[i].savedShards()
	}
	return shards
}

// pack may run beside the driver, which replaces a chain's bytes and never changes them.
func (c *checkpoint) pack() ([]byte, error) {
	size := len(c.Lead) + len(c.Output.Tail)
	for i := range c.Chains {
		size += c.Chains[i].bytes()
	}
	packed := bytes.NewBuffer(make([]byte, 0, size))
	err := msgpack.NewEncoder(packed).Encode(c)
	return packed.Bytes(), err
}

// saver is a driver's account of what it has stored, and what it may remove.
type saver struct {
	resumedAt time.Time // zero unless an earlier driver may have had blocks out
	saving    bool
	saved     chan func() error
	saveAt    time.Time
	record    progressMark // as last written

	changed     bool // since the last checkpoint
	takenAt     time.Time
	takenShards int

	// What the next checkpoint lets go of.
	covered   []receipt
	spent     []messages.Blob
	releasing int // bytes of sums that the one being written does
}

// progressMark is what makes a record worth writing again.
type progressMark struct {
	state   messages.State
	shards  int
	pending int
}

func newSaver() saver { return saver{saved: make(chan func() error, 1), takenAt: time.Now()} }

// retire marks a blob for removal once no checkpoint needs it.
func (s *saver) retire(blob messages.Blob) {
	if blob.Subject != "" {
		s.spent = append(s.spent, blob)
	}
}

// resume reads the last checkpoint, if any, and finds the blocks that have been sent since.
func (d *driver) resume(ctx context.Context) error {
	var last checkpoint
	if d.job.Checkpoint != nil {
		data, err := d.store.getBlob(ctx, *d.job.Checkpoint)
		if err != nil {
			return err
		}
		if err := msgpack.Unmarshal(data, &last); err != nil {
			return jobError{fmt.Errorf("its checkpoint is damaged: %w", err)}
		}
	}
	d.begun, d.lead, d.output = last.Begun, last.Lead, last.Output
	for _, saved := range last.Chains {
		d.chains = append(d.chains, newChain(saved))
	}
	d.takenShards = last.shards()
	d.job.ShardsDone = d.takenShards
	d.saveAt = time.Now().Add(d.checkpointPause(0))
	if err := d.output.restore(); err != nil || d.resumedAt.IsZero() {
		return err
	}
	if err := d.reconcile(ctx); err != nil {
		return err
	}
	finished := d.takenShards
	for _, o := range d.inherited {
		if o.state == stored {
			finished += o.count
		}
	}
	d.log.Info("resumed the job", zap.Int("finished", finished))
	return nil
}

// checkpointPause is longer after a slow checkpoint, so that they take a small share of the time.
// Nobody resumes from a temporary store, so there they serve only to let go of folded sums.
func (c *Coordinator) checkpointPause(took time.Duration) time.Duration {
	const temporary, timesLonger = 10 * time.Second, 20
	if c.config.temporary {
		return temporary
	}
	return min(max(checkpointEvery, timesLonger*took), 4*checkpointEvery)
}

// checkpointIfDue writes the record every so often, with a checkpoint where that is worth its size.
func (d *driver) checkpointIfDue(ctx context.Context, u usage) error {
	if d.saving || d.output.Parts == d.workload.Parts() {
		return nil
	}
	size := len(d.output.Tail)
	for _, c := range d.chains {
		size += c.bytes()
	}
	freed := receiptBytes(d.covered)
	for _, blob := range d.spent {
		freed += blob.Chunks * chunkSize
	}
	now := time.Now()
	needed := d.changed && (u.pressed && freed > 0 || freed > max(u.lookAhead/4, size))
	if !needed && now.Before(d.saveAt) {
		d.wake(d.saveAt)
		return nil
	}
	stale := d.changed && now.Sub(d.takenAt).Seconds()*checkpointRate > float64(size)
	d.survey()
	// Whatever is stored up to here is known after reconcile.
	d.drain()
	w := writing{job: d.job, before: d.lastSeen + 1}
	if err := d.reconcile(ctx); err != nil {
		return err
	}
	if needed || stale || u.pressed && freed > 0 {
		if err := d.takeCheckpoint(&w); err != nil {
			return err
		}
	}
	mark := progressMark{d.job.State, d.job.ShardsDone, d.job.Round.Shards}
	w.unchanged = mark == d.record && w.checkpoint == nil
	d.saving, d.record = true, mark
	d.helpers.Go(func() {
		err := d.write(ctx, &w)
		d.saved <- func() error { return d.takeWriting(&w, err, time.Since(now)) }
	})
	return nil
}

// writing is a record on its way to the store, and what may be removed once it is there.
type writing struct {
	job        jobRecord
	unchanged  bool
	checkpoint *checkpoint // nil for none
	shards     int         // that it covers
	acquits    bool        // the job was a suspect, and has got further
	landed     bool

	before   uint64 // the sums below this sequence are covered
	receipts []receipt
	spent    []messages.Blob
}

func (d *driver) takeCheckpoint(w *writing) error {
	d.drain()
	_, lowest := d.unread()
	w.before = min(w.before, lowest)
	taken := checkpoint{Begun: d.begun, Lead: d.lead}
	for _, c := range d.chains {
		taken.Chains = append(taken.Chains, c.savedChain)
		for _, r := range c.unsaved {
			w.before = min(w.before, r.sequence)
		}
	}
	d.covered = slices.DeleteFunc(d.covered, func(r receipt) bool {
		if r.sequence < w.before {
			w.receipts = append(w.receipts, r)
		}
		return r.sequence < w.before
	})
	w.spent, d.spent = d.spent, nil
	d.releasing, d.changed, d.takenAt = receiptBytes(w.receipts), false, time.Now()
	if d.config.temporary {
		return nil
	}
	var err error
	taken.Output, err = d.output.saved()
	if err != nil {
		return err
	}
	w.shards = taken.shards()
	if w.shards > d.takenShards {
		w.acquits, w.job.Takeovers = d.suspect(), 0
	}
	w.checkpoint = &taken
	return nil
}

// write saves the record, and only then removes what it covers. It gives errConflict where the job was
// cancelled or taken over. It runs beside the driver, so touches nothing of it that can change.
func (d *driver) write(ctx context.Context, w *writing) error {
	var err error
	if !w.unchanged {
		err = d.writeRecord(ctx, w)
	}
	if w.unchanged || errors.Is(err, errStoreFull) {
		found, readErr := d.store.job(ctx, w.job.ID)
		if errors.Is(readErr, errMissing) || readErr == nil && found.revision != w.job.revision {
			return errConflict
		}
		err = cmp.Or(readErr, err)
	}
	if err != nil {
		return err
	}
	w.landed = true
	d.store.discard(ctx, w.spent...)
	if w.acquits {
		_ = d.store.partials.purge(ctx, join(coordinatorMarks(w.job.Key), "*")) // or else they go with the job
	}
	if w.receipts == nil {
		return nil
	}
	return d.release(ctx, w.job.Key, w.before, w.receipts)
}

func (d *driver) writeRecord(ctx context.Context, w *writing) error {
	if w.checkpoint == nil {
		return d.store.saveJob(ctx, &w.job)
	}
	packed, err := w.checkpoint.pack()
	if err != nil {
		return err
	}
	fresh, err := d.store.carry(ctx, w.job.Key, whileRunning, packed, smallBlob)
	if err != nil {
		return err
	}
	last := w.job.Checkpoint
	w.job.Checkpoint = &fresh
	err = d.store.saveJob(ctx, &w.job)
	if errors.Is(err, errConflict) || errors.Is(err, errStoreFull) { // after any other error, it may have landed
		d.store.discard(ctx, fresh)
	}
	if err == nil && last != nil {
		d.store.discard(ctx, *last)
	}
	return err
}

// release removes the sums below a sequence, and the chunks of some that have been folded.
func (d *driver) release(ctx context.Context, key string, before uint64, receipts []receipt) error {
	if before > 1 { // the server takes 0 as no bound at all
		err := d.store.partials.purge(ctx, join(messages.PartialSubject, key, anyBlock), jetstream.WithPurgeSequence(before))
		if err != nil {
			return err
		}
	}
	for _, r := range receipts {
		d.store.discard(ctx, r.chunks)
	}
	return nil
}

func (d *driver) takeWriting(w *writing, err error, took time.Duration) error {
	d.saving, d.releasing = false, 0
	d.saveAt = time.Now().Add(d.checkpointPause(took))
	if !w.landed {
		d.covered = append(d.covered, w.receipts...)
		d.spent = append(d.spent, w.spent...)
		d.changed, d.record = true, progressMark{}
		return err
	}
	d.job.revision, d.job.Checkpoint, d.job.Takeovers = w.job.revision, w.job.Checkpoint, w.job.Takeovers
	d.takenShards = max(d.takenShards, w.shards)
	return err
}
