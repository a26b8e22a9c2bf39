package sim

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric/sample"
)

// A chainMeasure has the rates of a chain's sources, true or tilted. The horizon is cut into slabs,
// in which they are constant, and a group is a mode in a slab.
type chainMeasure struct {
	initial []float64
	// groups has rows of: the total rate, the slab's end, the tilt's excess in the constant rates,
	// and its gain in the thinned one, as a share.
	groups []float64
	picks  []float64 // alias tables of outcomes
	// outcomes has rows of: the next group, the next mode, the event (1 + its source, or 0 for none), and its log weight.
	outcomes []float64
	marks    []marks // by line; only when tilted
}

// add appends a group, whose sources' rates are multiplied by factors.
func (m *chainMeasure) add(c *chain, slab int, ends []float64, mode int, factors []float64) {
	sources := c.modes[mode].sources
	group := len(m.groups) / 4
	rates := make([]float64, len(sources))
	total := 0.0
	excess := 0.0
	gain := 0.0
	for i, src := range sources {
		rates[i] = src.rate * factors[i]
		total += rates[i]
		if i == 0 && c.modes[mode].intensity != nil {
			gain = factors[i] - 1
		} else {
			excess += rates[i] - src.rate
		}
		logWeight := 0.0 // a claim's goes with its size
		if src.hits == nil {
			logWeight = -math.Log(factors[i])
		}
		m.outcomes = append(m.outcomes, float64(group-mode+src.next), float64(src.next), float64(i+1), logWeight)
	}
	later := min(slab+1, len(ends)-1)*len(c.modes) + mode
	m.outcomes = append(m.outcomes, float64(later), float64(mode), 0, 0)
	m.groups = append(m.groups, total, ends[slab], excess, gain)
	m.picks = sample.AppendAlias(m.picks, rates, group*(len(sources)+1))
}

func (c *chain) plainMeasure(horizon float64) *chainMeasure {
	m := &chainMeasure{initial: c.initial}
	for mode := range c.modes {
		m.add(c, 0, []float64{horizon}, mode, slices.Repeat([]float64{1}, len(c.modes[mode].sources)))
	}
	return m
}

func (c *chain) tilted(g *guide) (model, float64, error) {
	m := &chainMeasure{marks: make([]marks, c.layout.lines)}
	ends := g.slabs(!c.steady, len(c.modes) > 1)
	for line := range m.marks {
		m.marks[line].reserve(len(ends) * len(c.modes))
	}
	costs := make([][]float64, len(ends))
	factors := make([][][]float64, len(ends))
	for slab := range ends {
		for mode := range c.modes {
			cost, claimFactors, err := c.tiltClaims(g, m, middleOf(ends, slab), mode)
			if err != nil {
				return nil, 0, err
			}
			costs[slab] = append(costs[slab], cost)
			factors[slab] = append(factors[slab], claimFactors)
		}
	}
	moves := make([][]move, len(c.modes))
	for mode := range c.modes {
		for _, src := range c.modes[mode].sources {
			if src.hits == nil && src.rate > 0 {
				moves[mode] = append(moves[mode], move{src.next, src.rate})
			}
		}
	}
	values, first := chainValues(ends, costs, func(int) [][]move { return moves })
	for slab := range ends {
		for mode := range c.modes {
			for i, src := range c.modes[mode].sources {
				if src.hits == nil {
					factors[slab][mode][i] = boundedFactor(values[slab][src.next] - values[slab][mode])
				}
			}
			m.add(c, slab, ends, mode, factors[slab][mode])
		}
	}
	var total float64
	m.initial, total = tiltedStart(c.initial, first)
	tilted := *c
	tilted.measure = m
	return &tilted, total, nil
}

// tiltClaims adds a group's marks, and gives its running cost and the factors of its sources.
func (c *chain) tiltClaims(g *guide, m *chainMeasure, t float64, mode int) (cost float64, factors []float64, err error) {
	risks, err := c.risks(t, mode)
	if err != nil {
		return 0, nil, err
	}
	logWeights, cost, err := g.weigh(t, State{Regime: mode}, risks)
	if err != nil {
		return 0, nil, err
	}
	means := make([]float64, len(risks))
	for line := range risks {
		means[line], err = m.marks[line].add(logWeights[line])
		if err != nil {
			return 0, nil, err
		}
	}
	for _, src := range c.modes[mode].sources {
		factor, rate := 1.0, src.rate
		for _, line := range src.hits {
			factor *= means[line]
		}
		if c.modes[mode].intensity != nil {
			rate = risks[0].at.Lambda
		}
		cost = cost + rate*(factor-1)
		factors = append(factors, factor)
	}
	return cost, factors, nil
}
