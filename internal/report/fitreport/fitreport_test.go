package fitreport

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/calibrate"
	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/internal/report/browsertest"
	"github.com/cedant-sim/cedant/internal/tests/testenv"
)

const awkwardLines = "Year,=1+1,<script>b\n2020,1,0\n2020,2,3\n2021,4,\n2021,5,0\n2022,9,1\n2023,7,2\n"

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, dir, name, claims string, options history.Options) (kept []string) {
	t.Helper()
	r, err := calibrate.Fit(t.Context(), name, []byte(claims), calibrate.Options{Options: options, Regimes: 2})
	if err != nil {
		t.Fatal(err)
	}
	kept, err = WriteDir(dir, r, []byte(claims))
	if err != nil {
		t.Fatal(err)
	}
	return kept
}

func TestHeadersStayText(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "claims.csv", awkwardLines, history.Options{Lines: []string{"=1+1", "<script>b"}})
	if events := read(t, dir, eventsFile); !strings.Contains(events, "\n'=1+1,3,0.75,") {
		t.Errorf("got %s", events)
	}
	if html := read(t, dir, PageFile); strings.Contains(html, "<script>") || !strings.Contains(html, "&lt;script&gt;b") {
		t.Error("the header isn't escaped")
	}
}

func TestASecondFitLosesNoEdit(t *testing.T) {
	const claims = "Year,Loss\n2020,1\n2021,4\n"
	dir := t.TempDir()
	write(t, dir, "job.yaml", awkwardLines, history.Options{Lines: []string{"=1+1", "<script>b"}})
	first := read(t, dir, JobFile)
	kept := write(t, dir, "job.yaml", claims, history.Options{})
	if !slices.Equal(kept, []string{"claims_job.old1.yaml", "job.old1.yaml", "renewal.old1.yaml", "refits.old1.csv"}) || read(t, dir, kept[0]) != awkwardLines || read(t, dir, kept[1]) != first {
		t.Errorf("kept %v", kept)
	}
	if _, err := os.Stat(filepath.Join(dir, eventsFile)); err == nil {
		t.Error("the first fit's events are still there")
	}
	if kept := write(t, dir, "job.yaml", claims, history.Options{}); len(kept) > 0 {
		t.Errorf("the same fit again kept %v", kept)
	}
	if err := CheckDir(dir, filepath.Join(dir, severityFile)); err == nil {
		t.Error("the claims file would be written over")
	}
}

func TestPagesInABrowser(t *testing.T) {
	browser := browsertest.Start(t)
	for _, c := range []struct {
		name, claims string
		options      history.Options
		charts       []string
	}{
		{"simulated", read(t, testenv.Root(t), "examples", "simulated-claims.csv"), history.Options{},
			[]string{"The tail against the claims", "Stability of the threshold", "Mean excess", "Q-Q plot: the next best", "against the fitted intensity", "Q-Q plot of rescaled gaps"}},
		{"lines", awkwardLines, history.Options{Lines: []string{"=1+1", "<script>b"}}, []string{"Mean excess"}},
		{"one", "Date,Loss\n2020-01-01,5\n", history.Options{}, nil},
	} {
		dir := t.TempDir()
		write(t, dir, c.name+".csv", c.claims, c.options)
		browser.Check(t, "fit-"+c.name, []byte(read(t, dir, PageFile)))
		figures := strings.Join(browser.Texts(t, "figure"), "\n")
		for _, title := range c.charts {
			if !strings.Contains(figures, title) {
				t.Errorf("%s has no chart %q", c.name, title)
			}
		}
	}
}
