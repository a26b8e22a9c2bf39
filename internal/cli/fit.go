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
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/report/fitreport"
	"github.com/cedant-sim/cedant/internal/report/page"
)

type fitFlags struct {
	options                    calibrate.Options
	above, tailAbove           float64
	inflation, index, exposure string
	json                       bool
	out                        string
}

func fitCommand() *cobra.Command {
	var f fitFlags
	cmd := &cobra.Command{
		Use:   "fit FILE",
		Short: "Fit models to a claims history, and write jobs from the best",
		Long: `Fit laws of claim sizes and models of arrivals to a claims file, by maximum likelihood.

FILE is CSV, TSV or xlsx, with a row for each claim. Its columns and the forms of its dates and
numbers are detected. Where they are ambiguous, the command stops and names the flag to add.`,
		Example: `  coordinator fit claims.xlsx --out model && coordinator run model/renewal.yaml
  coordinator fit claims.csv --inflation 4% --exposure premiums.csv --id 'Claim no' --out model
  coordinator fit claims.csv --amount Paid --from 2015-01-01 --to 2024-12-31 --above 100000
  coordinator fit claims.csv --lines Building,Contents --out model`,
		Args: arguments("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.out, "out", "", "write renewal.yaml, job.yaml, report.html, result.json and CSV tables to `DIR`")
	flags.BoolVar(&f.json, "json", false, "print the result as JSON")
	flags.StringVar(&f.options.Time, "time", "", "the `COLUMN` of dates or years")
	flags.StringVar(&f.options.Amount, "amount", "", "the `COLUMN` of amounts, or none for the times alone")
	flags.StringSliceVar(&f.options.Lines, "lines", nil, "one amount column for each line of business, as `COLUMN,COLUMN`")
	flags.StringVar(&f.options.From, "from", "", "the first `DAY` or year observed (default: that of the first claim)")
	flags.StringVar(&f.options.To, "to", "", "the last `DAY` or year observed (default: that of the last claim)")
	flags.Float64Var(&f.above, "above", 0, "fit only the claims over `X`; the jobs take smaller ones as they are")
	flags.StringVar(&f.inflation, "inflation", "", "bring amounts to the middle of next year at this yearly `RATE`, such as 4%")
	flags.StringVar(&f.index, "index", "", "a `FILE` of years and prices, the last for the year being priced")
	flags.StringVar(&f.exposure, "exposure", "", "a `FILE` of years and the size of the book, the last for the year being priced")
	flags.Float64Var(&f.options.Limit, "limit", 0, "claims at `X` were capped there")
	flags.StringVar(&f.options.ID, "id", "", "rows with one value in this `COLUMN` are one claim, and the last stands")
	flags.Float64Var(&f.options.Years, "years", 0, "the file has no times, and covers `N` years")
	flags.Float64Var(&f.tailAbove, "tail-above", 0, "give the claims over `X` a generalised Pareto tail (default: chosen from the claims)")
	flags.StringVar(&f.options.Law, "law", "", "give the jobs the law of this `NAME`, such as lognormal, or spliced")
	flags.StringVar(&f.options.Arrivals, "arrivals", "", "give the jobs the model of this `NAME`: poisson, negative_binomial, trend, season, contagion or regimes")
	flags.IntVar(&f.options.Regimes, "regimes", 2, "fit `K` hidden regimes, up to 5; 1 leaves that model out")
	flags.StringVar(&f.options.DateOrder, "date-order", "", "the `ORDER` of dates such as 01/02/2024: day-first or month-first")
	flags.StringVar(&f.options.Decimal, "decimal", "", "the decimal `MARK` of amounts such as 1,234: point or comma")
	flags.StringVar(&f.options.Sheet, "sheet", "", "the `NAME` of the workbook's sheet")
	return cmd
}

// settle turns the flags that need more than parsing into options.
func (f *fitFlags) settle(given func(flag string) bool) (err error) {
	if given("above") {
		f.options.Above = &f.above
	}
	if given("tail-above") {
		f.options.TailAbove = &f.tailAbove
	}
	switch {
	case given("limit") && f.options.Limit == 0:
		return errors.New("--limit is 0, but must be above 0")
	case given("years") && f.options.Years == 0:
		return errors.New("--years is 0, but must be above 0")
	}
	basis := &f.options.Basis
	if given("inflation") {
		var ok bool
		basis.Inflation, _, ok = setting.ParseNumber(f.inflation)
		if !ok {
			return fmt.Errorf("--inflation is %q, but must be a yearly rate, such as 0.04 or 4%%", f.inflation)
		}
	}
	basis.Index, err = readSeries(f.index)
	if err != nil {
		return err
	}
	basis.Exposure, err = readSeries(f.exposure)
	return err
}

// readSeries gives nil where no file is named.
func readSeries(path string) (history.Series, error) {
	if path == "" {
		return nil, nil
	}
	data, err := textfile.ReadAtMost(path, history.MaxBytes)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return history.ReadSeries(path, data)
}

func (f *fitFlags) run(cmd *cobra.Command, path string) error {
	if err := f.settle(cmd.Flags().Changed); err != nil {
		return badInput(err)
	}
	// The heap is mostly arrays of numbers, which are cheap to collect, and a large file shouldn't double it.
	defer debug.SetGCPercent(debug.SetGCPercent(30))
	data, err := textfile.ReadAtMost(path, history.MaxBytes)
	if err != nil {
		return badInput(fmt.Errorf("%s: %w", path, err))
	}
	if cmd.Flags().Changed("out") {
		if err := fitreport.CheckDir(f.out, path, f.index, f.exposure); err != nil {
			return badInput(err)
		}
	}
	result, err := calibrate.Fit(cmd.Context(), path, data, f.options)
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
	renewal := filepath.Join(f.out, fitreport.RenewalFile)
	fmt.Fprintf(stderr, "Wrote %s, %s and %s. Put your own figures on the lines marked SET, then:\n  coordinator run %s\n",
		filepath.Join(f.out, fitreport.PageFile), filepath.Join(f.out, fitreport.JobFile), renewal, renewal)
	return nil
}
