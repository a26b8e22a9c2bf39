package cluster

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/messages"
)

const (
	// maxPriority leaves room for any scheme of ranks, since only their order counts.
	maxPriority = 1000
	// precedence is how many times the slots of a job at the next lower priority a job gets. The lower
	// one keeps a few, so that it is slowed and never starved.
	precedence = 10
)

// Urgency says how a job stands against others, and against the clock.
type Urgency struct {
	Priority int           // a higher one goes first
	Timeout  time.Duration // after its submission, at which an unfinished job fails; 0 for never
}

// Check says what is wrong with the priority or the timeout.
func (u Urgency) Check() error {
	switch {
	case u.Priority < -maxPriority || u.Priority > maxPriority:
		return badInput("the priority is %d, but must be from %d to %d", u.Priority, -maxPriority, maxPriority)
	case u.Timeout != 0 && u.Timeout < time.Second:
		return badInput("the timeout is %v, but must be at least 1s, or 0 for none", u.Timeout)
	}
	return nil
}

// ParsePriority reads a whole number, or one of the words for -1, 0 and 1.
func ParsePriority(text string) (int, error) {
	if i := slices.Index([]string{"low", "normal", "high"}, text); i >= 0 {
		return i - 1, nil
	}
	priority, err := strconv.Atoi(text)
	if err != nil {
		return 0, badInput("the priority is %.40q, but must be low, normal, high or a whole number", text)
	}
	return priority, Urgency{Priority: priority}.Check()
}

// byPriority puts higher priorities first, and otherwise keeps the order.
func byPriority(jobs []jobRecord) []jobRecord {
	higherFirst := func(a, b jobRecord) int { return cmp.Compare(b.Priority, a.Priority) }
	if slices.IsSortedFunc(jobs, higherFirst) {
		return jobs
	}
	return slices.SortedStableFunc(slices.Values(jobs), higherFirst)
}

// ranking divides the fleet among running jobs whose priorities differ.
type ranking struct {
	table atomic.Pointer[weights] // nil while they don't
}

type weights struct {
	byKey map[string]float64 // 1 at the highest priority
	total float64
}

func (r *ranking) update(jobs []jobRecord) {
	priorities := map[string]int{}
	for _, job := range jobs {
		if !job.State.Finished() && job.Owner != "" {
			priorities[job.Key] = job.Priority
		}
	}
	levels := slices.Compact(slices.Sorted(maps.Values(priorities)))
	if len(levels) < 2 {
		r.table.Store(nil)
		return
	}
	table := weights{byKey: map[string]float64{}}
	for key, priority := range priorities {
		above := len(levels) - 1 - slices.Index(levels, priority)
		table.byKey[key] = math.Pow(precedence, -float64(above))
		table.total += table.byKey[key]
	}
	r.table.Store(&table)
}

// share gives how many shards a job may have out on so many slots. It reports false where priorities
// don't come into it, and the jobs share equally.
func (r *ranking) share(key string, slots int) (shards int, ranked bool) {
	table := r.table.Load()
	if table == nil {
		return 0, false
	}
	weight, ranked := table.byKey[key]
	// The queue is served in order, so jobs get the slots in proportion to their shards in it. On a small
	// fleet even one shard is more than a lower job's share, and the leaders make up for it by queueing more.
	leader := max(float64(slots)/table.total, precedence)
	return max(1, int(math.Ceil(weight*leader))), ranked
}

// enforceTimeouts fails the jobs whose time is up, whichever coordinator has them.
func (c *Coordinator) enforceTimeouts(ctx context.Context, jobs []jobRecord, now time.Time) error {
	var errs []error
	for _, job := range jobs {
		if job.Timeout > 0 && !job.State.Finished() && now.UnixMilli()-job.Submitted > job.Timeout {
			errs = append(errs, c.timeOut(ctx, job.ID, job.Key))
		}
	}
	return errors.Join(errs...)
}

func (c *Coordinator) timeOut(ctx context.Context, id, key string) error {
	for {
		job, err := c.store.job(ctx, id)
		if errors.Is(err, errMissing) || err == nil && (job.Key != key || job.State.Finished()) {
			return nil
		}
		if err != nil {
			return err
		}
		reason := "it had not finished within its timeout of " + (time.Duration(job.Timeout) * time.Millisecond).String()
		if waiting := c.describe(&job.Job).Waiting; waiting != "" {
			reason += ", and was " + waiting
		}
		err = c.store.endJob(ctx, &job, messages.Failed, reason)
		if err == nil {
			c.store.log.Warn("the job timed out", zap.String("job", id), zap.String("reason", reason))
		}
		if !errors.Is(err, errConflict) {
			return err
		}
	}
}
