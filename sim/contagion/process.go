package contagion

import (
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// process takes each lane of one run through its next two candidate events at each step, or one when tilted.
type process struct {
	*tables
	r                   *engine.Run
	tracker             flowTracker    // nil where the flows are linear in time and exposure
	intensity, exposure *engine.Column // the exposure is the intensity's integral
	slab                *engine.Column // only when tilted

	z, excitation, shock, wait, bound, until, before, part, next []float64
	tiltLanes

	waits, sizeDraws, excitationDraws, shockDraws [2][]float64 // for the two candidates of a step
	picks                                         []uint64     // the random numbers that thin them
	shockScale                                    float64      // of a shock's draw
}

func (m *tables) NewProcess(r *engine.Run) engine.Process {
	p := &process{tables: m, r: r, intensity: r.NewColumn(m.Start), exposure: r.NewColumn(0)}
	for _, scratch := range []*[]float64{&p.z, &p.excitation, &p.shock, &p.wait, &p.bound, &p.until, &p.before, &p.part, &p.next} {
		*scratch = r.NewLanes()
	}
	vec.Fill(p.until, r.Portfolio.Horizon)
	if m.measure != nil {
		p.slab = r.NewColumn(0)
		p.tiltLanes = tiltLanes{
			factor: engine.NewLanes(), tiltedShocks: engine.NewLanes(), nextSlab: engine.NewLanes(),
			isShock: engine.NewLanes(), isClaim: engine.NewLanes(), v: engine.NewLanes(), group: engine.NewLanes(),
		}
	} else {
		r.Paired = true
		p.picks, p.shockScale = vec.Make[uint64](engine.Width), 1
		p.waits = [2][]float64{r.NewLanes(), r.NewLanes()}
		p.sizeDraws = [2][]float64{p.z, r.NewLanes()}
		p.excitationDraws = [2][]float64{p.excitation, r.NewLanes()}
		p.shockDraws = [2][]float64{p.shock, r.NewLanes()}
		if p.sharesDraw() {
			p.shockDraws = p.sizeDraws
			p.shockScale = p.shocks.ExponentialMean() / p.sizes.ExponentialMean()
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
	if err := p.drawPairs(); err != nil {
		return err
	}
	vec.Scramble(p.picks[:r.N], r.Keys, engine.Stream(engine.ForPick))
	if p.tracker == nil && r.SettlesPairs() {
		p.nextCandidate(0, r.T.Lanes, p.exposure.Lanes, p.next, p.before)
		p.nextCandidate(1, p.next, p.before, r.T.Lanes, p.exposure.Lanes)
		r.SettlePair(p.sizeDraws, p.next, p.before)
		return nil
	}
	if err := p.candidate(0); err != nil {
		return err
	}
	r.Halfway()
	return p.candidate(1)
}

// nextCandidate moves the lanes to one of the step's two candidates, and thins it into a shock, a claim or nothing.
func (p *process) nextCandidate(half int, tBefore, exposureBefore, t, exposure []float64) {
	vec.NextCandidate(t[:p.r.N], exposure, p.intensity.Lanes, p.Level, p.shockRate, p.r.Portfolio.Horizon, p.waits[half], tBefore, exposureBefore,
		-p.Decay*math.Log2E, 1/p.Decay, p.picks, p.sizeDraws[half], p.shockDraws[half], p.shockScale, p.excitationDraws[half])
}

// candidate is nextCandidate and its settlement, with the flows tracked on the way where they need it.
func (p *process) candidate(half int) error {
	r := p.r
	t, z := r.T.Lanes[:r.N], p.sizeDraws[half][:r.N]
	if p.tracker == nil {
		p.nextCandidate(half, t, p.exposure.Lanes, t, p.exposure.Lanes)
		p.book(z)
		return nil
	}
	vec.WaitFor(p.wait[:r.N], p.bound, p.waits[half], p.intensity.Lanes, p.Level, p.shockRate, r.Portfolio.Horizon, t)
	if err := p.decay(); err != nil {
		return err
	}
	vec.Excite(t, p.intensity.Lanes, r.Portfolio.Horizon, p.wait, p.bound, p.shockRate, p.picks, z, p.shockDraws[half], p.shockScale, p.excitationDraws[half])
	p.book(z)
	return nil
}

// sharesDraw reports whether a multiple of the claim's draw serves as the shock's. An event is never both, so two
// exponentials can share one.
func (p *process) sharesDraw() bool {
	return p.shocks != nil && p.shocks.ExponentialMean() > 0 && p.sizes.ExponentialMean() > 0
}

// drawPairs draws a wait, a claim, its excitation and a shock for both candidates, whichever they will need.
func (p *process) drawPairs() error {
	r := p.r
	draw := func(law *sample.Sampler, dst [2][]float64, purpose uint64) error {
		return law.DrawPair(dst[0][:r.N], dst[1], r.Keys, engine.Stream(purpose), &r.Scratch)
	}
	sample.ExponentialPair(p.waits[0][:r.N], p.waits[1], r.Keys, engine.Stream(engine.ForWait), 1, &r.Scratch)
	err := draw(p.sizes, p.sizeDraws, engine.ForClaim)
	if err == nil && p.excites != nil {
		err = draw(p.excites, p.excitationDraws, engine.ForExcitation)
	}
	for half := 0; half < 2 && err == nil && p.excites == nil; half++ {
		err = p.exciteBySize(p.excitationDraws[half], p.sizeDraws[half])
	}
	if err != nil || p.shocks == nil || p.sharesDraw() {
		return err
	}
	return draw(p.shocks, p.shockDraws, engine.ForClaim)
}

func (p *process) exciteBySize(excitation, z []float64) error {
	return p.r.Scratch.EvalChecked(excitation[:p.r.N], p.Excitation, formula.Arrays{Z: z}, formula.NotNegative)
}

// decay lets the wait pass. It leaves the lanes' times as they were.
func (p *process) decay() error {
	r := p.r
	intensity := p.intensity.Lanes[:r.N]
	if p.tracker == nil && p.probes == 0 {
		vec.Decay(intensity, p.exposure.Lanes, p.wait, p.Level, -p.Decay*math.Log2E, 1/p.Decay)
		return nil
	}
	part := p.part[:r.N]
	next := p.next[:r.N]
	probes := max(p.probes, 1)
	vec.Affine(part, p.wait, 1/float64(probes), 0)
	for probe := 1; probe <= probes; probe++ {
		copy(p.before, intensity)
		vec.Decay(intensity, p.exposure.Lanes, part, p.Level, -p.Decay*math.Log2E, 1/p.Decay)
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
