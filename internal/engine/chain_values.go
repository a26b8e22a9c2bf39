package engine

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/vec"
)

// ChainValues solves ψ' + exp(-ψ) Q exp(ψ) + cost = 0 back from ψ = 0, by splitting. It gives ψ by
// state in the middle of each slab, and at the start.
func ChainValues(ends []float64, costs [][]float64, movesIn func(slab int) [][]Move) (middle [][]float64, first []float64) {
	value := make([]float64, len(costs[0]))
	middle = make([][]float64, len(ends))
	for slab := len(ends) - 1; slab >= 0; slab-- {
		half := passageOver((ends[slab]-StartOf(ends, slab))/2, costs[slab], movesIn(slab))
		middle[slab] = half.before(value)
		value = half.before(middle[slab])
	}
	return middle, value
}

// A passage is a chain's way through some time. From each state it has log E exp ∫cost, and the
// chances of each end under that weight. So nothing overflows, however the costs differ.
type passage struct {
	values  []float64
	chances [][]float64
}

// passageOver doubles one short step until it fills the time, so a fast chain costs little more.
func passageOver(time float64, costs []float64, moves [][]Move) passage {
	// A step is short beside the costs and the moves. Past these bounds the chain has settled anyway.
	const mostCostSteps, mostMoves = 64, 1e12
	pace := min(slices.Max(costs)-slices.Min(costs), mostCostSteps/time)
	for _, out := range moves {
		rate := 0.0
		for _, m := range out {
			rate += m.Rate
		}
		pace = max(pace, 2*min(rate, mostMoves/time))
	}
	doublings := int(math.Ceil(math.Log2(2 + pace*time)))
	dt := math.Ldexp(time, -doublings)
	p := passage{}
	for i, out := range moves {
		chances := make([]float64, len(moves))
		for _, m := range out {
			chances[m.To] += min(dt*m.Rate, 0.5)
		}
		chances[i] += max(1-vec.Sum(chances), 0)
		p.values = append(p.values, dt*costs[i])
		p.chances = append(p.chances, chances)
	}
	for range doublings {
		p = p.twice()
	}
	return p
}

// weigh gives the value of starting in a state, from the values after the passage. It sets weights
// to the share of that which each end has.
func (p passage) weigh(weights []float64, state int, after []float64) float64 {
	vec.Log(weights, p.chances[state])
	vec.Add(weights, weights, after)
	_, top := vec.Extent(weights)
	vec.ExpAffine(weights, weights, 1, -top, 1)
	total := vec.Sum(weights)
	vec.Affine(weights, weights, 1/total, 0)
	return p.values[state] + top + math.Log(total)
}

func (p passage) before(after []float64) []float64 {
	values := make([]float64, len(after))
	weights := make([]float64, len(after))
	for state := range values {
		values[state] = p.weigh(weights, state, after)
	}
	return values
}

func (p passage) twice() (double passage) {
	weights := make([]float64, len(p.values))
	for state := range p.values {
		double.values = append(double.values, p.weigh(weights, state, p.values))
		chances := make([]float64, len(weights))
		for middle, weight := range weights {
			if weight > 1e-100 {
				vec.AddScaled(chances, weight, p.chances[middle])
			}
		}
		double.chances = append(double.chances, chances)
	}
	return double
}

// A Move is a rate of going to another state of a finite chain.
type Move struct {
	To   int
	Rate float64
}
