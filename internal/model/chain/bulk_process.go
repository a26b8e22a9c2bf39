package chain

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// bulkProcess takes each lane to its next large claim, or to the bulk's next jump.
type bulkProcess struct {
	*process
	normals                            *sample.Sampler
	amount, spread, exponential, clock []float64
	discount                           []float64 // the mean over the step
}

func newBulkProcess(p *process) *bulkProcess {
	b := &bulkProcess{process: p, normals: sample.Normal()}
	for _, scratch := range []*[]float64{&b.amount, &b.spread, &b.exponential, &b.clock, &b.discount} {
		*scratch = p.r.NewLanes()
	}
	if p.multiple == nil {
		p.multiple = &engine.Column{Lanes: p.r.NewLanes()}
		vec.Fill(p.multiple.Lanes, 1)
	}
	vec.Fill(b.discount, 1)
	vec.Fill(p.until, p.r.Portfolio.Horizon)
	p.r.OpenBulk()
	return b
}

func (p *bulkProcess) Step() error {
	r, b := p.r, p.bulk
	t, wait, left := r.T.Lanes[:r.N], p.wait[:r.N], p.hit[:r.N]
	vec.Wait(wait, p.spare, r.Keys, engine.Stream(engine.ForWait), p.multiple.Lanes, 0, b.largeRate+b.jumpRate, 0, t, p.until)
	vec.Sub(left, p.until, t)
	vec.Add(p.next[:r.N], t, wait)
	vec.IfLess(p.next[:r.N], wait, left, p.next, p.until)
	p.moveOn(t, wait)
	if err := p.diffuse(wait); err != nil {
		return err
	}
	return p.arrive(wait, left)
}

// moveOn takes the lanes to their next times, and finds the mean discount on the way.
func (p *bulkProcess) moveOn(t, wait []float64) {
	const shortest = 1e-300 // so that a lane which idles at the horizon divides by no zero
	interest := p.r.Portfolio.Interest != 0
	if interest {
		p.earn(t) // a lane may have been given another path since the last step
		copy(p.clock[:len(t)], p.process.clock.Lanes)
	}
	copy(t, p.next)
	p.earn(t)
	if interest {
		discount := p.discount[:len(t)]
		vec.Clamp(p.spare[:len(t)], wait, shortest, vec.Huge)
		vec.Sub(discount, p.process.clock.Lanes, p.clock)
		vec.Div(discount, discount, p.spare)
	}
}

// diffuse pays the drift and the Brownian motion of a wait, and looks for ruin within it.
func (p *bulkProcess) diffuse(wait []float64) error {
	r, b, n := p.r, p.bulk, len(wait)
	amount, spread, exposure := p.amount[:n], p.spread[:n], p.spare[:n]
	if err := p.normals.Draw(amount, r.Keys, engine.Stream(engine.ForNoise), formula.Arrays{}, &r.Scratch); err != nil {
		return err
	}
	vec.Mul(exposure, wait, p.multiple.Lanes)
	vec.Affine(spread, exposure, b.variance, 0)
	vec.Sqrt(spread, spread)
	vec.Mul(amount, amount, spread)
	vec.AddScaled(amount, b.drift, exposure)
	r.PayBulk(amount, p.discount)
	vec.Mul(spread, spread, p.discount)
	vec.Mul(spread, spread, spread)
	vec.LogUniforms(p.exponential[:n], r.Keys, engine.Stream(engine.ForBridge), -1)
	r.BridgeBulk(spread, p.exponential)
	return nil
}

// arrive settles the event at the end of a wait, unless the horizon came first.
func (p *bulkProcess) arrive(wait, left []float64) error {
	r, b, n := p.r, p.bulk, len(wait)
	survival, z, isLarge, happened := p.outcome[:n], p.z[:n], p.event[:n], p.rate[:n]
	claimRate := p.modes[0].Sources[0].Rate
	vec.Uniforms(survival, r.Keys, engine.Stream(engine.ForClaim))
	vec.Affine(survival, survival, (b.largeRate+b.jumpRate)/claimRate, 0)
	if err := p.modes[0].samplers[0].At(z, survival, formula.Arrays{}, &r.Scratch); err != nil {
		return err
	}
	vec.Sub(happened, wait, left)
	vec.IsLess(happened, happened, 0)
	vec.IsLess(isLarge, survival, b.largeRate/claimRate)
	vec.Mul(isLarge, isLarge, happened)
	vec.Linear(p.amount[:n], b.jump, happened, -b.jump, isLarge)
	r.PayBulk(p.amount[:n], r.Discount)
	vec.Mul(z, z, isLarge)
	r.Settle(0, z)
	return nil
}
