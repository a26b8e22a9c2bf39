package inference

import (
	"cmp"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/vec"
)

// track keeps the intensity's mean, and its band from a histogram of some of the particles.
func (c *Cloud) track(track *Track, t, effective float64) {
	const bins, looks = 64, 256
	mean := c.mean(c.Intensities)
	deviation := c.Spare[0]
	vec.Affine(deviation, c.Intensities, 1, -mean)
	vec.Mul(deviation, deviation, deviation)
	spread := math.Sqrt(c.mean(deviation))
	if !(spread > 1e-12*mean) {
		track.Add(t, mean, mean, mean)
		return
	}
	// By Cantelli's inequality, the band lies within 4.4 standard deviations.
	low := max(mean-4.5*spread, 0)
	width := 9 * spread / bins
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
	type point struct{ value, weight float64 }
	points := make([]point, len(values))
	for i := range points {
		points[i] = point{values[i], weights[i]}
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.value, b.value) })
	even := make([]float64, startValues)
	share := vec.Sum(weights) / startValues
	part, room := 0, share
	for _, p := range points {
		for ; p.weight > room && part < startValues-1; part, room = part+1, share {
			even[part] += p.value * room / share
			p.weight -= room
		}
		even[part] += p.value * p.weight / share
		room -= p.weight
	}
	return even
}
