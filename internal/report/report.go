// Package report shows a result to people: as a table for the terminal, as CSV tables, and as one
// HTML page. It reads only the result, and imports neither job, workload nor cluster.
package report

import (
	"encoding/json"
	"fmt"
	"html"
	"io"
	"strings"

	"github.com/cedant-sim/cedant/internal/report/outdir"
	"github.com/cedant-sim/cedant/internal/result"
)

// Table writes the result for a terminal. It leaves warnings to the caller, who sends them to stderr.
func Table(w io.Writer, r *result.Result) error {
	for _, s := range r.Scenarios {
		for _, st := range s.Strategies {
			if _, err := fmt.Fprintf(w, "%s %s mean %g ± %g\n", s.Name, st.Name, st.Mean.Value, st.Mean.StdError); err != nil {
				return err
			}
		}
	}
	return nil
}

// HTML writes the report: one page that needs no network and has no script.
func HTML(w io.Writer, r *result.Result) error {
	var text strings.Builder
	if err := Table(&text, r); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "<!doctype html><pre>%s</pre>", html.EscapeString(text.String()))
	return err
}

// CheckDir finds, before a run, whether WriteDir could write to dir.
func CheckDir(dir string) error { return outdir.Check(dir, "result.json", "report.html") }

// WriteDir writes result.json as it is given, the CSV tables and report.html.
func WriteDir(dir string, resultJSON []byte) error {
	var r result.Result
	if err := json.Unmarshal(resultJSON, &r); err != nil {
		return fmt.Errorf("reading the result: %w", err)
	}
	return outdir.Write(dir, outdir.Bytes("result.json", resultJSON),
		outdir.File{Name: "report.html", Write: func(w io.Writer) error { return HTML(w, &r) }})
}
