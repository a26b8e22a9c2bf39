package contagion

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

func shockRate(c Claims) float64 {
	if c.Shocks == nil {
		return 0
	}
	return c.Shocks.Intensity.At(formula.Point{})
}

// showsJumps reports whether the history shows every jump of the intensity.
func showsJumps(f inference.Filter, c Claims) bool {
	unknown := len(f.History.Times) > 0 && f.History.Amounts == nil || slices.ContainsFunc(f.History.Amounts, math.IsNaN)
	return shockRate(c) == 0 && c.ExcitationLaw == nil && (!unknown || !c.Excitation.Uses(formula.Z))
}

func excitation(c Claims, amount float64) (float64, error) {
	return c.Excitation.Checked(formula.Point{Z: amount}, formula.NotNegative)
}

func filterExactly(ctx context.Context, f inference.Filter, c Claims) (inference.Island, error) {
	found := inference.Island{Intensity: c.Start}
	law, err := c.Severity.At(formula.Point{})
	if err != nil {
		return found, err
	}
	steps, err := inference.NewStepper(f.History, math.Inf(1))
	if err != nil {
		return found, err
	}
	found.Track.Add(-f.History.Years, c.Start, c.Start, c.Start)
	for !steps.Ended {
		st := steps.Next()
		excess := found.Intensity - c.Level
		found.LogLikelihood -= c.Level*st.Length + excess*motion.Grown(-c.Decay, st.Length)
		found.Intensity = c.Level + excess*math.Exp(-c.Decay*st.Length)
		if st.Claim >= 0 {
			amount := f.History.Amount(st.Claim)
			found.LogLikelihood += math.Log(found.Intensity) + inference.LogDensity(law, amount)
			if !formula.Finite.Allows(found.LogLikelihood) {
				return found, f.History.Impossible(st.Claim)
			}
			jump, err := excitation(c, amount)
			if err != nil {
				return found, err
			}
			found.Intensity += jump
		}
		if st.Tracked {
			found.Track.Add(st.T, found.Intensity, found.Intensity, found.Intensity)
		}
	}
	return found, ctx.Err()
}

// particles are intensities. Each moves exactly, with shocks at times of its own.
type particles struct {
	Claims
	*inference.Cloud
	law, shock       severity.Law
	excites, amounts *sample.Sampler
	nextShock        []float64
}

func (p *particles) Begin(c *inference.Cloud) (inference.Traits, error) {
	p.Cloud = c
	p.nextShock = c.NewArray()
	vec.Fill(c.State, p.Start)
	vec.Fill(c.Intensities, p.Start)
	var err error
	p.law, err = p.Severity.At(formula.Point{})
	if err != nil {
		return inference.Traits{}, err
	}
	p.amounts, err = sample.New(p.Severity, sample.Domain{})
	if err == nil && p.ExcitationLaw != nil {
		p.excites, err = sample.New(*p.ExcitationLaw, sample.Domain{})
	}
	if err == nil && shockRate(p.Claims) > 0 {
		p.shock, err = p.Shocks.Size.At(formula.Point{})
	}
	p.Forget(-c.History.Years)
	return inference.Traits{Longest: math.Inf(1), Noisy: true}, err
}

func (p *particles) Forget(t float64) {
	p.Exponentials(p.nextShock)
	vec.Affine(p.nextShock, p.nextShock, 1/shockRate(p.Claims), t)
}

func (p *particles) SharedDensity(st inference.Step) (float64, error) {
	return inference.LogDensity(p.law, p.History.Amount(st.Claim)), nil
}

func (p *particles) Advance(w inference.Window, steps []inference.Step) error {
	intensity := w.Of(p.State)
	logWeight := w.Of(p.LogWeight)
	nextShock := w.Of(p.nextShock)
	for _, st := range steps {
		fade := math.Exp(-p.Decay * st.Length)
		integral := motion.Grown(-p.Decay, st.Length)
		vec.AddScaled(logWeight, -integral, intensity)
		vec.Affine(logWeight, logWeight, 1, p.Level*(integral-st.Length))
		vec.Affine(intensity, intensity, fade, p.Level*(1-fade))
		p.Found = vec.Below(p.Found[:0], nextShock, st.T)
		for _, lane := range p.Found {
			for nextShock[lane] < st.T {
				size := p.shock.InverseSurvival(p.Uniform())
				since := st.T - nextShock[lane]
				intensity[lane] += size * math.Exp(-p.Decay*since)
				logWeight[lane] -= size * motion.Grown(-p.Decay, since)
				nextShock[lane] -= math.Log(p.Uniform()) / shockRate(p.Claims)
			}
		}
		if st.Claim < 0 {
			continue
		}
		p.Weigh(w, intensity, 0, true)
		if err := p.excite(w, p.History.Amount(st.Claim)); err != nil {
			return err
		}
	}
	copy(w.Of(p.Intensities), intensity)
	return nil
}

// excite adds the jump at a claim to each intensity. It draws the amount where that is unknown and matters.
func (p *particles) excite(w inference.Window, amount float64) error {
	intensity := w.Of(p.State)
	jumps := p.Spare[0][:w.Size()]
	keys := p.Keys[w.From:w.To]
	if p.excites == nil && (!math.IsNaN(amount) || !p.Excitation.Uses(formula.Z)) {
		jump, err := excitation(p.Claims, amount)
		vec.Affine(intensity, intensity, 1, jump)
		return err
	}
	vec.Advance(keys)
	var err error
	if p.excites != nil {
		err = p.excites.Draw(jumps, keys, 0, formula.Arrays{}, &p.Scratch)
	} else {
		amounts := p.Spare[1][:w.Size()]
		err = p.amounts.Draw(amounts, keys, 0, formula.Arrays{}, &p.Scratch)
		if err != nil {
			return err
		}
		err = p.Scratch.EvalChecked(jumps, p.Excitation, formula.Arrays{Z: amounts}, formula.NotNegative)
	}
	vec.Add(intensity, intensity, jumps)
	return err
}
