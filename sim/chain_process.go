package sim

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/vec"
)

type chainProcess struct {
	*chain
	r           *run
	simple      bool // one mode under the true measure, so that events come at one rate
	mode, group *column
	clock       *column     // discounted time, where flows are steady
	offsets     [][]*column // by strategy and flow, where they aren't

	z, rate, until, excess, gain, wait, next []float64
	outcome, event, nextMode, hit, spare     []float64
	switched                                 []int32
}

func (c *chain) start(r *run) process {
	p := &chainProcess{chain: c, r: r}
	for _, scratch := range []*[]float64{&p.z, &p.rate, &p.until, &p.excess, &p.gain, &p.wait, &p.next, &p.outcome, &p.event, &p.nextMode, &p.hit, &p.spare} {
		*scratch = lanes()
	}
	p.simple = len(c.modes) == 1 && c.probes <= 1 && r.tilt == nil
	p.mode = (&column{lanes: lanes()})
	if !p.simple {
		p.mode, p.group = r.column(0), r.column(0)
	}
	r.giveCovers(c.layout, c.covers, func(dst []float64, _ window, value int) {
		vec.Lookup(dst, r.cells, r.within, c.table.values[value])
	})
	if c.steady {
		p.openSteadyFlows()
		return p
	}
	for strategy, acc := range r.accounts {
		var offsets []*column
		for which := range flowCount {
			offsets = append(offsets, r.column(c.flows[c.layout.flow(strategy, which)].totals[0]))
		}
		acc.income = flow{a: 1, x: offsets[incomeRate], b: 1, y: r.derived(0)}
		acc.premium = flowOf(offsets[premiumRate])
		acc.expected = flowOf(offsets[expectedRate])
		p.offsets = append(p.offsets, offsets)
	}
	return p
}

func (p *chainProcess) openSteadyFlows() {
	r := p.r
	p.clock = r.derived(r.portfolio.annuity())
	if p.simple && r.portfolio.Interest == 0 {
		p.clock = r.t
	}
	for strategy, acc := range r.accounts {
		rate := p.table.least[p.layout.flow(strategy, 0):]
		acc.income = flow{a: rate[incomeRate], x: p.clock, y: p.clock}
		acc.premium = flow{a: rate[premiumRate], x: r.t, y: r.t}
		acc.expected = flow{a: rate[expectedRate], x: p.clock, y: p.clock}
	}
}

func (p *chainProcess) state(lane int) State { return State{Regime: int(p.mode.lanes[lane])} }

func (p *chainProcess) begin(lanes []int32) error {
	if len(p.modes) == 1 {
		return nil
	}
	for _, lane := range lanes {
		mode := 0
		u := vec.Uniform(p.r.keys[lane], stream(forStart))
		for ; mode < len(p.modes)-1 && u >= p.measure.initial[mode]; mode++ {
			u -= p.measure.initial[mode]
		}
		p.mode.lanes[lane] = float64(mode)
		p.group.lanes[lane] = float64(mode)
		if p.r.tilt != nil {
			p.r.logWeight.lanes[lane] = math.Log(p.initial[mode] / p.measure.initial[mode])
		}
		for strategy, offsets := range p.offsets {
			for which, offset := range offsets {
				offset.lanes[lane] = p.flows[p.layout.flow(strategy, which)].totals[mode]
			}
		}
	}
	return nil
}

func (p *chainProcess) step() error {
	if !p.simple {
		return p.generalStep()
	}
	r, only := p.r, &p.modes[0]
	t := r.t.lanes[:r.n]
	z := p.z[:r.n]
	perEvent := -1 / p.measure.groups[0]
	if len(only.sources) == 1 && p.layout.lines == 1 && !p.thinned && !p.sizesVary {
		// Arrive advances the keys, so look one number ahead, to draw the claims that generalStep would.
		if err := only.samplers[0].Draw(z, r.keys, stream(forClaim)+vec.Gamma, formula.Arrays{}, &r.scratch); err != nil {
			return err
		}
		vec.Arrive(t, z, r.keys, stream(forWait), perEvent, r.portfolio.Horizon)
		err := p.reach(t)
		r.settle(0, z)
		return err
	}
	event := p.event[:r.n]
	vec.Fill(event, 1)
	if len(only.sources) > 1 {
		vec.Pick(z, r.keys, stream(forPick)+vec.Gamma, r.ledger.zero, p.measure.picks, float64(len(only.sources)))
		vec.Add(event, event, z)
	}
	vec.Arrive(t, event, r.keys, stream(forWait), perEvent, r.portfolio.Horizon)
	if err := p.reach(t); err != nil {
		return err
	}
	return p.claims()
}

