// Package onestep chooses a treaty's controls for one instant. Every model comes down to this choice,
// which minimises, per unit of intensity,
//
//	a·price(u) + E[exp(a·kept(Z, u) + news(Z)) - 1].
//
// It imports severity, treaty, pricing and numeric.
package onestep

import (
	"math"

	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// Times is a product in which 0 outweighs +Inf: what never happens costs nothing.
func Times(factor, amount float64) float64 {
	if factor == 0 || amount == 0 {
		return 0
	}
	return factor * amount
}

// Step is the choice at one instant.
type Step struct {
	Law      severity.Law
	Treaty   treaty.Treaty // nil where no cover is on offer
	Price    pricing.Price
	Quote    *pricing.Quote // where not nil, it gives the price in place of Price
	Aversion float64        // a, per unit of money at this instant
	// A claim z brings the news Shift + News(z). Leave News nil where it is constant: that is much faster.
	Shift float64
	News  func(z float64) float64
	// Growth is the slope of News far in the tail, which decides whether the cost is finite.
	Growth float64
	// MeanVariance replaces exp(x) - 1 by x + x²/2.
	MeanVariance bool
	// Near, where not nil, has the controls of a similar step. Choose then only goes downhill from
	// them, which is much quicker for two controls but may stop at a local minimum.
	Near []float64
}

// Outcome is what some controls lead to, for each claim. Any of its parts may be +Inf.
type Outcome struct {
	Premium float64 // paid to the reinsurer
	Kept    float64 // the mean
	Pain    float64 // E[exp(a·kept + news) - 1]
	Cost    float64 // a·Premium + Pain
}

// Minimise gives the controls of least cost, and that cost, which is +Inf where every choice's is.
func (s Step) Minimise() (controls []float64, cost float64) {
	controls = s.Choose()
	return controls, s.Cost(controls)
}

// Cost is what Minimise minimises.
func (s Step) Cost(controls []float64) float64 { return s.Weigh(controls).Cost }

// Weigh gives the outcome of some controls.
func (s Step) Weigh(controls []float64) Outcome {
	if s.Treaty == nil {
		return s.weigh(treaty.NoCover())
	}
	return s.weigh(s.Treaty.Terms(controls))
}

func (s *Step) weigh(terms treaty.Terms) Outcome {
	split := treaty.Moments(s.Law, terms)
	out := Outcome{Premium: s.Price.Of(split.Ceded, split.CededSquared), Kept: split.Kept}
	if s.Quote != nil {
		out.Premium = s.Quote.PerClaim(terms, split)
	}
	if s.MeanVariance && s.News == nil {
		a := s.Aversion
		out.Pain = math.Inf(1)
		if !math.IsInf(split.KeptSquared, 1) {
			out.Pain = s.Shift + s.Shift*s.Shift/2 + (1+s.Shift)*a*split.Kept + a*a*split.KeptSquared/2
		}
	} else {
		out.Pain = s.pain(treaty.Piece{Low: math.Inf(-1)}) // claims of size 0
		for piece := range terms.Pieces() {
			out.Pain += s.pain(piece)
		}
	}
	out.Cost = s.Aversion*out.Premium + out.Pain
	if math.IsNaN(out.Cost) {
		out.Cost = math.Inf(1)
	}
	return out
}

// exposure is a·kept + news for a claim z within a piece.
func (s *Step) exposure(piece treaty.Piece, z float64) float64 {
	x := s.Shift + s.Aversion*(piece.Kept+Times(piece.Slope, z-piece.Low))
	if s.News != nil {
		x += s.News(z)
	}
	return x
}

// diverges reports whether the pain of a piece is infinite.
func (s *Step) diverges(piece treaty.Piece) bool {
	if !math.IsInf(piece.High, 1) {
		return false
	}
	growth := s.Aversion*piece.Slope + s.Growth
	tail := s.Law.Tail()
	if s.MeanVariance {
		return growth != 0 && tail.Index <= 2
	}
	return growth > 0 && growth >= tail.Rate
}

func (s *Step) pain(piece treaty.Piece) float64 {
	if s.diverges(piece) {
		return math.Inf(1)
	}
	weighted := func(z, logWeight float64) [3]float64 {
		x := s.exposure(piece, z)
		switch weight := math.Exp(logWeight); {
		case s.MeanVariance:
			return [3]float64{weight * x * (1 + x/2)}
		case x < 1:
			return [3]float64{weight * math.Expm1(x)}
		default:
			return [3]float64{math.Exp(x+logWeight) - weight}
		}
	}
	if piece.Slope == 0 && s.News == nil {
		mass := s.Law.Moments(piece.Low, piece.High, max(piece.Low, 0))[0]
		return weighted(piece.High, math.Log(mass))[0]
	}
	return s.Law.Expect(piece.Low, piece.High, weighted)[0]
}

// marginal is the derivative of the pain in the exposure x, times exp(logWeight).
func (s *Step) marginal(x, logWeight float64) float64 {
	if s.MeanVariance {
		return (1 + x) * math.Exp(logWeight)
	}
	return math.Exp(x + logWeight)
}

// margin is what it hurts, and what premium it saves, to keep a little more.
type margin struct{ hurt, saved float64 }

// margin is that of keeping more of each claim in a piece: the same amount of each, or else in
// proportion to its excess over the piece's start.
func (s *search) margin(piece treaty.Piece, proportional bool) margin {
	m := s.Law.Moments(piece.Low, piece.High, piece.Low)
	if proportional {
		m[0], m[1] = m[1], m[2]
	}
	if !(m[0] > 0) {
		return margin{}
	}
	saved := Times(s.Price.Linear+2*s.Price.Quadratic*piece.Ceded, m[0]) + Times(2*s.Price.Quadratic*(1-piece.Slope), m[1])
	var hurt float64
	switch {
	case s.diverges(piece):
		hurt = unlimited
	case s.News == nil && (piece.Slope == 0 || s.MeanVariance):
		hurt = Times(s.marginal(s.exposure(piece, piece.Low), 0), m[0]) + Times(s.Aversion*piece.Slope, m[1])
	case piece.Slope == 0 && !proportional:
		x := s.Shift + s.Aversion*piece.Kept
		news := s.newsOver(piece.Low, piece.High)
		hurt = Times(math.Exp(x), news)
		if s.MeanVariance {
			hurt = (1+x)*m[0] + news
		}
	default:
		hurt = s.Law.Expect(piece.Low, piece.High, func(z, logWeight float64) [3]float64 {
			value := s.marginal(s.exposure(piece, z), logWeight)
			if proportional {
				value *= z - piece.Low
			}
			return [3]float64{value}
		})[0]
	}
	return margin{hurt, saved}
}

// balance has the sign of the cost's derivative. It is scaled to lie in [-1, 1], so that it stays sharp
// in the far tail where the cost itself is flat. Where no claim is affected, it leans to less cover.
func (m margin) balance() float64 {
	switch {
	case math.IsInf(m.saved, 1) || m == margin{}:
		return -1
	case math.IsInf(m.hurt, 1) || math.IsNaN(m.hurt):
		return 1
	}
	return (m.hurt - m.saved) / (math.Abs(m.hurt) + math.Abs(m.saved))
}
