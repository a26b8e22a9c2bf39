package report

import (
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/chart"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// reading takes one figure from a scenario.
type reading func(*result.Scenario) aggregate.Estimate

func (s reportData) sweepBlocks() []page.Block {
	var blocks []page.Block
	s = s.about(slices.DeleteFunc(slices.Clone(s.variants), func(v *result.Scenario) bool { return !v.Swept }))
	cuts := newSweep(s.variants).slices()
	for _, cut := range cuts {
		note := bandNote + " A gap is a scenario without a finite figure."
		if len(cut.curves) > 1 {
			note = "For the strategy " + quoted(s.subject) + ". " + note
		}
		if cut.some {
			note += " Only some values of " + cut.legend + " are drawn."
		}
		if cut.held != nil {
			note += " Held fixed: " + strings.Join(cut.held, ", ") + "."
		}
		blocks = append(blocks, page.Titled("As "+cut.along.path+" changes", page.Note(note), page.Charts(s.sweepCharts(cut, len(cuts) > 1)...)))
	}
	return blocks
}

// sweepCharts draw one slice. Where it is one of several, it is kept brief.
func (s reportData) sweepCharts(cut slice, brief bool) []page.Figure {
	var figures []page.Figure
	var scenarios []*result.Scenario
	for _, c := range cut.curves {
		scenarios = append(scenarios, c.scenarios...)
	}
	for _, c := range s.scenarioControls(scenarios) {
		if s.subject != optimal && !s.isBestFixed(s.subject) {
			break // the job fixes them
		}
		figures = append(figures, cut.chart(c.label()+" at the start", controlAxis(c), func(scenario *result.Scenario) aggregate.Estimate {
			if v, ok := s.controlsIn(scenario)[string(c)]; ok {
				return aggregate.Estimate{Value: float64(v)}
			}
			return aggregate.Undefined()
		}))
	}
	for i, g := range s.gauges() {
		if brief && i > 2 {
			break
		}
		figure := cut.chart(g.label, chart.Axis{Label: g.label, Percent: g.probability}, g.read)
		if len(cut.curves) == 1 {
			figure.Series = s.strategyCurves(cut.curves[0], g)
		}
		if g.probability {
			figure.Note = "A gap has too few ruins to estimate."
			figure.Y.Log = spansDecades(figure.Series)
		}
		figures = append(figures, figure)
		if g.solved {
			figures = append(figures, s.valueViews(cut, g)...)
		}
	}
	return figures
}

// strategyCurves read a gauge for each of the first few strategies, and for the one under study.
func (s reportData) strategyCurves(c curve, g gauge) []chart.Series {
	var all []chart.Series
	for i, strategy := range s.model.Strategies {
		other := g
		other.strategy = strategy.Name
		other.solved = g.key == valueMeasure.key && strategy.Name == optimal
		if (i < pageStrategies || strategy.Name == s.subject) && slices.ContainsFunc(c.scenarios, other.known) {
			series := c.series(other.read)
			series.Name, series.Colour = strategy.Name, s.colourOf(&strategy)
			all = append(all, series)
		}
	}
	return all
}

// valueViews are further views of the solver's value. Those that don't apply come out empty.
func (s reportData) valueViews(cut slice, value gauge) []page.Figure {
	k := cut.chart("k at the start", chart.Axis{Label: "k(0)", Zero: true}, func(scenario *result.Scenario) aggregate.Estimate {
		if scenario.Optimum == nil || scenario.Optimum.K == nil {
			return aggregate.Undefined()
		}
		return aggregate.Estimate{Value: *scenario.Optimum.K}
	})
	k.Note = kNote
	figures := []page.Figure{k}
	if s.job.Objective.Type == "mean_variance" && len(cut.curves) == 1 && cut.along.path != "horizon" {
		figures = append(figures, s.laterValues(cut)...)
	}
	if s.job.Objective.Type == "exponential_utility" && cut.along.path == "capital" {
		figures = append(figures, s.disutility(cut, value))
	}
	return figures
}

// laterValues show whether what is best today stays best. Under mean-variance that needn't be so.
func (s reportData) laterValues(cut slice) []page.Figure {
	valueAt := func(scenario *result.Scenario, t float64) float64 {
		if scenario.Optimum == nil || scenario.Optimum.Surface == nil || len(scenario.Optimum.Surface.CertaintyEquivalent) == 0 {
			return math.NaN()
		}
		surface := scenario.Optimum.Surface
		values := fromStart(surface, surface.CertaintyEquivalent)
		return interpolate(surface.Times, t, func(i int) float64 { return values[i] })
	}
	const note = "With the starting capital and state at each time."
	absolute := chart.Chart{Title: "The value at three times", X: cut.axis(), Y: chart.Axis{Label: capitalised(s.valueName())}, Legend: "Year", Note: note}
	relative := chart.Chart{Title: "The value relative to the base's", X: cut.axis(), Legend: "Year", Note: note,
		Y: chart.Axis{Label: "Difference, as a share of the base's value", Percent: true, Zero: true}}
	only := cut.curves[0]
	for _, fraction := range []float64{0, 0.4, 0.8} {
		t := fraction * float64(s.job.Horizon)
		base := valueAt(s.base, t)
		values := chart.Series{Name: digits.Plain(t), X: only.x}
		ratios := values
		for _, scenario := range only.scenarios {
			v := valueAt(scenario, t)
			values.Y = append(values.Y, v)
			ratios.Y = append(ratios.Y, (v-base)/math.Abs(base))
		}
		absolute.Series = append(absolute.Series, values)
		relative.Series = append(relative.Series, ratios)
	}
	return []page.Figure{absolute, relative}
}

// disutility is the value function in its own units, where it is more than a straight line in the capital.
func (s reportData) disutility(cut slice, value gauge) chart.Chart {
	figure := cut.chart("The value function as expected disutility", chart.Axis{Label: "E exp(-risk aversion × final wealth)"},
		func(scenario *result.Scenario) aggregate.Estimate {
			aversion := float64(s.job.Objective.in(scenario).RiskAversion)
			e := value.read(scenario)
			if math.Abs(aversion*e.Value) > 20 { // too steep to draw
				return aggregate.Undefined()
			}
			v := math.Exp(-aversion * e.Value)
			return aggregate.Estimate{Value: v, StdError: aversion * v * e.StdError}
		})
	figure.Note = "It is exp(-risk aversion × certainty equivalent). Lower is better."
	return figure
}

func (cut slice) axis() chart.Axis {
	if cut.along.geometric() {
		return chart.Axis{Label: cut.along.path + " (log scale)", Log: true}
	}
	return chart.Axis{Label: cut.along.path}
}

func (cut slice) chart(title string, y chart.Axis, read reading) chart.Chart {
	figure := chart.Chart{Title: title, X: cut.axis(), Y: y, Legend: cut.legend, Ordered: cut.graded}
	for _, c := range cut.curves {
		figure.Series = append(figure.Series, c.series(read))
	}
	return figure
}

func (c curve) series(read reading) chart.Series {
	series := chart.Series{Name: c.name}
	if len(c.x) <= 15 {
		series.Kind = chart.Marked
	}
	for i, scenario := range c.scenarios {
		plot(&series, c.x[i], read(scenario))
	}
	return series
}

func spansDecades(series []chart.Series) bool {
	var values []float64
	for _, s := range series {
		values = append(values, slices.DeleteFunc(slices.Clone(s.Y), func(v float64) bool { return !(v > 0) })...)
	}
	return values != nil && slices.Max(values) > 100*slices.Min(values)
}
