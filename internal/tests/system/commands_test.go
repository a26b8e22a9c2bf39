//go:build unix

package system

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

const smallJob, longJob = "testdata/small.yaml", "testdata/long.yaml"

func (s *site) refuses(status int, reason string, args ...string) {
	s.Helper()
	if stdout, stderr, got := s.try(args...); got != status || !strings.Contains(stderr, reason) || stdout != "" {
		s.Errorf("%q gave status %d, %q and %q; want %d and %q", args, got, stdout, stderr, status, reason)
	}
}

func TestAJobsLifeOnTheCommandLine(t *testing.T) {
	t.Parallel()
	address, web := freeAddress(), freeAddress()
	s := newSite(t, address)
	s.refuses(1, "can't reach NATS", "status")
	serve := s.startServe("--listen", address, "--store", t.TempDir(), "--http", web)
	id := strings.TrimSuffix(s.insist("submit", smallJob), "\n")
	s.until("it waits for workers", func() bool { return strings.Contains(s.do("status", id), "waiting for workers") })
	s.do("health", "http://"+web+"/healthz")
	s.refuses(1, "401", "health", "http://"+web+"/metrics")
	s.refuses(1, "--wait", "results", id)
	s.refuses(1, "cancel it first", "delete", id)
	s.refuses(2, "a different job", "submit", smallJob, "--id", id, "--set", "simulation.seed=2")
	s.do("submit", smallJob, "--id", id)

	s.startWorker()
	s.expect(id, smallJob)
	out := t.TempDir()
	s.do("results", id, "--out", out)
	if scenarios(t, string(must(os.ReadFile(filepath.Join(out, "result.json"))))) != s.reference(smallJob) {
		t.Error("result.json differs")
	}
	s.do("delete", id)
	s.refuses(2, "there is no job", "results", id, "--wait")

	id = strings.TrimSpace(s.do("submit", longJob, "--set", "simulation.paths=1e9"))
	s.do("cancel", id)
	s.refuses(1, "was cancelled", "results", id, "--wait")
	serve.signal(syscall.SIGTERM)
	if serve.wait() != 0 {
		t.Error("SIGTERM didn't give status 0")
	}
}

func TestRunOnAClusterThatNothingServes(t *testing.T) {
	t.Parallel()
	address := freeAddress()
	s := newSite(t, address)
	s.startNATS(address, "")
	s.startWorker()
	if scenarios(t, s.insist("run", smallJob, "--json", "--nats", address)) != s.reference(smallJob) {
		t.Error("the bytes differ")
	}
	from := s.mark()
	run := s.start("coordinator", "run", longJob, "--set", "simulation.paths=1e9")
	s.until("it runs", func() bool { return strings.Contains(s.do("status"), "running") })
	s.await(from, saying("began the shard"))
	run.signal(syscall.SIGINT)
	if run.wait() != 1 || !strings.Contains(s.do("status"), "No jobs.") {
		t.Errorf("after Ctrl-C: %s", s.do("status"))
	}
}

func TestAScheduleReadsItsHistoryAfresh(t *testing.T) {
	t.Parallel()
	address := freeAddress()
	histories := t.TempDir()
	s := newSite(t, address)
	s.startServe("--listen", address, "--store", t.TempDir(), "--histories", histories)
	s.startWorker()
	s.insist("schedule", "add", "often", "testdata/history.yaml", "--cron", "* * * * * *", "--fresh-history")
	lastJob := func() string {
		var schedules []struct {
			LastJob string `json:"last_job"`
		}
		_ = json.Unmarshal([]byte(s.do("schedule", "list", "--json")), &schedules)
		return schedules[0].LastJob
	}
	s.until("it has run", func() bool { return lastJob() != "" })
	s.refuses(1, "there is no claims.csv in the folder", "results", lastJob())

	claims := string(must(os.ReadFile("testdata/claims.csv"))) + "2026-12-01,77\n"
	job := filepath.Join(histories, "job.yaml")
	if err := errors.Join(
		os.WriteFile(job, must(os.ReadFile("testdata/history.yaml")), 0o600),
		os.WriteFile(filepath.Join(histories, "new"), []byte(claims), 0o600),
		os.Rename(filepath.Join(histories, "new"), filepath.Join(histories, "claims.csv")),
	); err != nil {
		t.Fatal(err)
	}
	var id string
	s.until("it has run again", func() bool { id = lastJob(); return s.state(id).State != "failed" })
	s.do("schedule", "remove", "often")
	s.expect(id, job)
}

// A limit on the size of files makes the disk refuse writes, as a full one does.
func TestAStoreThatCannotBeWrittenLosesNoJob(t *testing.T) {
	t.Parallel()
	address, store := freeAddress(), t.TempDir()
	s := newSite(t, address)
	serve := s.start("/bin/sh", "-c", `ulimit -f 16; exec "$@"`, "sh",
		filepath.Join(binDir, "coordinator"), "serve", "--listen", address, "--store", store)
	accepted := []string{strings.TrimSpace(s.insist("submit", smallJob))}
	for {
		id, stderr, status := s.try("submit", smallJob)
		if status != 0 {
			t.Log(stderr)
			break
		}
		accepted = append(accepted, strings.TrimSpace(id))
	}
	if status := serve.wait(); status != 1 {
		t.Errorf("serve ended with status %d", status)
	}
	s.await(0, func(e event) bool {
		return strings.Contains(e.line, "coordinator: the NATS store is full or can't be written")
	})

	s.startServe("--listen", address, "--store", store)
	s.startWorker()
	for _, id := range accepted {
		s.expect(id, smallJob)
	}
}

// BenchmarkTwoWorkers times a job on one worker process and on two, each with one slot.
func BenchmarkTwoWorkers(b *testing.B) {
	address := freeAddress()
	s := newSite(b, address)
	s.start("coordinator", "serve", "--listen", address, "--store", b.TempDir())
	s.await(0, saying("serving"))
	var seconds [2]float64
	for b.Loop() {
		var workers []*process
		for i := range seconds {
			from := s.mark()
			workers = append(workers, s.start("worker", "--slots", "1"))
			s.await(from, saying("ready for shards"))
			began := time.Now()
			s.do("results", strings.TrimSpace(s.do("submit", longJob, "--set", "simulation.paths=6e7")), "--wait", "--json")
			seconds[i] += time.Since(began).Seconds()
		}
		for _, worker := range workers {
			worker.signal(syscall.SIGTERM)
			worker.wait()
		}
	}
	for i, total := range seconds {
		b.ReportMetric(total/float64(b.N), fmt.Sprintf("s/%d-workers", i+1))
	}
	b.ReportMetric(seconds[0]/seconds[1], "speedup")
}
