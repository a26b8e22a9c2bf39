package calibrate

import (
	"encoding/json"
	"strconv"

	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/messages/result"
	"github.com/cedant-sim/cedant/sim/fit"
)

type resultJSON struct {
	Format   int               `json:"format"`
	History  historyJSON       `json:"history"`
	Severity []modelJSON       `json:"severity,omitempty"`
	Arrivals []modelJSON       `json:"arrivals"`
	Tail     *tailJSON         `json:"tail,omitempty"`
	Counts   countsJSON        `json:"counts"`
	Years    []yearJSON        `json:"years,omitempty"`
	Layers   []Layer           `json:"layers,omitempty"`
	Lines    []lineJSON        `json:"lines,omitempty"`
	Events   []Event           `json:"events,omitempty"`
	Findings []history.Finding `json:"findings"`
	Warnings []string          `json:"warnings"`
}

type tailJSON struct {
	Threshold  float64                  `json:"threshold"`
	Claims     int                      `json:"claims"`
	Parameters map[string]*estimateJSON `json:"parameters"`
	Chosen     bool                     `json:"chosen"`
}

type countsJSON struct {
	Intensity *estimateJSON `json:"intensity"`
	Mixing    float64       `json:"mixing_cv"`
}

type yearJSON struct {
	Year   int           `json:"year"`
	Claims int           `json:"claims"`
	Mean   result.Number `json:"mean"`
	Short  bool          `json:"short,omitempty"`
}

type historyJSON struct {
	Claims       int      `json:"claims"`
	Skipped      int      `json:"skipped"`
	From         moment   `json:"from"`
	To           moment   `json:"to"`
	Years        float64  `json:"years"`
	Amounts      int      `json:"amounts"`
	Above        *float64 `json:"above,omitempty"`
	SmallClaims  int      `json:"small_claims,omitempty"`
	Limit        float64  `json:"limit,omitempty"`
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
	Tail     *tailJSON   `json:"tail,omitempty"`
	Layers   []Layer     `json:"layers"`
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
		Name: m.Name, Parameters: parametersJSON(m.Parameters),
		LogLikelihood: result.Number(m.LogLikelihood), AIC: result.Number(m.AIC),
		Test:   testJSON{m.Test.Name, result.Number(m.Test.Statistic), result.Number(m.Test.PValue)},
		Chosen: m.Name == chosen, AtEdge: m.Edge != "", Edge: m.Edge,
	}
	return out
}

func parametersJSON(parameters []fit.Parameter) map[string]*estimateJSON {
	out := map[string]*estimateJSON{}
	for _, p := range parameters {
		out[p.Name] = newEstimateJSON(p.Value, p.StdError)
	}
	return out
}

func (s *Sizes) tailJSON() *tailJSON {
	if s.Splice == nil {
		return nil
	}
	t := s.Splice.Tail
	return &tailJSON{t.Threshold, int(t.Claims), parametersJSON(TailParameters(t)), s.Spliced}
}

func (s *Sizes) json() (models []modelJSON) {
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
		Tail: r.Sizes.tailJSON(), Layers: r.Sizes.Layers, Findings: append([]history.Finding{}, r.Findings...),
		Counts: countsJSON{newEstimateJSON(r.Counts.Rate.Value, r.Counts.Rate.StdError), r.Counts.Mixing},
		History: historyJSON{
			Claims: len(h.Times), Skipped: h.Skipped, From: moment(h.From), To: moment(h.To), Years: h.Years,
			Amounts: len(r.Sizes.Amounts), Above: r.Above, SmallClaims: len(r.Small),
			Sheet: h.Sheet, TimeColumn: h.TimeColumn, AmountColumn: h.AmountColumn, SkippedLines: h.SkippedRows,
		},
	}
	if r.Sizes.Capped {
		out.History.Limit = r.Sizes.Limit
	}
	for _, y := range r.Years {
		out.Years = append(out.Years, yearJSON{y.Year, y.Len, result.Number(y.Mean), y.Short})
	}
	for _, a := range r.Arrivals {
		model := newModelJSON(a.Model, r.Counts.Chosen.Name)
		model.BranchingRatio = newEstimateJSON(a.BranchingRatio.Value, a.BranchingRatio.StdError)
		out.Arrivals = append(out.Arrivals, model)
	}
	for _, line := range r.Lines {
		out.Lines = append(out.Lines, lineJSON{line.Line, len(line.Amounts), line.json(), line.tailJSON(), line.Layers})
	}
	text, err := json.MarshalIndent(out, "", "  ")
	return append(text, '\n'), err
}
