package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant/internal/cluster"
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
	cmd.Flags().StringVar(&f.dir, "out", "", "write result.json, CSV tables and report.html to this `DIR`")
}

// check finds an unusable --out before any work is done.
func (f *outcomeFlags) check() error {
	if f.dir == "" {
		return nil
	}
	return badInput(report.CheckDir(f.dir))
}

// deliver prints and writes a result. Each is tried even where the other fails, so that it isn't lost.
func (f *outcomeFlags) deliver(cmd *cobra.Command, outcome *cluster.Outcome) error {
	text, err := resultJSON(outcome)
	if err != nil {
		return err
	}
	var errs []error
	if f.dir != "" {
		errs = append(errs, report.WriteDir(f.dir, text))
	}
	if f.json {
		_, err = cmd.OutOrStdout().Write(text)
		errs = append(errs, err)
	}
	var parsed result.Result
	if err := json.Unmarshal(text, &parsed); err != nil {
		return errors.Join(append(errs, fmt.Errorf("reading the result: %w", err))...)
	}
	if !f.json {
		errs = append(errs, report.Table(cmd.OutOrStdout(), &parsed))
	}
	for _, warning := range report.Warnings(&parsed) {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", page.Printable(warning))
	}
	if outcome.Failure != "" {
		errs = append(errs, fmt.Errorf("the job failed: %s", outcome.Failure))
	}
	return errors.Join(errs...)
}

// resultJSON adds the "run" part to a workload's result, and leaves the other bytes as they are.
func resultJSON(outcome *cluster.Outcome) ([]byte, error) {
	body, ok := bytes.CutSuffix(bytes.TrimSpace(outcome.Result), []byte("}"))
	if !ok {
		return nil, errors.New("the stored result isn't a JSON object")
	}
	run, err := json.Marshal(result.Run{
		Seconds: float64(outcome.Elapsed.Milliseconds()) / 1000, Workers: outcome.Workers, Vector: outcome.Build.Vector,
		Shards: outcome.Shards, Redelivered: outcome.Redelivered,
		Version: outcome.Build.Version, Numerics: outcome.Build.Numerics,
	})
	if err != nil {
		return nil, err
	}
	layout := `%s,"run":%s}` + "\n"
	if bytes.HasSuffix(body, []byte("\n")) {
		layout = "%s,\n  \"run\": %s\n}\n"
	}
	return fmt.Appendf(nil, layout, bytes.TrimSpace(body), run), nil
}

// writeReport writes a job's HTML report.
func writeReport(w io.Writer, outcome *cluster.Outcome) error {
	text, err := resultJSON(outcome)
	if err != nil {
		return err
	}
	var parsed result.Result
	if err := json.Unmarshal(text, &parsed); err != nil {
		return fmt.Errorf("reading the result: %w", err)
	}
	return report.HTML(w, &parsed)
}
