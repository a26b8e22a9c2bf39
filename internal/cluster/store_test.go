package cluster

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/zap"
)

func TestAFullStoreRefusesNewJobsAndLosesNone(t *testing.T) {
	t.Parallel()
	r := newRig(t, 2<<20)
	job := standIn{Rounds: 1, Shards: 4, Bulk: 100 << 10}
	accepted := r.add(job)
	var ballast []string
	for size := 256 << 10; size > 1<<10; {
		id, err := r.Submit(t.Context(), Submission{Spec: make([]byte, size)})
		if err != nil {
			if !errors.Is(err, errStoreFull) {
				t.Fatalf("a full store gave %v", err)
			}
			size /= 2
			continue
		}
		ballast = append(ballast, id)
		must(r.Job(t.Context(), id))
	}
	c := r.coordinator(0)
	r.work(WorkerConfig{Slots: 2})
	r.background(func(ctx context.Context) { c.tend(ctx, accepted, nil) })
	r.until("the coordinator is unhealthy", func() bool { return c.Healthy() != nil })
	r.untilJob(accepted, "it names the cause", waitingOn("store is full"))
	for _, id := range ballast {
		r.check(r.Cancel(t.Context(), id))
	}
	r.expect(accepted, job)
}

func TestAServerRefusesAStoreItCannotHave(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	file := filepath.Join(t.TempDir(), "file")
	r.check(os.WriteFile(file, nil, 0o600))
	for reason, config := range map[string]ServerConfig{
		"in use by another coordinator": {Listen: "127.0.0.1:0", Store: r.config.Store},
		"can't be written":              {Listen: "127.0.0.1:0", Store: filepath.Join(file, "store")},
		"listening on port":             {Listen: r.config.Listen, Store: t.TempDir()},
	} {
		if _, err := StartServer(config, zap.NewNop()); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
}

func TestServeCarriesOnWhenNATSComesBackEmpty(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	r.serve(ServeConfig{})
	r.work(WorkerConfig{Slots: 1})
	job := standIn{Rounds: 1, Shards: 2}
	r.expect(r.add(job), job)
	r.check(r.server.Close())
	r.config.Store = filepath.Join(r.config.Store, "empty")
	r.server = must(StartServer(r.config, zap.NewNop()))
	var id string
	r.until("a job is accepted", func() bool { id, _ = r.Submit(t.Context(), job.submission()); return id != "" })
	r.expect(id, job)
}
