package onestep

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/sim/treaty"
)

var unlimited = math.Inf(1)

// Supports reports whether Choose knows how to search a treaty's controls.
func Supports(t treaty.Treaty) bool {
	switch t.(type) {
	case treaty.ExcessOfLoss, treaty.QuotaShare, treaty.Layer, treaty.SharedExcess, treaty.QuotaShareExcess:
		return true
	}
	return false
}

// Choose gives the controls of least cost. Of equally good ones it takes the simplest contract, and
// a retention that no claim can reach is +Inf.
func (s Step) Choose() []float64 {
	search := search{Step: s}
	switch t := s.Treaty.(type) {
	case treaty.ExcessOfLoss:
		return []float64{search.retention(1, unlimited, anywhere)}
	case treaty.QuotaShare:
		return []float64{s.share(0)}
	case treaty.SharedExcess:
		return []float64{s.share(t.Threshold)}
	case treaty.QuotaShareExcess:
		return search.shareAndRetention()
	case treaty.Layer:
		if t.Cover == 0 {
			return search.retentionAndCover()
		}
		return []float64{search.retention(1, t.Cover, anywhere)}
	}
	return nil
}

// Pointwise reports whether the best controls are the same for every unbounded law. That is so where
// a treaty can keep each claim up to the size at which one more unit hurts as much as it costs to cede.
func (s Step) Pointwise() bool {
	switch s.Treaty.(type) {
	case treaty.QuotaShare, treaty.SharedExcess:
		return false
	}
	return s.News == nil && s.Price.Quadratic == 0
}

// share is the best share to keep of claims' excess over a threshold. The cost is convex in it.
func (s *Step) share(threshold float64) float64 {
	piece := func(share float64) treaty.Piece {
		return treaty.Piece{Low: threshold, High: unlimited, Kept: threshold, Slope: share}
	}
	slope := func(share float64) float64 {
		value, ok := s.slope(piece(share), true)
		if !ok {
			return -1
		}
		return value
	}
	if s.diverges(piece(1e-100)) {
		return 0
	}
	atAll := slope(1)
	if atAll <= 0 {
		return 1
	}
	atNone := slope(0)
	if atNone >= -rounding {
		return 0
	}
	return numeric.Root(slope, 0, atNone, 1, atAll, tolerance)
}

// anywhere asks for a global search, in place of a point to start from.
const anywhere = -1.0

func layered(share, threshold, cover float64) treaty.Terms {
	return treaty.Terms{Share: share, Attachment: share * threshold, Cover: cover, Ceded: 1}
}

// retention is the claim size from which it is best to cede a layer, of a claim of which a share is kept.
func (s *search) retention(share, cover, near float64) float64 {
	if s.Pointwise() {
		exposure := math.Log(max(s.Price.Linear, 0))
		if s.MeanVariance {
			exposure = s.Price.Linear - 1
		}
		return s.reachable(max(exposure-s.Shift, 0) / s.Aversion)
	}
	line := line{
		slope: func(threshold float64) float64 { return s.retentionSlope(share, threshold, cover) },
		cost:  func(threshold float64) float64 { return s.weigh(layered(share, threshold, cover)).Cost },
		end:   unlimited, mayTurn: s.Growth < 0,
	}
	grid := s.sizes()
	if cover < unlimited {
		grid = withShifted(grid, cover)
	}
	if near != anywhere {
		return s.reachable(line.descend(grid, near))
	}
	best := line.least(grid)
	if fine := s.atomsAround(best); fine != nil {
		line.end = fine[len(fine)-1]
		best = line.cheapest([]float64{line.least(fine), best})
	}
	return s.reachable(best)
}

func (s *search) retentionSlope(share, threshold, cover float64) float64 {
	piece := treaty.Piece{Low: threshold, High: threshold + cover, Kept: share * threshold, Ceded: (1 - share) * threshold}
	if threshold > s.far {
		// The tail's probability has underflowed, but its shape hardly changes any more.
		m := s.Law.Moments(s.far, s.far+cover, s.far)
		if !(m[0] > 0) {
			return -1
		}
		saved := s.Price.Linear + Times(2*s.Price.Quadratic, piece.Ceded+m[1]/m[0])
		return balance(s.marginal(s.exposure(piece, threshold), 0), saved)
	}
	if slope, ok := s.slope(piece, false); ok {
		return slope
	}
	return -1
}

// follower finds the best retention as the other control moves. With news each slope is an integral,
// so it follows the last answer downhill rather than scan afresh.
func (s *search) follower() func(share, cover float64) float64 {
	last := anywhere
	return func(share, cover float64) float64 {
		threshold := s.retention(share, cover, last)
		if last = anywhere; s.News != nil && threshold < unlimited {
			last = threshold
		}
		return threshold
	}
}

// shareAndRetention searches the share, with the best retention for each. At that retention, the
// cost's slope in the share alone is its total slope.
func (s *search) shareAndRetention() []float64 {
	share := 1.0
	if !s.Pointwise() {
		follow := s.follower()
		share = line{
			slope: func(share float64) float64 {
				if slope, ok := s.slope(treaty.Piece{High: follow(share, unlimited), Slope: share}, true); ok {
					return slope
				}
				return -1
			},
			cost: func(share float64) float64 {
				return s.weigh(layered(share, s.retention(share, unlimited, anywhere), unlimited)).Cost
			},
			end: 1, mayTurn: true,
		}.least([]float64{1e-9, 0.1, 0.25, 0.45, 0.65, 0.85, 1})
	}
	retention := share * s.retention(share, unlimited, anywhere)
	if retention == 0 {
		share = 1
	}
	return []float64{share, retention}
}

// retentionAndCover searches the cover, with the best retention for each.
func (s *search) retentionAndCover() []float64 {
	retention, cover := s.retention(1, unlimited, anywhere), unlimited
	if !s.Pointwise() && !s.diverges(treaty.Piece{High: unlimited, Slope: 1}) {
		follow := s.follower()
		cover = line{
			slope: func(cover float64) float64 {
				kept := follow(1, cover)
				if kept+cover < s.far {
					if slope, ok := s.slope(treaty.Piece{Low: kept + cover, High: unlimited, Kept: kept, Ceded: cover, Slope: 1}, false); ok {
						return -slope
					}
				}
				return -1
			},
			cost: func(cover float64) float64 { return s.weigh(layered(1, s.retention(1, cover, anywhere), cover)).Cost },
			end:  unlimited,
		}.least(s.covers(retention))
		retention = s.retention(1, cover, anywhere)
	}
	if retention == unlimited {
		return []float64{unlimited, 0}
	}
	return []float64{retention, s.reachable(retention+cover) - retention}
}

// covers is the grid of a layer's widths, given the best retention under unlimited cover.
func (s *search) covers(retention float64) []float64 {
	if retention == unlimited {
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
