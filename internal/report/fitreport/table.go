// Package fitreport shows the fits to a history: as a table for a terminal, CSV tables and a page.
package fitreport

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/calibrate"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/sim/fit"
)

const legend = "Best AIC first. ± is a standard error. A small p speaks against a model; " +
	"since the parameters were fitted to the same claims, a large one is weak evidence for it."

// Table is the result for a terminal, without its warnings.
func Table(r *calibrate.Result) string {
	parts := []string{page.Wrap(r.File+": "+period(r)) + page.Wrap(columns(r)), page.Wrap(strings.Join(summary(r), " "))}
	if len(r.Findings) > 0 {
		text := "Findings\n"
		for _, f := range r.Findings {
			text += page.Wrap(f.Name + ": " + f.Message)
		}
		parts = append(parts, text)
	}
	if len(r.Sizes.Layers) > 0 {
		parts = append(parts, "What layers of each claim cost a year\n"+layersTable(&r.Sizes).Text()+page.Wrap(layersNote(r)))
	}
	for _, s := range r.AllSizes() {
		parts = append(parts, page.Wrap(sizesTitle(r, s))+sizesTable(s).Text())
	}
	parts = append(parts, "Arrivals, with rates per year\n"+arrivalsTable(r).Text())
	if len(r.Events) > 0 {
		parts = append(parts, "Events\n"+eventsTable(r).Text())
	}
	return strings.Join(append(parts, page.Wrap(legend)), "\n")
}

func period(r *calibrate.Result) string {
	h, claims := r.History, "claims"
	if len(h.Times) == 1 {
		claims = "claim"
	}
	if r.Above != nil {
		claims += " over " + amount(*r.Above)
	}
	if h.Undated {
		return fmt.Sprintf("%s %s in %s years", digits.Count(len(h.Times)), claims, digits.Plain(h.Years))
	}
	return fmt.Sprintf("%s %s from %s to %s (%s years)", digits.Count(len(h.Times)), claims, h.From, h.To, digits.Plain(h.Years))
}

// columns says what was read.
func columns(r *calibrate.Result) string {
	h := r.History
	text := fmt.Sprintf("Times are from column %q", h.TimeColumn)
	if h.Undated {
		text = "There are no times"
	}
	if h.Sheet != "" {
		text += fmt.Sprintf(" of sheet %q", h.Sheet)
	}
	verb := ""
	if h.Undated {
		verb = "are "
	}
	switch {
	case h.AmountColumn != "":
		text += fmt.Sprintf(", and amounts %sfrom %q.", verb, h.AmountColumn)
	case len(h.LineColumns) > 0:
		text += `, and amounts from "` + strings.Join(h.LineColumns, `", "`) + `".`
	default:
		text += ". There are no amounts, so only arrivals are fitted."
	}
	if h.Factors != nil {
		text += " Amounts are in the money of the year being priced."
	}
	if h.Skipped > 0 {
		text += fmt.Sprintf(" Rows without a usable amount: %s.", digits.Count(h.Skipped))
	}
	return text
}

func sizesTitle(r *calibrate.Result, s *calibrate.Sizes) string {
	switch {
	case s.Line != "":
		return fmt.Sprintf("Claim sizes: %s (%s hits)", s.Line, digits.Count(len(s.Amounts)))
	case len(r.Lines) > 0:
		return "Claim sizes: all lines together"
	}
	return "Claim sizes"
}

func modelsTable(kind string) page.Table {
	return page.Table{Head: []string{kind, "parameter", "estimate", "log-likelihood", "AIC", "test p"}}
}

func sizesTable(s *calibrate.Sizes) page.Table {
	table := modelsTable("law")
	if s.Spliced {
		name := "gpd tail (chosen)"
		for _, p := range calibrate.TailParameters(s.Splice.Tail) {
			table.Add(name, digits.Figure{Value: p.Name}, estimate(p.Estimate))
			name = ""
		}
	}
	for _, f := range s.Fits {
		addModel(&table, f.Model, s.Name())
	}
	return table
}

func arrivalsTable(r *calibrate.Result) page.Table {
	table := modelsTable("model")
	for _, a := range r.Arrivals {
		addModel(&table, withBranchingRatio(a), r.Counts.Chosen.Name)
	}
	return table
}

