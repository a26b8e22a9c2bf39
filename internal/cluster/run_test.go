package cluster

import (
	"bytes"
	"context"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
)

var testBuild = Build{Version: "test", Numerics: "1 amd64.fma", Vector: "none"}

func ignoreProgress(JobStatus) {}

func runLocal(ctx context.Context, job standIn, workers int) (*Outcome, error) {
	return RunLocal(ctx, Config{Open: openStandIn, Build: testBuild}, workers, job.submission(), ignoreProgress)
}

func TestLocalRunFoldsEveryShardOnceInOrder(t *testing.T) {
	t.Parallel()
	for name, job := range map[string]standIn{
		"no rounds":             {},
		"one shard":             {Rounds: 1, Shards: 1},
		"many shards":           {Rounds: 2, Shards: 400},
		"many short rounds":     {Rounds: 100, Shards: 3, Short: true},
		"many chains":           {Variants: 200, Rounds: 2, Shards: 5, Bulk: 5 << 10},
		"enough":                {Rounds: 3, Shards: 1_000_000, Enough: 20},
		"a full message":        {Rounds: 1, Shards: 2, Sums: largeBlob},
		"over a message's size": {Rounds: 2, Shards: 3, Bulk: 1200 << 10, Sums: 1100 << 10},
	} {
		t.Run(name, func(t *testing.T) {
			want := job.want()
			for _, workers := range []int{1, 7} {
				outcome, err := runLocal(t.Context(), job, workers)
				if err != nil {
					t.Fatal(err)
				}
				counted := outcome.Shards == job.Parts()*job.Rounds*job.Shards
				if job.Enough > 0 { // the block that has enough counts whole
					counted = outcome.Shards >= job.Rounds*job.Enough && outcome.Shards < job.Shards
				}
				if !bytes.Equal(outcome.Result, want) || !counted || outcome.Workers != workers {
					t.Errorf("%d workers: right bytes %t, %d shards, %d workers", workers,
						bytes.Equal(outcome.Result, want), outcome.Shards, outcome.Workers)
				}
			}
		})
	}
}

func TestSumsWaitForALateShardThroughCheckpoints(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0)
	r.work(WorkerConfig{Slots: 7})
	job := standIn{Rounds: 1, Shards: 100, Sums: 200 << 10, Fault: "late", FaultAt: 5, Wait: 1500 * time.Millisecond}
	outcome, err := r.coordinator(0).Run(t.Context(), job.submission(), ignoreProgress)
	if err != nil || !bytes.Equal(outcome.Result, job.want()) {
		t.Fatalf("wrong result, or error %v", err)
	}
}

func TestAWorkloadsFaultFailsTheJobWithItsReason(t *testing.T) {
	t.Parallel()
	for fault, reason := range map[string]string{
		"error": "the intensity is negative", "panic": "index out of range", "panic in plan": "no plan", "panic in merge": "no sum",
	} {
		_, err := runLocal(t.Context(), standIn{Rounds: 1, Shards: 9, Fault: fault, FaultAt: 4}, 2)
		if err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v, want %q", fault, err, reason)
		}
	}
	job := standIn{Rounds: 1, Shards: 2, Fault: "partly"}
	outcome, err := runLocal(t.Context(), job, 2)
	if err != nil || outcome.Failure != "one scenario failed" || !bytes.Equal(outcome.Result, job.want()) {
		t.Errorf("a job that partly fails must keep its result: %+v, %v", outcome, err)
	}
}

func TestAnInterruptedRunLeavesNothingBehind(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	job := standIn{Rounds: 1, Shards: 9, Wait: time.Hour}
	_, err := RunLocal(ctx, Config{Open: openStandIn, Build: testBuild}, 2, job.submission(), func(JobStatus) { interrupt() })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("the temporary store is still there: %v", left)
	}
}

func BenchmarkLocalRun(b *testing.B) {
	for name, job := range map[string]standIn{
		"tiny":              {Rounds: 1, Shards: 2},
		"1000_rounds":       {Rounds: 1000, Shards: 2, Short: true},
		"1000_shards_300kB": {Rounds: 1, Shards: 1000, Sums: 300 << 10},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := runLocal(b.Context(), job, 2); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
