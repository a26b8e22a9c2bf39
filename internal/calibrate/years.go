package calibrate

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/sim/fit"
)

// Year is what a past year had, in the money of the year being priced.
type Year struct {
	history.PastYear
	Mean, Total float64 // of the amounts that are known; NaN without any
}

func (r *Result) tabulateYears() {
	h := r.History
	if h.Undated {
		return
	}
	for _, past := range h.PastYears() {
		var known, total float64
		for i := past.First; i < past.First+past.Len && h.Amounts != nil; i++ {
			if z := h.Amounts[i]; z > 0 {
				known++
				total += z
			}
		}
		y := Year{PastYear: past, Mean: total / known, Total: total}
		if h.Amounts == nil {
			y.Total = math.NaN()
		}
		r.Years = append(r.Years, y)
	}
}

// spread is how far the years' counts lie from what a steady model expects.
type spread struct {
	counts, expected []float64
	pearson, free    float64 // the chi-square statistic, and its degrees of freedom
}

func (r *Result) spreadAbout(steady fit.Arrivals) (s spread) {
	const shortest = 0.25 // of a last year that counts
	if r.History.Undated {
		return s
	}
	for _, y := range r.History.PastYears() {
		ends := steady.Expected([]float64{y.Start, y.End})
		expected := ends[1] - ends[0]
		if y.End-y.Start < shortest || !(expected > 0) {
			continue
		}
		s.counts = append(s.counts, float64(y.Len))
		s.expected = append(s.expected, expected)
		s.pearson += math.Pow(float64(y.Len)-expected, 2) / expected
	}
	fitted := 1 // a season costs the years nothing
	if !math.IsNaN(steady.Parameter("growth").Value) {
		fitted++
	}
	s.free = float64(max(len(s.counts)-fitted, 0))
	return s
}

// dispersion is the variance of a year's count over its mean, and at least 1.
func (s spread) dispersion() float64 {
	if s.free == 0 {
		return 1
	}
	return max(s.pearson/s.free, 1)
}

func (s spread) pValue(dispersion float64) float64 {
	if s.free == 0 {
		return 1
	}
	return distuv.ChiSquared{K: s.free}.Survival(s.pearson / dispersion)
}

// exceeds reports whether the counts vary more than this dispersion allows. The level is lax, since
// too much spread in a job costs little, and too little hides a risk of ruin.
func (s spread) exceeds(dispersion float64) bool { return s.pValue(dispersion) < 0.05 }

// mixing is the coefficient of variation of the yearly rate that accounts for the spread, by the method of moments.
func (s spread) mixing() float64 {
	if s.free == 0 {
		return 0
	}
	var mean float64
	for _, expected := range s.expected {
		mean += expected / float64(len(s.expected))
	}
	return math.Sqrt((s.dispersion() - 1) / mean)
}

// gain is what a gamma draw for each year adds to the log-likelihood.
func (s spread) gain(mixing float64) (gain float64) {
	shape := 1 / (mixing * mixing)
	logGamma := func(x float64) float64 {
		value, _ := math.Lgamma(x)
		return value
	}
	for i, n := range s.counts {
		gain += logGamma(shape+n) - logGamma(shape) - n*math.Log(shape) - (shape+n)*math.Log1p(s.expected[i]/shape) + s.expected[i]
	}
	return gain
}

// autocorrelation is that of one year's excess with the next's.
func (s spread) autocorrelation() float64 {
	var sum, previous float64
	for i, n := range s.counts {
		excess := (n - s.expected[i]) / math.Sqrt(s.expected[i])
		sum += excess * previous
		previous = excess
	}
	if s.pearson == 0 {
		return 0
	}
	return sum / s.pearson
}

// drifts is von Neumann's test: it reports whether neighbouring years are much more alike than any two.
func (s spread) drifts() bool {
	const level = 0.01 // the normal law overstates the chance of a low ratio
	var steps, previous float64
	for i, n := range s.counts {
		excess := (n - s.expected[i]) / math.Sqrt(s.expected[i])
		if i > 0 {
			steps += (excess - previous) * (excess - previous)
		}
		previous = excess
	}
	years := float64(len(s.counts))
	return years > 2 && distuv.Normal{Mu: 2, Sigma: 2 * math.Sqrt((years-2)/(years*years-1))}.CDF(steps/s.pearson) < level
}

// widestRun finds the two or more years in a row that together lie furthest from what is expected, and gives their claims over that.
func (s spread) widestRun() (years int, ratio float64) {
	widest := 0.0
	for first := range s.counts {
		claims, expected := s.counts[first], s.expected[first]
		for last := first + 1; last < len(s.counts); last++ {
			claims += s.counts[last]
			expected += s.expected[last]
			if gap := math.Abs(claims-expected) / math.Sqrt(expected); gap > widest {
				widest, years, ratio = gap, last-first+1, claims/expected
			}
		}
	}
	return years, ratio
}
