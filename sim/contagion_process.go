package sim

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
)

type contagionProcess struct {
	*contagionModel
	r                   *run
	tracker             flowTracker // nil where the flows are linear in time and exposure
	intensity, exposure *column     // the exposure is the intensity's integral
	slab                *column     // only when tilted

	z, excitation, shock, wait, bound, until, before, part, next []float64
	tiltLanes
}

func (m *contagionModel) start(r *run) process {
	p := &contagionProcess{contagionModel: m, r: r, intensity: r.column(m.Start), exposure: r.column(0)}
	for _, scratch := range []*[]float64{&p.z, &p.excitation, &p.shock, &p.wait, &p.bound, &p.until, &p.before, &p.part, &p.next} {
		*scratch = lanes()
	}
	vec.Fill(p.until, r.portfolio.Horizon)
	if m.measure != nil {
		p.slab = r.column(0)
		p.tiltLanes = tiltLanes{lanes(), lanes(), lanes(), lanes(), lanes(), lanes(), lanes()}
	}
	p.tracker = m.flows.open(p)
	return p
}

func (p *contagionProcess) begin([]int32) error  { return nil }
func (p *contagionProcess) state(lane int) State { return State{Lambda: p.intensity.lanes[lane]} }

func (p *contagionProcess) step() error {
	if p.measure != nil {
		return p.tiltedStep()
	}
	r := p.r
	t, z := r.t.lanes[:r.n], p.z[:r.n]
	vec.Wait(p.wait[:r.n], p.bound, r.keys, stream(forWait), p.intensity.lanes, p.Level, 1, p.shockRate, t, p.until)
	if err := p.decay(); err != nil {
		return err
	}
	shock, err := p.drawJumps()
	if err != nil {
		return err
	}
	vec.Excite(t, p.intensity.lanes, z, r.keys, stream(forPick), p.bound, p.wait, p.until, p.shockRate, shock, p.shockScale(), p.excitation)
	p.book(z)
	return nil
}

// shockScale is the multiple of the claim's draw that serves as the shock's, or 1 where the shock
// has a draw of its own. An event is never both, so two exponentials can share one.
func (p *contagionProcess) shockScale() float64 {
	if p.sharesDraw() {
		return p.shocks.ExponentialMean() / p.claims.ExponentialMean()
	}
	return 1
}

func (p *contagionProcess) sharesDraw() bool {
	return p.shocks != nil && p.shocks.ExponentialMean() > 0 && p.claims.ExponentialMean() > 0
}

// drawJumps draws a claim, its excitation and a shock for every lane, whichever it will need.
func (p *contagionProcess) drawJumps() (shock []float64, err error) {
	r := p.r
	if err := p.claims.Draw(p.z[:r.n], r.keys, stream(forClaim), formula.Arrays{}, &r.scratch); err != nil {
		return nil, err
	}
	if p.excites != nil {
		err = p.excites.Draw(p.excitation[:r.n], r.keys, stream(forExcitation), formula.Arrays{}, &r.scratch)
	} else {
		err = p.exciteBySize()
	}
	switch {
	case err != nil || p.shocks == nil:
		return p.shock, err
	case p.sharesDraw():
		return p.z, nil
	}
	return p.shock, p.shocks.Draw(p.shock[:r.n], r.keys, stream(forClaim), formula.Arrays{}, &r.scratch)
}

func (p *contagionProcess) exciteBySize() error {
	return p.r.scratch.EvalChecked(p.excitation[:p.r.n], p.Excitation, formula.Arrays{Z: p.z}, formula.NotNegative)
}

// decay lets the wait pass. It leaves the lanes' times as they were.
func (p *contagionProcess) decay() error {
	r := p.r
	intensity := p.intensity.lanes[:r.n]
	if p.tracker == nil && p.probes == 0 {
		vec.Decay(intensity, p.exposure.lanes, p.wait, p.Level, -p.Decay, 1/p.Decay)
		return nil
	}
	part := p.part[:r.n]
	next := p.next[:r.n]
	probes := max(p.probes, 1)
	vec.Affine(part, p.wait, 1/float64(probes), 0)
	for probe := 1; probe <= probes; probe++ {
		copy(p.before, intensity)
		vec.Decay(intensity, p.exposure.lanes, part, p.Level, -p.Decay, 1/p.Decay)
		vec.Linear(next, 1, r.t.lanes, float64(probe), part)
		p.tracker.decayed(p.before[:r.n], part, next)
		if p.probes > 0 {
			if err := r.elapse(next); err != nil {
				return err
			}
		}
	}
	copy(p.before, intensity)
	return nil
}

// book settles the claims at the lanes' new times.
func (p *contagionProcess) book(z []float64) {
	p.r.discountAt(p.r.t.lanes[:p.r.n])
	p.r.settle(0, z)
	if p.tracker != nil {
		p.tracker.jumped(p.before[:p.r.n])
	}
}
