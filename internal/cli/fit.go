package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant/internal/calibrate"
	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/internal/history/textfile"
	"github.com/cedant-sim/cedant/internal/report/fitreport"
	"github.com/cedant-sim/cedant/internal/report/page"
)

type fitFlags struct {
	options history.Options
	above   float64
	regimes int
	json    bool
	out     string
}

func fitCommand() *cobra.Command {
	var f fitFlags
	cmd := &cobra.Command{
		Use:   "fit FILE",
		Short: "Fit models to a claims history, and write a job from the best",
		Long: `Fit laws of claim sizes and models of arrivals to a claims file, by maximum likelihood.

FILE is CSV, TSV or xlsx, with a row for each claim. Its columns and the forms of its dates and
numbers are detected. Where they are ambiguous, the command stops and names the flag to add.`,
		Example: `  coordinator fit claims.xlsx --out model && coordinator run model/job.yaml
  coordinator fit claims.csv --amount Paid --from 2015-01-01 --to 2024-12-31 --above 100000
  coordinator fit claims.csv --lines Building,Contents --out model`,
		Args: arguments("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.out, "out", "", "write job.yaml, report.html, result.json and CSV tables to `DIR`")
	flags.BoolVar(&f.json, "json", false, "print the result as JSON")
	flags.StringVar(&f.options.Time, "time", "", "the `COLUMN` of dates or years")
	flags.StringVar(&f.options.Amount, "amount", "", "the `COLUMN` of amounts, or none for the times alone")
	flags.StringSliceVar(&f.options.Lines, "lines", nil, "one amount column for each line of business, as `COLUMN,COLUMN`")
	flags.StringVar(&f.options.From, "from", "", "the first `DAY` or year observed (default: that of the first claim)")
	flags.StringVar(&f.options.To, "to", "", "the last `DAY` or year observed (default: that of the last claim)")
	flags.Float64Var(&f.above, "above", 0, "keep the claims over `X`, and condition every law on that")
	flags.IntVar(&f.regimes, "regimes", 2, "fit `K` hidden regimes, up to 5; 1 leaves that model out")
	flags.StringVar(&f.options.DateOrder, "date-order", "", "the `ORDER` of dates such as 01/02/2024: day-first or month-first")
	flags.StringVar(&f.options.Decimal, "decimal", "", "the decimal `MARK` of amounts such as 1,234: point or comma")
	flags.StringVar(&f.options.Sheet, "sheet", "", "the `NAME` of the workbook's sheet")
	return cmd
}

func (f *fitFlags) run(cmd *cobra.Command, path string) error {
	if cmd.Flags().Changed("above") {
		f.options.Above = &f.above
	}
	// The heap is mostly arrays of numbers, which are cheap to collect, and a large file shouldn't double it.
	defer debug.SetGCPercent(debug.SetGCPercent(30))
	data, err := textfile.ReadAtMost(path, history.MaxBytes)
	if err != nil {
		return badInput(fmt.Errorf("%s: %w", path, err))
	}
	if cmd.Flags().Changed("out") {
		if err := fitreport.CheckDir(f.out, path); err != nil {
			return badInput(err)
		}
	}
	result, err := calibrate.Fit(cmd.Context(), path, data, f.options, f.regimes)
	if err != nil {
		return cmp.Or(cmd.Context().Err(), badInput(err))
	}
	text := []byte(fitreport.Table(result))
	if f.json {
		text, err = result.JSON()
		if err != nil {
			return err
		}
	}
	_, printing := cmd.OutOrStdout().Write(text)
	for _, warning := range result.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", page.Printable(warning))
	}
	if f.out == "" {
		return printing
	}
	return errors.Join(printing, f.write(cmd.ErrOrStderr(), result, data))
}

func (f *fitFlags) write(stderr io.Writer, result *calibrate.Result, claims []byte) error {
	kept, err := fitreport.WriteDir(f.out, result, claims)
	if err != nil {
		return err
	}
	for _, name := range kept {
		fmt.Fprintf(stderr, "Kept an earlier file as %s.\n", filepath.Join(f.out, name))
	}
	job := filepath.Join(f.out, fitreport.JobFile)
	fmt.Fprintf(stderr, "Wrote %s and %s. Put your own figures on the job's lines marked SET, then:\n  coordinator run %s\n",
		filepath.Join(f.out, fitreport.PageFile), job, job)
	return nil
}
