//go:build unix

package system

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/tests/testenv"
)

// bookJob writes a job whose two lines share a table of 4 MB, and gives its path and the table's.
func bookJob(t *testing.T) (job, table string) {
	t.Helper()
	table = testenv.EventTable(t, 90_000, 8)
	job = filepath.Join(filepath.Dir(table), "book.yaml")
	const text = `
version: 1
horizon: 1
capital: 30
claims:
  model: portfolio
  lines:
    - {name: small, claims: {model: annual, total: {law: gamma, mean: 20, cv: 0.1}}, premium: {rate: 22}}
    - {name: homes, claims: {model: event_table, file: table.csv, catalogue: wind}, premium: {rate: 10}}
    - {name: shops, claims: {model: event_table, file: table.csv, catalogue: wind, loss_scale: 0.5}, premium: {rate: 5}}
compare:
  - {name: bought, programme: [{name: cat, type: per_event, attachment: 5, cover: 20, premium: 3, reinstatements: [1]}]}
simulation: {paths: 200_000}
`
	if err := os.WriteFile(job, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return job, table
}

func TestFaultsOfABookWithALargeTable(t *testing.T) {
	t.Parallel()
	job, _ := bookJob(t)
	address := freeAddress()
	s := &series{site: newSite(t, address), job: job}
	nats := s.startNATS(address, "")
	coordinator := s.startServe()
	worker := s.startWorker()
	s.suffer(fault{"kill the worker", worker.restart}, fault{"kill the coordinator", coordinator.restart}, fault{"kill NATS", nats.restart})
}

func TestAScheduleKeepsItsTable(t *testing.T) {
	t.Parallel()
	job, table := bookJob(t)
	address := freeAddress()
	s := newSite(t, address)
	s.startServe("--listen", address, "--store", t.TempDir())
	s.startWorker()
	s.reference(job) // while the table is there
	s.insist("schedule", "add", "yearly", job, "--cron", "0 0 1 1 *")
	if err := os.Remove(table); err != nil {
		t.Fatal(err)
	}
	s.expect(strings.TrimSpace(s.do("schedule", "run", "yearly")), job)
}
