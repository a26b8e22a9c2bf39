package history

import (
	"math"
	"slices"
)

const (
	leastStrayGap = 2    // years without a claim, beyond which a date can be stray
	strayGapShare = 0.25 // of the length of the period that the other claims cover
	strayChance   = 1e-4 // under which the claims next to the gap don't explain it
	neighbours    = 10   // the claims that show how dense they are next to a gap
	// Strays are a few rows, or a small share of them, or a larger share on one date that stands for "unknown".
	fewStrays        = 3
	strayShare       = 0.02
	placeholderShare = 0.2
)

// dropStrays leaves out the dates far before or after all others, unless from or to takes them in.
func (h *History) dropStrays(c *cells, t *times, options Options) {
	var sorted []float64
	for i, when := range t.values {
		if !t.dropped[i] && !math.IsNaN(when) {
			sorted = append(sorted, when)
		}
	}
	if options.everyRow || t.calendar == undated || len(sorted) == 0 {
		return
	}
	slices.Sort(sorted)
	year, step := 1.0, 1.0
	switch t.calendar {
	case days:
		year = DaysPerYear
	case decimalYears:
		step = 1 / DaysPerYear
	}
	first := sorted[straysAtStart(sorted, year, step)]
	slices.Reverse(sorted)
	last := sorted[straysAtStart(sorted, year, step)]
	if from, err := t.bound("from", options.From); err == nil {
		first = min(first, from)
	}
	if to, err := t.bound("to", options.To); err == nil {
		last = max(last, to)
	}
	var lines []int
	var example string
	for i, when := range t.values {
		if !t.dropped[i] && (when < first || when > last) {
			t.dropped[i] = true
			lines = append(lines, c.lines[i])
			example = c.text[i]
		}
	}
	if len(lines) > 0 {
		h.find(StrayDate, "Left out for a date far from all others, such as %.60q: %s. Correct the date, or take it in with %s or %s.",
			example, linesOf(lines), setting("from"), setting("to"))
	}
}

// straysAtStart counts the strays at the start of times that are sorted either way.
func straysAtStart(sorted []float64, year, step float64) (strays int) {
	n := len(sorted)
	span := 2 * math.Abs(sorted[3*n/4]-sorted[n/4]) // which no stray can stretch
	for k := 1; float64(k) <= max(placeholderShare*float64(n), fewStrays) && 2*k < n; k++ {
		gap := math.Abs(sorted[k] - sorted[k-1])
		few := k <= fewStrays || float64(k-strays) <= strayShare*float64(n) || sorted[k-1] == sorted[strays]
		if !few || gap <= max(leastStrayGap*year, strayGapShare*span) {
			continue
		}
		next := min(neighbours, n-1-k)
		near := math.Abs(sorted[k+next]-sorted[k]) + step
		if math.Pow(near/(near+gap), float64(next)) < strayChance {
			strays = k
		}
	}
	return strays
}
