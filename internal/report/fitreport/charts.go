package fitreport

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/calibrate"
	"github.com/cedant-sim/cedant/internal/report/chart"
	"github.com/cedant-sim/cedant/sim/fit"
	"github.com/cedant-sim/cedant/sim/severity"
)

// ranks picks up to some hundreds of n sorted values: all of both ends, and fewer between.
func ranks(n int) []int {
	var picked []int
	for i := 0; i < n; i += max(1, min(i/4, (n-i)/25, n/80)) {
		picked = append(picked, i)
	}
	return picked
}

// namedLaw is a law with its name in a legend.
type namedLaw struct {
	Name string
	Law  severity.Law
}

// bestLaws are the job's law, and then the two best others that can be chosen.
func bestLaws(s *calibrate.Sizes) []namedLaw {
	sound := slices.DeleteFunc(slices.Clone(s.Fits), func(f fit.Severity) bool { return f.Edge != "" })
	// Over a threshold, lomax and gpd can be one law.
	sound = slices.CompactFunc(sound, func(a, b fit.Severity) bool { return math.Abs(a.AIC-b.AIC) < 1e-5 })
	laws := []namedLaw{{s.Name(), s.Law}}
	for _, f := range sound {
		if f.Name != s.Name() && len(laws) < 3 {
			laws = append(laws, namedLaw{f.Name, f.Law})
		}
	}
	return laws
}

func wide(sorted []float64) bool { return sorted[len(sorted)-1] > 30*sorted[0] }

func meanExcessChart(s *calibrate.Sizes) chart.Chart {
	z := s.Amounts
	beyond := make([]float64, len(z)+1) // the sum of the amounts from each on
	for i := len(z) - 1; i >= 0; i-- {
		beyond[i] = beyond[i+1] + z[i]
	}
	seen := chart.Series{Name: "claims", Kind: chart.Points, Colour: 4}
	for _, i := range ranks(len(z)) {
		over, _ := slices.BinarySearch(z, math.Nextafter(z[i], math.Inf(1)))
		if count := len(z) - over; count >= 3 {
			seen.X = append(seen.X, z[i])
			seen.Y = append(seen.Y, beyond[over]/float64(count)-z[i])
		}
	}
	c := chart.Chart{
		Title: "Mean excess",
		Note:  "The mean amount by which claims exceed a threshold. It is level for an exponential tail; where it rises in a straight line, the tail is Pareto from there on.",
		X:     chart.Axis{Label: "threshold"}, Y: chart.Axis{Label: "mean excess", Zero: true}, Series: []chart.Series{seen},
	}
	for i, f := range bestLaws(s) {
		line := chart.Series{Name: f.Name, Colour: i + 1}
		for _, threshold := range seen.X {
			moments := f.Law.Moments(threshold, math.Inf(1), threshold)
			if excess := moments[1] / moments[0]; excess < 2*slices.Max(seen.Y) { // more would flatten the claims' own curve
				line.X = append(line.X, threshold)
				line.Y = append(line.Y, excess)
			}
		}
		if len(line.X) > 1 {
			c.Series = append(c.Series, line)
		}
	}
	return c
}

// quantiles is one series of a Q-Q plot.
func quantiles(name string, colour int, sorted []float64, inverseSurvival func(float64) float64) chart.Series {
	series := chart.Series{Name: name, Kind: chart.Points, Colour: colour}
	for _, i := range ranks(len(sorted)) {
		series.X = append(series.X, inverseSurvival(1-(float64(i)+0.5)/float64(len(sorted))))
		series.Y = append(series.Y, sorted[i])
	}
	return series
}

func diagonal(low, high float64) chart.Series {
	return chart.Series{Kind: chart.Guide, X: []float64{low, high}, Y: []float64{low, high}}
}

// quantileCharts sets the chosen law apart, so that its rivals don't hide it.
func quantileCharts(s *calibrate.Sizes) (chosen, rivals chart.Chart) {
	z := s.Amounts
	chosen = chart.Chart{
		Title: "Q-Q plot: " + s.Name(),
		Note:  "Each claim against the size that the law gives its rank. Points above the diagonal are claims larger than the law expects.",
		X:     chart.Axis{Label: "fitted size", Log: wide(z)}, Y: chart.Axis{Label: "actual size", Log: wide(z)},
		Series: []chart.Series{diagonal(z[0], z[len(z)-1])},
	}
	for i, f := range bestLaws(s) {
		chosen.Series = append(chosen.Series, quantiles(f.Name, i+1, z, f.Law.InverseSurvival))
	}
	if len(chosen.Series) > 2 {
		rivals = chart.Chart{Title: "Q-Q plot: the next best", X: chosen.X, Y: chosen.Y, Series: slices.Concat(chosen.Series[:1], chosen.Series[2:])}
		chosen.Series = chosen.Series[:2]
	}
	return chosen, rivals
}

