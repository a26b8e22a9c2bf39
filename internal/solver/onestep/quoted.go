package onestep

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// A quoted price can make the cost dip anywhere, so every control is scanned: a share at these values,
var (
	quotedShares = []float64{0, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, pricing.AlmostWhole}
	// and the outer of two controls, each of whose values takes a search, at fewer.
	outerShares = []float64{1 - pricing.AlmostWhole, 0.05, 0.2, 0.4, 0.6, 0.8, pricing.AlmostWhole}
)

// underQuote gives the controls of least cost where the price is a formula. No cover is always a
// candidate, since a price needn't fall to 0 as the cover does.
func (s *search) underQuote() []float64 {
	kinds := s.Treaty.Controls()
	var best []float64
	switch t := s.Treaty.(type) {
	case treaty.QuotaShareExcess:
		best = s.quotedPair(0, 1)
	case treaty.Layer:
		if t.Cover == 0 {
			best = s.quotedPair(1, 0)
		}
	}
	if best == nil {
		best = []float64{0}
		s.settle(best, 0)
	}
	none := make([]float64, len(kinds))
	for i, kind := range kinds {
		none[i] = kind.None
	}
	if slices.Equal(best, none) || !(s.Cost(best) < s.Cost(none)) {
		return none
	}
	return best
}

// quotedPair searches one control, with the best retention for each of its values. There the slope in
// that control alone is the total slope.
func (s *search) quotedPair(outer, retention int) []float64 {
	controls := make([]float64, 2)
	at := func(value float64) []float64 {
		controls[outer] = value
		s.settle(controls, retention)
		return controls
	}
	kind := s.Treaty.Controls()[outer]
	l := line{
		slope: func(value float64) float64 { return s.quotedSlope(at(value), outer) },
		cost:  func(value float64) float64 { return s.Cost(at(value)) },
		end:   kind.Max, mayTurn: true,
	}
	grid := outerShares
	if kind.Max == unlimited {
		grid = s.covers(0)
	}
	return at(l.cheapest([]float64{l.least(grid), kind.Max}))
}

// settle sets one control to its best, with any other held.
func (s *search) settle(controls []float64, i int) {
	kind := s.Treaty.Controls()[i]
	at := func(value float64) []float64 {
		controls[i] = value
		return controls
	}
	l := line{
		slope: func(value float64) float64 { return s.quotedSlope(at(value), i) },
		cost:  func(value float64) float64 { return s.Cost(at(value)) },
		end:   kind.Max, mayTurn: true,
	}
	if kind.Max == 1 {
		controls[i] = l.least(quotedShares)
		return
	}
	// A retention applies to the share that is kept, so the claims' sizes are scaled by it.
	share := s.Treaty.Terms(at(0)).Share
	scaled := func(sizes []float64) []float64 {
		for k := range sizes {
			sizes[k] *= share
		}
		return sizes
	}
	best := l.least(scaled(s.quotedSizes()))
	if fine := scaled(s.atomsAround(best / share)); fine != nil {
		l.end = fine[len(fine)-1]
		best = l.cheapest([]float64{l.least(fine), best})
	}
	controls[i] = share * s.reachable(best/share)
}

// quotedSizes is the grid of sizes as far as claims go, with a point between each two in the law's body.
func (s *search) quotedSizes() []float64 {
	sizes := s.sizes()
	body := s.Law.InverseSurvival(bodySurvival)
	var grid []float64
	for k, size := range sizes {
		if k > 0 && size <= body {
			grid = append(grid, sizes[k-1]/2+size/2)
		}
		if size <= s.far {
			grid = append(grid, size)
		}
	}
	return grid
}

// quotedSlope has the sign of the cost's derivative in one control. Where the terms have no price, or
// the control no effect, it leans to a greater value.
func (s *search) quotedSlope(controls []float64, i int) float64 {
	control := formula.VariableNamed(s.Treaty.Controls()[i].Name)
	terms := s.Treaty.Terms(controls)
	split := treaty.Moments(s.Law, terms)
	if !(split.Ceded > 0) || math.IsInf(s.Quote.PerClaim(terms, split), 1) {
		return -1
	}
	var direct float64
	s.Price, direct = s.Quote.Tangent(terms, split, control)
	m := s.keepingMore(terms, control)
	if control == formula.Cover { // more of it is keeping less
		m.saved += direct
		return -m.balance()
	}
	m.saved -= direct
	if math.IsNaN(m.saved) {
		return -1
	}
	return m.balance()
}

// keepingMore is the margin of moving a control so that the insurer keeps more.
func (s *search) keepingMore(terms treaty.Terms, control formula.Variable) margin {
	threshold := terms.Attachment / terms.Share
	switch {
	case control == formula.Retention:
		return s.margin(treaty.Piece{Low: threshold, High: threshold + terms.Cover, Kept: terms.Attachment, Ceded: threshold - terms.Attachment}, false)
	case control == formula.Cover:
		return s.margin(treaty.Piece{Low: threshold + terms.Cover, High: unlimited, Kept: terms.Attachment, Ceded: terms.Cover, Slope: 1}, false)
	case pricing.SharesTheLayer(s.Treaty):
		return s.margin(treaty.Piece{Low: threshold, High: unlimited, Kept: threshold, Slope: 1 - terms.Ceded}, true)
	}
	return s.margin(treaty.Piece{High: threshold, Slope: terms.Share}, true)
}
