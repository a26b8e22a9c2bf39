package fitreport

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/calibrate"
	"github.com/cedant-sim/cedant/internal/report/chart"
)

// tailChart shows the larger half of the claims against the laws, and carries the laws on beyond them.
func tailChart(s *calibrate.Sizes) chart.Chart {
	const steps = 80
	z, n := s.Amounts, float64(len(s.Amounts))
	low, high := z[len(z)/2], min(2*z[len(z)-1], math.Nextafter(s.Limit, 0))
	if s.Splice != nil && s.Splice.Tail.Threshold > 0 {
		// Ten times the tail's claims are enough to show the join.
		low = min(max(low, z[max(len(z)-10*int(s.Splice.Tail.Claims), 0)]), s.Splice.Tail.Threshold)
	}
	seen := chart.Series{Name: "claims", Kind: chart.Points, Colour: 4}
	for _, i := range ranks(len(z)) {
		if z[i] >= low {
			seen.X = append(seen.X, z[i])
			seen.Y = append(seen.Y, (n-float64(i)-0.5)/n)
		}
	}
	c := chart.Chart{
		Title: "The tail against the claims",
		Note:  "The share of claims over each size, on log scales. Where a law lies under the points, it prices that layer too low.",
		X:     chart.Axis{Label: "size", Log: true}, Y: chart.Axis{Label: "share of claims over it", Log: true}, Series: []chart.Series{seen},
	}
	floor := 0.05 / n // lower would flatten the claims' own curve
	for i, f := range bestLaws(s) {
		line := chart.Series{Name: f.Name, Colour: i + 1}
		for step := range steps + 1 {
			size := low * math.Pow(high/low, float64(step)/steps)
			if share := f.Law.Survival(size); share >= floor {
				line.X = append(line.X, size)
				line.Y = append(line.Y, share)
			}
		}
		c.Series = append(c.Series, line)
	}
	if s.Spliced {
		threshold := s.Splice.Tail.Threshold
		c.Series = append(c.Series, chart.Series{Name: "threshold", Kind: chart.Guide, X: []float64{threshold, threshold}, Y: []float64{floor, slices.Max(seen.Y)}})
	}
	return c
}

// stabilityChart shows the tail's shape over a range of thresholds.
func stabilityChart(s *calibrate.Sizes) chart.Chart {
	const ninety = 1.645 // standard errors
	if s.Splice == nil {
		return chart.Chart{}
	}
	shapes := chart.Series{Name: "shape", Kind: chart.Marked, Colour: 1}
	for _, tail := range s.Splice.Stability() {
		stdError, _ := tail.Errors()
		shapes.X = append(shapes.X, tail.Threshold)
		shapes.Y = append(shapes.Y, tail.Shape)
		shapes.Low = append(shapes.Low, tail.Shape-ninety*stdError)
		shapes.High = append(shapes.High, tail.Shape+ninety*stdError)
	}
	if len(shapes.X) < 2 {
		return chart.Chart{}
	}
	threshold := s.Splice.Tail.Threshold
	return chart.Chart{
		Title: "Stability of the threshold",
		Note:  "The shape of a generalised Pareto tail over each threshold, with its 90% range. It should be about level from the chosen threshold up.",
		X:     chart.Axis{Label: "threshold", Log: true}, Y: chart.Axis{Label: "shape", Zero: true},
		Series: []chart.Series{shapes, {Name: "chosen", Kind: chart.Guide, X: []float64{threshold, threshold}, Y: []float64{slices.Min(shapes.Low), slices.Max(shapes.High)}}},
	}
}
