package fitreport

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/calibrate"
	"github.com/cedant-sim/cedant/internal/report/outdir"
	"github.com/cedant-sim/cedant/internal/report/sheet"
	"github.com/cedant-sim/cedant/sim/fit"
)

// The files of a folder, beside the copy of the claims file.
const (
	JobFile      = "job.yaml"
	RenewalFile  = "renewal.yaml"
	refitsFile   = "refits.csv"
	PageFile     = "report.html"
	resultFile   = "result.json"
	severityFile = "fitted_severity.csv"
	arrivalsFile = "fitted_arrivals.csv"
	eventsFile   = "fitted_events.csv"
)

var ownFiles = []string{JobFile, RenewalFile, refitsFile, PageFile, resultFile, severityFile, arrivalsFile, eventsFile}

// CheckDir finds out, before any work, whether WriteDir could write to a folder without harm to the files that the fit reads.
func CheckDir(dir string, inputs ...string) error {
	for _, input := range inputs {
		read, err := os.Stat(input)
		for _, name := range ownFiles {
			if own, missing := os.Stat(filepath.Join(dir, name)); err == nil && missing == nil && os.SameFile(read, own) {
				return fmt.Errorf("--out would write over the file %s; choose another folder", input)
			}
		}
	}
	return outdir.Check(dir, ownFiles...)
}

// WriteDir writes the result, the jobs with their refits, and a copy of the claims file. Users edit or build on
// all but the result, so
// any that would be replaced by something else are kept under the new names that it returns.
func WriteDir(dir string, r *calibrate.Result, claims []byte) (kept []string, err error) {
	copyName := r.File
	if slices.Contains(ownFiles, strings.ToLower(copyName)) {
		copyName = "claims_" + copyName
	}
	job, err := r.Job(copyName)
	if err != nil {
		return nil, err
	}
	renewal, err := r.Renewal(copyName, refitsFile)
	if err != nil {
		return nil, err
	}
	refits, err := r.RefitsCSV()
	if err != nil {
		return nil, err
	}
	result, err := r.JSON()
	if err != nil {
		return nil, err
	}
	files := append(tables(r), outdir.Bytes(resultFile, result), outdir.File{Name: PageFile, Write: newPage(r, job, renewal).Write})
	for _, file := range []struct {
		name    string
		content []byte
	}{{copyName, claims}, {JobFile, []byte(job)}, {RenewalFile, []byte(renewal)}, {refitsFile, refits}} {
		old, err := os.ReadFile(filepath.Join(dir, file.name))
		if err == nil && bytes.Equal(old, file.content) {
			continue
		}
		if err == nil {
			kept = append(kept, freeName(dir, file.name))
			files = append(files, outdir.Bytes(kept[len(kept)-1], old))
		}
		files = append(files, outdir.Bytes(file.name, file.content))
	}
	return kept, outdir.Write(dir, files...)
}

// freeName turns job.yaml into job.old1.yaml, or the first such name that isn't taken.
func freeName(dir, name string) string {
	extension := filepath.Ext(name)
	for n := 1; ; n++ {
		free := fmt.Sprintf("%s.old%d%s", strings.TrimSuffix(name, extension), n, extension)
		if _, err := os.Lstat(filepath.Join(dir, free)); err != nil {
			return free
		}
	}
}

// tables has a row for each parameter. A table without rows removes the file of an earlier fit.
func tables(r *calibrate.Result) []outdir.File {
	head := []string{"model", "status", "parameter", "value", "std_error", "log_likelihood", "aic", "test", "statistic", "p_value"}
	add := func(table *sheet.Sheet, m fit.Model, chosen string, last ...sheet.Cell) {
		for _, p := range m.Parameters {
			table.Add(append([]sheet.Cell{
				sheet.Text(m.Name), sheet.Text(status(m, chosen)), sheet.Text(p.Name), sheet.Number(p.Value), sheet.Number(p.StdError),
				sheet.Number(m.LogLikelihood), sheet.Number(m.AIC), sheet.Text(m.Test.Name), sheet.Number(m.Test.Statistic), sheet.Number(m.Test.PValue),
			}, last...)...)
		}
	}
	severity := sheet.New(slices.Concat(head, []string{"line"})...)
	arrivals := sheet.New(head...)
	events := sheet.New("hits", "claims", "intensity", "std_error")
	for _, s := range r.AllSizes() {
		for _, f := range s.Fits {
			add(severity, f.Model, s.Chosen().Name, sheet.Text(s.Line))
		}
		if s.Spliced {
			none := math.NaN()
			tail := fit.Model{Name: "tail", Parameters: calibrate.TailParameters(s.Splice.Tail), LogLikelihood: none, AIC: none, Test: fit.Test{Statistic: none, PValue: none}}
			add(severity, tail, tail.Name, sheet.Text(s.Line))
		}
	}
	for _, a := range r.Arrivals {
		add(arrivals, withBranchingRatio(a), r.Counts.Chosen.Name)
	}
	for _, event := range r.Events {
		events.Add(sheet.Text(strings.Join(event.Hits, " + ")), sheet.Number(float64(event.Claims)),
			sheet.Number(event.Intensity.Value), sheet.Number(event.Intensity.StdError))
	}
	files := []outdir.File{{Name: severityFile}, {Name: arrivalsFile}, {Name: eventsFile}}
	for i, table := range []*sheet.Sheet{severity, arrivals, events} {
		if !table.Empty() {
			files[i].Write = table.Write
		}
	}
	return files
}