// reach is earn, with a look for ruin on the way where that is needed.
func (p *chainProcess) reach(t []float64) error {
	p.earn(t)
	if p.probes > 0 {
		return p.r.elapse(t)
	}
	return nil
}

// earn brings the discount, the incomes and the place in the tables to the times t.
func (p *chainProcess) earn(t []float64) {
	r := p.r
	r.discountAt(t)
	switch interest := r.portfolio.Interest; {
	case !p.steady:
		p.table.locate(r, t, p.mode.lanes)
		for strategy, acc := range r.accounts {
			vec.Lookup(acc.income.y.lanes[:r.n], r.cells, r.within, p.flows[p.layout.flow(strategy, incomeRate)].table)
		}
	case math.Abs(interest*r.portfolio.Horizon) > 1e-7:
		vec.Affine(p.clock.lanes[:r.n], r.discount, -1/interest, 1/interest)
	case p.clock != r.t: // the form above would cancel
		vec.Affine(p.clock.lanes[:r.n], t, motion.Grown(-interest, r.portfolio.Horizon)/r.portfolio.Horizon, 0)
	}
}

func (p *chainProcess) generalStep() error {
	r, m := p.r, p.measure
	n := r.n
	t := r.t.lanes[:n]
	wait := p.wait[:n]
	next := p.next[:n]
	left := p.hit[:n]
	outcome := p.outcome[:n]
	vec.Rows(p.rate[:n], p.until, p.excess, p.gain, p.group.lanes, m.groups)
	vec.Wait(wait, p.spare, r.keys, stream(forWait), p.rate, 0, 1, 0, t, p.until)
	vec.Sub(left, p.until, t)
	if err := p.pass(t, wait, left); err != nil {
		return err
	}
	// An outcome is a source of the lane's group, or the one after its last: the end of the slab.
	sources := float64(len(p.modes[0].sources))
	vec.Pick(outcome, r.keys, stream(forPick), p.group.lanes, m.picks, sources)
	vec.Affine(p.spare[:n], p.group.lanes, sources+1, sources)
	vec.IfLess(outcome, wait, left, outcome, p.spare)
	copy(t, next)
	vec.Rows(p.rate[:n], p.nextMode, p.event, p.spare, outcome, m.outcomes)
	if r.tilt != nil {
		vec.Add(r.logWeight.lanes[:n], r.logWeight.lanes, p.spare)
	}
	if err := p.claims(); err != nil {
		return err
	}
	copy(p.group.lanes, p.rate[:n])
	if len(p.modes) > 1 {
		p.switchModes()
	}
	return nil
}

// pass sets next to the end of the wait, and books all that flows until then.
func (p *chainProcess) pass(t, wait, left []float64) error {
	r, next := p.r, p.next[:len(t)]
	if r.tilt != nil {
		vec.AddProduct(r.logWeight.lanes[:r.n], p.excess, wait)
		p.weighHazard(t, -1)
	}
	for probe, probes := 1, max(p.probes, 1); probe <= probes; probe++ {
		vec.Linear(next, 1, t, float64(probe)/float64(probes), wait)
		if probe == probes {
			vec.IfLess(next, wait, left, next, p.until)
		}
		if err := p.reach(next); err != nil {
			return err
		}
	}
	if r.tilt != nil {
		p.weighHazard(next, 1)
	}
	return nil
}

