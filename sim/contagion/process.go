package contagion

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// process takes each lane of one run to its next candidate event at each step.
type process struct {
	*tables
	r                   *engine.Run
	tracker             flowTracker    // nil where the flows are linear in time and exposure
	intensity, exposure *engine.Column // the exposure is the intensity's integral
	slab                *engine.Column // only when tilted

	z, excitation, shock, wait, bound, until, before, part, next []float64
	tiltLanes
}

func (m *tables) NewProcess(r *engine.Run) engine.Process {
	p := &process{tables: m, r: r, intensity: r.NewColumn(m.Start), exposure: r.NewColumn(0)}
	for _, scratch := range []*[]float64{&p.z, &p.excitation, &p.shock, &p.wait, &p.bound, &p.until, &p.before, &p.part, &p.next} {
		*scratch = engine.NewLanes()
	}
	vec.Fill(p.until, r.Portfolio.Horizon)
	if m.measure != nil {
		p.slab = r.NewColumn(0)
		p.tiltLanes = tiltLanes{
			factor: engine.NewLanes(), tiltedShocks: engine.NewLanes(), nextSlab: engine.NewLanes(),
			isShock: engine.NewLanes(), isClaim: engine.NewLanes(), v: engine.NewLanes(), group: engine.NewLanes(),
		}
	}
	p.tracker = m.flows.open(p)
	return p
}

func (p *process) Begin([]int32) error { return nil }

func (p *process) State(lane int) portfolio.State {
	return portfolio.State{Lambda: p.intensity.Lanes[lane]}
}

func (p *process) Step() error {
	if p.measure != nil {
		return p.tiltedStep()
	}
	r := p.r
	t, z := r.T.Lanes[:r.N], p.z[:r.N]
	vec.Wait(p.wait[:r.N], p.bound, r.Keys, engine.Stream(engine.ForWait), p.intensity.Lanes, p.Level, 1, p.shockRate, t, p.until)
	if err := p.decay(); err != nil {
		return err
	}
	shock, err := p.drawJumps()
	if err != nil {
		return err
	}
	vec.Excite(t, p.intensity.Lanes, z, r.Keys, engine.Stream(engine.ForPick), p.bound, p.wait, p.until, p.shockRate, shock, p.shockScale(), p.excitation)
	p.book(z)
	return nil
}

// shockScale is the multiple of the claim's draw that serves as the shock's, or 1 where the shock
// has a draw of its own. An event is never both, so two exponentials can share one.
func (p *process) shockScale() float64 {
	if p.sharesDraw() {
		return p.shocks.ExponentialMean() / p.sizes.ExponentialMean()
	}
	return 1
}

func (p *process) sharesDraw() bool {
	return p.shocks != nil && p.shocks.ExponentialMean() > 0 && p.sizes.ExponentialMean() > 0
}

// drawJumps draws a claim, its excitation and a shock for every lane, whichever it will need.
func (p *process) drawJumps() (shock []float64, err error) {
	r := p.r
	if err := p.sizes.Draw(p.z[:r.N], r.Keys, engine.Stream(engine.ForClaim), formula.Arrays{}, &r.Scratch); err != nil {
		return nil, err
	}
	if p.excites != nil {
		err = p.excites.Draw(p.excitation[:r.N], r.Keys, engine.Stream(engine.ForExcitation), formula.Arrays{}, &r.Scratch)
	} else {
		err = p.exciteBySize()
	}
	switch {
	case err != nil || p.shocks == nil:
		return p.shock, err
	case p.sharesDraw():
		return p.z, nil
	}
	return p.shock, p.shocks.Draw(p.shock[:r.N], r.Keys, engine.Stream(engine.ForClaim), formula.Arrays{}, &r.Scratch)
}

func (p *process) exciteBySize() error {
	return p.r.Scratch.EvalChecked(p.excitation[:p.r.N], p.Excitation, formula.Arrays{Z: p.z}, formula.NotNegative)
}

// decay lets the wait pass. It leaves the lanes' times as they were.
func (p *process) decay() error {
	r := p.r
	intensity := p.intensity.Lanes[:r.N]
	if p.tracker == nil && p.probes == 0 {
		vec.Decay(intensity, p.exposure.Lanes, p.wait, p.Level, -p.Decay, 1/p.Decay)
		return nil
	}
	part := p.part[:r.N]
	next := p.next[:r.N]
	probes := max(p.probes, 1)
	vec.Affine(part, p.wait, 1/float64(probes), 0)
	for probe := 1; probe <= probes; probe++ {
		copy(p.before, intensity)
		vec.Decay(intensity, p.exposure.Lanes, part, p.Level, -p.Decay, 1/p.Decay)
		vec.Linear(next, 1, r.T.Lanes, float64(probe), part)
		p.tracker.decayed(p.before[:r.N], part, next)
		if p.watchesWaits {
			if err := r.Elapse(next); err != nil {
				return err
			}
		}
	}
	copy(p.before, intensity)
	return nil
}

// book settles the claims at the lanes' new times.
func (p *process) book(z []float64) {
	p.r.DiscountAt(p.r.T.Lanes[:p.r.N])
	p.r.Settle(0, z)
	if p.tracker != nil {
		p.tracker.jumped(p.before[:p.r.N])
	}
}
