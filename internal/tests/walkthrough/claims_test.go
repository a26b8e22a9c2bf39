package walkthrough

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/tests/testenv"
)

// fitAndRun moves the fitted folder before it runs the job, and wants every retention within bounds.
func fitAndRun(t *testing.T, least, most float64, args ...string) {
	t.Helper()
	model := filepath.Join(t.TempDir(), "model")
	moved := filepath.Join(t.TempDir(), "moved")
	fitted := coordinator(t, append([]string{"fit", "--json", "--out", model}, args...)...).mustSucceed(t)
	if string(read(t, model, "result.json")) != fitted.stdout {
		t.Error("result.json isn't what --json printed")
	}
	if err := os.Rename(model, moved); err != nil {
		t.Fatal(err)
	}
	r := runJob(t, filepath.Join(moved, "job.yaml"), "simulation.paths=1000")
	expect(t, string(r.report), "eep the first", "Aggregate: the loss over the year")
	for name, retention := range r.Scenarios[0].Optimum.Control {
		if !(float64(retention) >= least && float64(retention) <= most) {
			t.Errorf("%s is %v, want from %v to %v", name, retention, least, most)
		}
	}
	coordinator(t, "validate", filepath.Join(moved, "renewal.yaml")).mustSucceed(t)
}

// The bounds in these tests are about the median and the largest claim.
func TestFromTheSimulatedClaimsToARetention(t *testing.T) {
	fitAndRun(t, 20_000, 400_000, example(t, "simulated-claims.csv"))
}

func TestFromPublicClaimsToARetention(t *testing.T) {
	skipIfShort(t)
	for _, c := range []struct {
		file, flags string // the flags are those that the file needs
		least, most float64
	}{
		{"auscathist.csv", "--time FirstDay --amount NormCost2014", 50, 4500},
		{"besecura.csv", "", 1.9e6, 7.9e6},
		{"coal.csv", "", 0.7, 6}, // in mean claims
		{"danishmulti.csv", "--lines Building,Contents,Profits", 1.8, 263},
		{"danishuni.csv", "", 1.8, 263},
		{"frebiloss.csv", "--amount ClaimCost2007", 70, 20_000},
		{"frecomfire.csv", "--amount ClaimCost2007", 600, 200_000},
		{"itamtplcost.csv", "", 8e5, 6.6e6},
		{"norfire.csv", "--amount Loss2012", 2000, 800_000},
		{"nzcathist.csv", "--time Year --amount NormCost2014", 4, 17_000},
		{"ushu17stormloss.csv", "--amount NormalizedPL2018", 1e9, 2.4e11},
	} {
		t.Run(c.file, func(t *testing.T) {
			path := testenv.Data(t, c.file)
			flags := strings.Fields(c.flags)
			if len(flags) > 0 {
				got := coordinator(t, "fit", path)
				if got.status != 2 || !strings.Contains(got.stderr, flags[len(flags)-2]) {
					t.Errorf("without its flags: %+v", got)
				}
			}
			fitAndRun(t, c.least, c.most, append([]string{path}, flags...)...)
		})
	}
}

func TestFromClaimsOverAThresholdToARetention(t *testing.T) {
	fitAndRun(t, 1.9e6, 7.9e6, testenv.Data(t, "besecura.csv"), "--above", "1200000")
}
