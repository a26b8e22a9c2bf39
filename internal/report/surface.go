package report

import (
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/internal/report/chart"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

const (
	bandNote = "Bands are 95% intervals, and may be too narrow to see."
	gapNote  = "A curve stops where there is no limit."
	kNote    = "k(t) is what one more claim a year in the intensity adds to expected final wealth. Above 0, a claim is good news."
)

var timeAxis = chart.Axis{Label: "Years from the start"}

func controlAxis(c control) chart.Axis { return chart.Axis{Label: c.label(), Percent: c.isShare()} }

// stateWords names a surface's state within a sentence.
func stateWords(state string) string {
	switch state {
	case "y":
		return "the factor y"
	case "lambda":
		return "the claim intensity"
	}
	if regime, ok := strings.CutPrefix(state, "belief in "); ok {
		return "the belief in the regime " + quoted(regime)
	}
	return "the " + state
}

// grid is a table of a surface.
type grid struct {
	*result.Surface
	values [][]result.Number
}

// surfaceCharts draw the base's controls and value over time and over the state.
func (s reportData) surfaceCharts() []page.Figure {
	if s.base.Optimum == nil || s.base.Optimum.Surface == nil {
		return nil
	}
	surface := s.base.Optimum.Surface
	var figures []page.Figure
	for _, c := range controlsOf(surface.Control) {
		g := grid{Surface: surface, values: surface.Control[string(c)]}
		if c != investment || !constant(g.values) {
			figures = append(figures, g.charts(s.controlTitle(c), controlAxis(c), "")...)
		}
	}
	value := grid{surface, surface.CertaintyEquivalent}
	note := "What the rest of the horizon is worth to an insurer who holds the starting capital at that time."
	figures = append(figures, value.charts("The value function", chart.Axis{Label: capitalised(s.valueName())}, note)...)
	if len(surface.K) > 0 {
		figures = append(figures, kChart("k over time", chart.Series{X: surface.Times, Y: surface.K}))
	}
	return figures
}

func kChart(title string, series ...chart.Series) chart.Chart {
	return chart.Chart{Title: title, Note: kNote, X: timeAxis, Y: chart.Axis{Label: "k(t)", Zero: true}, Series: series}
}

func (g grid) charts(title string, y chart.Axis, note string) []page.Figure {
	if len(g.values) == 0 {
		return nil
	}
	overTime := chart.Chart{Title: title + " over time", X: timeAxis, Y: y, Note: note}
	if slices.ContainsFunc(slices.Concat(g.values...), func(v result.Number) bool { return !v.Finite() }) && note == "" {
		overTime.Note = gapNote
	}
	switch {
	case !variesWithState(g.values):
		overTime.Series = []chart.Series{g.overTime(0, "")}
		if g.State != "" {
			overTime.Note += " It doesn't depend on " + stateWords(g.State) + "."
		}
		return []page.Figure{overTime}
	case len(g.Regimes) > 0:
		overTime.Legend = "Regime"
		for i, name := range g.Regimes {
			overTime.Series = append(overTime.Series, g.overTime(i, name))
		}
		return []page.Figure{overTime}
	}
	state := capitalised(stateWords(g.State)[len("the "):])
	overTime.Legend, overTime.Ordered = state, true
	for _, i := range spread(indices(len(g.States)), 5) {
		overTime.Series = append(overTime.Series, g.overTime(i, digits.Significant(g.States[i], 3)))
	}
	overState := chart.Chart{Title: title + " by " + stateWords(g.State), X: chart.Axis{Label: state}, Y: y, Legend: "Year", Ordered: true,
		Note: "At the start, " + stateWords(g.State) + " is " + digits.Significant(g.Start, 3) + "."}
	for _, i := range spread(indices(len(g.Times)), 3) {
		overState.Series = append(overState.Series, chart.Series{Name: digits.Significant(g.Times[i], 3), X: g.States, Y: floats(g.values[i])})
	}
	return []page.Figure{overTime, overState}
}

func (g grid) overTime(state int, name string) chart.Series {
	series := chart.Series{Name: name, X: g.Times}
	for _, row := range g.values {
		series.Y = append(series.Y, float64(row[state]))
	}
	return series
}

func floats(numbers []result.Number) []float64 {
	values := make([]float64, len(numbers))
	for i, v := range numbers {
		values[i] = float64(v)
	}
	return values
}

// variesWithState ignores differences that are too small to see.
func variesWithState(table [][]result.Number) bool {
	return slices.ContainsFunc(table, func(row []result.Number) bool { return !constant([][]result.Number{row}) })
}

func constant(table [][]result.Number) bool {
	values := slices.Concat(table...)
	return !slices.ContainsFunc(values, func(v result.Number) bool {
		return v.Finite() != values[0].Finite() || math.Abs(float64(v-values[0])) > 1e-6*math.Abs(float64(v))
	})
}

// atState reads one time's row of a surface at a state.
func atState(surface *result.Surface, row []result.Number, state float64) float64 {
	if len(surface.States) != len(row) {
		return float64(row[min(max(int(state), 0), len(row)-1)])
	}
	return interpolate(surface.States, state, func(i int) float64 { return float64(row[i]) })
}

// fromStart is a table over time, with the state held where it starts.
func fromStart(surface *result.Surface, table [][]result.Number) []float64 {
	values := make([]float64, len(table))
	for i, row := range table {
		values[i] = atState(surface, row, surface.Start)
	}
	return values
}

// interpolate is linear between the rising knots, and flat beyond them.
func interpolate(knots []float64, at float64, value func(i int) float64) float64 {
	i := sort.SearchFloat64s(knots, at)
	if i == 0 || i == len(knots) || knots[i] == at {
		return value(min(i, len(knots)-1))
	}
	weight := (at - knots[i-1]) / (knots[i] - knots[i-1])
	return (1-weight)*value(i-1) + weight*value(i)
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// scenarioCharts put a few scenarios' optimal controls, and their k, on the same axes.
func (s reportData) scenarioCharts() []page.Figure {
	const most = 7
	solved := slices.DeleteFunc(slices.Clone(s.variants), func(v *result.Scenario) bool { return v.Optimum == nil || v.Optimum.Surface == nil })
	if named := slices.DeleteFunc(slices.Clone(solved), func(v *result.Scenario) bool { return v.Swept }); len(named) > 0 {
		solved = named
	} else if len(solved) > most { // the sweep's own curves show these
		return nil
	}
	if len(solved) == 0 || s.subject != optimal {
		return nil
	}
	note := ""
	if len(solved) > most {
		solved = solved[:most]
		note = "The first " + strconv.Itoa(most) + " scenarios. "
	}
	if s.base.Optimum != nil && s.base.Optimum.Surface != nil {
		solved = append([]*result.Scenario{s.base}, solved...)
	}
	var figures []page.Figure
	for _, c := range s.scenarioControls(solved) {
		figures = append(figures, s.controlByScenario(c, solved, note), s.controlAlongPath(c, solved))
	}
	var k []chart.Series
	for i, scenario := range solved {
		if surface := scenario.Optimum.Surface; len(surface.K) > 0 {
			k = append(k, chart.Series{Name: scenario.Name, Colour: i + 1, X: surface.Times, Y: surface.K})
		}
	}
	return append(figures, kChart("k over time, by scenario", k...))
}

func (s reportData) controlByScenario(c control, scenarios []*result.Scenario, note string) chart.Chart {
	figure := chart.Chart{Title: s.controlTitle(c) + " over time, by scenario", X: timeAxis, Y: controlAxis(c), Note: note}
	for i, scenario := range scenarios {
		surface := scenario.Optimum.Surface
		if table := surface.Control[string(c)]; len(table) > 0 {
			figure.Series = append(figure.Series, chart.Series{Name: scenario.Name, Colour: i + 1, X: surface.Times, Y: fromStart(surface, table)})
			if variesWithState(table) {
				figure.Note = note + "With " + stateWords(surface.State) + " held where it starts."
			}
		}
	}
	return figure
}

// controlAlongPath is empty unless the control follows the state in some scenario.
func (s reportData) controlAlongPath(c control, scenarios []*result.Scenario) chart.Chart {
	figure := chart.Chart{Title: s.controlTitle(c) + " along one simulated path", X: timeAxis, Y: controlAxis(c)}
	for i, scenario := range scenarios {
		strategy := find(scenario, optimal)
		surface := scenario.Optimum.Surface
		if table := surface.Control[string(c)]; len(table) > 0 && !variesWithState(table) { // the same along every path
			figure.Series = append(figure.Series, chart.Series{Name: scenario.Name, Colour: i + 1, X: surface.Times, Y: fromStart(surface, table)})
			continue
		}
		if strategy == nil || len(strategy.Wealth) == 0 || len(strategy.Wealth[0].Control[string(c)]) == 0 {
			continue
		}
		path := strategy.Wealth[0]
		figure.Series = append(figure.Series, chart.Series{Name: scenario.Name, Colour: i + 1, X: path.Times, Y: floats(path.Control[string(c)])})
		figure.Note = "Where the control depends on " + stateWords(surface.State) + ", it moves with it."
	}
	if figure.Note == "" {
		return chart.Chart{}
	}
	return figure
}
