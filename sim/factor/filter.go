package factor

import (
	"errors"
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

// particles are values of the factor. Its intensity is integrated by the trapezoid rule.
type particles struct {
	Claims
	*inference.Cloud
	diffusion   motion.Diffusion
	normals     *sample.Sampler
	sizeTells   bool            // a claim's amount says something of the factor
	law         severity.Law    // where it is fixed
	excitations *sample.Sampler // of the jump at a claim, where that has one law for all particles
	jumpLeft    []float64       // of an exponential, which the jumps' rate uses up
	moves       []motion.Move
	powers      []power // by step, where the epoch can take the fused kernel
	cells       []uint64
}

func (p *particles) Begin(c *inference.Cloud) (inference.Traits, error) {
	// Rounding must not take the last stratum's probability to 1.
	const belowOne = 1 - 0x1p-53
	p.Cloud = c
	p.normals = sample.Normal()
	p.diffusion = motion.Diffusion{Drift: p.Drift, Volatility: p.Volatility}
	p.jumpLeft = c.NewArray()
	p.cells = vec.Make[uint64](len(c.State))
	begin := formula.Point{T: -c.History.Years}
	vec.Fill(c.State, p.Start)
	if p.StartLaw != nil {
		sampler, err := sample.New(*p.StartLaw, sample.Domain{})
		if err != nil {
			return inference.Traits{}, err
		}
		v := c.Spare[0]
		for i := range v { // one from each stratum
			v[i] = min((float64(i)+c.Uniform())/float64(len(v)), belowOne)
		}
		if err := sampler.At(c.State, v, formula.Arrays{Point: begin}, &c.Scratch); err != nil {
			return inference.Traits{}, err
		}
	}
	if err := p.prepareExcitation(); err != nil {
		return inference.Traits{}, err
	}
	p.Forget(begin.T)
	p.sizeTells = p.Severity.Uses(formula.Y)
	volatility, constant := p.Volatility.Constant()
	return inference.Traits{Longest: c.LongestStep, Noisy: !constant || volatility != 0 || p.Jumps != nil || p.ExcitationLaw != nil, Whole: p.sizeTells},
		c.Scratch.EvalChecked(c.Intensities, p.Intensity, formula.Arrays{Y: c.State, Point: begin}, formula.NotNegative)
}

func (p *particles) Forget(float64) {
	if p.Jumps != nil {
		p.Exponentials(p.jumpLeft)
	}
}

func (p *particles) SharedDensity(st inference.Step) (_ float64, err error) {
	if p.sizeTells {
		return 0, nil
	}
	if p.law == nil || p.Severity.Uses(formula.T) {
		p.law, err = p.Severity.At(formula.Point{T: st.T})
		if err != nil {
			return 0, err
		}
	}
	return inference.LogDensity(p.law, p.History.Amount(st.Claim)), nil
}

// sameLength is the relative difference within which two steps are of one length, but for rounding.
const sameLength = 1e-10

func (p *particles) Advance(w inference.Window, steps []inference.Step) error {
	if w.From == 0 && p.diffusion.Gaussian() {
		p.moves = p.moves[:0]
		steady := !p.Drift.Uses(formula.T) && !p.Volatility.Uses(formula.T)
		for i, st := range steps {
			if steady && i > 0 && math.Abs(st.Length-steps[i-1].Length) <= sameLength*st.Length {
				p.moves = append(p.moves, p.moves[i-1])
				continue
			}
			move, err := p.diffusion.Exact(st.T-st.Length, st.Length)
			if err != nil {
				return err
			}
			p.moves = append(p.moves, move)
		}
		p.findPowers(steps)
	}
	y := w.Of(p.State)
	intensity := w.Of(p.Intensities)
	logWeight := w.Of(p.LogWeight)
	vec.AddScaled(logWeight, -steps[0].Length/2, intensity)
	if len(p.powers) > 0 {
		return p.advanceFused(w, steps)
	}
	for i, st := range steps {
		state := formula.Arrays{Y: y, Point: formula.Point{T: st.T}}
		if st.Length > 0 {
			if err := p.move(w, i, st); err != nil {
				return err
			}
			p.Scratch.Eval(intensity, p.Intensity, state)
		}
		held := st.Length / 2
		ahead := 0.0
		if i+1 < len(steps) {
			ahead = steps[i+1].Length / 2
		}
		excites := st.Claim >= 0 && p.excited()
		if !excites {
			held += ahead
		}
		if !p.Weigh(w, intensity, held, st.Claim >= 0) {
			if err := p.Scratch.EvalChecked(intensity, p.Intensity, state, formula.NotNegative); err != nil {
				return err
			}
		}
		if st.Claim >= 0 && p.sizeTells {
			if err := p.weighAmount(y, logWeight, st); err != nil {
				return err
			}
		}
		if excites {
			if err := p.excite(w, st); err != nil {
				return err
			}
			vec.AddScaled(logWeight, -ahead, intensity)
		}
	}
	return nil
}

func (p *particles) prepareExcitation() (err error) {
	if p.ExcitationLaw != nil && !p.ExcitationLaw.Uses(formula.T|formula.Y) {
		p.excitations, err = sample.New(*p.ExcitationLaw, sample.Domain{})
	}
	return err
}

// excite moves the particles at a claim, and brings their intensities up to date.
func (p *particles) excite(w inference.Window, st inference.Step) error {
	y, jumps := w.Of(p.State), p.Spare[0][:w.Size()]
	state := formula.Arrays{Y: y, Point: formula.Point{T: st.T, Z: p.History.Amount(st.Claim)}}
	var err error
	switch {
	case p.excitations != nil:
		for lane := range jumps {
			p.Spare[1][lane] = p.Uniform()
		}
		err = p.excitations.At(jumps, p.Spare[1][:len(jumps)], state, &p.Scratch)
	case p.ExcitationLaw != nil || p.Excitation.Uses(formula.Z) && math.IsNaN(state.Point.Z):
		for lane := 0; lane < len(jumps) && err == nil; lane++ {
			jumps[lane], err = p.drawExcitation(state.At(lane))
		}
	default:
		err = p.Scratch.EvalChecked(jumps, p.Excitation, state, formula.Finite)
	}
	if err != nil {
		return err
	}
	vec.Add(y, y, jumps)
	return p.Scratch.EvalChecked(w.Of(p.Intensities), p.Intensity, state, formula.NotNegative)
}

// drawExcitation draws one particle's jump from its own law, or from a claim whose amount is unknown.
func (p *particles) drawExcitation(at formula.Point) (float64, error) {
	law, err := p.excitingLaw().At(at)
	if err != nil {
		return 0, err
	}
	at.Z = law.InverseSurvival(p.Uniform())
	if p.ExcitationLaw != nil {
		return at.Z, nil
	}
	return p.Excitation.Checked(at, formula.Finite)
}

// drawNoise puts normals for half of the window in the first spare array.
func (p *particles) drawNoise(w inference.Window, index int) error {
	quarter := w.Size() / 4
	stream := vec.Key(0, 0) + (p.Taken+uint64(index))*vec.Gamma
	return p.normals.DrawPair(p.Spare[0][:quarter], p.Spare[0][quarter:], p.Keys[w.From:], stream, &p.Scratch)
}

// move gives the two halves of the window opposite noise. Each particle still has the right law,
// which is all that the likelihood needs, for half the draws.
func (p *particles) move(w inference.Window, index int, st inference.Step) error {
	half := w.Size() / 2
	y := w.Of(p.State)
	normal := p.Spare[0][:2*half]
	if err := p.drawNoise(w, index); err != nil {
		return err
	}
	if p.moves != nil {
		move := p.moves[index]
		vec.DiffusePair(y[:half], y[half:], move.Scale, move.Shift, move.Spread, normal)
		return p.jump(w, st)
	}
	vec.Affine(normal[half:], normal, -1, 0)
	move, err := p.diffusion.Euler(&p.Scratch.Machine, y, normal, p.Spare[1][:2*half], st.T-st.Length, st.Length)
	if err != nil {
		return err
	}
	vec.AddScaled(y, move.Spread, normal)
	return p.jump(w, st)
}

func (p *particles) jump(w inference.Window, st inference.Step) error {
	if p.Jumps == nil {
		return nil
	}
	y := w.Of(p.State)
	left := w.Of(p.jumpLeft)
	rate := p.Spare[0][:w.Size()]
	if err := p.Scratch.EvalChecked(rate, p.Jumps.Intensity, formula.Arrays{Y: y, Point: formula.Point{T: st.T}}, formula.NotNegative); err != nil {
		return err
	}
	vec.AddScaled(left, -st.Length, rate)
	p.Found = vec.Below(p.Found[:0], left, 0)
	for _, lane := range p.Found {
		const most = 1e4 // jumps are drawn one at a time, so more would all but hang the filter
		if left[lane] < -most {
			return fmt.Errorf("%s %q gives over %g jumps in one time step of the history", p.Jumps.Intensity.Setting(), p.Jumps.Intensity, most)
		}
		for ; left[lane] < 0; left[lane] -= math.Log(p.Uniform()) {
			law, err := p.Jumps.Size.At(formula.Point{T: st.T, Y: y[lane]})
			if err != nil {
				return err
			}
			y[lane] += law.InverseSurvival(p.Uniform())
		}
	}
	return nil
}

var errRough = errors.New("the density isn't smooth in the factor")

// weighAmount adds the log density of a claim's amount at each particle. That comes from a small
// table over the particles' range, unless it isn't smooth there.
func (p *particles) weighAmount(y, logWeight []float64, st inference.Step) error {
	const (
		cells      = 16     // of the table, for each piece of the fitted curve
		tolerance  = 1e-7   // in the log density, far below the particles' noise
		budget     = 100    // of the fit, beyond which each particle is worked out by itself
		leastWidth = 1e-300 // for particles that all have one value
	)
	amount := p.History.Amount(st.Claim)
	density := func(y float64) (float64, error) {
		law, err := p.Severity.At(formula.Point{T: st.T, Y: y})
		if err != nil {
			return 0, err
		}
		return inference.LogDensity(law, amount), nil
	}
	low, high := vec.Extent(y)
	curve, err := approx.Fit(func(y float64, values []float64) (err error) {
		values[0], err = density(y)
		if err == nil && !formula.Finite.Allows(values[0]) {
			return errRough
		}
		return err
	}, low, high, approx.Goal{Values: 1, Tolerance: tolerance, Budget: budget})
	if err != nil || curve.Error > tolerance {
		for lane := range y {
			value, err := density(y[lane])
			logWeight[lane] += value
			if err != nil {
				return err
			}
		}
		return nil
	}
	count := cells * curve.Pieces()
	table := make([]float64, 4*count)
	width := max(high-low, leastWidth) / float64(count)
	tables := [][]float64{table}
	scratch := []float64{0}
	for row := range count {
		curve.Tabulate(tables, row, func(within float64) float64 { return low + width*(float64(row)+0.5+within) }, scratch)
	}
	within := p.Spare[0][:len(y)]
	group := p.Spare[1][:len(y)]
	clear(group)
	vec.Affine(within, y, 1, -low)
	vec.LocateEven(p.cells[:len(y)], within, within, group, 1/width, float64(count))
	vec.LookupAdd(logWeight, 1, p.cells, within, table)
	return nil
}
