package chain

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

// A mixing is one draw for each path, by which the rates of all its events are multiplied.
type mixing struct {
	sampler *sample.Sampler
	mean    float64
	tail    severity.Tail // of the draw over its mean
}

// NewMixed tabulates a single mode whose rates are means: each path multiplies them by its draw from a
// law, over that law's mean, which must be above 0.
func NewMixed(s *engine.Simulation, only Mode, spec severity.Spec) (engine.Tables, error) {
	law, err := spec.Build()
	if err != nil {
		return nil, err
	}
	m := &mixing{mean: severity.Mean(law), tail: law.Tail()}
	m.tail.Rate *= m.mean
	m.sampler, err = sample.New(spec, sample.Domain{})
	if err != nil {
		return nil, err
	}
	tables, err := New(s, []Mode{only}, []float64{1})
	if err != nil {
		return nil, err
	}
	c := tables.(*chain)
	c.mixing = m
	return c, c.chooseBulk(s, law.InverseSurvival(1-quietPaths)/m.mean)
}

// Join implements engine.Joinable.
func (p *process) Join(draws []float64) { p.joined = draws }

// drawMixing gives the lanes whose paths begin their multiples of the mean rates.
func (p *process) drawMixing(lanes []int32) error {
	r := p.r
	survival, drawn := p.wait[:len(lanes)], p.z[:len(lanes)]
	for i, lane := range lanes {
		if p.joined != nil {
			survival[i] = p.joined[r.PathInBlock(lane)]
		} else {
			survival[i] = vec.Uniform(r.Keys[lane], engine.Stream(engine.ForStart))
		}
	}
	if err := p.mixing.sampler.At(drawn, survival, formula.Arrays{}, &r.Scratch); err != nil {
		return err
	}
	for i, lane := range lanes {
		p.multiple.Lanes[lane] = max(drawn[i], 0) / p.mixing.mean
	}
	return nil
}

// mix scales the rates that were read for the lanes' groups.
func (p *process) mix() {
	for _, rates := range [][]float64{p.rate, p.excess, p.gain} {
		vec.Mul(rates[:p.r.N], rates, p.multiple.Lanes)
	}
}
