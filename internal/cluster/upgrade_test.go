package cluster

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/cedant-sim/cedant/messages"
)

var oldBuild = Build{Version: "old", Numerics: "0 amd64.fma", Vector: "none"}

func (r *rig) oldCoordinator() *Coordinator {
	c := must(NewCoordinator(r.Context(), r.dial(), Config{Open: openStandIn, Build: oldBuild}))
	r.Cleanup(c.Close)
	return c
}

func TestAJobStartsAgainOnceItsVersionHasNoCoordinator(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	old := r.oldCoordinator()
	stopOld := r.background(func(ctx context.Context) { _ = old.Serve(ctx, ServeConfig{}); old.Close() })
	stopWorker := r.work(WorkerConfig{Slots: 1, Build: oldBuild})
	job := standIn{Rounds: 2, Shards: 100, Wait: 20 * time.Millisecond}
	id := r.add(job)
	r.untilJob(id, "it has begun", func(job JobStatus) bool { return job.ShardsDone > 0 })
	stopWorker()

	// While the old coordinator is there, no wait is long enough.
	next := &service{Coordinator: r.coordinator(0)}
	r.until("the two have met", func() bool { return len(next.fleet.list()) == 2 })
	for _, wait := range []time.Duration{0, time.Hour} {
		r.check(next.rescue(t.Context(), must(r.inventory(t.Context())).jobs, time.Now().Add(wait)))
	}
	if status := must(r.Job(t.Context(), id)); status.Numerics != oldBuild.Numerics {
		t.Fatalf("a job was taken from its coordinator: %+v", status)
	}

	stopOld()
	r.serve(ServeConfig{})
	r.work(WorkerConfig{Slots: 4})
	r.expect(id, job)
	status := must(r.Job(t.Context(), id))
	if status.Numerics != testBuild.Numerics || !strings.Contains(status.Note(), "started again") || status.ShardsDone != 200 {
		t.Errorf("it ended as %+v", status)
	}
	r.until("only the result is left", func() bool {
		return r.stored(r.store.tasks)+r.stored(r.store.partials) == 0 && r.stored(r.store.data) == 1
	})
}

func TestADrainingCoordinatorFinishesWhatHasBegunAndTakesNoMore(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	_, stop := r.serve(ServeConfig{})
	stopWorker := r.work(WorkerConfig{Slots: 1})
	job := standIn{Rounds: 2, Shards: 100, Wait: 20 * time.Millisecond}
	begun := r.add(job)
	r.untilJob(begun, "it has begun", func(job JobStatus) bool { return job.ShardsDone > 0 })
	stopWorker()
	stop()
	later := r.add(job)
	must(r.AddSchedule(t.Context(), Recurring{Name: "often", Cron: "@every 1s", Zone: "UTC", Spec: job.submission().Spec}))

	r.work(WorkerConfig{Slots: 2})
	r.check(r.coordinator(0).Serve(t.Context(), ServeConfig{Drain: true}))
	jobs := must(r.Status(t.Context())).Jobs
	if len(jobs) != 2 || jobs[0].ID != later || jobs[0].Numerics != "" || jobs[1].State != messages.Done {
		t.Errorf("after draining, the jobs are %+v", jobs)
	}
	r.expect(begun, job)
}
