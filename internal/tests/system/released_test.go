//go:build unix

package system

import (
	"archive/zip"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cedant-sim/cedant/internal/tests/testenv"
)

// The files in testdata/format1 were written by commit e77402e, and must never be written again.
// Its store has the finished job "finished" (small.yaml), whose result is result.json; the queued job
// "queued" (history.yaml); and the schedules "nightly" (small.yaml) and "fresh" (history.yaml, read afresh).
const releasedFiles = "testdata/format1"

// releasedStore unpacks that store, and gives its folder.
func releasedStore(t testing.TB) string {
	archive := must(zip.OpenReader(filepath.Join(releasedFiles, "store.zip")))
	defer archive.Close()
	store := filepath.Join(t.TempDir(), "store")
	if err := os.CopyFS(store, archive); err != nil {
		t.Fatal(err)
	}
	return store
}

func TestTheReleasedStoreOpensWhole(t *testing.T) {
	t.Parallel()
	address := freeAddress()
	s := newSite(t, "nats://"+address)
	s.startServe("--listen", address, "--store", releasedStore(t), "--keep", "0", "--histories", "testdata")

	want := string(must(os.ReadFile(filepath.Join(releasedFiles, "result.json"))))
	if got := s.insist("results", "finished", "--json"); got != want {
		t.Errorf("the stored result has changed:\n%.300s\nwant\n%.300s", got, want)
	}
	out := filepath.Join(t.TempDir(), "out")
	if table := s.do("results", "finished", "--out", out); !strings.Contains(table, "optimal") {
		t.Errorf("the stored result gives the table\n%s", table)
	}
	if page := must(os.ReadFile(filepath.Join(out, "report.html"))); !strings.Contains(string(page), "<svg") {
		t.Error("the stored result's report has no chart")
	}
	schedules := s.do("schedule", "list")
	for _, words := range []string{"nightly", "30 2 * * *", "Europe/Zurich", "fresh", "0 6 * * mon"} {
		if !strings.Contains(schedules, words) {
			t.Errorf("the schedules lack %q:\n%s", words, schedules)
		}
	}
	s.startWorker()
	s.expect("queued", "testdata/history.yaml")
	if status := s.do("status", "queued"); !strings.Contains(status, "started again, as numerical version n1-") {
		t.Errorf("the queued job doesn't say that it started again:\n%s", status)
	}
	s.expect(s.runNow("nightly"), "testdata/small.yaml")
}

// runNow starts a schedule's job, once any slot that has come since the store was written is over.
func (s *site) runNow(schedule string) string {
	return strings.TrimSpace(s.insist("schedule", "run", schedule))
}

var buildReleased = flag.Bool("released", false, "build commit e77402e from the git history, and upgrade a service that it runs")

// releasedPrograms builds that commit, and gives the folder of its programs.
func releasedPrograms(t testing.TB) string {
	dir := t.TempDir()
	script := `git archive e77402e | tar -x -C "$0" && cd "$0" && go build -o bin/ ./cmd/...`
	build := exec.Command("sh", "-c", script, dir)
	build.Dir = testenv.Root(t)
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return filepath.Join(dir, "bin")
}

func TestARunningServiceIsUpgraded(t *testing.T) {
	if !*buildReleased {
		t.Skip("it needs -released")
	}
	const small = "testdata/small.yaml"
	address := freeAddress()
	s := newSite(t, "nats://"+address)
	bin := releasedPrograms(t)
	old := func(args ...string) string {
		return string(must(s.command(t.Context(), filepath.Join(bin, "coordinator"), args...).Output()))
	}
	serve := []string{"serve", "--listen", address, "--store", t.TempDir()}
	coordinator := s.start(append([]string{filepath.Join(bin, "coordinator")}, serve...)...)
	s.await(0, saying("serving"))
	worker := s.start(filepath.Join(bin, "worker"), "--slots", "1", "--grace", "0s")
	old("submit", small, "--id", "finished")
	result := old("results", "finished", "--wait", "--json")
	old("submit", longJob, "--id", "running")
	s.until("it has begun", func() bool { return s.state("running").ShardsDone > 0 })
	worker.signal(syscall.SIGTERM)
	worker.wait()
	old("submit", small, "--id", "queued")
	old("schedule", "add", "often", small, "--cron", "@every 2s")
	s.await(0, saying("skipped a slot, since the last job is still going"))
	if s.state("running").ended() {
		t.Fatal("the long job ended before the upgrade")
	}

	coordinator.signal(syscall.SIGTERM)
	coordinator.wait()
	upgraded, from := time.Now(), s.mark()
	s.start(append([]string{"coordinator"}, serve...)...)
	s.startWorker()
	s.expect("queued", small)
	s.expect("running", longJob)
	restarted, _ := s.awaitWithin(0, from, func(e event) bool { return e.Job == "running" && strings.HasPrefix(e.Message, "started a job again") })
	t.Logf("the running job started again %v after the upgrade", restarted.At.Sub(upgraded))
	if got := s.do("results", "finished", "--json"); got != result || restarted.At.IsZero() {
		t.Errorf("the restart is logged at %v, and the stored result is %.200s", restarted.At, got)
	}
	stranded, _ := s.awaitWithin(0, 0, saying("started a scheduled job"))
	s.expect(stranded.Job, small)
	later, _ := s.awaitWithin(patience, from, saying("started a scheduled job"))
	s.expect(later.Job, small)
}
