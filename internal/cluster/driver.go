package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

// driver takes one job through its rounds. Any error but a jobError leaves the job to be resumed.
type driver struct {
	*Coordinator
	log      *zap.Logger
	watch    func(*messages.Job) // told of progress; may be nil
	job      jobRecord
	workload rounds.Workload
	inbox    chan *nats.Msg // the server's notices of stored partial sums

	capacity capacity
	used     time.Duration // of the workers' time
	pace     pace

	// What the next checkpoint lets go of.
	lastSeen uint64 // the highest sequence among the partial sums
	spent    []messages.Blob
	backlog  int // bytes of folded partial sums
	saveAt   time.Time
}

func (c *Coordinator) drive(ctx context.Context, job jobRecord, log *zap.Logger, watch func(*messages.Job)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	d := &driver{
		Coordinator: c, log: log, watch: watch, job: job, inbox: make(chan *nats.Msg, 1024),
		saveAt: time.Now().Add(c.checkpointPause(0)),
	}
	if job.Owner != c.self.ID {
		d.job.Owner = c.self.ID
		d.job.Numerics = c.self.Numerics
		d.job.Version = c.self.Version
		if err := c.store.saveJob(ctx, &d.job); err != nil {
			return err
		}
		log.Info("took the job", zap.Int("shards_done", job.ShardsDone), zap.String("from", job.Owner))
	}
	c.driving.Add(1)
	c.announce.raise()
	defer func() { c.driving.Add(-1); c.announce.raise() }()
	err := c.store.listen(ctx, join(messages.StoredSubject, job.Key, "*", "*"), func(msg *nats.Msg) {
		select {
		case d.inbox <- msg:
		case <-ctx.Done():
		}
	})
	if err != nil {
		return err
	}
	err = d.run(ctx)
	if failure, ok := errors.AsType[jobError](err); ok {
		return d.end(ctx, failure.Error())
	}
	return err
}

func (d *driver) run(ctx context.Context) error {
	spec, err := d.store.getBlob(ctx, d.job.Spec)
	if err != nil {
		return err
	}
	d.workload, err = guard(ctx, d.log, func() (rounds.Workload, error) { return d.config.Open(spec) })
	if err != nil {
		return err
	}
	var round *rounds.Round
	var folded []byte
	if d.job.Round != nil {
		round, folded, err = d.resume(ctx)
		if err != nil {
			return err
		}
	}
	for {
		step, err := guard(ctx, d.log, func() (rounds.Step, error) { return d.workload.Plan(ctx, round, folded) })
		if err != nil {
			return err
		}
		round = step.Round
		if round == nil {
			return d.finish(ctx, step)
		}
		if err := d.begin(ctx, round); err != nil {
			return err
		}
		folded, err = d.fold(ctx, round, nil, false)
		if err != nil {
			return err
		}
	}
}

// resume finishes the round that the record is in.
func (d *driver) resume(ctx context.Context) (round *rounds.Round, folded []byte, err error) {
	saved := d.job.Round
	round = &rounds.Round{Label: saved.Label, Shards: saved.Shards, Short: saved.Short, From: saved.From, To: saved.To}
	round.Input, err = d.store.getBlob(ctx, saved.Input)
	if err != nil {
		return nil, nil, err
	}
	round.State, err = d.store.getBlob(ctx, saved.State)
	if err != nil {
		return nil, nil, err
	}
	var checkpoint []byte
	if saved.Folded > 0 {
		checkpoint, err = d.store.getBlob(ctx, saved.Checkpoint)
		if err != nil {
			return nil, nil, err
		}
	}
	folded, err = d.fold(ctx, round, checkpoint, true)
	return round, folded, err
}

// begin stores a new round in place of the last.
func (d *driver) begin(ctx context.Context, round *rounds.Round) (err error) {
	if round.Shards < 1 {
		return jobError{fmt.Errorf("internal error: the round %q has no shards", round.Label)}
	}
	next := &messages.Round{Label: round.Label, Shards: round.Shards, Short: round.Short, From: round.From, To: round.To}
	next.Input, err = d.store.carry(ctx, d.job.Key, round.Input, smallBlob)
	if err != nil {
		return err
	}
	next.State, err = d.store.carry(ctx, d.job.Key, round.State, smallBlob)
	if err != nil {
		d.store.discard(ctx, next.Input)
		return err
	}
	if last := d.job.Round; last != nil {
		next.Index = last.Index + 1
		d.retire(last.Input, last.State, last.Checkpoint)
	}
	d.job.Round = next
	d.survey()
	d.log.Debug("began a round", zap.Int("round", next.Index), zap.String("label", next.Label), zap.Int("shards", next.Shards))
	return d.save(ctx, next.Input, next.State)
}

// retire marks blobs for removal once the record no longer needs them.
func (d *driver) retire(blobs ...messages.Blob) {
	for _, blob := range blobs {
		if blob.Subject != "" {
			d.spent = append(d.spent, blob)
			d.backlog += blob.Chunks * chunkSize
		}
	}
}

// save writes the record. Where that surely failed, it removes the fresh blobs that it referred to.
func (d *driver) save(ctx context.Context, fresh ...messages.Blob) error {
	return d.undoIfRefused(ctx, d.store.saveJob(ctx, &d.job), fresh...)
}

func (d *driver) undoIfRefused(ctx context.Context, err error, fresh ...messages.Blob) error {
	if errors.Is(err, errConflict) || errors.Is(err, errStoreFull) {
		d.store.discard(ctx, fresh...)
	}
	return err
}

// survey looks at the fleet again.
func (d *driver) survey() {
	d.capacity = d.fleet.capacity(d.self)
	d.job.Workers = max(d.job.Workers, d.capacity.workers)
	if d.job.State == messages.Queued && (d.capacity.slots > 0 || d.job.ShardsDone > 0) {
		d.job.State = messages.Running
		d.job.Started = time.Now().UnixMilli()
	}
}

func (d *driver) finish(ctx context.Context, step rounds.Step) error {
	result, err := d.store.putBlob(ctx, d.job.Key, untilDeleted, step.Result)
	if err != nil {
		return err
	}
	d.job.Result, d.job.Progress = &result, 1
	return d.undoIfRefused(ctx, d.end(ctx, step.Failure), result)
}

func (d *driver) end(ctx context.Context, failure string) error {
	state := messages.Done
	if failure != "" {
		state = messages.Failed
	}
	d.survey()
	if err := d.store.endJob(ctx, &d.job, state, failure); err != nil {
		return err
	}
	d.log.Info("the job ended", zap.String("state", string(state)), zap.Int("shards", d.job.ShardsDone),
		zap.Int("redelivered", d.job.Redelivered), zap.String("reason", failure))
	return nil
}

// pace estimates the time left from the progress of the last minute or so, since the fleet changes.
type pace struct{ older, newer milestone }

type milestone struct {
	at       time.Time
	progress float64
}

func (p *pace) left(now time.Time, progress float64) time.Duration {
	if here := (milestone{now, progress}); p.older.at.IsZero() {
		p.older, p.newer = here, here
	} else if now.Sub(p.newer.at) > 30*time.Second {
		p.older, p.newer = p.newer, here
	}
	elapsed := now.Sub(p.older.at)
	gained := progress - p.older.progress
	if gained <= 0 || elapsed < 200*time.Millisecond {
		return 0
	}
	const century = 100 * 365 * 24 * time.Hour
	return time.Duration(min(float64(elapsed)*(1-progress)/gained, float64(century)))
}
