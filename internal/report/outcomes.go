package report

import (
	"slices"
	"time"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/chart"
	"github.com/cedant-sim/cedant/messages/result"
)

// plot adds an estimate to a series, with its 95% interval. A mere bound leaves a gap.
func plot(series *chart.Series, x float64, e aggregate.Estimate) {
	if e.UpperBound > 0 || !e.Defined() {
		e = aggregate.Undefined()
	}
	low, high := interval(e)
	series.X = append(series.X, x)
	series.Y = append(series.Y, e.Value)
	series.Low = append(series.Low, low)
	series.High = append(series.High, high)
}

// colourOf keeps a strategy's look from one chart to the next. The featured one has the first, and no cover is grey.
func (s reportData) colourOf(strategy *result.Strategy) int {
	if strategy == nil || strategy.Name == none {
		return chart.Grey
	}
	var names []string
	if featured := s.featured(); featured != nil && featured.Name != none {
		names = append(names, featured.Name)
	}
	for _, other := range s.model.Strategies {
		if other.Name != none && !slices.Contains(names, other.Name) {
			names = append(names, other.Name)
		}
	}
	colour := slices.Index(names, strategy.Name) + 1
	if colour >= chart.Grey {
		colour++
	}
	return colour
}

func (s reportData) wealthChart() chart.Chart {
	const most = 3
	figure := chart.Chart{Title: "A few paths of wealth", X: timeAxis, Y: chart.Axis{Label: "Wealth"}}
	names := []string{none}
	if featured := s.featured(); featured != nil && featured.Name != none {
		names = append(names, featured.Name)
		figure.Note = "Both strategies meet the same claims."
	}
	for _, name := range names {
		strategy := find(s.base, name)
		if strategy == nil {
			continue
		}
		for _, path := range strategy.Wealth[:min(len(strategy.Wealth), most)] {
			figure.Series = append(figure.Series, chart.Series{Name: name, Colour: s.colourOf(strategy), X: path.Times, Y: path.Wealth, Thin: true})
		}
	}
	return figure
}

func (s reportData) trackChart() chart.Chart {
	if s.base.Filter == nil || s.base.Filter.Track == nil {
		return chart.Chart{}
	}
	track := s.base.Filter.Track
	series := chart.Series{X: track.Times, Y: track.Mean, Low: track.Low, High: track.High, Thin: true}
	axis := chart.Axis{Label: "Years, up to the start of the horizon at 0"}
	if last, err := time.Parse(time.DateOnly, s.job.History.To); err == nil && len(track.Times) > 0 && track.Times[0] < -3 {
		end := float64(last.Year()) + float64(last.YearDay())/365.25
		axis = chart.Axis{Label: "Year", Years: true}
		series.X = make([]float64, len(track.Times))
		for i, t := range track.Times {
			series.X[i] = end + t
		}
	}
	note := "What the claims up to each moment said of the intensity: its mean, and a band that holds it with a chance of 90%."
	if slices.Equal(track.Low, track.High) {
		note = "Under this model, the claims up to each moment fix the intensity exactly."
	}
	return chart.Chart{Title: "The filtered intensity over the history", X: axis, Y: chart.Axis{Label: "Claims a year"}, Wide: true,
		Series: []chart.Series{series}, Note: note}
}
