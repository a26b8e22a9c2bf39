package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant"
	"github.com/cedant-sim/cedant/internal/job"
)

func TestClusterCommandsRefuseBadInputBeforeConnecting(t *testing.T) {
	inFolderWith(t, map[string]string{"job.yaml": soundJob})
	t.Setenv("CEDANT_TOKEN", "")
	t.Setenv("CEDANT_NATS", "")
	for line, reason := range map[string]string{
		"run job.yaml --workers 0":                              "--workers is 0",
		"run job.yaml --out job.yaml":                           "job.yaml",
		"submit job.yaml --id=":                                 "--id is empty",
		"submit job.yaml --set horizon=-1":                      "horizon",
		"status --nats nats://user:pass%zz@127.0.0.1:1":         "URL isn't valid",
		"serve --listen 0.0.0.0:0":                              "needs a token",
		"serve --http :0":                                       "needs a token",
		"serve --listen nowhere":                                "HOST:PORT",
		"serve --nats 127.0.0.1:1 --store x":                    "one or the other",
		"serve --replicas 3":                                    "needs a NATS cluster",
		"serve --histories job.yaml":                            "must be a folder",
		"serve --tls-cert job.yaml":                             "--tls-key",
		"schedule add a job.yaml":                               "cron",
		"schedule add a job.yaml --cron 5":                      "--cron is",
		"schedule add a job.yaml --cron @daily --zone Zurich":   "--zone is",
		"schedule add a job.yaml --cron @daily --fresh-history": "needs a history",
		"submit job.yaml --priority urgent":                     "low, normal, high",
		"submit job.yaml --timeout -1h":                         "at least 1s",
		"serve --api":                                           "add --http",
		"serve --notify mailto:ops":                             "must be a URL",
		"results":                                               "ID is missing",
		"results a --back 1":                                    "needs --schedule",
		"results a --schedule b":                                "not both",
		"results --schedule b --back -1":                        "0 or more",
		"diff job.yaml job.yaml":                                "isn't a result",
		"diff absent/result.json job.yaml":                      "absent/result.json",
		"health --tls-ca job.yaml https://127.0.0.1:1":          "no certificate",
		"worker --slots -1":                                     "--slots is -1",
		"worker --http :0":                                      "needs a token",
		"worker --log-level loud":                               "--log-level",
	} {
		root := Coordinator()
		args, isWorker := strings.CutPrefix(line, "worker")
		if isWorker {
			root = Worker()
		}
		if got := outcomeOf(t.Context(), root, strings.Fields(args)...); got.status != exitBadInput || !strings.Contains(got.stderr, reason) {
			t.Errorf("%s: got %+v, want %q", line, got, reason)
		}
	}
	if left, _ := os.ReadDir("."); len(left) != 1 {
		t.Errorf("a refused command left files: %v", left)
	}
}

func TestAFreshHistoryComesFromItsFolderAlone(t *testing.T) {
	const claims = "date,amount\n2026-01-05,1.5\n2026-03-01,2.5\n"
	inFolderWith(t, map[string]string{"inside/claims.csv": claims, "outside.csv": claims})
	outside, err := filepath.Abs("outside.csv")
	if err != nil {
		t.Fatal(err)
	}
	_ = os.Symlink(outside, "inside/link.csv") // where links can't be made, the file is merely missing
	prepare := func(dir, file string) error {
		stored, err := json.Marshal(recipe{Format: recipeFormat, File: "job.yaml", Source: []byte(soundJob), Sets: []string{"history.file=" + file}})
		if err != nil {
			t.Fatal(err)
		}
		spec, err := prepareFrom(dir)(stored)
		if err == nil {
			_, err = job.Unpack(spec)
		}
		return err
	}
	if err := prepare("inside", "claims.csv"); err != nil {
		t.Error(err)
	}
	for _, file := range []string{"../outside.csv", outside, "link.csv", "."} {
		if prepare("inside", file) == nil {
			t.Errorf("%s was read", file)
		}
	}
	if data, err := readWithin("inside", "claims.csv", 20); err == nil {
		t.Errorf("a file over its limit was cut to %q", data)
	}
	if prepareFrom("") != nil {
		t.Error("a coordinator without a folder offers to prepare jobs")
	}
}

func TestStoredFormat1StillOpens(t *testing.T) {
	read := func(name string) []byte {
		data, err := os.ReadFile(filepath.Join("testdata", "format1", name))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	if _, err := prepareFrom(t.TempDir())(read("recipe.json")); err != nil {
		t.Error(err)
	}
	var stdout, stderr bytes.Buffer
	cmd := new(cobra.Command)
	cmd.SetOut(&stdout)
	cmd.SetErr(&stderr)
	output := outcomeFlags{dir: t.TempDir()}
	stored := &cedant.Result{JSON: read("result.json")}
	err := json.Unmarshal(stored.JSON, stored)
	if err != nil {
		t.Fatal(err)
	}
	err = output.deliver(cmd, stored, fmt.Errorf("%w: a scenario went bad", cedant.ErrPartial))
	if err == nil || err.Error() != "the job failed: a scenario went bad" || !strings.Contains(stdout.String(), "optimal") {
		t.Errorf("a result must be printed, and then its failure given: %v\n%s", err, &stdout)
	}
	if _, err := os.Stat(filepath.Join(output.dir, "report.html")); err != nil {
		t.Error(err)
	}
}

func TestTheWorkerHasAVersionAndExamples(t *testing.T) {
	for flag, want := range map[string]string{"--version": "worker version ", "--help": "Examples:"} {
		if got := outcomeOf(t.Context(), Worker(), flag); got.status != exitDone || !strings.Contains(got.stdout, want) {
			t.Errorf("%s gave %+v", flag, got)
		}
	}
}

func TestProgress(t *testing.T) {
	var pipe, terminal strings.Builder
	for _, bar := range []*progress{newProgress(&pipe), {out: &terminal, columns: 51}} {
		bar.show(cedant.Progress{Waiting: "waiting for workers"})
		bar.show(cedant.Progress{Waiting: "waiting for workers"})
		bar.show(cedant.Progress{Fraction: 0.5, Left: 4200 * time.Millisecond, Round: "playing strategies"})
		bar.clear()
	}
	if pipe.String() != "waiting for workers\n" {
		t.Errorf("a pipe got %q", &pipe)
	}
	if want := "\r[############............]  50%  5s left  playing \r\r" + strings.Repeat(" ", 50) + "\r"; !strings.HasSuffix(terminal.String(), want) {
		t.Errorf("a terminal got %q", &terminal)
	}
}
