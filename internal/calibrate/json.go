package calibrate

import (
	"encoding/json"
	"strconv"

	"github.com/cedant-sim/cedant/messages/result"
	"github.com/cedant-sim/cedant/sim/fit"
)

type resultJSON struct {
	Format   int         `json:"format"`
	History  historyJSON `json:"history"`
	Severity []modelJSON `json:"severity,omitempty"`
	Arrivals []modelJSON `json:"arrivals"`
	Lines    []lineJSON  `json:"lines,omitempty"`
	Events   []Event     `json:"events,omitempty"`
	Warnings []string    `json:"warnings"`
}

type historyJSON struct {
	Claims       int      `json:"claims"`
	Skipped      int      `json:"skipped"`
	From         moment   `json:"from"`
	To           moment   `json:"to"`
	Years        float64  `json:"years"`
	Amounts      int      `json:"amounts"`
	Above        *float64 `json:"above,omitempty"`
	Sheet        string   `json:"sheet,omitempty"`
	TimeColumn   string   `json:"time_column"`
	AmountColumn string   `json:"amount_column,omitempty"`
	SkippedLines []int    `json:"skipped_lines,omitempty"`
}

// moment is a date, or a number for a file of years.
type moment string

func (m moment) MarshalJSON() ([]byte, error) {
	if _, err := strconv.ParseFloat(string(m), 64); err == nil {
		return []byte(m), nil
	}
	return json.Marshal(string(m))
}

type lineJSON struct {
	Name     string      `json:"name"`
	Claims   int         `json:"claims"`
	Severity []modelJSON `json:"severity"`
}

type modelJSON struct {
	Name           string                   `json:"name"`
	Parameters     map[string]*estimateJSON `json:"parameters"`
	BranchingRatio *estimateJSON            `json:"branching_ratio,omitempty"`
	LogLikelihood  result.Number            `json:"log_likelihood"`
	AIC            result.Number            `json:"aic"`
	Test           testJSON                 `json:"goodness_of_fit"`
	Chosen         bool                     `json:"chosen"`
	AtEdge         bool                     `json:"at_edge"`
	Edge           string                   `json:"edge,omitempty"`
}

// estimateJSON keeps the value of a parameter at an edge, whose error alone is null.
type estimateJSON struct {
	Value    result.Number `json:"value"`
	StdError result.Number `json:"std_error"`
}

func newEstimateJSON(value, stdError float64) *estimateJSON {
	if !result.Number(value).Finite() {
		return nil
	}
	return &estimateJSON{result.Number(value), result.Number(stdError)}
}

type testJSON struct {
	Test      string        `json:"test"`
	Statistic result.Number `json:"statistic"`
	PValue    result.Number `json:"p_value"`
}

func newModelJSON(m fit.Model, chosen string) modelJSON {
	out := modelJSON{
		Name: m.Name, Parameters: map[string]*estimateJSON{},
		LogLikelihood: result.Number(m.LogLikelihood), AIC: result.Number(m.AIC),
		Test:   testJSON{m.Test.Name, result.Number(m.Test.Statistic), result.Number(m.Test.PValue)},
		Chosen: m.Name == chosen, AtEdge: m.Edge != "", Edge: m.Edge,
	}
	for _, p := range m.Parameters {
		out.Parameters[p.Name] = newEstimateJSON(p.Value, p.StdError)
	}
	return out
}

func (s Sizes) json() (models []modelJSON) {
	for _, f := range s.Fits {
		models = append(models, newModelJSON(f.Model, s.Chosen().Name))
	}
	return models
}

// JSON is the result as --json prints it.
func (r *Result) JSON() ([]byte, error) {
	h := r.History
	out := resultJSON{
		Format: 1, Severity: r.Sizes.json(), Events: r.Events, Warnings: append([]string{}, r.Warnings...),
		History: historyJSON{
			Claims: len(h.Times), Skipped: h.Skipped, From: moment(h.From), To: moment(h.To), Years: h.Years,
			Amounts: len(r.Sizes.Amounts), Above: r.Options.Above,
			Sheet: h.Sheet, TimeColumn: h.TimeColumn, AmountColumn: h.AmountColumn, SkippedLines: h.SkippedRows,
		},
	}
	for _, a := range r.Arrivals {
		model := newModelJSON(a.Model, r.ChosenArrivals().Name)
		model.BranchingRatio = newEstimateJSON(a.BranchingRatio.Value, a.BranchingRatio.StdError)
		out.Arrivals = append(out.Arrivals, model)
	}
	for _, line := range r.Lines {
		out.Lines = append(out.Lines, lineJSON{line.Line, len(line.Amounts), line.json()})
	}
	text, err := json.MarshalIndent(out, "", "  ")
	return append(text, '\n'), err
}
