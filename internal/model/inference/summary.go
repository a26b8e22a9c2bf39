package inference

import (
	"cmp"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/vec"
)

// track keeps the intensity's mean, and its band from a histogram of some of the particles.
func (c *Cloud) track(track *Track, t, effective float64) {
	const (
		bins        = 64    // enough for a band that is only drawn
		looks       = 256   // effective particles that go into the histogram
		reach       = 4.5   // standard deviations; by Cantelli's inequality the band lies within 4.4
		leastSpread = 1e-12 // relative to the mean; a smaller one is rounding
	)
	mean := c.mean(c.Intensities)
	deviation := c.Spare[0]
	vec.Affine(deviation, c.Intensities, 1, -mean)
	vec.Mul(deviation, deviation, deviation)
	spread := math.Sqrt(c.mean(deviation))
	if !(spread > leastSpread*mean) {
		track.Add(t, mean, mean, mean)
		return
	}
	low := max(mean-reach*spread, 0)
	width := 2 * reach * spread / bins
	total := 0.0
	places := deviation
	vec.Affine(places, c.Intensities, 1/width, -low/width)
	vec.Clamp(places, places, 0, bins)
	var weights [bins]float64
	stride := max(int(effective)/looks, 1)
	for i := 0; i < len(c.weight); i += stride {
		weights[min(int(places[i]), bins-1)] += c.weight[i]
		total += c.weight[i]
	}
	quantile := func(level float64) float64 {
		left := level * total
		for bin, weight := range weights {
			if left < weight {
				return low + width*(float64(bin)+left/weight)
			}
			left -= weight
		}
		return mean
	}
	track.Add(t, mean, quantile(BandLevel), quantile(1-BandLevel))
}

// startValues is how many equally likely values stand for a factor's law.
const startValues = 512

// evenValues cuts a weighted sample into parts of equal weight, and gives each part's mean.
func evenValues(values, weights []float64) []float64 {
	points := sortedPoints(values, weights)
	even := make([]float64, startValues)
	share := vec.Sum(weights) / startValues
	part, room := 0, share
	for _, p := range points {
		for p.weight > room && part < startValues-1 {
			even[part] += p.value * room / share
			p.weight -= room
			part++
			room = share
		}
		even[part] += p.value * p.weight / share
		room -= p.weight
	}
	return even
}

type point struct{ value, weight float64 }

// sortedPoints deals the points into even buckets first, which leaves only a few to compare in each.
func sortedPoints(values, weights []float64) []point {
	low, high := vec.Extent(values)
	perWidth := numeric.FiniteOr(float64(len(values)-1)/(high-low), 0)
	bucket := func(value float64) int { return int(numeric.FiniteOr((value-low)*perWidth, 0)) }
	ends := make([]int32, len(values)+1)
	for _, value := range values {
		ends[bucket(value)+1]++
	}
	for i := range values {
		ends[i+1] += ends[i]
	}
	points := make([]point, len(values))
	for i, value := range values {
		end := &ends[bucket(value)]
		points[*end] = point{value, weights[i]}
		*end++
	}
	var start int32
	for _, end := range ends[:len(values)] {
		if end-start > 1 {
			slices.SortFunc(points[start:end], func(a, b point) int { return cmp.Compare(a.value, b.value) })
		}
		start = end
	}
	return points
}
