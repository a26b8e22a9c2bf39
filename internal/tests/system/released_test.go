//go:build unix

package system

import (
	"archive/zip"
	"os"
	"path/filepath"
	"strings"
	"testing"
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
}
