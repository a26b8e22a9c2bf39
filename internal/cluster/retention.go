package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"go.uber.org/zap"
)

// DefaultKeep is how long finished jobs stay in a cluster that has never been told.
const DefaultKeep = 30 * 24 * time.Hour

const (
	forEver = time.Duration(math.MaxInt64)
	// restartShare is the part of the retention by which a job may be overdue after a pause in the
	// service and still be removed: an hour by default, which covers a restart but not a restore.
	restartShare = 720
	// longestLapse is the most between two patrols that isn't an outage or a jump of the clock.
	longestLapse = time.Minute
)

// retention says how long finished jobs stay. Shortening it spares those that have ended already.
type retention struct {
	Keep    time.Duration `json:"keep"`    // 0 until a coordinator has served
	Since   int64         `json:"since"`   // when it was last shortened, in milliseconds since 1970
	Earlier time.Duration `json:"earlier"` // what the jobs that ended before then were promised
}

// set changes the retention. An unknown one counts as for ever, since a release that stored none may have had any.
func (r *retention) set(keep time.Duration, now time.Time) {
	before := cmp.Or(r.Keep, forEver)
	if keep < before {
		r.Since = now.UnixMilli()
		r.Earlier = max(r.Earlier, before)
	}
	r.Keep = keep
}

// promised is how long a job that ended at a time stays.
func (r retention) promised(ended int64) time.Duration {
	if ended <= r.Since {
		return max(r.Keep, r.Earlier)
	}
	return r.Keep
}

// vigil is an unbroken stretch of patrols. A job that fell due before it began is part of a backlog.
type vigil struct{ began, last time.Time }

func (v *vigil) extend(now, reconnected time.Time) {
	now = now.Round(0) // by the wall clock, as jobs' ages are
	if now.Sub(v.last).Abs() > longestLapse || reconnected.After(v.began) {
		v.began = now
	}
	v.last = now
}

// settleRetention stores the retention that this coordinator was given, or else one for a store that has none.
func (s *service) settleRetention(ctx context.Context, now time.Time) (retention, error) {
	chosen, err := s.store.amend(ctx, func(to *settings) {
		switch {
		case s.Keep != nil && (s.retention.Keep == 0 || to.Retention.Keep == 0):
			to.Retention.set(cmp.Or(*s.Keep, forEver), now)
		case to.Retention.Keep == 0:
			to.Retention.set(cmp.Or(s.retention.Keep, DefaultKeep), now)
		}
		if s.EraseBacklog {
			to.Retention.Since, to.Retention.Earlier = 0, 0
		}
	})
	return chosen.Retention, err
}

// expire removes the finished jobs that have fallen due while it watched, and tells of any backlog.
func (s *service) expire(ctx context.Context, records inventory, now time.Time) (warning string, err error) {
	rule := records.settings.Retention
	if s.retention.Keep == 0 || rule.Keep == 0 {
		rule, err = s.settleRetention(ctx, now)
		if err != nil {
			return "", err
		}
	}
	s.retention = rule
	s.vigil.extend(now, s.store.reconnectedAt())
	watched := now.Sub(s.vigil.began) + rule.Keep/restartShare
	backlog := 0
	for _, job := range records.jobs {
		age := now.Sub(time.UnixMilli(job.Ended))
		if !job.State.Finished() || age <= rule.Keep {
			continue
		}
		overdue := age - rule.promised(job.Ended)
		if !s.EraseBacklog && (overdue < 0 || overdue > watched) {
			backlog++
			continue
		}
		s.store.log.Info("removing an expired job", zap.String("job", job.ID))
		err = errors.Join(err, s.store.removeJob(ctx, &job))
	}
	s.EraseBacklog = s.EraseBacklog && err != nil // it is for the backlog of today, not for that of a later restore
	if backlog == 0 {
		return "", err
	}
	return fmt.Sprintf("keeping %d finished jobs that are older than the retention of %v: `serve --erase-backlog` removes them",
		backlog, rule.Keep), err
}
