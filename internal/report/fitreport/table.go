// Package fitreport shows the fits to a history: as a table for a terminal, CSV tables and a page.
package fitreport

import (
	"fmt"
	"math"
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
	parts := []string{page.Wrap(r.File+": "+period(r)) + page.Wrap(columns(r))}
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
	if r.Options.Above != nil {
		claims += " over " + digits.Significant(*r.Options.Above, 12)
	}
	return fmt.Sprintf("%s %s from %s to %s (%s years)", digits.Count(len(h.Times)), claims, h.From, h.To, digits.Plain(h.Years))
}

// columns says what was read.
func columns(r *calibrate.Result) string {
	h := r.History
	text := fmt.Sprintf("Times are from column %q", h.TimeColumn)
	if h.Sheet != "" {
		text += fmt.Sprintf(" of sheet %q", h.Sheet)
	}
	switch {
	case h.AmountColumn != "":
		text += fmt.Sprintf(", and amounts from %q.", h.AmountColumn)
	case len(h.LineColumns) > 0:
		text += `, and amounts from "` + strings.Join(h.LineColumns, `", "`) + `".`
	default:
		text += ". There are no amounts, so only arrivals are fitted."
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
	for _, f := range s.Fits {
		addModel(&table, f.Model, s.Chosen().Name)
	}
	return table
}

func arrivalsTable(r *calibrate.Result) page.Table {
	table := modelsTable("model")
	for _, a := range r.Arrivals {
		addModel(&table, withBranchingRatio(a), r.ChosenArrivals().Name)
	}
	return table
}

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