// weighHazard adds the tilt's gain in thinned claims, up to the times t, to the weight.
func (p *chainProcess) weighHazard(t []float64, sign float64) {
	if r := p.r; p.thinned {
		hazard := p.spare[:r.n]
		p.table.locate(r, t, p.mode.lanes)
		vec.Lookup(hazard, r.cells, r.within, p.hazard.table)
		vec.Mul(hazard, hazard, p.gain)
		vec.AddScaled(r.logWeight.lanes[:r.n], sign, hazard)
	}
}

// claims draws and settles the claims that the lanes' events cause.
func (p *chainProcess) claims() error {
	r := p.r
	z, hit := p.z[:r.n], p.hit[:r.n]
	for line := range p.layout.lines {
		if p.simple && len(p.modes[0].sources) == 1 && p.hits[line][4] == 1 {
			copy(hit, p.event)
		} else {
			vec.Gather(hit, p.event, p.hits[line])
		}
		if err := p.thin(hit); err != nil {
			return err
		}
		if err := p.drawSizes(z, line); err != nil {
			return err
		}
		vec.Mul(z, z, hit)
		r.settle(line, z)
	}
	return nil
}

// drawSizes draws from each lane's mode.
func (p *chainProcess) drawSizes(z []float64, line int) (err error) {
	r := p.r
	v := p.wait[:r.n]
	purpose := forClaim + uint64(line)
	state := formula.Arrays{T: r.t.lanes[:r.n]}
	if r.tilt != nil {
		p.measure.marks[line].draw(r, r.all(), v, r.keys, purpose, p.group.lanes, p.hit[:r.n])
	}
	for mode, drawn := 0, z; mode < len(p.modes) && err == nil; mode, drawn = mode+1, p.spare[:r.n] {
		if sampler := p.modes[mode].samplers[line]; r.tilt != nil {
			err = sampler.At(drawn, v, state, &r.scratch)
		} else {
			err = sampler.Draw(drawn, r.keys, stream(purpose), state, &r.scratch)
		}
		if mode > 0 {
			vec.CopyWhere(z, drawn, p.mode.lanes, float64(mode))
		}
	}
	return err
}

// thin keeps each candidate claim with the probability that its intensity has of its bound.
func (p *chainProcess) thin(hit []float64) error {
	if !p.thinned {
		return nil
	}
	r := p.r
	chance := p.z[:r.n]
	intensity := p.spare[:r.n]
	u := p.wait[:r.n]
	vec.Fill(chance, 1)
	for mode, m := range p.modes {
		if m.intensity == nil {
			continue
		}
		if err := r.scratch.EvalChecked(intensity, *m.intensity, formula.Arrays{T: r.t.lanes}, formula.NotNegative); err != nil {
			return err
		}
		if _, highest := vec.Extent(intensity); highest > m.sources[0].rate {
			return fmt.Errorf("%s %q has a peak too narrow to simulate; widen it, or shorten the horizon", m.intensity.Setting(), m.intensity)
		}
		vec.Affine(intensity, intensity, 1/m.sources[0].rate, 0)
		vec.CopyWhere(chance, intensity, p.mode.lanes, float64(mode))
	}
	vec.Uniforms(u, r.keys, stream(forThinning))
	vec.IfLess(hit, u, chance, hit, r.ledger.zero)
	return nil
}

// switchModes moves the lanes that switch to their new modes, keeping their flows unbroken.
func (p *chainProcess) switchModes() {
	r, change := p.r, p.spare[:p.r.n]
	vec.Sub(change, p.nextMode, p.mode.lanes)
	vec.Abs(change, change)
	p.switched = vec.NotBelow(p.switched[:0], change, 0.5)
	for _, lane := range p.switched {
		t := r.t.lanes[lane]
		from := int(p.mode.lanes[lane])
		to := int(p.nextMode[lane])
		for strategy, offsets := range p.offsets {
			for which, offset := range offsets {
				rows := p.flows[p.layout.flow(strategy, which)].table
				left := p.table.at(rows, to, t)
				offset.lanes[lane] += p.table.at(rows, from, t) - left
				if which == incomeRate {
					r.accounts[strategy].income.y.lanes[lane] = left
				}
			}
		}
		p.mode.lanes[lane] = float64(to)
	}
}
