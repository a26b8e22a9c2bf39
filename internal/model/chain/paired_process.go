package chain

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// pairedProcess takes each lane through two Poisson claims at each step, whose draws share random numbers.
type pairedProcess struct {
	*process
	times, sizes, survivals [2][]float64
}

const (
	// A wait in float32 is good to 1e-7 of its mean. With fewer events on a path, that would show in the chance of one.
	fewestPaired = 0.25
	// longestWait, in means, is where a wait's 30 bits still give it to a relative 1e-6.
	longestWait = 9
)

// pairs reports whether a run's events are all candidates for claims on one line, at one rate.
func (c *chain) pairs(r *engine.Run) bool {
	one := len(c.modes) == 1 && len(c.modes[0].Sources) == 1 && c.layout.Lines == 1
	return one && r.Tilt == nil && c.mixing == nil && c.modes[0].Sources[0].Rate*r.Portfolio.Horizon >= fewestPaired
}

func newPairedProcess(p *process) *pairedProcess {
	r := p.r
	r.Paired = true
	return &pairedProcess{
		process: p, times: [2][]float64{p.until, p.gain}, sizes: [2][]float64{p.event, p.outcome}, survivals: [2][]float64{p.rate, p.excess},
	}
}

func (p *pairedProcess) Step() error {
	r := p.r
	if p.steady && r.SettlesPairs() {
		err := p.draw(r.T.Lanes)
		r.SettlePair(p.sizes, p.times[0], nil)
		return err
	}
	if err := p.draw(p.times[1]); err != nil {
		return err
	}
	if err := p.claim(0); err != nil {
		return err
	}
	r.Halfway()
	return p.claim(1)
}

// draw gives the two claims their times and sizes, with 0 for one that doesn't come. Where the law of the size
// changes with time, it gives 1 and a survival probability instead.
func (p *pairedProcess) draw(secondTimes []float64) error {
	r, stream, mean := p.r, engine.Stream(engine.ForClaim), 1/p.modes[0].Sources[0].Rate
	at := sample.Arrivals{First: p.times[0], Second: secondTimes, From: r.T.Lanes, Mean: mean, Longest: longestWait * mean, Horizon: r.Portfolio.Horizon}
	first, second := p.sizes[0][:r.N], p.sizes[1][:r.N]
	if !p.sizesVary {
		return p.modes[0].samplers[0].DrawArriving(first, second, r.Keys, stream, &at, &r.Scratch)
	}
	vec.Fill(first, 1)
	vec.Fill(second, 1)
	vec.PairUniforms(p.survivals[0][:r.N], p.survivals[1], r.Keys, stream)
	vec.ArrivePair(at.First[:r.N], at.Second, first, second, r.Keys, stream, at.From, at.Mean, at.Longest, at.Horizon)
	return nil
}

// claim moves on to one of the two claims, and settles it.
func (p *pairedProcess) claim(half int) error {
	r := p.r
	t, z := r.T.Lanes[:r.N], p.sizes[half][:r.N]
	for probe := 1; probe < p.probes; probe++ {
		part := float64(probe) / float64(p.probes)
		vec.Linear(p.next[:r.N], 1-part, t, part, p.times[half])
		if err := p.reach(p.next[:r.N]); err != nil {
			return err
		}
	}
	copy(t, p.times[half])
	if err := p.reach(t); err != nil {
		return err
	}
	if err := p.thin(z, vec.Key(engine.Stream(engine.ForThinning), uint64(half))); err != nil {
		return err
	}
	if p.sizesVary {
		if err := p.modes[0].samplers[0].At(p.z[:r.N], p.survivals[half][:r.N], formula.Arrays{T: t}, &r.Scratch); err != nil {
			return err
		}
		vec.Mul(z, z, p.z)
	}
	r.Settle(0, z)
	return nil
}
