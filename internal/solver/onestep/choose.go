package onestep

import (
	"cmp"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/sim/severity"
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
	if s.Quote != nil {
		return search.underQuote()
	}
	switch t := s.Treaty.(type) {
	case treaty.ExcessOfLoss:
		return []float64{search.retention(whole, unlimited, s.near(0))}
	case treaty.QuotaShare:
		return []float64{search.excessShare(0)}
	case treaty.SharedExcess:
		return []float64{search.excessShare(t.Threshold)}
	case treaty.QuotaShareExcess:
		return search.shareAndRetention()
	case treaty.Layer:
		if t.Cover == 0 {
			return search.retentionAndCover()
		}
		return []float64{search.retention(whole, t.Cover, s.near(0))}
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
	return s.News == nil && s.Price.Quadratic == 0 && s.Quote == nil
}

// leastShare minimises a cost that is convex in a share, from a guess at the answer.
func leastShare(slope func(share float64) float64, guess float64) float64 {
	at := slope(guess)
	edge := 1.0
	if at >= -rounding {
		edge = 0
	}
	if guess == edge {
		return edge
	}
	atEdge := slope(edge)
	if (atEdge >= -rounding) == (edge == 0) {
		return edge
	}
	return numeric.Root(slope, guess, at+rounding, edge, atEdge+rounding, tolerance)
}

// excessShare is the best share to keep of claims' excess over a threshold.
func (s *search) excessShare(threshold float64) float64 {
	// Where even this share of the tail costs infinitely much, none can be kept.
	const sliver = 1e-100
	piece := func(share float64) treaty.Piece {
		return treaty.Piece{Low: threshold, High: unlimited, Kept: threshold, Slope: share}
	}
	if s.diverges(piece(sliver)) {
		return 0
	}
	guess := 1.0
	if s.Near != nil {
		guess = s.Near[0]
	}
	return leastShare(func(share float64) float64 { return s.margin(piece(share), true).balance() }, guess)
}

// anywhere asks for a global search, in place of a point to start from.
const anywhere = -1.0

// near is where to start the search for a control.
func (s *Step) near(control int) float64 {
	if s.Near == nil || s.Near[control] == unlimited {
		return anywhere
	}
	return s.Near[control]
}

func layered(share, threshold, cover float64) treaty.Terms {
	return treaty.Terms{Share: share, Attachment: Times(share, threshold), Cover: cover, Ceded: 1}
}

func whole(float64) float64 { return 1 }

// retention is the claim size from which it is best to cede a layer, of a claim of which a share is kept.
func (s *search) retention(share func(threshold float64) float64, cover, near float64) float64 {
	if s.Pointwise() {
		exposure := math.Log(max(s.Price.Linear, 0))
		if s.MeanVariance {
			exposure = s.Price.Linear - 1
		}
		return s.reachable(max(exposure-s.Shift, 0) / s.Aversion)
	}
	line := line{
		slope: func(threshold float64) float64 { return s.retentionSlope(share(threshold), threshold, cover) },
		cost:  func(threshold float64) float64 { return s.weigh(layered(share(threshold), threshold, cover)).Cost },
		end:   unlimited, mayTurn: s.Growth < 0,
	}
	grid := s.sizes()
	if cover < unlimited {
		grid = withShifted(grid, cover)
	}
	// Between any two atoms the cost may dip, so going downhill would stop too soon.
	if near != anywhere && len(severity.Atoms(s.Law)) <= 1 {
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
		return margin{s.marginal(s.exposure(piece, threshold), 0), saved}.balance()
	}
	return s.margin(piece, false).balance()
}

// shareAndRetention searches the claim size at which the retention is reached. For each size the cost
// is convex in the share, and at the best share its slope in the size alone is its total slope.
func (s *search) shareAndRetention() []float64 {
	if s.Pointwise() {
		return []float64{1, s.retention(whole, unlimited, anywhere)}
	}
	share, near := 1.0, anywhere
	if s.near(0) > 0 {
		share = s.Near[0]
		near = min(s.Near[1]/s.Near[0], s.sizes()[len(s.sizes())-1])
	}
	bestShare := func(threshold float64) float64 {
		switch threshold {
		case 0:
			return 1
		case unlimited:
			return s.excessShare(0)
		}
		share = leastShare(func(share float64) float64 {
			below := s.margin(treaty.Piece{High: threshold, Slope: share}, true)
			above := s.margin(treaty.Piece{Low: threshold, High: unlimited, Kept: share * threshold, Ceded: (1 - share) * threshold}, false)
			return margin{below.hurt + threshold*above.hurt, below.saved + threshold*above.saved}.balance()
		}, share)
		return share
	}
	if s.MeanVariance && s.News == nil {
		// The best split of each claim is linear in it, so the search needn't leave the law's range.
		s.grid = slices.DeleteFunc(s.sizes(), func(size float64) bool { return size > s.far })
	}
	threshold := s.retention(bestShare, unlimited, near)
	share = bestShare(threshold)
	if share == 0 || threshold == 0 {
		return []float64{1, 0}
	}
	return []float64{share, share * threshold}
}

// AtEdge gives what it hurts, and what premium it saves, to keep a little more: next to the most cover,
// or next to none. The choice is at that edge only while the saving is below the hurt, or for none above it.
func (s Step) AtEdge(none bool) (hurt, saved float64) {
	search := search{Step: s}
	piece := treaty.Piece{High: unlimited}
	proportional := false
	switch t := s.Treaty.(type) {
	case treaty.QuotaShare:
		proportional = true
	case treaty.SharedExcess:
		piece.Low, piece.Kept, proportional = t.Threshold, t.Threshold, true
	case treaty.Layer:
		piece.High = cmp.Or(t.Cover, unlimited)
	}
	if none && proportional {
		piece.Slope = 1
	} else if none {
		// The last cover to be given up is of the largest claim's last unit.
		largest := s.Law.InverseSurvival(0)
		return s.marginal(s.exposure(treaty.Piece{Slope: 1}, largest), 0), s.Price.Linear
	}
	m := search.margin(piece, proportional)
	return m.hurt, m.saved
}
