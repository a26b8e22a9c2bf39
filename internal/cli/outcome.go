package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant"
	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/launch"
	"github.com/cedant-sim/cedant/internal/report"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// outcomeFlags are shared by the commands that give a job's result.
type outcomeFlags struct {
	json bool
	dir  string
}

func (f *outcomeFlags) register(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.json, "json", false, "print the result as JSON, in place of the table")
	cmd.Flags().StringVar(&f.dir, "out", "", "write result.json, CSV tables, results.xlsx and report.html to this `DIR`")
}

// check finds an unusable --out before any work is done.
func (f *outcomeFlags) check() error {
	if f.dir == "" {
		return nil
	}
	return badInput(report.CheckDir(f.dir))
}

// deliver prints and writes a result. Each is tried even where the other fails, so that it isn't lost.
// It takes the error that came with the result, which may be nil, and gives it back with its own.
func (f *outcomeFlags) deliver(cmd *cobra.Command, got *cedant.Result, failure error) error {
	if got == nil {
		return clusterError(failure)
	}
	var errs []error
	if f.dir != "" {
		errs = append(errs, report.WriteDir(f.dir, got.JSON))
	}
	if f.json {
		_, err := cmd.OutOrStdout().Write(got.JSON)
		errs = append(errs, err)
	}
	readable := failure == nil || errors.Is(failure, cedant.ErrPartial)
	if readable && !f.json {
		errs = append(errs, report.Table(cmd.OutOrStdout(), &got.Result))
	}
	if readable {
		for _, warning := range report.Warnings(&got.Result) {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning:", page.Printable(warning))
		}
	}
	return errors.Join(append(errs, failure)...)
}

// writeReport writes a job's HTML report.
func writeReport(w io.Writer, outcome *cluster.Outcome) error {
	text, err := launch.ResultJSON(outcome)
	if err != nil {
		return err
	}
	var parsed result.Result
	if err := json.Unmarshal(text, &parsed); err != nil {
		return fmt.Errorf("reading the result: %w", err)
	}
	return report.HTML(w, &parsed)
}
