// Package calibrate fits every model to a history, judges the fits, and writes the jobs that use the best.
// It may import history and sim.
package calibrate

import (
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

// Options say how to read a claims file, and overrule the choices that Fit would make.
type Options struct {
	history.Options
	Regimes       int
	TailAbove     *float64
	Law, Arrivals string
}

func (o Options) check() error {
	lines := len(o.Lines)
	switch {
	case o.Regimes < 1 || o.Regimes > fit.MostRegimes:
		return fmt.Errorf("--regimes is %d, but must be from 2 to %d, or 1 to leave that model out", o.Regimes, fit.MostRegimes)
	case lines == 1 || lines > MostLines:
		return fmt.Errorf("--lines takes from 2 to %d columns; for a single one use --amount", MostLines)
	case lines > 0 && o.Above != nil:
		return errors.New("--above can't go with --lines: a threshold on the total says nothing of each line's law")
	case lines > 0 && o.Limit != 0:
		return errors.New("--limit can't go with --lines: a cap on the total says nothing of each line's law")
	case !(o.Limit >= 0) || math.IsInf(o.Limit, 0):
		return fmt.Errorf("--limit is %v, but must be a number above 0", o.Limit)
	case o.TailAbove != nil && (!(*o.TailAbove >= 0) || math.IsInf(*o.TailAbove, 0)):
		return fmt.Errorf("--tail-above is %v, but must be a number of 0 or more", *o.TailAbove)
	case o.TailAbove != nil && o.Above != nil && *o.TailAbove < *o.Above:
		return errors.New("--tail-above must be at least --above, under which no claim is fitted")
	}
	return nil
}

// Result is the fits to one history. Each list has the best AIC first.
type Result struct {
	File     string // its name, without the folder
	Options  Options
	History  *history.History
	Above    *float64  // the threshold of the claims that are fitted, in the money of the year being priced
	Small    []float64 // the amounts at or under it, in order of size
	Sizes    Sizes     // of whole claims; empty for a file without amounts
	Arrivals []fit.Arrivals
	Counts   Counts
	Years    []Year
	Lines    []Sizes
	Events   []Event
	Findings []history.Finding
	Warnings []string

	doubts []string  // the warnings that the jobs carry
	rates  []float64 // the claims a year in each refit
}

// Event is a set of lines that claims hit together.
type Event struct {
	Hits      []string           `json:"hits"`
	Claims    int                `json:"claims"`
	Intensity aggregate.Estimate `json:"intensity"`
}

// Fit reads a claims file and fits the models. Any error but the context's is the input's fault.
func Fit(ctx context.Context, file string, data []byte, options Options) (*Result, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	r := &Result{File: baseName(file), Options: options}
	if err := r.read(file, data); err != nil {
		return nil, err
	}
	if err := r.fit(ctx); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return r, nil
}

func (r *Result) fit(ctx context.Context) error {
	if err := r.sortAmounts(); err != nil {
		return err
	}
	work, ctx := errgroup.WithContext(ctx)
	work.Go(func() error { return r.fitArrivals(ctx) })
	work.Go(func() error { return r.fitSizes(ctx) })
	if err := work.Wait(); err != nil {
		return err
	}
	r.tabulateYears()
	r.countEvents()
	r.rates = r.Counts.refitRates()
	for _, s := range r.AllSizes() {
		r.priceLayers(s)
	}
	r.judge()
	return nil
}

func (r *Result) read(file string, data []byte) error {
	options := r.Options.Options
	options.Limit = 0 // a capped claim is censored, not cut
	options.Basis.Horizon = 1
	h, err := history.Read(file, data, options)
	if err != nil {
		return err
	}
	r.History, r.Findings = h, slices.Clone(h.Findings)
	for _, note := range h.Notes {
		if !slices.ContainsFunc(h.Findings, func(f history.Finding) bool { return f.Message == note }) {
			r.Warnings = append(r.Warnings, note)
		}
	}
	if options.Above == nil {
		return nil
	}
	// The claims of one day share it evenly, so those over the threshold can't be picked out of a reading of all.
	r.Above, options.Above = options.Above, nil
	all, err := history.Read(file, data, options)
	if err != nil {
		return err
	}
	if len(all.Factors) > 0 {
		r.raiseThreshold(*r.Above * slices.Max(all.Factors))
	}
	r.Small = slices.DeleteFunc(all.Amounts, func(z float64) bool { return !(z <= *r.Above) })
	slices.Sort(r.Small)
	return nil
}

// raiseThreshold keeps the claims over the indexed amount above which every year of the file is complete.
func (r *Result) raiseThreshold(threshold float64) {
	r.Above = new(roundUp(threshold, 4))
	h, kept := r.History, 0
	for i, amount := range h.Amounts {
		if amount > *r.Above {
			h.Times[kept], h.Amounts[kept], h.Factors[kept], h.Rows[kept] = h.Times[i], amount, h.Factors[i], h.Rows[i]
			kept++
		}
	}
	r.warn("Once indexed, --above %s is up to %s, so the laws are fitted to the %d claims over that, which every year shows in full.",
		exact(*r.Options.Above), exact(*r.Above), kept)
	h.Times, h.Amounts, h.Factors, h.Rows = h.Times[:kept], h.Amounts[:kept], h.Factors[:kept], h.Rows[:kept]
}

func (r *Result) sortAmounts() error {
	h := r.History
	limit := r.Options.Limit
	switch {
	case h.Amounts == nil && (limit > 0 || r.Options.TailAbove != nil || r.Options.Law != ""):
		return errors.New("--limit, --tail-above and --law need a column of amounts, and none is read")
	case len(h.Times) == 0 && r.Above != nil:
		return fmt.Errorf("no claim from %s to %s is over %s; lower --above", h.From, h.To, exact(*r.Above))
	case limit > 0 && r.Above != nil && limit <= *r.Above:
		return fmt.Errorf("--limit must be over %s, the threshold of --above", exact(*r.Above))
	}
	r.Sizes = r.newSizes("", h.Amounts)
	switch {
	case h.Amounts != nil && len(r.Sizes.Amounts) == 0 && h.Skipped > 0:
		return fmt.Errorf("no row from %s to %s has an amount above 0; name another column with --amount, or set it to %s for the times alone",
			h.From, h.To, history.NoAmount)
	case len(h.Times) == 0:
		return fmt.Errorf("there are no claims from %s to %s; check --from and --to", h.From, h.To)
	case h.Amounts != nil && len(r.Sizes.sample.Known) == 0:
		return fmt.Errorf("every claim is at --limit %s or over it, which leaves none to fit", exact(limit))
	}
	for i, name := range h.LineColumns {
		line := r.newSizes(name, h.ByLine[i])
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

// jobSizes are those that a job has a law for.
func (r *Result) jobSizes() []*Sizes {
	if len(r.Lines) > 0 {
		return r.AllSizes()[1:]
	}
	return r.AllSizes()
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
	years := h.Years // at the rate of the year being priced
	if chosen := r.Counts.Chosen; !clusters(chosen) && (len(chosen.Parameters) > 1 || h.Exposure != nil) {
		years = float64(len(h.Times)) / r.Counts.Rate.Value
	}
	for set, count := range counts {
		if set == 0 || count == 0 {
			continue
		}
		n := float64(count)
		event := Event{Claims: count, Intensity: aggregate.Estimate{Value: n / years, StdError: math.Sqrt(n) / years}}
		for i, line := range r.Lines {
			if set>>i&1 == 1 {
				event.Hits = append(event.Hits, line.Line)
			}
		}
		r.Events = append(r.Events, event)
	}
	slices.SortStableFunc(r.Events, func(a, b Event) int { return len(a.Hits) - len(b.Hits) })
}
