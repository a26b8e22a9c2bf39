package onestep

import (
	"slices"

	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// layer is a retention and a cover.
type layer struct{ retention, cover float64 }

// retentionAndCover searches a layer's cover, with the best retention for each.
func (s *search) retentionAndCover() []float64 {
	var best layer
	switch {
	case s.Pointwise() || s.diverges(treaty.Piece{High: unlimited, Slope: 1}):
		best = layer{s.retention(whole, unlimited, s.near(0)), unlimited}
	case s.near(0) != anywhere && s.near(1) > 0 && len(severity.Atoms(s.Law)) <= 1:
		best = s.layerNear(layer{s.Near[0], s.Near[1]})
	default:
		best = s.layerAnywhere()
	}
	if best.retention == unlimited {
		return []float64{unlimited, 0}
	}
	return []float64{best.retention, s.reachable(best.retention+best.cover) - best.retention}
}

func (s *search) layerCost(l layer) float64 { return s.weigh(layered(1, l.retention, l.cover)).Cost }

// alongCover is the cost along the cover. It keeps l at the last cover, with the retention that lies
// downhill from the one before. There the slope in the cover alone is the total slope.
func (s *search) alongCover(l *layer) line {
	return line{
		slope: func(cover float64) float64 {
			if l.retention == unlimited {
				l.retention = anywhere
			}
			*l = layer{s.retention(whole, cover, l.retention), cover}
			top := l.retention + cover
			if !(top < s.far) {
				return -1
			}
			return -s.margin(treaty.Piece{Low: top, High: unlimited, Kept: l.retention, Ceded: cover, Slope: 1}, false).balance()
		},
		cost: func(cover float64) float64 { return s.layerCost(layer{s.retention(whole, cover, anywhere), cover}) },
		end:  unlimited,
	}
}

func (s *search) layerNear(l layer) layer {
	covers := s.alongCover(&l)
	covers.slope(covers.descend(s.covers(l.retention), l.cover))
	return l
}

// layerAnywhere follows the cover up from nothing. A law with several peaks may have a better layer on
// another of them, so it also goes downhill from each dip of a coarse grid.
func (s *search) layerAnywhere() layer {
	// Another layer must be cheaper by more than the quadrature's relative error.
	const tie = 1e-11
	followed := layer{retention: s.retention(whole, unlimited, anywhere)}
	cover := s.alongCover(&followed).least(s.covers(followed.retention))
	best := layer{s.retention(whole, cover, anywhere), cover}

	least := s.layerCost(best)
	for _, dip := range s.coarseLayers() {
		other := s.layerNear(dip)
		if cost := s.layerCost(other); cost < least-tie*max(least, -least) {
			best, least = other, cost
		}
	}
	return best
}

// coarseLayers gives the layers between two sizes of a coarse grid that are cheaper than their neighbours.
func (s *search) coarseLayers() (dips []layer) {
	// Every pair of sizes is priced, so they are thinned: each exceeds the one before by this ratio, and
	// by this share of the last.
	const leastRatio, leastGap = 1.25, 0.02
	last := s.Law.InverseSurvival(bodySurvival)
	var sizes []float64
	for _, size := range s.sizes() {
		if size <= last && (sizes == nil || size > leastRatio*sizes[len(sizes)-1]+leastGap*last) {
			sizes = append(sizes, size)
		}
	}
	costs := map[[2]int]float64{}
	for i, low := range sizes {
		for j := i + 1; j < len(sizes); j++ {
			costs[[2]int{i, j}] = s.layerCost(layer{low, sizes[j] - low})
		}
	}
	for i, low := range sizes {
		for j := i + 1; j < len(sizes); j++ {
			if !slices.ContainsFunc([][2]int{{i - 1, j}, {i + 1, j}, {i, j - 1}, {i, j + 1}}, func(beside [2]int) bool {
				cost, ok := costs[beside]
				return ok && cost <= costs[[2]int{i, j}]
			}) {
				dips = append(dips, layer{low, sizes[j] - low})
			}
		}
	}
	return dips
}

// covers is the grid of widths for a layer that starts near a retention.
func (s *search) covers(retention float64) []float64 {
	// A retention that is exceeded this rarely is no guide to the widths.
	const remote = 1e-9
	// The best layer may be narrower than the grid's first width, so that is also divided by these.
	const thinnest, thin = 1000, 4
	if !(retention < s.Law.InverseSurvival(remote)) {
		retention = 0
	}
	var grid []float64
	for _, size := range s.sizes() {
		if size > retention && size <= s.far {
			grid = append(grid, size-retention)
		}
	}
	if len(grid) == 0 {
		return []float64{s.far}
	}
	return slices.Concat([]float64{grid[0] / thinnest, grid[0] / thin}, grid)
}