func layersTable(s *calibrate.Sizes) page.Table {
	table := page.Table{Head: []string{"layer", "claims", "in the file", "in the job", "90% range"}}
	for _, l := range s.Layers {
		table.Add(amount(l.Cover)+" xs "+amount(l.Attachment), digits.Figure{Value: digits.Count(l.Claims)}, digits.Figure{Value: roughly(l.BurningCost, 3)},
			digits.Figure{Value: roughly(l.Model, 3)}, digits.Figure{Value: roughly(l.Low, 2) + " to " + roughly(l.High, 2)})
	}
	return table
}

func layersNote(r *calibrate.Result) string {
	note := fmt.Sprintf("The range is the data's doubt, from %d refits.", calibrate.Refits)
	if r.Counts.Chosen.Parameter("growth").Defined() {
		note += " The job's figures are for the year ahead, so they have the trend in the number of claims, and the file's don't."
	}
	return note
}

func yearsTable(r *calibrate.Result) page.Table {
	table := page.Table{Head: []string{"year", "claims", "mean amount", "total"}}
	figure := func(x float64) digits.Figure {
		if math.IsNaN(x) {
			return digits.Figure{Value: digits.Missing}
		}
		return digits.Figure{Value: digits.Plain(x)}
	}
	for _, y := range r.Years {
		label := y.Label
		if y.Short {
			label += " (part)"
		}
		table.Add(label, digits.Figure{Value: digits.Count(y.Len)}, figure(y.Mean), figure(y.Total))
	}
	return table
}

// roughly rounds whole numbers too, whose last digits would claim what the data can't show.
func roughly(x float64, significant int) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', significant-1, 64), 64)
	return digits.Significant(x, significant)
}

// amount shows a round figure in full.
func amount(x float64) string { return digits.Significant(x, 12) }

// withBranchingRatio lists that ratio after the parameters, where there is one.
func withBranchingRatio(a fit.Arrivals) fit.Model {
	m := a.Model
	if !math.IsNaN(a.BranchingRatio.Value) {
		m.Parameters = append(m.Parameters[:len(m.Parameters):len(m.Parameters)], fit.Parameter{Name: "branching_ratio", Estimate: a.BranchingRatio})
	}
	return m
}

// status is empty for a sound fit that isn't the best.
func status(m fit.Model, chosen string) string {
	switch {
	case m.Name == chosen:
		return "chosen"
	case m.Edge != "":
		return "at an edge"
	}
	return ""
}

func addModel(table *page.Table, m fit.Model, chosen string) {
	name := m.Name
	if mark := status(m, chosen); mark != "" {
		name += " (" + mark + ")"
	}
	scores := []digits.Figure{tenths(m.LogLikelihood), tenths(m.AIC), pValue(m.Test.PValue)}
	for _, p := range m.Parameters {
		table.Add(name, append([]digits.Figure{{Value: p.Name}, estimate(p.Estimate)}, scores...)...)
		name, scores = "", nil
	}
}

func estimate(e aggregate.Estimate) digits.Figure {
	if math.IsNaN(e.StdError) {
		return digits.Figure{Value: digits.Significant(e.Value, 3)}
	}
	if e.StdError > math.Abs(e.Value) { // rounding to the error would show a positive parameter as 0
		return digits.Figure{Value: digits.Significant(e.Value, 1), Error: digits.Significant(e.StdError, 1)}
	}
	return digits.Estimate(e)
}

func tenths(x float64) digits.Figure {
	if math.IsNaN(x) {
		return digits.Figure{Value: digits.Missing}
	}
	return digits.Figure{Value: fmt.Sprintf("%.1f", x)}
}

func pValue(p float64) digits.Figure {
	switch {
	case math.IsNaN(p):
		return digits.Figure{Value: digits.Missing}
	case p < 0.001:
		return digits.Figure{Value: "< 0.001"}
	}
	return digits.Figure{Value: fmt.Sprintf("%.3f", p)}
}

func eventsTable(r *calibrate.Result) page.Table {
	table := page.Table{Head: []string{"lines hit together", "claims", "intensity"}}
	for _, event := range r.Events {
		table.Add(strings.Join(event.Hits, " + "), digits.Figure{Value: digits.Count(event.Claims)}, digits.Estimate(event.Intensity))
	}
	return table
}
