// Package report shows a result to people: as a table for the terminal, as CSV tables and a workbook, and as one
// HTML page. It reads only the result, and imports neither job, workload nor cluster.
package report

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/cedant-sim/cedant/internal/report/outdir"
	"github.com/cedant-sim/cedant/messages/result"
)

const (
	resultFile   = "result.json"
	reportFile   = "report.html"
	workbookFile = "results.xlsx"
)

// CheckDir finds, before a run, whether WriteDir could write to dir.
func CheckDir(dir string) error {
	names := []string{resultFile, reportFile, workbookFile}
	for _, table := range csvTables() {
		names = append(names, table.file)
	}
	return outdir.Check(dir, names...)
}

// WriteDir writes result.json as it is given, the CSV tables that have rows, a workbook of them, and report.html.
func WriteDir(dir string, resultJSON []byte) error {
	var r result.Result
	if err := json.Unmarshal(resultJSON, &r); err != nil {
		return fmt.Errorf("reading the result: %w", err)
	}
	files := []outdir.File{
		outdir.Bytes(resultFile, resultJSON),
		{Name: reportFile, Write: func(w io.Writer) error { return HTML(w, &r) }},
		{Name: workbookFile, Write: func(w io.Writer) error { return writeWorkbook(w, &r) }},
	}
	return outdir.Write(dir, append(files, csvFiles(dir, &r)...)...)
}
