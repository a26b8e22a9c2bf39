package cli

import (
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/tests/testcluster"
)

func TestAnOperatorFollowsASchedule(t *testing.T) {
	address, _ := testcluster.Start(t)
	t.Setenv("CEDANT_NATS", address)
	t.Setenv("CEDANT_TOKEN", testcluster.Token)
	inFolderWith(t, map[string]string{"job.yaml": soundJob})
	do := func(line string, status int, wants ...string) string {
		t.Helper()
		got := outcomeOf(t.Context(), Coordinator(), strings.Fields(line)...)
		for _, want := range append(wants, "") {
			if got.status != status || !strings.Contains(got.stdout+got.stderr, want) {
				t.Fatalf("%s: got %+v, want status %d and %q", line, got, status, want)
			}
		}
		return strings.TrimSpace(got.stdout)
	}
	const add = "schedule add nightly job.yaml --cron @yearly --set simulation.paths=500 "

	do("results --schedule nightly", exitBadInput, "no schedule")
	do(add+"--set capital=5", exitDone, "next runs", "-01-01 00:00:00 UTC")
	do("results --schedule nightly", exitFailed, "no stored run")
	first := do("schedule run nightly", exitDone)
	do("results --schedule nightly --wait --out first", exitDone, first)

	do("schedule pause nightly", exitDone)
	do(add, exitBadInput, "--replace")
	do(add+"--set capital=50 --replace", exitDone, "stays paused")
	second := do("schedule run nightly", exitDone)
	do("results --wait "+second, exitDone)
	do("schedule list", exitDone, "paused", "done")

	do(add+"--set simulation.paths=1000000000 --replace", exitDone)
	do("cancel "+do("schedule run nightly", exitDone), exitDone)
	do("schedule resume nightly", exitDone)
	do("schedule list --json", exitDone, `"paused": false`, `"state": "cancelled"`, `"job": "`+second)
	do("results --schedule nightly", exitDone, second, "the latest run gave no result")
	do("results --schedule nightly --back 1", exitDone, first)
	do("results --schedule nightly --back 2", exitBadInput, "2 in all")

	do("diff first "+first, exitDone, "figures are the same")
	do("diff first/result.json "+second+" --json", exitDone, `"path": "capital"`, `"path": "strategies/none/mean"`)
	do("diff --schedule nightly", exitDone, "A: "+first, "B: "+second, "none/mean")
	do("diff first unknown", exitBadInput, "no file", "no job")
}