// rates splits the period evenly, and gives the middle of each part, as a calendar year, with its rate.
func rates(r *calibrate.Result, parts int, cumulative func(times []float64) []float64) (middles, perYear []float64) {
	h := r.History
	width := h.Years / float64(parts)
	ends := make([]float64, parts)
	for i := range ends {
		ends[i] = float64(i+1) * width
	}
	ends[parts-1] = math.Nextafter(h.Years, math.Inf(1)) // a claim may fall on the very end
	before := 0.0
	for i, total := range cumulative(ends) {
		middles = append(middles, h.StartYear+ends[i]-width/2)
		perYear = append(perYear, (total-before)/width)
		before = total
	}
	return middles, perYear
}

func intensityChart(r *calibrate.Result) chart.Chart {
	h := r.History
	if h.Undated {
		return chart.Chart{}
	}
	parts := min(max(len(h.Times)/6, 4), 60, int(math.Ceil(h.Years*365)))
	if h.WholeYears {
		parts = max(int(math.Round(h.Years)), 1)
	}
	counted := chart.Series{Name: "claims", Kind: chart.Bars, Colour: 5}
	counted.X, counted.Y = rates(r, parts, func(times []float64) []float64 {
		counts := make([]float64, len(times))
		for i, t := range times {
			count, _ := slices.BinarySearch(h.Times, t)
			counts[i] = float64(count)
		}
		return counts
	})
	c := chart.Chart{
		Title: "Claims through time, against the fitted intensity",
		Note:  "Bars count the claims. Each line is a model's intensity, given only the claims before that moment.",
		X:     chart.Axis{Label: "year", Years: true}, Y: chart.Axis{Label: "claims a year", Zero: true}, Series: []chart.Series{counted},
	}
	for i, a := range shownArrivals(r) {
		line := chart.Series{Name: a.Name, Colour: i + 1, Thin: a.Name != "poisson"}
		line.X, line.Y = rates(r, 6*parts, a.Expected)
		c.Series = append(c.Series, line)
	}
	return c
}

// shownArrivals are the chosen model and plain Poisson, since more curves would hide each other.
func shownArrivals(r *calibrate.Result) []fit.Arrivals {
	shown := []fit.Arrivals{r.Counts.Chosen}
	for _, a := range r.Arrivals {
		if a.Name == "poisson" && shown[0].Name != "poisson" {
			shown = append(shown, a)
		}
	}
	return shown
}

func claimsChart(r *calibrate.Result) chart.Chart {
	const most = 1500
	h, z := r.History, r.Sizes.Amounts
	if len(z) == 0 || h.Undated {
		return chart.Chart{}
	}
	c := chart.Chart{
		Title: "Sizes through time", Note: "The models take sizes as steady, so a drift calls for --inflation or --index.",
		X: chart.Axis{Label: "year", Years: true}, Y: chart.Axis{Label: "size", Log: wide(z)},
	}
	least := z[max(len(z)-most, 0)]
	if least > z[0] {
		c.Note = "The largest claims only. " + c.Note
	}
	points := chart.Series{Kind: chart.Points, Colour: 4}
	moments := h.Moments()
	for i, amount := range h.Amounts {
		if amount > least || amount == least && len(points.X) < most {
			points.X = append(points.X, h.StartYear+moments[i])
			points.Y = append(points.Y, amount)
		}
	}
	c.Series = []chart.Series{points}
	return c
}

func gapsChart(r *calibrate.Result) chart.Chart {
	if r.History.WholeYears {
		return chart.Chart{}
	}
	c := chart.Chart{
		Title: "Q-Q plot of rescaled gaps",
		Note:  "The claims that a model expects between one claim and the next. Under the right model they are exponential, and lie on the diagonal.",
		X:     chart.Axis{Label: "exponential gap", Zero: true}, Y: chart.Axis{Label: "rescaled gap", Zero: true},
		Series: []chart.Series{diagonal(0, math.Log(2*float64(len(r.History.Times))))},
	}
	for i, a := range shownArrivals(r) {
		gaps := a.RescaledGaps()
		slices.Sort(gaps)
		c.Series = append(c.Series, quantiles(a.Name, i+1, gaps, func(s float64) float64 { return -math.Log(s) }))
	}
	return c
}
