package aggregate

import (
	"math"
	"sort"
)

// Distribution is a histogram made ready for reading.
type Distribution struct {
	count float64
	bins  []filledBin // from the top
}

// A filledBin stands for its numbers as if they were uniform, with their mean and variance.
type filledBin struct {
	*bin
	count, above float64 // of paths in it, and in higher bins
	mean, reach  float64 // the numbers lie within reach of the mean
}

// Distribution reads the histogram, which must not be empty, nor change while the result is in use.
func (h *Histogram) Distribution() Distribution {
	d := Distribution{bins: make([]filledBin, 0, h.room())}
	for index, b := range h.filled() {
		count := float64(b.count())
		place := b.sum / count
		spread := math.Sqrt(3 * max(b.squares/count-place*place, 0))
		if spread < 1e-6 { // rounding, at an atom
			spread = 0
		}
		breadth := h.scale.value(float64(index)+0.75) - h.scale.value(float64(index)+0.25)
		d.bins = append(d.bins, filledBin{b, count, d.count, h.scale.value(float64(index) + place), 2 * breadth * spread})
		d.count += count
	}
	return d
}

// find gives the bin of a quantile, and the share of that bin which lies above it.
func (d Distribution) find(level float64) (index int, share float64) {
	beyond := min(max(1-level, 0), 1) * d.count * (1 + 1e-12)
	index = sort.Search(len(d.bins)-1, func(i int) bool { return d.bins[i].above+d.bins[i].count > beyond })
	return index, min((beyond-d.bins[index].above)/d.bins[index].count, 1)
}

// Quantile is the least number that isn't exceeded with the probability level.
func (d Distribution) Quantile(level float64) float64 {
	index, share := d.find(level)
	return d.bins[index].mean + (1-2*share)*d.bins[index].reach
}

// Tail estimates the value at risk, and the mean of the numbers beyond it.
func (d Distribution) Tail(level float64) (valueAtRisk, tailMean Figure) {
	index, share := d.find(level)
	last, beyond := d.bins[index], 1-level
	valueAtRisk.Value = d.Quantile(level)
	// The quantiles two binomial errors either side bracket it, whatever the distribution.
	levelError := math.Sqrt(level * beyond / d.count)
	low := max(level-2*levelError, 0)
	high := min(level+2*levelError, 1)
	perLevel := (d.Quantile(high) - d.Quantile(low)) / (high - low)
	valueAtRisk.StdError = perLevel * levelError
	if last.count > (high-low)*d.count { // the bin hides how its numbers lie
		valueAtRisk = valueAtRisk.Widened(last.reach / math.Sqrt(3))
	}
	var excesses, squares float64
	for i, b := range d.bins[:index+1] {
		weight := 1.0
		excess := b.mean - valueAtRisk.Value
		reach := b.reach
		if i == index {
			weight = share
			excess = share * b.reach
			reach = share * b.reach
		}
		excesses += weight * b.count * excess
		squares += weight * b.count * (excess*excess + reach*reach/3)
		for batch, count := range &b.counts {
			valueAtRisk.Shares[batch] += weight * float64(count)
			tailMean.Shares[batch] += weight * float64(count) * excess
		}
	}
	mean := excesses / d.count
	for batch := range Batches {
		valueAtRisk.Shares[batch] = (valueAtRisk.Shares[batch] - beyond*batchCount(d.count, batch)) / d.count * perLevel
		tailMean.Shares[batch] = (tailMean.Shares[batch] - mean*batchCount(d.count, batch)) / d.count / beyond
	}
	tailMean.Value = valueAtRisk.Value + mean/beyond
	tailMean.StdError = math.Sqrt(max(squares/d.count-mean*mean, 0)/(d.count-1)) / beyond
	return valueAtRisk, tailMean
}
