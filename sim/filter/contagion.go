package filter

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
)

func shockRate(c sim.Contagion) float64 {
	if c.Shocks == nil {
		return 0
	}
	return c.Shocks.Intensity.At(formula.Point{})
}

// showsJumps reports whether the history shows every jump of the intensity.
func (f Filter) showsJumps(c sim.Contagion) bool {
	unknown := len(f.History.Times) > 0 && f.History.Amounts == nil || slices.ContainsFunc(f.History.Amounts, math.IsNaN)
	return shockRate(c) == 0 && c.ExcitationLaw == nil && (!unknown || !c.Excitation.Uses(formula.Z))
}

func excitation(c sim.Contagion, amount float64) (float64, error) {
	return c.Excitation.Checked(formula.Point{Z: amount}, formula.NotNegative)
}

func (f Filter) filterContagion(ctx context.Context, c sim.Contagion) (island, error) {
	found := island{Intensity: c.Start}
	law, err := c.Severity.At(formula.Point{})
	if err != nil {
		return found, err
	}
	steps, err := newStepper(f.History, math.Inf(1))
	if err != nil {
		return found, err
	}
	found.Track.add(-f.History.Years, c.Start, c.Start, c.Start)
	for !steps.ended {
		st := steps.next()
		excess := found.Intensity - c.Level
		found.LogLikelihood -= c.Level*st.length + excess*motion.Grown(-c.Decay, st.length)
		found.Intensity = c.Level + excess*math.Exp(-c.Decay*st.length)
		if st.claim >= 0 {
			amount := f.History.amount(st.claim)
			found.LogLikelihood += math.Log(found.Intensity) + logDensity(law, amount)
			if !formula.Finite.Allows(found.LogLikelihood) {
				return found, f.History.impossible(st.claim)
			}
			jump, err := excitation(c, amount)
			if err != nil {
				return found, err
			}
			found.Intensity += jump
		}
		if st.tracked {
			found.Track.add(st.t, found.Intensity, found.Intensity, found.Intensity)
		}
	}
	return found, ctx.Err()
}

// contagionParticles are intensities. Each moves exactly, with shocks at times of its own.
type contagionParticles struct {
	sim.Contagion
	*cloud
	law, shock       severity.Law
	excites, amounts *sample.Sampler
	nextShock        []float64
}

func (p *contagionParticles) start(c *cloud) (traits, error) {
	p.cloud, p.nextShock = c, c.array()
	vec.Fill(c.state, p.Start)
	vec.Fill(c.intensity, p.Start)
	var err error
	p.law, err = p.Severity.At(formula.Point{})
	if err != nil {
		return traits{}, err
	}
	p.amounts, err = sample.New(p.Severity, sample.Domain{})
	if err == nil && p.ExcitationLaw != nil {
		p.excites, err = sample.New(*p.ExcitationLaw, sample.Domain{})
	}
	if err == nil && shockRate(p.Contagion) > 0 {
		p.shock, err = p.Shocks.Size.At(formula.Point{})
	}
	p.forget(-c.history.Years)
	return traits{longest: math.Inf(1), noisy: true}, err
}

func (p *contagionParticles) forget(t float64) {
	p.exponentials(p.nextShock)
	vec.Affine(p.nextShock, p.nextShock, 1/shockRate(p.Contagion), t)
}

func (p *contagionParticles) sharedDensity(st step) (float64, error) {
	return logDensity(p.law, p.history.amount(st.claim)), nil
}

func (p *contagionParticles) advance(w window, steps []step) error {
	intensity := w.of(p.state)
	logWeight := w.of(p.logWeight)
	nextShock := w.of(p.nextShock)
	for _, st := range steps {
		fade := math.Exp(-p.Decay * st.length)
		integral := motion.Grown(-p.Decay, st.length)
		vec.AddScaled(logWeight, -integral, intensity)
		vec.Affine(logWeight, logWeight, 1, p.Level*(integral-st.length))
		vec.Affine(intensity, intensity, fade, p.Level*(1-fade))
		p.found = vec.Below(p.found[:0], nextShock, st.t)
		for _, lane := range p.found {
			for nextShock[lane] < st.t {
				size := p.shock.InverseSurvival(p.uniform())
				since := st.t - nextShock[lane]
				intensity[lane] += size * math.Exp(-p.Decay*since)
				logWeight[lane] -= size * motion.Grown(-p.Decay, since)
				nextShock[lane] -= math.Log(p.uniform()) / shockRate(p.Contagion)
			}
		}
		if st.claim < 0 {
			continue
		}
		p.weigh(w, intensity, 0, true)
		if err := p.excite(w, p.history.amount(st.claim)); err != nil {
			return err
		}
	}
	copy(w.of(p.intensity), intensity)
	return nil
}

func (p *contagionParticles) excite(w window, amount float64) error {
	intensity := w.of(p.state)
	jumps := p.spare[0][:w.size()]
	keys := p.keys[w.from:w.to]
	if p.excites == nil && (!math.IsNaN(amount) || !p.Excitation.Uses(formula.Z)) {
		jump, err := excitation(p.Contagion, amount)
		vec.Affine(intensity, intensity, 1, jump)
		return err
	}
	vec.Advance(keys)
	var err error
	if amounts := p.spare[1][:w.size()]; p.excites != nil {
		err = p.excites.Draw(jumps, keys, 0, formula.Arrays{}, &p.scratch)
	} else if err = p.amounts.Draw(amounts, keys, 0, formula.Arrays{}, &p.scratch); err == nil {
		err = p.scratch.EvalChecked(jumps, p.Excitation, formula.Arrays{Z: amounts}, formula.NotNegative)
	}
	vec.Add(intensity, intensity, jumps)
	return err
}
