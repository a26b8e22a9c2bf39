package cluster

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/cedant-sim/cedant/messages"
)

var endless = standIn{Rounds: 1, Shards: 1_000_000, Wait: time.Hour}

func waitingOn(text string) func(JobStatus) bool {
	return func(job JobStatus) bool { return strings.Contains(job.Waiting, text) }
}

func TestAJobSaysWhatItIsWaitingFor(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	job := standIn{Rounds: 2, Shards: 5}
	id := r.add(job)
	r.untilJob(id, "it lacks a coordinator", waitingOn("waiting for a coordinator"))
	r.serve(ServeConfig{})
	r.untilJob(id, "it lacks workers", waitingOn("waiting for workers: none"))
	r.work(WorkerConfig{Slots: 1, Build: Build{Numerics: "other"}})
	if status := r.untilJob(id, "it names the versions", waitingOn("those present have other")); status.ShardsDone > 0 {
		t.Error("a worker of another numerical version took shards")
	}
	if note := must(r.Status(t.Context())).Workers[0].Note; !strings.Contains(note, "numerical version is other") {
		t.Errorf("the worker's note is %q", note)
	}
	r.work(WorkerConfig{Slots: 1})
	r.expect(id, job)
}

func TestAnotherCoordinatorCarriesOnWithoutRedoingShards(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	r.work(WorkerConfig{Slots: 3})
	job := standIn{Rounds: 3, Shards: 100, Wait: 20 * time.Millisecond, PlanWait: 50 * time.Millisecond, Bulk: 20 << 10}
	_, stop := r.serve(ServeConfig{})
	id := r.add(job)
	for _, finished := range []int{10, 100, 190} { // before any checkpoint, between rounds, and after a checkpoint
		r.until("shards finish", func() bool { _, n := r.shards.read(); return n >= finished })
		_, next := r.serve(ServeConfig{})
		stop()
		stop = next
	}
	r.expect(id, job)
	if _, finished := r.shards.read(); finished != 300 {
		t.Errorf("%d shards were run, for a job of 300", finished)
	}
	r.until("only the result is left", func() bool {
		return r.stored(r.store.tasks)+r.stored(r.store.partials) == 0 && r.stored(r.store.data) == 1
	})
}

func TestTwoCoordinatorsThatBothClaimAJobGiveOneResult(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	r.work(WorkerConfig{Slots: 3})
	job := standIn{Rounds: 4, Shards: 30, Wait: 10 * time.Millisecond, Bulk: 20 << 10}
	id := r.add(job)
	r.serve(ServeConfig{})
	r.until("shards finish", func() bool { _, n := r.shards.read(); return n >= 10 })
	usurper := r.coordinator(0)
	for err := errConflict; errors.Is(err, errConflict); {
		record := must(r.store.job(t.Context(), id))
		if record.State.Finished() {
			break
		}
		err = usurper.drive(t.Context(), record, r.store.log, nil)
	}
	r.expect(id, job)
}

func TestAStoppingWorkerFinishesOrHandsBack(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	c := r.coordinator(time.Hour) // so that only a hand-back can bring a shard back
	r.background(func(ctx context.Context) { _ = c.Serve(ctx, ServeConfig{}) })

	job := standIn{Rounds: 1, Shards: 1, Wait: 300 * time.Millisecond}
	id := r.add(job)
	stop := r.work(WorkerConfig{Slots: 1, Grace: time.Hour})
	r.until("the shard starts", func() bool { running, finished := r.shards.read(); return running+finished > 0 })
	stop()
	r.expect(id, job)

	id = r.add(endless)
	for range suspectAfter + maxCrashes + 2 { // hand-backs make no shard a suspect, which would run alone
		stop = r.work(WorkerConfig{Slots: 2})
		r.untilRunning(2)
		stop()
	}
	if state := must(r.Job(t.Context(), id)).State; state.Finished() {
		t.Errorf("hand-backs left the job %s", state)
	}
}

func TestASmallJobPassesAHugeOneAndCancelFreesTheWorkers(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	r.serve(ServeConfig{})
	r.work(WorkerConfig{Slots: 2})
	huge := r.add(endless)
	r.untilRunning(2)
	second := r.add(endless)
	r.untilJob(second, "a second huge job runs", func(job JobStatus) bool { return job.State == messages.Running })
	small := standIn{Rounds: 3, Shards: 10, Wait: time.Millisecond}
	r.expect(r.add(small), small) // while both slots are taken for an hour

	if err := r.Delete(t.Context(), huge); err == nil {
		t.Error("a running job was deleted")
	}
	r.check(r.Cancel(t.Context(), second))
	r.check(r.Cancel(t.Context(), huge))
	r.untilRunning(0)
	r.check(r.Cancel(t.Context(), huge))
	if _, err := r.Result(t.Context(), huge); err == nil || !strings.Contains(err.Error(), "cancelled") {
		t.Errorf("the result of a cancelled job: %v", err)
	}
	r.check(r.Delete(t.Context(), huge))
	if jobs := must(r.Status(t.Context())).Jobs; len(jobs) != 2 {
		t.Errorf("after a delete, the jobs are %+v", jobs)
	}
}

func TestAShardThatKeepsCrashingItsWorkerFailsOnlyItsJob(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	c := r.coordinator(400 * time.Millisecond)
	r.background(func(ctx context.Context) { _ = c.Serve(ctx, ServeConfig{}) })
	innocent := standIn{Rounds: 1, Shards: 12, Wait: 150 * time.Millisecond}
	neighbour := r.add(innocent)
	poisoned := r.add(standIn{Rounds: 1, Shards: 4, Wait: time.Second, Fault: "crash", FaultAt: 1})
	r.supervise("STAND_IN_WORKER")
	if job := r.untilEnded(poisoned); job.State != messages.Failed || !strings.Contains(job.Error, "shard 1 of round 0 crashed its worker") {
		t.Errorf("the poisoned job ended as %+v", job)
	}
	r.expect(neighbour, innocent)
}

