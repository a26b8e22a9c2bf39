package report

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/report/chart"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
	"github.com/cedant-sim/cedant/messages/result"
)

// The return periods that are drawn. Under the shortest there is no tail, and few read past the longest.
const shortestReturn, longestReturn = 2, 10_000

// period is the horizon within a sentence.
func (s reportData) period() string {
	if s.job.Horizon == 1 {
		return "the year"
	}
	return "the horizon"
}

func (s reportData) returnPeriodChart(title, label, note string, curve func(*result.Strategy) []result.Exceedance) chart.Chart {
	unit := "years"
	if s.job.Horizon != 1 {
		unit = "horizons of " + duration(float64(s.job.Horizon))
	}
	figure := chart.Chart{Title: title, Note: note + " " + bandNote,
		X: chart.Axis{Label: "Return period, in " + unit + " (log scale)", Log: true}, Y: chart.Axis{Label: label, Zero: true}}
	for i := range s.base.Strategies {
		strategy := &s.base.Strategies[i]
		if series := byReturnPeriod(curve(strategy)); len(series.X) > 0 {
			series.Name, series.Colour = strategy.Name, s.colourOf(strategy)
			figure.Series = append(figure.Series, series)
		}
	}
	return figure
}

// byReturnPeriod turns a curve on its side. The error of each probability becomes a band of losses.
func byReturnPeriod(curve []result.Exceedance) (series chart.Series) {
	knots := make([]float64, len(curve))
	for i, point := range curve {
		knots[i] = -math.Log(point.Probability)
	}
	lossAt := func(probability float64) float64 {
		at := min(max(-math.Log(max(probability, 0)), knots[0]), knots[len(knots)-1])
		return interpolate(knots, at, func(i int) float64 { return curve[i].Loss })
	}
	for _, point := range curve {
		period := 1 / point.Probability
		if period < shortestReturn || period > longestReturn {
			continue
		}
		reach := confidence * point.StdError
		series.X = append(series.X, period)
		series.Y = append(series.Y, point.Loss)
		series.Low = append(series.Low, lossAt(point.Probability+reach))
		series.High = append(series.High, lossAt(point.Probability-reach))
	}
	return series
}

func (s reportData) aggregateChart() chart.Chart {
	return s.returnPeriodChart("Aggregate: the loss over "+s.period(), "Loss (negative is a profit)", "The loss is after all premiums. Lower is safer.",
		func(strategy *result.Strategy) []result.Exceedance { return strategy.Exceedance })
}

func (s reportData) occurrenceChart() chart.Chart {
	return s.returnPeriodChart("Occurrence: the largest event of "+s.period(), "Kept of the event", "What is kept is before any stop loss, and without claims in bulk.",
		func(strategy *result.Strategy) []result.Exceedance { return strategy.OccurrenceCurve })
}

// returnPeriodTable reads both curves at the job's levels. Without an occurrence curve it would only repeat the VaR.
func (s reportData) returnPeriodTable(strategies []result.Strategy) page.Table {
	table := page.Table{Head: []string{"Return period"}}
	if !slices.ContainsFunc(strategies, func(strategy result.Strategy) bool { return strategy.Occurrence != nil }) {
		return table
	}
	for _, strategy := range strategies {
		table.Head = append(table.Head, strategy.Name)
	}
	add := func(name string, at func(level string) measure) {
		for _, level := range s.levels() {
			row := page.Row{Name: name + ", 1 in " + digits.Plain(1/(1-levelValue(level)))}
			for i := range strategies {
				row.Cells = append(row.Cells, digits.Estimate(at(level).of(&strategies[i].Figures)))
			}
			table.Rows = append(table.Rows, row)
		}
	}
	add("Loss", varMeasure)
	add("Largest event", occurrenceMeasure)
	return table
}

func (s reportData) outcomeBlocks() []page.Block {
	occurrence := s.occurrenceChart()
	if occurrence.Series == nil {
		return []page.Block{page.Charts(s.aggregateChart(), s.wealthChart())}
	}
	blocks := []page.Block{page.Charts(s.aggregateChart(), occurrence)}
	for strategies := range slices.Chunk(s.base.Strategies, pageStrategies) {
		blocks = append(blocks, s.returnPeriodTable(strategies).Block())
	}
	wealth := s.wealthChart()
	wealth.Wide = true
	return append(blocks, page.Charts(wealth))
}
