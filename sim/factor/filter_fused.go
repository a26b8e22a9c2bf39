package factor

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/internal/vec"
)

// A power is an intensity at one time, over the cloud's reference, as 2^(slope·y + doublings). The commonest model has that form and
// a Gaussian factor, and one kernel then takes its particles through a whole step.
type power struct{ slope, doublings float64 }

// findPowers gives each step of an epoch its power, or leaves none if the kernel won't do.
func (p *particles) findPowers(steps []inference.Step) {
	p.powers = p.powers[:0]
	if p.Jumps != nil || p.sizeTells || p.excited() || !p.Intensity.ExponentialIn(formula.Y) {
		return
	}
	for i, st := range steps {
		if i > 0 && !p.Intensity.Uses(formula.T) {
			p.powers = append(p.powers, p.powers[0])
			continue
		}
		at := formula.Point{T: st.T, Y: p.State[0]}
		intensity := p.Intensity.At(at)
		slope := p.Intensity.Slope(at, formula.Y) / intensity * math.Log2E
		found := power{slope, math.Log2(intensity/p.Reference) - slope*at.Y}
		if !formula.Finite.Allows(found.doublings) { // as out of season, or for a formula gone wrong
			p.powers = p.powers[:0]
			return
		}
		p.powers = append(p.powers, found)
	}
	if !p.powersFit() {
		p.powers = p.powers[:0]
	}
}

// powersFit reports whether no particle can take an exponent out of the kernel's range within the epoch.
func (p *particles) powersFit() bool {
	const mostDoublings, farthestNormal = 1000, 10 // no draw is beyond the second
	low, high := vec.Extent(p.State)
	reach := max(-low, high)
	for i, move := range p.moves {
		reach = move.Scale*reach + math.Abs(move.Shift) + farthestNormal*math.Abs(move.Spread)
		if at := p.powers[i]; !(math.Abs(at.slope)*reach+math.Abs(at.doublings) < mostDoublings) {
			return false
		}
	}
	return true
}

// advanceFused is the rest of Advance, by that kernel.
func (p *particles) advanceFused(w inference.Window, steps []inference.Step) error {
	half := w.Size() / 2
	normal := p.Spare[0][:half]
	for i, st := range steps {
		if st.Length == 0 {
			clear(normal)
		} else if err := p.drawNoise(w, i); err != nil {
			return err
		}
		held := st.Length / 2
		if i+1 < len(steps) {
			held += steps[i+1].Length / 2
		}
		move, at, charge := &p.moves[i], p.powers[i], -held*p.Reference
		for side, spread := range [2]float64{move.Spread, -move.Spread} {
			from := w.From + side*half
			y := p.State[from : from+half]
			if st.Claim >= 0 {
				vec.DiffuseClaim(y, spread, normal, move.Scale, move.Shift, at.slope, at.doublings, p.LogWeight[from:], charge, p.Product[from:])
			} else {
				vec.DiffuseCharge(y, spread, normal, move.Scale, move.Shift, at.slope, at.doublings, p.LogWeight[from:], charge)
			}
		}
	}
	state := formula.Arrays{Y: w.Of(p.State), Point: formula.Point{T: steps[len(steps)-1].T}}
	return p.Scratch.EvalChecked(w.Of(p.Intensities), p.Intensity, state, formula.NotNegative)
}
