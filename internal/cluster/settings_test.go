package cluster

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cedant-sim/cedant/messages"
)

const day = 24 * time.Hour

// archive stores a job that ended some time ago.
func (r *rig) archive(id string, age time.Duration) {
	job := jobRecord{Job: messages.Job{ID: id, Key: randomKey(), State: messages.Done, Ended: time.Now().Add(-age).UnixMilli()}}
	r.check(r.store.saveJob(r.Context(), &job))
}

// expireAt has a service look at the jobs at a time, and gives the ids that are left and its warning.
func (r *rig) expireAt(s *service, at time.Time) (left, warning string) {
	warning = must(s.expire(r.Context(), must(r.inventory(r.Context())), at))
	var ids []string
	for _, job := range must(r.inventory(r.Context())).jobs {
		ids = append(ids, job.ID)
	}
	return strings.Join(ids, " "), warning
}

func TestNoStartOfServeErasesABacklog(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	c := r.coordinator(0)
	now := time.Now()
	start := func(config ServeConfig, at time.Time, want string, backlog int) *service {
		t.Helper()
		s := &service{Coordinator: c, ServeConfig: config}
		left, warning := r.expireAt(s, at)
		if left != want || (backlog > 0) != strings.Contains(warning, fmt.Sprintf("keeping %d finished", backlog)) {
			t.Fatalf("%q are left, want %q; the warning is %q", left, want, warning)
		}
		return s
	}
	r.archive("a", 400*day)
	start(ServeConfig{}, now, "a", 1) // on a store of a release that recorded no retention
	start(ServeConfig{Keep: new(365 * day), EraseBacklog: true}, now, "", 0)

	r.archive("b", 100*day)
	r.archive("c", 2*day)
	start(ServeConfig{}, now, "b c", 0) // a flag that is left out changes nothing
	standing := start(ServeConfig{Keep: new(day)}, now, "b c", 2)

	// A job that ends afterwards goes on time, whether the service is watching or has just restarted.
	r.archive("d", -time.Hour)
	r.archive("e", -2*time.Hour)
	r.archive("f", -3*time.Hour)
	r.expireAt(standing, now.Add(day+time.Hour-time.Second))
	if left, _ := r.expireAt(standing, now.Add(day+time.Hour+30*time.Second)); left != "b c e f" {
		t.Fatalf("%q are left", left)
	}
	start(ServeConfig{}, now.Add(day+2*time.Hour+time.Minute), "b c f", 2)

	// A backup that is restored much later, and a clock that jumps, find jobs long overdue.
	start(ServeConfig{}, now.Add(1000*day), "b c f", 3)
	if left, _ := r.expireAt(standing, now.Add(1000*day)); left != "b c f" {
		t.Fatalf("after a jump of the clock, %q are left", left)
	}
	start(ServeConfig{Keep: new(time.Duration(0)), EraseBacklog: true}, now.Add(1000*day), "b c f", 0)
	start(ServeConfig{Keep: new(50 * day), EraseBacklog: true}, now, "c f", 0)
}

func TestAStandbysDeadlineIsEveryonesAndFailsNoHealthyJob(t *testing.T) {
	t.Parallel()
	const deadline = time.Second
	r := newRig(t, 0)
	first, _ := r.serve(ServeConfig{})
	job := standIn{Rounds: 1, Shards: 1, Wait: 4 * deadline}
	id := r.add(job)
	r.until("its task is queued under the usual deadline", func() bool { return r.stored(r.store.tasks) == 1 })
	r.coordinator(deadline).Close()
	r.until("the first follows", func() bool { return first.settings.Load().deadline() == deadline })
	r.work(WorkerConfig{Slots: 4})
	r.expect(id, job)
	if status := must(r.Job(t.Context(), id)); status.Redelivered > 0 {
		t.Errorf("a healthy worker lost its shard: %+v", status)
	}
	if got := r.coordinator(0).settings.Load().deadline(); got != deadline {
		t.Errorf("a coordinator without the flag has a deadline of %v", got)
	}
}

func TestListingTakesFewRoundTripsAndCountsJobsThatWait(t *testing.T) {
	t.Parallel()
	const jobs = 1200
	r := newRig(t, 0)
	for i := range jobs {
		job := messages.Job{ID: fmt.Sprint(i), Key: randomKey(), State: messages.Queued}
		must(r.store.js.PublishAsync(jobSubject(job.ID), must(messages.Encode(&job))))
	}
	<-r.store.js.PublishAsyncComplete()
	conn := r.dial()
	client := must(NewClient(context.Background(), conn))
	defer client.Close()
	status := must(client.Status(t.Context()))
	depth := 0
	for _, job := range status.Jobs {
		depth += job.ShardsTotal - job.ShardsDone
	}
	if sent := conn.nats.Stats().OutMsgs; len(status.Jobs) != jobs || depth != jobs || sent > 15 {
		t.Errorf("%d requests listed %d jobs, with %d shards waiting", sent, len(status.Jobs), depth)
	}
}
