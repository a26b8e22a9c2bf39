// Package trend shows how a schedule's decision and tail risk have moved from run to run.
package trend

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/chart"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/headline"
	"github.com/cedant-sim/cedant/internal/report/page"
)

const (
	// mostCurves is as many strategies as a reader can tell apart, and as many terms as fit on a screen.
	mostCurves = 6
	// confidence is how many standard errors a 95% interval reaches on either side.
	confidence = 1.96
)

// Run is one run of a schedule.
type Run struct {
	ID, State, Note string
	Time            time.Time
	Base            headline.Scenario // without strategies where the run gave no figures
}

// history is the finished runs, oldest first, as the charts need them.
type history struct {
	runs   []Run
	x      []float64
	axis   chart.Axis
	latest headline.Scenario // the last with figures, which sets what is shown
}

// Sections plots and lists runs, which come newest first.
func Sections(runs []Run) []page.Section {
	if len(runs) == 0 {
		return []page.Section{{Title: "Runs", Blocks: []page.Block{page.Text("No run is stored.")}}}
	}
	h := newHistory(runs)
	var figures []page.Figure
	if len(h.latest.Strategies) > 0 {
		figures = append(h.termCharts(), h.tailChart(), h.valueChart())
	}
	return []page.Section{
		{Title: "Decision and tail risk", Blocks: []page.Block{page.Charts(figures...)}},
		{Title: "Runs", Blocks: []page.Block{table(runs, h.latest.TailLevel()).Block()}},
	}
}

func newHistory(runs []Run) history {
	h := history{runs: slices.Clone(runs)}
	slices.Reverse(h.runs)
	slices.SortStableFunc(h.runs, func(a, b Run) int { return a.Time.Compare(b.Time) })
	last := h.runs[len(h.runs)-1].Time
	unit, name := 24*time.Hour, "Days"
	switch span := last.Sub(h.runs[0].Time); {
	case span < 2*time.Minute:
		unit, name = time.Second, "Seconds"
	case span < 2*time.Hour:
		unit, name = time.Minute, "Minutes"
	case span < 48*time.Hour:
		unit, name = time.Hour, "Hours"
	}
	h.axis.Label = name + " from the latest run, of " + last.Format("2 Jan 2006")
	for _, run := range h.runs {
		h.x = append(h.x, float64(run.Time.Sub(last))/float64(unit))
		if len(run.Base.Strategies) > 0 {
			h.latest = run.Base
		}
	}
	return h
}

// series follows a figure through the runs. One that a run lacks leaves a gap.
func (h history) series(name string, kind chart.Kind, of func(headline.Scenario) aggregate.Estimate) chart.Series {
	s := chart.Series{Name: name, Kind: kind, X: h.x}
	for _, run := range h.runs {
		e := of(run.Base)
		s.Y = append(s.Y, e.Value)
		s.Low = append(s.Low, e.Value-confidence*e.StdError)
		s.High = append(s.High, e.Value+confidence*e.StdError)
	}
	return s
}

// termCharts has a chart for each number that the decision sets, such as a retention.
func (h history) termCharts() (figures []page.Figure) {
	names := map[string]bool{}
	for _, run := range h.runs {
		if chosen := run.Base.Chosen(); chosen != nil {
			for name := range chosen.Terms() {
				names[name] = true
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(names))[:min(len(names), mostCurves)] {
		series := h.series("", chart.Marked, func(base headline.Scenario) aggregate.Estimate {
			if chosen := base.Chosen(); chosen != nil {
				if value, ok := chosen.Terms()[name]; ok {
					return aggregate.Estimate{Value: float64(value)}
				}
			}
			return aggregate.Undefined()
		})
		series.Low, series.High = nil, nil
		figures = append(figures, chart.Chart{Title: "The decision: " + name, X: h.axis, Y: chart.Axis{Label: name}, Series: []chart.Series{series}})
	}
	return figures
}

// strategies lists those worth a curve: any that was ever chosen, and then the latest run's others.
func (h history) strategies() []string {
	var names []string
	for _, run := range slices.Backward(h.runs) {
		if chosen := run.Base.Chosen(); chosen != nil && !slices.Contains(names, chosen.Name) {
			names = append(names, chosen.Name)
		}
	}
	for _, strategy := range h.latest.Strategies {
		if !slices.Contains(names, strategy.Name) {
			names = append(names, strategy.Name)
		}
	}
	return names[:min(len(names), mostCurves)]
}

func (h history) tailChart() chart.Chart {
	level := h.latest.TailLevel()
	c := chart.Chart{
		Title: "Tail risk", X: h.axis, Y: chart.Axis{Label: tailName(level)},
		Note: "The base scenario, with 95% intervals. A gap is a run that gave no figure.",
	}
	for i, name := range h.strategies() {
		series := h.series(name, chart.Marked, func(base headline.Scenario) aggregate.Estimate {
			if strategy := base.Find(name); strategy != nil {
				return strategy.TailRisk(level)
			}
			return aggregate.Undefined()
		})
		series.Colour = i + 1
		c.Series = append(c.Series, series)
	}
	return c
}

// valueChart shows which strategy each run chose, and what it was worth.
func (h history) valueChart() chart.Chart {
	label, _ := h.latest.Strategies[0].Value()
	c := chart.Chart{Title: "The strategy chosen, and its worth", X: h.axis, Y: chart.Axis{Label: label}}
	for i, name := range h.strategies() {
		series := h.series(name, chart.Points, func(base headline.Scenario) aggregate.Estimate {
			if chosen := base.Chosen(); chosen != nil && chosen.Name == name {
				if measure, value := chosen.Value(); measure == label {
					return value
				}
			}
			return aggregate.Undefined()
		})
		series.Colour = i + 1
		if slices.ContainsFunc(series.Y, func(y float64) bool { return !math.IsNaN(y) }) {
			c.Series = append(c.Series, series)
		}
	}
	return c
}

func tailName(level string) string {
	value, err := strconv.ParseFloat(level, 64)
	if err != nil {
		return "TVaR"
	}
	return "TVaR " + digits.Share(value)
}

func table(runs []Run, level string) page.Table {
	t := page.Table{Head: []string{"Started", "Job", "State", "Decision, or note", "Its " + tailName(level)}, Words: true}
	for _, run := range runs {
		var tail digits.Figure
		if chosen := run.Base.Chosen(); chosen != nil {
			tail = digits.Estimate(chosen.TailRisk(level))
		}
		t.Add(run.Time.Format("2006-01-02 15:04"), digits.Figure{Value: run.ID}, digits.Figure{Value: run.State},
			digits.Figure{Value: cmp.Or(run.Note, run.Base.Words())}, tail)
	}
	return t
}