func TestAJobThatKeepsCrashingItsCoordinatorFailsAlone(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	innocent := standIn{Variants: 2, Rounds: 3, Shards: 4, PlanWait: 20 * time.Millisecond}
	neighbour := r.add(innocent) // which loses every coordinator too, and with no workers gets no further
	poisoned := r.add(standIn{Rounds: 1, Shards: 1, Fault: "crash in plan"})
	r.supervise("STAND_IN_COORDINATOR")
	if job := r.untilEnded(poisoned); job.State != messages.Failed || !strings.Contains(job.Error, "crashed its coordinator 3 times") {
		t.Errorf("the poisoned job ended as %+v", job)
	}
	r.work(WorkerConfig{Slots: 2})
	r.expect(neighbour, innocent)
}

func TestRunNeedsNoServeAndLeavesNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	r.work(WorkerConfig{Slots: 2})
	job := standIn{Rounds: 2, Shards: 7}
	outcome := must(r.coordinator(0).Run(t.Context(), job.submission(), ignoreProgress))
	if !bytes.Equal(outcome.Result, job.want()) || outcome.Workers != 1 || outcome.Build != testBuild {
		t.Errorf("got %+v", outcome)
	}
	if n := r.stored(r.store.records) + r.stored(r.store.data); n > 0 {
		t.Errorf("%d messages are left", n)
	}
}

func TestIDsAreTextAndARepeatIsHarmless(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	s := standIn{Rounds: 1, Shards: 1}.submission()
	ids := []string{"a.b", "a=2Eb", "*", ">", "a b", "../../etc", "<b>Zürich"}
	for _, s.ID = range append(ids, ids...) {
		if id := must(r.Submit(t.Context(), s)); id != s.ID {
			t.Errorf("%q became %q", s.ID, id)
		}
	}
	r.check(r.Cancel(t.Context(), ">"))
	r.check(r.Delete(t.Context(), ">"))
	if n := len(must(r.Status(t.Context())).Jobs); n != len(ids)-1 {
		t.Errorf("%d jobs are left of %d", n, len(ids))
	}
	for _, bad := range []Submission{{ID: "a.b", Spec: []byte("other")}, {ID: "a\nb"}, {ID: strings.Repeat("a", 129)}} {
		if _, err := r.Submit(t.Context(), bad); !errors.Is(err, ErrInput) {
			t.Errorf("id %q: got %v", bad.ID, err)
		}
	}
}

func TestMalformedMessagesAreDroppedAndCounted(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	job := standIn{Rounds: 1, Shards: 3, Wait: 200 * time.Millisecond} // so that each shard is a block
	id := r.add(job)
	junk := []byte{0xdd, 0xff, 0xff, 0xff, 0xff}
	r.check(r.store.partials.putOnce(t.Context(), partialSubject(must(r.store.job(t.Context(), id)).Key, block{place{shard: 1}, 1}), junk))
	r.check(r.store.tasks.putOnce(t.Context(), regular.subject(testBuild.Numerics)+".junk", junk))
	r.check(r.store.records.putOnce(t.Context(), jobSubject("junk"), junk))
	c, _ := r.serve(ServeConfig{})
	r.check(r.store.nats.Publish(workerPresence, junk))
	r.work(WorkerConfig{Slots: 1})
	r.expect(id, job)
	r.until("all are counted", func() bool {
		r.store.broadcast(messages.RollCallSubject, nil)
		workers := must(r.Status(t.Context())).Workers
		return c.Counters().Dropped >= 2 && len(workers) == 1 && workers[0].Dropped == 1
	})
}

func TestFinishedJobsExpireAndOrphansAreSwept(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	waiting := r.add(endless)
	r.check(r.Cancel(t.Context(), r.add(endless)))
	must(r.store.putBlob(t.Context(), "orphan", whileRunning, []byte("of a submit that died")))
	c, _ := r.serve(ServeConfig{Keep: new(time.Millisecond), EraseBacklog: true})
	r.until("one job is left", func() bool { return len(must(r.Status(t.Context())).Jobs) == 1 })
	for age, want := range []uint64{2, 1} {
		r.check(c.sweep(t.Context(), must(c.inventory(t.Context())), time.Now().Add(time.Duration(2*age-1)*orphanAge)))
		if n := r.stored(r.store.data); n != want {
			t.Errorf("sweep %d left %d chunks, want %d", age, n, want)
		}
	}
	must(r.store.getBlob(t.Context(), must(r.store.job(t.Context(), waiting)).Spec))
}

func TestOrphansFromBeforeAnOutageGoOnceUploadsHaveSettled(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	must(r.store.putBlob(t.Context(), "revived", untilDeleted, []byte("of a deleted job")))
	must(r.store.putBlob(t.Context(), "uploading", whileRunning, []byte("the start of a submit")))
	s := &service{Coordinator: r.coordinator(0), startedAt: time.Now()}
	must(r.store.putBlob(t.Context(), "uploading", whileRunning, []byte("and more of it")))
	for _, c := range []struct {
		after  time.Duration
		chunks uint64
	}{{0, 3}, {2 * settleTime, 2}} {
		r.check(s.sweepIfDue(t.Context(), must(s.inventory(t.Context())), time.Now().Add(c.after)))
		if n := r.stored(r.store.data); n != c.chunks {
			t.Errorf("after %v there are %d chunks, want %d", c.after, n, c.chunks)
		}
	}
}
