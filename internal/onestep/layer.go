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
// another of them, so it also goes downhill from the cheapest layer between two sizes of a coarse grid.
func (s *search) layerAnywhere() layer {
	followed := layer{retention: s.retention(whole, unlimited, anywhere)}
	cover := s.alongCover(&followed).least(s.covers(followed.retention))
	best := layer{s.retention(whole, cover, anywhere), cover}

	last := s.Law.InverseSurvival(5e-3)
	sizes := slices.CompactFunc(slices.Clone(s.sizes()), func(a, b float64) bool { return max(a, b)-min(a, b) < 1e-3*last })
	sizes = slices.DeleteFunc(sizes, func(size float64) bool { return size > last })
	coarse, least := best, unlimited
	for i, low := range sizes {
		for _, high := range sizes[i+1:] {
			if cost := s.layerCost(layer{low, high - low}); cost < least {
				coarse, least = layer{low, high - low}, cost
			}
		}
	}
	if least < unlimited {
		other := s.layerNear(coarse)
		if cost := s.layerCost(best); s.layerCost(other) < cost-1e-11*max(cost, -cost) {
			return other
		}
	}
	return best
}

// covers is the grid of widths for a layer that starts near a retention.
func (s *search) covers(retention float64) []float64 {
	if !(retention < s.Law.InverseSurvival(1e-9)) {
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
	return slices.Concat([]float64{grid[0] / 1000, grid[0] / 4}, grid)
}
