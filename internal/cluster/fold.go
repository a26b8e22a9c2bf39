package cluster

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

const (
	checkpointEvery = 500 * time.Millisecond
	// backlogLimit is the bytes of folded partial sums that bring a checkpoint forward, on a small fleet.
	backlogLimit = 8 << 20
)

// folder runs one round: it keeps a window of shards out, and folds their sums in index order.
type folder struct {
	*driver
	round   *messages.Round
	reducer rounds.Reducer
	next    int              // the first shard not yet queued
	out     map[int]bool     // queued or running
	early   map[int]*arrival // stored, and waiting for their turn
	readers sync.WaitGroup
	enough  bool
	resumed bool

	savedShards int
	savedState  messages.State
	savedSize   int
}

// fold runs the record's round to its end, and gives its last checkpoint.
func (d *driver) fold(ctx context.Context, round *rounds.Round, checkpoint []byte, resumed bool) ([]byte, error) {
	reducer, err := guard(ctx, d.log, func() (rounds.Reducer, error) { return d.workload.Reduce(*round, checkpoint) })
	if err != nil {
		return nil, err
	}
	f := &folder{
		driver: d, round: d.job.Round, reducer: reducer, resumed: resumed, out: map[int]bool{}, early: map[int]*arrival{},
		next: d.job.Round.Folded, savedShards: d.job.Round.Folded, savedState: d.job.State,
	}
	defer f.readers.Wait()
	if resumed {
		d.survey()
		if err := f.reconcile(ctx); err != nil {
			return nil, err
		}
		d.log.Info("resumed a round", zap.Int("round", f.round.Index), zap.Int("finished", f.round.Folded+len(f.early)),
			zap.Int("shards", f.round.Shards))
	}
	for {
		if err := f.addReady(ctx); err != nil {
			return nil, err
		}
		if f.enough || f.round.Folded == f.round.Shards {
			break
		}
		f.report()
		if err := f.dispatch(ctx); err != nil {
			return nil, err
		}
		if err := f.await(ctx); err != nil {
			return nil, err
		}
	}
	if len(f.out) > 0 {
		d.store.broadcast(messages.StopSubject, &messages.Stop{Key: d.job.Key, Round: f.round.Index})
		if err := d.store.tasks.purge(ctx, f.taskPrefix()+".*"); err != nil {
			return nil, err
		}
	}
	d.log.Debug("folded a round", zap.Int("round", f.round.Index))
	return guard(ctx, d.log, reducer.Checkpoint)
}

func (f *folder) taskPrefix() string { return join(taskPrefix(f.job.Key), strconv.Itoa(f.round.Index)) }

// await takes in what has arrived, waiting until something has or a checkpoint is due.
func (f *folder) await(ctx context.Context) error {
	if time.Now().After(f.saveAt) || f.backlog > max(backlogLimit, 2*f.savedSize, f.capacity.slots*chunkSize) {
		return f.checkpoint(ctx)
	}
	defer f.drain()
	if f.early[f.round.Folded] != nil {
		return ctx.Err()
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(time.Until(f.saveAt)):
	case <-f.capacity.changed:
		f.survey()
	case msg := <-f.inbox:
		f.receive(msg)
	}
	return nil
}

// add folds one shard. A shard's error also waits for its turn, so a job always fails for the same reason.
func (f *folder) add(ctx context.Context, partial *messages.Partial) error {
	if partial.Error != "" {
		return jobError{errors.New(partial.Error)}
	}
	sums, err := f.store.getBlob(ctx, partial.Sums)
	if errors.Is(err, errMissing) { // let the shard be run again
		return errors.Join(err, f.store.partials.purge(ctx, partialSubject(f.job.Key, partial.Round, partial.Shard)))
	}
	if err != nil {
		return err
	}
	f.enough, err = guard(ctx, f.log, func() (bool, error) { return f.reducer.Add(partial.Shard, sums) })
	if err != nil {
		return err
	}
	f.round.Folded++
	f.job.ShardsDone++
	f.folded.Add(1)
	f.used += time.Duration(partial.Micros) * time.Microsecond
	f.backlog += len(partial.Sums.Inline)
	f.retire(partial.Sums)
	if partial.Redelivered {
		f.job.Redelivered++
		f.repeated.Add(1)
		f.log.Info("folded a redelivered shard", zap.Int("round", partial.Round), zap.Int("shard", partial.Shard))
	}
	if at, known := slices.BinarySearch(f.job.Vectors, partial.Vector); !known && len(f.job.Vectors) < 8 {
		f.job.Vectors = slices.Insert(f.job.Vectors, at, partial.Vector)
	}
	return nil
}

