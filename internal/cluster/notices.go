package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/messages"
)

const (
	// noticeWindow is how long after a job's end its notice is still tried. It also keeps a first
	// --notify from posting the whole archive.
	noticeWindow = 24 * time.Hour
	// noticeTimeout bounds one attempt, during which no other coordinator makes one.
	noticeTimeout = 10 * time.Second
	// The pause after a failed attempt doubles from the first of these to the second.
	firstNoticePause, longestNoticePause = time.Second, 15 * time.Minute
)

// Notice tells of a job that failed, or whose result broke its constraints.
type Notice struct {
	Key    string // the same at each attempt, and for no other job
	Job    JobStatus
	Breach string // empty for a job that failed
}

// delivery is how far a job's notice has got. It is stored beside the job's result, so that it
// survives a restart, is shared by coordinators, and goes when the job does.
type delivery struct {
	Attempts int       `json:"attempts"`
	Due      time.Time `json:"due"`     // no attempt is made before this
	Settled  bool      `json:"settled"` // it has been sent, or none is needed

	revision uint64
}

func deliverySubject(key string) string {
	return join(messages.DataSubject, key, string(untilDeleted), "notice", "0")
}

func (s *store) delivery(ctx context.Context, key string) (delivery, error) {
	msg, err := s.data.last(ctx, deliverySubject(key))
	if errors.Is(err, errMissing) {
		return delivery{}, nil
	}
	if err != nil {
		return delivery{}, err
	}
	d := delivery{revision: msg.Sequence}
	_ = json.Unmarshal(msg.Data, &d) // a damaged one starts afresh, since a repeat is better than silence
	return d, nil
}

func (s *store) saveDelivery(ctx context.Context, key string, d *delivery) error {
	data, err := json.Marshal(d)
	if err != nil {
		return err
	}
	d.revision, err = s.data.put(ctx, deliverySubject(key), data, d.revision)
	return err
}

// sendNotices gives ServeConfig.Notify each notice at least once, until ctx ends.
func (s *service) sendNotices(ctx context.Context) {
	known := map[string]delivery{} // by job key; it spares a read of each job at each look
	for pause(ctx, patrolTime) {
		records, err := s.inventory(ctx)
		if err != nil {
			continue // the patrol reports it
		}
		current := map[string]delivery{}
		var waiting int64
		for _, job := range records.jobs {
			if job.State != messages.Failed && job.State != messages.Done || time.Since(time.UnixMilli(job.Ended)) > noticeWindow {
				continue
			}
			d := known[job.Key]
			if !d.Settled && !time.Now().Before(d.Due) {
				d = s.attend(ctx, job)
			}
			if !d.Settled && d.Attempts > 0 {
				waiting++
			}
			current[job.Key] = d
		}
		known = current
		s.undelivered.Store(waiting)
	}
}

// attend takes a job's notice a step further, and gives where it then stands.
func (s *service) attend(ctx context.Context, job jobRecord) delivery {
	d, err := s.store.delivery(ctx, job.Key)
	if err == nil && !d.Settled && !time.Now().Before(d.Due) {
		err = s.attempt(ctx, job, &d)
	}
	if err != nil && !errors.Is(err, errConflict) && ctx.Err() == nil {
		s.store.log.Warn("can't keep track of a notice, and will try again", zap.String("job", job.ID), zap.Error(err))
		d.Due = time.Now().Add(noticeTimeout)
	}
	return d
}

func (s *service) attempt(ctx context.Context, job jobRecord, d *delivery) (err error) {
	notice := Notice{Key: job.Key, Job: s.describe(&job.Job)}
	if job.State == messages.Done {
		notice.Breach, err = s.breachOf(ctx, job.ID)
		if err != nil {
			return err
		}
		if notice.Breach == "" {
			d.Settled = true
			return s.store.saveDelivery(ctx, job.Key, d)
		}
	}
	// This write claims the attempt. Should this process die in it, another makes the next.
	d.Attempts++
	d.Due = time.Now().Add(noticeTimeout + requestTimeout)
	err = s.store.saveDelivery(ctx, job.Key, d)
	if err != nil {
		return err
	}
	bounded, cancel := context.WithTimeout(ctx, noticeTimeout)
	defer cancel()
	refusal := s.Notify(bounded, notice)
	log := s.store.log.With(zap.String("job", job.ID), zap.Int("attempt", d.Attempts))
	if refusal == nil {
		d.Settled = true
		log.Info("sent a notice")
	} else {
		const mostDoublings = 20 // far past the longest pause, and far from overflow
		wait := min(firstNoticePause<<min(d.Attempts-1, mostDoublings), longestNoticePause)
		d.Due = time.Now().Add(wait)
		log.Warn("a notice was not delivered", zap.Error(refusal), zap.Stringer("again_in", wait))
	}
	// A coordinator that is stopping still says how it went, which spares a repeat.
	return s.store.saveDelivery(context.WithoutCancel(ctx), job.Key, d)
}
