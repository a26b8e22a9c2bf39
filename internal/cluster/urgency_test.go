package cluster

import (
	"strings"
	"testing"
	"time"

	"github.com/cedant-sim/cedant/messages"
)

func TestEachPriorityGetsTenTimesTheNext(t *testing.T) {
	running := func(key string, priority int) jobRecord {
		return jobRecord{Job: messages.Job{Key: key, Priority: priority, State: messages.Running, Owner: "someone"}}
	}
	jobs := []jobRecord{running("low", -7), running("a", 0), running("b", 0)}
	var r ranking
	r.update(jobs)
	for key, want := range map[string]int{"low": 48, "a": 477, "b": 477} {
		if got, ranked := r.share(key, 1000); got != want || !ranked {
			t.Errorf("%s gets %d shards, want %d", key, got, want)
		}
	}
	leading, _ := r.share("a", 1)
	trailing, _ := r.share("low", 1)
	if leading != 10 || trailing != 1 {
		t.Errorf("on one slot they get %d and %d shards", leading, trailing)
	}
	if order := byPriority(jobs); order[0].Key != "a" || order[2].Key != "low" || jobs[0].Key != "low" {
		t.Errorf("the order is %+v", order)
	}
	r.update(jobs[1:])
	if _, ranked := r.share("a", 1000); ranked {
		t.Error("equal priorities were ranked")
	}
}

func TestAJobFailsAtItsTimeoutAndFreesItsWorkers(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	r.serve(ServeConfig{})
	r.work(WorkerConfig{Slots: 1})
	submission := endless.submission()
	submission.Timeout = time.Second
	job := r.untilEnded(must(r.Submit(t.Context(), submission)))
	if job.State != messages.Failed || !strings.Contains(job.Error, "timeout of 1s") || job.Ended.Sub(job.Submitted) < time.Second {
		t.Errorf("got %+v", job)
	}
	r.untilRunning(0)
}