func (f *folder) report() {
	share := float64(f.round.Folded) / float64(f.round.Shards)
	if progress := f.round.From + share*(f.round.To-f.round.From); progress > f.job.Progress {
		f.job.Progress = min(progress, 1)
	}
	if f.capacity.slots > 0 {
		f.job.Left = f.pace.left(time.Now(), f.job.Progress).Milliseconds()
	} else {
		f.job.Left, f.pace = 0, pace{}
	}
	if f.watch != nil {
		f.watch(&f.job.Job)
	}
}

// reconcile compares what this driver believes with the store: it takes in partial sums that it
// wasn't told of, and queues again the shards that have neither a task nor sums.
func (f *folder) reconcile(ctx context.Context) error {
	if err := f.rebuild(ctx); err != nil {
		return err
	}
	// Tasks first: a worker stores its sums before its task goes, so a finished shard is in one list or both.
	queued, err := f.store.tasks.shards(ctx, f.taskPrefix())
	if err != nil {
		return err
	}
	stored, err := f.store.partials.shards(ctx, partialPrefix(f.job.Key, f.round.Index))
	if err != nil {
		return err
	}
	for shard := range queued {
		if shard >= f.next && shard < f.round.Shards {
			f.out[shard] = true
		}
	}
	for shard := range stored {
		f.accept(shard, unknownSequence)
	}
	var lost []int
	for shard := range f.out {
		if !queued[shard] {
			lost = append(lost, shard)
		}
	}
	slices.Sort(lost)
	return f.enqueue(ctx, lost, true)
}

// checkpoint saves the fold so far, and only then removes the partial sums that it covers.
func (f *folder) checkpoint(ctx context.Context) error {
	began := time.Now()
	f.survey()
	// Whatever is stored up to here and not yet folded will be in early after reconcile.
	f.drain()
	before := f.lastSeen + 1
	if err := f.reconcile(ctx); err != nil {
		return err
	}
	if err := f.saveFold(ctx); err != nil {
		return err
	}
	if f.backlog > 0 || len(f.spent) > 0 {
		f.drain()
		for _, arrived := range f.early {
			before = min(before, arrived.sequence)
		}
		if before > 1 { // the server takes 0 as no bound at all
			filter := join(messages.PartialSubject, f.job.Key, "*", "*")
			if err := f.store.partials.purge(ctx, filter, jetstream.WithPurgeSequence(before)); err != nil {
				return err
			}
		}
		f.store.discard(ctx, f.spent...)
		f.spent, f.backlog = nil, 0
	}
	f.saveAt = time.Now().Add(f.checkpointPause(time.Since(began)))
	return nil
}

// checkpointPause is longer after a slow checkpoint, so that they take a small share of the time.
// Nobody resumes from a temporary store, so there they serve only to let go of folded sums.
func (c *Coordinator) checkpointPause(took time.Duration) time.Duration {
	if c.config.temporary {
		return 10 * time.Second
	}
	return min(max(checkpointEvery, 20*took), 4*checkpointEvery)
}

// saveFold writes the record, or gives errConflict where the job was cancelled or taken over.
func (f *folder) saveFold(ctx context.Context) error {
	if f.round.Folded == f.savedShards {
		if f.job.State != f.savedState {
			f.savedState = f.job.State
			return f.save(ctx)
		}
		stored, err := f.store.job(ctx, f.job.ID)
		if errors.Is(err, errMissing) || err == nil && stored.revision != f.job.revision {
			return errConflict
		}
		return err
	}
	checkpoint, err := guard(ctx, f.log, f.reducer.Checkpoint)
	if err != nil {
		return err
	}
	f.retire(f.round.Checkpoint)
	f.round.Checkpoint, err = f.store.carry(ctx, f.job.Key, checkpoint, smallBlob)
	if err != nil {
		return err
	}
	f.savedShards = f.round.Folded
	f.savedState = f.job.State
	f.savedSize = len(checkpoint)
	return f.save(ctx, f.round.Checkpoint)
}
