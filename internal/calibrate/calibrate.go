// Package calibrate fits every model to a history, judges the fits, and writes the job that uses the best.
// It may import history and sim.
package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/sim/fit"
)

// MostLines keeps the sets of lines that can be hit together within what a job takes.
const MostLines = 12

// Result is the fits to one history. Each list has the best AIC first.
type Result struct {
	File     string // its name, without the folder
	Options  history.Options
	History  *history.History
	Sizes    Sizes // of whole claims; empty for a file without amounts
	Arrivals []fit.Arrivals
	Lines    []Sizes
	Events   []Event
	Warnings []string
}

// Sizes is the laws that are fitted to one set of amounts.
type Sizes struct {
	Line    string    // empty for whole claims
	Amounts []float64 // in order of size
	Fits    []fit.Severity
}

// Chosen is the best law that is not at an edge. The exponential never is, unless it can't be computed.
func (s Sizes) Chosen() fit.Severity {
	return s.Fits[slices.IndexFunc(s.Fits, func(f fit.Severity) bool { return f.Edge == "" })]
}

// ChosenArrivals is the best process that is not at an edge. Poisson never is.
func (r *Result) ChosenArrivals() fit.Arrivals {
	return r.Arrivals[slices.IndexFunc(r.Arrivals, func(a fit.Arrivals) bool { return a.Edge == "" })]
}

// Event is a set of lines that claims hit together.
type Event struct {
	Hits      []string           `json:"hits"`
	Claims    int                `json:"claims"`
	Intensity aggregate.Estimate `json:"intensity"`
}

// Fit reads a claims file and fits the models. Any error but the context's is the input's fault.
func Fit(ctx context.Context, file string, data []byte, options history.Options, regimes int) (*Result, error) {
	switch {
	case regimes < 1 || regimes > fit.MostRegimes:
		return nil, fmt.Errorf("--regimes is %d, but must be from 2 to %d, or 1 to leave that model out", regimes, fit.MostRegimes)
	case len(options.Lines) == 1 || len(options.Lines) > MostLines:
		return nil, fmt.Errorf("--lines takes from 2 to %d columns; for a single one use --amount", MostLines)
	case len(options.Lines) > 0 && options.Above != nil:
		return nil, errors.New("--above can't go with --lines: a threshold on the total says nothing of each line's law")
	}
	h, err := history.Read(file, data, options)
	if err != nil {
		return nil, err
	}
	r := &Result{File: baseName(file), Options: options, History: h, Warnings: slices.Clone(h.Notes)}
	if err := r.sortAmounts(); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	work, ctx := errgroup.WithContext(ctx)
	work.Go(func() error { return r.fitArrivals(ctx, regimes) })
	work.Go(func() error { return r.fitSizes(ctx) })
	if err := work.Wait(); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	r.countEvents()
	r.judge()
	return r, nil
}

func (r *Result) sortAmounts() error {
	h := r.History
	known := func(amounts []float64) []float64 {
		positive := slices.DeleteFunc(slices.Clone(amounts), func(z float64) bool { return !(z > 0) })
		slices.Sort(positive)
		return positive
	}
	r.Sizes.Amounts = known(h.Amounts)
	switch {
	case len(h.Times) == 0 && r.Options.Above != nil:
		return fmt.Errorf("no claim from %s to %s is over %s; lower --above", h.From, h.To, exact(*r.Options.Above))
	case h.Amounts != nil && len(r.Sizes.Amounts) == 0 && h.Skipped > 0:
		return fmt.Errorf("no row from %s to %s has an amount above 0; name another column with --amount, or set it to %s for the times alone",
			h.From, h.To, history.NoAmount)
	case len(h.Times) == 0:
		return fmt.Errorf("there are no claims from %s to %s; check --from and --to", h.From, h.To)
	}
	for i, name := range h.LineColumns {
		line := Sizes{Line: name, Amounts: known(h.ByLine[i])}
		switch {
		case len(line.Amounts) == 0:
			return fmt.Errorf("column %q has no amount above 0; leave it out of --lines", name)
		case slices.Index(h.LineColumns, name) < i:
			return fmt.Errorf("two columns of --lines are headed %q; give each line of business a name of its own", name)
		}
		r.Lines = append(r.Lines, line)
	}
	return nil
}

func (r *Result) fitSizes(ctx context.Context) error {
	if len(r.Sizes.Amounts) == 0 {
		return nil
	}
	for _, s := range r.AllSizes() {
		var err error
		if above := r.Options.Above; above != nil {
			s.Fits, err = fit.SeveritiesAbove(ctx, s.Amounts, *above)
		} else {
			s.Fits, err = fit.Severities(ctx, s.Amounts)
		}
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(s.Fits, func(f fit.Severity) bool { return f.Edge == "" }) {
			return errors.New("the amounts lie too close to --above for any law to be fitted; lower it")
		}
	}
	return nil
}

// AllSizes lists whole claims, where there are amounts, and then each line.
func (r *Result) AllSizes() []*Sizes {
	if len(r.Sizes.Amounts) == 0 {
		return nil
	}
	all := []*Sizes{&r.Sizes}
	for i := range r.Lines {
		all = append(all, &r.Lines[i])
	}
	return all
}

func (r *Result) fitArrivals(ctx context.Context, regimes int) error {
	h := r.History
	record := fit.Record{Times: h.Times, Years: h.Years, Resolution: h.Resolution}
	fitters := []func() (fit.Arrivals, error){func() (fit.Arrivals, error) { return fit.Poisson(record) }}
	if h.WholeYears {
		r.warn("The file gives only the year of each claim, which can't show clustering, so contagion and regimes are not fitted.")
	} else {
		fitters = append(fitters, func() (fit.Arrivals, error) { return fit.Contagion(ctx, record) })
		if regimes > 1 {
			fitters = append(fitters, func() (fit.Arrivals, error) { return fit.Regimes(ctx, record, regimes) })
		}
	}
	for _, fitter := range fitters {
		switch arrivals, err := fitter(); {
		case err == nil:
			r.Arrivals = append(r.Arrivals, arrivals)
		case ctx.Err() != nil || len(r.Arrivals) == 0:
			return err
		default:
			r.warn("One model of arrivals is left out: %v.", err)
		}
	}
	slices.SortStableFunc(r.Arrivals, func(a, b fit.Arrivals) int { return cmp.Compare(a.AIC, b.AIC) })
	return nil
}

func (r *Result) countEvents() {
	h := r.History
	counts := make([]int, 1<<len(r.Lines)) // by the set of lines, as bits
	for claim := range h.Times {
		set := 0
		for line, amounts := range h.ByLine {
			if amounts[claim] > 0 {
				set |= 1 << line
			}
		}
		counts[set]++
	}
	for set, count := range counts {
		if set == 0 || count == 0 {
			continue
		}
		n := float64(count)
		event := Event{Claims: count, Intensity: aggregate.Estimate{Value: n / h.Years, StdError: math.Sqrt(n) / h.Years}}
		for i, line := range r.Lines {
			if set>>i&1 == 1 {
				event.Hits = append(event.Hits, line.Line)
			}
		}
		r.Events = append(r.Events, event)
	}
	slices.SortStableFunc(r.Events, func(a, b Event) int { return len(a.Hits) - len(b.Hits) })
}
