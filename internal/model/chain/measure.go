package chain

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// A measure has the rates of a chain's sources, true or tilted. The horizon is cut into slabs,
// in which they are constant, and a group is a mode in a slab.
type measure struct {
	initial []float64
	// groups has rows of: the total rate, the slab's end, the tilt's excess in the constant rates,
	// and its gain in the thinned one, as a share.
	groups []float64
	picks  []float64 // alias tables of outcomes
	// outcomes has rows of: the next group, the next mode, the event (1 + its source, or 0 for none), and its log weight.
	outcomes []float64
	marks    []engine.Marks // by line; only when tilted
	// switchGains has, by source, a row for each group: the tilt's gain in a thinned switch, as a share.
	switchGains [][]float64
}

// add appends a group, whose sources' rates are multiplied by factors.
func (m *measure) add(c *chain, slab int, ends []float64, mode int, factors []float64) {
	sources := c.modes[mode].Sources
	group := len(m.groups) / 4
	rates := make([]float64, len(sources))
	total := 0.0
	excess := 0.0
	gain := 0.0
	for i, src := range sources {
		rates[i] = src.Rate * factors[i]
		total += rates[i]
		if i == 0 && c.modes[mode].Intensity != nil {
			gain = factors[i] - 1
		} else if src.Varying == nil {
			excess += rates[i] - src.Rate
		}
		if m.switchGains != nil {
			m.switchGains[i] = append(m.switchGains[i], factors[i]-1, 0, 0, 0)
		}
		logWeight := 0.0 // a claim's goes with its size
		if src.Hits == nil {
			logWeight = -math.Log(factors[i])
		}
		m.outcomes = append(m.outcomes, float64(group-mode+src.Next), float64(src.Next), float64(i+1), logWeight)
	}
	later := min(slab+1, len(ends)-1)*len(c.modes) + mode
	m.outcomes = append(m.outcomes, float64(later), float64(mode), 0, 0)
	m.groups = append(m.groups, total, ends[slab], excess, gain)
	m.picks = sample.AppendAlias(m.picks, rates, group*(len(sources)+1))
}

func (c *chain) plainMeasure(horizon float64) *measure {
	m := &measure{initial: c.initial}
	for mode := range c.modes {
		m.add(c, 0, []float64{horizon}, mode, slices.Repeat([]float64{1}, len(c.modes[mode].Sources)))
	}
	return m
}

func (c *chain) Tilted(g *engine.TiltBuilder) (engine.Tables, float64, error) {
	m := &measure{marks: make([]engine.Marks, c.layout.Lines)}
	if c.switches != nil {
		m.switchGains = make([][]float64, len(c.switches))
	}
	ends := g.Slabs(!c.steady, len(c.modes) > 1)
	for line := range m.marks {
		m.marks[line].Reserve(len(ends) * len(c.modes))
	}
	costs := make([][]float64, len(ends))
	factors := make([][][]float64, len(ends))
	for slab := range ends {
		for mode := range c.modes {
			cost, claimFactors, err := c.tiltClaims(g, m, engine.MiddleOf(ends, slab), mode)
			if err != nil {
				return nil, 0, err
			}
			costs[slab] = append(costs[slab], cost)
			factors[slab] = append(factors[slab], claimFactors)
		}
	}
	values, first := engine.ChainValues(ends, costs, func(slab int) [][]engine.Move { return c.movesAt(engine.MiddleOf(ends, slab)) })
	for slab := range ends {
		for mode := range c.modes {
			for i, src := range c.modes[mode].Sources {
				if src.Hits == nil {
					factors[slab][mode][i] = engine.BoundedFactor(values[slab][src.Next] - values[slab][mode])
				}
			}
			m.add(c, slab, ends, mode, factors[slab][mode])
		}
	}
	var total float64
	m.initial, total = engine.TiltedStart(c.initial, first)
	tilted := *c
	tilted.measure = m
	tilted.bulk = nil
	return &tilted, total, nil
}

// tiltClaims adds a group's marks, and gives its running cost and the factors of its sources.
func (c *chain) tiltClaims(g *engine.TiltBuilder, m *measure, t float64, mode int) (cost float64, factors []float64, err error) {
	risks, err := c.risks(t, mode)
	if err != nil {
		return 0, nil, err
	}
	logWeights, cost, err := g.Weigh(t, portfolio.State{Regime: mode}, risks)
	if err != nil {
		return 0, nil, err
	}
	means := make([]float64, len(risks))
	for line := range risks {
		means[line], err = m.marks[line].Add(logWeights[line])
		if err != nil {
			return 0, nil, err
		}
	}
	for _, src := range c.modes[mode].Sources {
		factor, rate := 1.0, src.Rate
		for _, line := range src.Hits {
			factor *= means[line]
		}
		if c.modes[mode].Intensity != nil {
			rate = risks[0].At.Lambda
		}
		cost += rate * (factor - 1)
		factors = append(factors, factor)
	}
	return cost, factors, nil
}
