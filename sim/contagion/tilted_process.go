package contagion

import (
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// tiltLanes are the working arrays that only a tilted run needs.
type tiltLanes struct{ factor, tiltedShocks, nextSlab, isShock, isClaim, v, group []float64 }

// tiltedStep is Step under the tilted measure. It adds the likelihood ratio to each lane's log weight.
func (p *process) tiltedStep() error {
	r, n := p.r, p.r.N
	t := r.T.Lanes[:n]
	intensity := p.intensity.Lanes[:n]
	logWeight := r.LogWeight.Lanes[:n]
	wait := p.wait[:n]
	bound := p.bound[:n]
	spare := p.v[:n]
	copy(p.group[:n], p.slab.Lanes)
	if p.measure.crowded > 0 {
		slabs := float64(len(p.measure.slabs) / 8)
		vec.IsLess(spare, intensity, p.measure.crowded)
		vec.Affine(spare, spare, -slabs, slabs)
		vec.Add(p.group[:n], p.group, spare)
	}
	vec.Rows(p.factor[:n], p.until, p.tiltedShocks, p.nextSlab, p.group, p.measure.slabs)
	vec.Clamp(spare, intensity, p.Level, math.MaxFloat64)
	vec.Mul(spare, spare, p.factor)
	vec.Add(spare, spare, p.tiltedShocks)
	vec.Wait(wait, bound, r.Keys, engine.Stream(engine.ForWait), spare, 0, 1, 0, t, p.until)
	copy(spare, p.exposure.Lanes)
	if err := p.decay(); err != nil {
		return err
	}
	vec.Sub(spare, p.exposure.Lanes, spare)
	vec.AddProduct(logWeight, spare, p.factor)
	vec.Sub(logWeight, logWeight, spare)
	vec.AddProduct(logWeight, wait, p.tiltedShocks)
	vec.AddScaled(logWeight, -p.shockRate, wait)

	// Thin the candidate. At the end of a slab there is none.
	left := p.part[:n]
	pick := p.next[:n]
	isShock := p.isShock[:n]
	isClaim := p.isClaim[:n]
	vec.Sub(left, p.until, t)
	vec.Uniforms(pick, r.Keys, engine.Stream(engine.ForPick))
	vec.Mul(pick, pick, bound)
	vec.Sub(pick, pick, p.tiltedShocks)
	vec.Fill(spare, vec.Huge)
	vec.IfLess(pick, wait, left, pick, spare)
	vec.IsLess(isShock, pick, 0)
	vec.Mul(spare, intensity, p.factor)
	vec.Sub(spare, pick, spare)
	vec.IsLess(isClaim, spare, 0)
	vec.Sub(isClaim, isClaim, isShock)
	vec.Add(spare, t, wait)
	vec.IfLess(t, wait, left, spare, p.until)
	if err := p.tiltedJumps(isClaim, isShock); err != nil {
		return err
	}
	vec.IfLess(p.slab.Lanes[:n], wait, left, p.slab.Lanes, p.nextSlab)
	p.book(p.z[:n])
	return nil
}

func (p *process) tiltedJumps(isClaim, isShock []float64) error {
	r, n := p.r, p.r.N
	draw := func(dst []float64, m *engine.Marks, sampler *sample.Sampler, purpose uint64, counts []float64) error {
		m.Draw(r, r.AllLanes(), p.v[:n], r.Keys, purpose, p.group, counts)
		return sampler.At(dst[:n], p.v[:n], formula.Arrays{}, &r.Scratch)
	}
	err := draw(p.z, &p.measure.claims, p.sizes, engine.ForClaim, isClaim)
	if err == nil && p.excites != nil {
		err = draw(p.excitation, &p.measure.excites, p.excites, engine.ForExcitation, isClaim)
	} else if err == nil {
		err = p.exciteBySize(p.excitation, p.z)
	}
	if err == nil && p.shocks != nil {
		err = draw(p.shock, &p.measure.shocks, p.shocks, engine.ForJump, isShock)
	}
	vec.AddProduct(p.intensity.Lanes[:n], isClaim, p.excitation)
	vec.AddProduct(p.intensity.Lanes[:n], isShock, p.shock)
	vec.Mul(p.z[:n], p.z, isClaim)
	return err
}
