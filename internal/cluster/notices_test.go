package cluster

import (
	"bytes"
	"context"
	"errors"
	"sync"
	"testing"
	"time"

	"github.com/cedant-sim/cedant/messages"
)

func TestANoticeIsRetriedAcrossARestartAndSentOnce(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	r.work(WorkerConfig{Slots: 1})
	sound := standIn{Rounds: 1, Shards: 2}
	risky := standIn{Rounds: 1, Shards: 3}
	judge := func(result []byte) string {
		if bytes.Equal(result, risky.want()) {
			return "too risky"
		}
		return ""
	}
	archived := jobRecord{Job: messages.Job{ID: "archived", State: messages.Failed, Ended: time.Now().Add(-2 * noticeWindow).UnixMilli()}}
	r.check(r.store.addJob(t.Context(), &archived, nil))
	failed := must(r.Submit(t.Context(), Submission{Spec: []byte("no job")}))
	breached := r.add(risky)
	quiet := r.add(sound)

	first, stop := r.serve(ServeConfig{Judge: judge, Notify: func(context.Context, Notice) error { return errors.New("it is down") }})
	r.until("both notices wait", func() bool { return first.Counters().Undelivered == 2 })
	stop()

	var mu sync.Mutex
	got := map[string][]Notice{}
	for range 2 {
		r.serve(ServeConfig{Judge: judge, Notify: func(_ context.Context, n Notice) error {
			mu.Lock()
			defer mu.Unlock()
			got[n.Job.ID] = append(got[n.Job.ID], n)
			return nil
		}})
	}
	for _, id := range []string{failed, breached, quiet} {
		key := must(r.find(t.Context(), id)).Key
		r.until("the notice is settled", func() bool { return must(r.store.delivery(t.Context(), key)).Settled })
	}
	mu.Lock()
	defer mu.Unlock()
	if len(got) != 2 || len(got[failed]) != 1 || len(got[breached]) != 1 || got[failed][0].Job.Error == "" || got[breached][0].Breach != "too risky" {
		t.Errorf("got %+v", got)
	}
}
