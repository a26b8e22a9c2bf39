package engine

import (
	"math"

	"github.com/cedant-sim/cedant/sim/play"
)

// The tilts that RuinTilts proposes. They span the ways to ruin widely, since trying one costs little.
var (
	// capShares are the shares of the capital at which a claim stops counting for more, under a heavy tail.
	capShares = []float64{4, 1, 0.3, 0.1}
	// aversionScales go about the aversion that bounds ruin best, which a coarse ψ only roughly finds.
	aversionScales = []float64{0.6, 0.85, 1, 1.15}
	// One big claim takes from bigShares of the capital up to bigReaches of it, and the other claims
	// help under an aversion of bigHelps over the capital.
	bigShares, bigReaches, bigHelps = []float64{0.15, 0.5, 0.85}, []float64{1.2, 4}, []float64{0, 3}
)

// RuinTilts proposes tilts under which a strategy's ruin is likely within the horizon. Which is best
// depends on the tails, so try each on a few paths.
func (s *Simulation) RuinTilts(strategy int) ([]play.Tilt, error) {
	alone, err := s.alone(strategy)
	if err != nil {
		return nil, err
	}
	tails, err := alone.Tails(0, 0)
	if err != nil {
		return nil, err
	}
	p := s.Portfolio
	plain := play.Tilt{Strategy: strategy, UntilRuin: true}
	tilts := []play.Tilt{plain}
	if p.Capital <= 0 {
		return tilts, nil
	}
	capitals := []float64{1}
	if !math.IsInf(tails.Aversion, 1) || s.Strategies[strategy].Policy == nil {
		capitals = capShares
	}
	for _, share := range capitals {
		tilt := plain
		tilt.Cap = share * p.Capital
		best := alone.ruinAversion(tilt)
		for _, scale := range aversionScales {
			tilt.Aversion = scale * best
			tilts = append(tilts, tilt)
		}
	}
	// Under a heavy tail, ruin comes from one claim of about the capital, helped a little by the rest.
	for _, big := range bigShares {
		for _, reach := range bigReaches {
			for _, help := range bigHelps {
				tilt := plain
				tilt.BigClaim = big * p.Capital
				tilt.Cap = reach * p.Capital
				tilt.Aversion = help / (p.Capital * math.Exp(p.Interest*p.Horizon))
				tilts = append(tilts, tilt)
			}
		}
	}
	return tilts, nil
}

// ruinAversion is the aversion that gives the least bound on the probability of ruin by the horizon,
// exp(max(ψ, 0) - η·capital). Where ψ is above 0, the tilted drift uses up the capital just then.
func (s *Simulation) ruinAversion(tilt play.Tilt) float64 {
	capital := s.Portfolio.Capital * math.Exp(s.Portfolio.Interest*s.Portfolio.Horizon)
	bound := func(logExponent float64) float64 {
		tilt.Aversion = math.Exp(logExponent) / capital
		_, value, err := s.withTilt(tilt, valueOnly)
		if err != nil {
			return math.MaxFloat64
		}
		return max(value, 0) - tilt.Aversion*capital
	}
	// A golden-section search, since the bound is convex but may be infinite from some point on.
	const ratio = 0.6180339887498949
	// Aversion times capital is about minus the log of the probability, and is needed only to 5%.
	const leastExponent, mostExponent, logTolerance = 0.3, 1000, 0.05
	low, high := math.Log(leastExponent), math.Log(mostExponent)
	left := high - ratio*(high-low)
	right := low + ratio*(high-low)
	atLeft, atRight := bound(left), bound(right)
	for high-low > logTolerance {
		if atLeft <= atRight {
			high, right, atRight = right, left, atLeft
			left = high - ratio*(high-low)
			atLeft = bound(left)
		} else {
			low, left, atLeft = left, right, atRight
			right = low + ratio*(high-low)
			atRight = bound(right)
		}
	}
	return math.Exp(left) / capital
}
