package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/testenv"
)

func TestFitSaysWhatToMend(t *testing.T) {
	inFolderWith(t, map[string]string{
		"claims.csv": "Date,Loss\n2020-01-15,1.5\n2020-03-02,0.7\n2020-04-02,NA\n",
		"two.csv":    "Date,Paid,Reserved\n2020-01-15,1.5,0\n",
	})
	for line, want := range map[string]string{
		"fit":                                  "FILE is missing",
		"fit absent.csv":                       "absent.csv: can't read the file",
		"fit two.csv":                          "name one with --amount",
		"fit two.csv --lines Paid":             "--lines takes from 2",
		"fit two.csv --lines Paid,Reserved":    `"Reserved" has no amount above 0`,
		"fit two.csv --lines a,b --above 1":    "--above can't go with --lines",
		"fit two.csv --amount Reserved":        "has an amount above 0",
		"fit claims.csv --above 2":             "is over 2; lower --above",
		"fit claims.csv --above NaN":           "must be a number of 0 or more",
		"fit claims.csv --from 2021 --to 2022": "no claims from 2021-01-01 to 2022-12-31",
		"fit claims.csv --regimes 9":           "must be from 2 to 5",
		"fit claims.csv --out two.csv":         "it is a file",
	} {
		got := outcomeOf(t.Context(), Coordinator(), strings.Fields(line)...)
		if got.status != exitBadInput || got.stdout != "" || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: got %+v, want %q", line, got, want)
		}
	}
	got := outcomeOf(t.Context(), Coordinator(), "fit", "claims.csv")
	if got.status != exitDone || !strings.Contains(got.stdout, `column "Date", and amounts from "Loss"`) || !strings.Contains(got.stderr, "unknown size: line 4") {
		t.Errorf("got %+v", got)
	}
}

// fitAndRun moves the fitted folder before it runs the job, and wants every retention to be of the claims' own size.
func fitAndRun(t *testing.T, least, most float64, args ...string) {
	t.Helper()
	t.Setenv("CEDANT_NATS", "")
	dir := t.TempDir()
	fitted := outcomeOf(t.Context(), Coordinator(), append([]string{"fit", "--json", "--out", filepath.Join(dir, "model")}, args...)...)
	if saved, _ := os.ReadFile(filepath.Join(dir, "model", "result.json")); fitted.status != exitDone || string(saved) != fitted.stdout {
		t.Fatalf("got %+v", fitted)
	}
	if err := os.Rename(filepath.Join(dir, "model"), filepath.Join(dir, "moved")); err != nil {
		t.Fatal(err)
	}
	ran := outcomeOf(t.Context(), Coordinator(), "run", filepath.Join(dir, "moved", "job.yaml"), "--json", "--set", "simulation.paths=1000")
	var result struct {
		Scenarios []struct {
			Optimum struct{ Control map[string]float64 }
		}
	}
	if ran.status != exitDone || json.Unmarshal([]byte(ran.stdout), &result) != nil || len(result.Scenarios[0].Optimum.Control) == 0 {
		t.Fatalf("got status %d: %s", ran.status, ran.stderr)
	}
	for name, retention := range result.Scenarios[0].Optimum.Control {
		if retention < least || retention > most {
			t.Errorf("%s is %v, want from %v to %v", name, retention, least, most)
		}
	}
}

// The bounds in these tests are about the median and the largest claim.
func TestFromTheSimulatedClaimsToARetention(t *testing.T) {
	fitAndRun(t, 20_000, 400_000, filepath.Join(testenv.Root(t), "examples", "simulated-claims.csv"))
}

func TestFromPublicClaimsToARetention(t *testing.T) {
	if testing.Short() {
		t.Skip("runs several jobs")
	}
	for line, bounds := range map[string][2]float64{
		"danishuni.csv": {1.8, 263},
		"danishmulti.csv --lines Building,Contents,Profits": {1.8, 263},
		"besecura.csv --above 1200000":                      {1.9e6, 7.9e6},
		"ushu17stormloss.csv --amount NormalizedPL2018":     {1e9, 2.4e11},
	} {
		t.Run(line, func(t *testing.T) {
			args := strings.Fields(line)
			args[0] = testenv.Data(t, args[0])
			fitAndRun(t, bounds[0], bounds[1], args...)
		})
	}
}
