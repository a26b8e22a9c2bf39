package chain

import (
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// process takes each lane of one run to its next event at each step.
type process struct {
	*chain
	r           *engine.Run
	simple      bool // one mode under the true measure, so that events come at one rate
	mode, group *engine.Column
	multiple    *engine.Column     // of the rates, under mixing
	joined      []float64          // by path: the survival probability of its mixing, where a copula gives that
	clock       *engine.Column     // discounted time, where flows are steady
	offsets     [][]*engine.Column // by strategy and flow, where they aren't

	z, rate, until, excess, gain, wait, next []float64
	outcome, event, nextMode, hit, spare     []float64
	switched                                 []int32
}

func (c *chain) NewProcess(r *engine.Run) engine.Process {
	p := &process{chain: c, r: r}
	r.Rising = !c.dips
	for _, scratch := range []*[]float64{&p.z, &p.rate, &p.until, &p.excess, &p.gain, &p.wait, &p.next, &p.outcome, &p.event, &p.nextMode, &p.hit, &p.spare} {
		*scratch = r.NewLanes()
	}
	p.simple = len(c.modes) == 1 && c.probes <= 1 && r.Tilt == nil && c.mixing == nil
	if c.mixing != nil {
		p.multiple = r.NewColumn(1)
	}
	p.mode = &engine.Column{Lanes: r.NewLanes()}
	if !p.simple {
		p.mode = r.NewColumn(0)
		p.group = r.NewColumn(0)
	}
	r.GiveCovers(c.layout, c.covers, func(dst []float64, _ engine.Window, value int) {
		vec.Lookup(dst, r.Cells, r.Within, c.table.Values[value])
	})
	if c.bulk == nil && c.pairs(r) {
		return newPairedProcess(p)
	}
	p.openFlows()
	if c.bulk != nil {
		return newBulkProcess(p)
	}
	return p
}

func (p *process) openFlows() {
	if p.steady {
		p.openSteadyFlows()
	} else {
		p.openTabledFlows()
	}
}

func (p *process) openTabledFlows() {
	r := p.r
	for strategy, acc := range r.Accounts {
		var offsets []*engine.Column
		for which := range engine.FlowCount {
			offsets = append(offsets, r.NewColumn(p.flows[p.layout.Flow(strategy, which)].Totals[0]))
		}
		acc.Income = engine.Flow{A: 1, X: offsets[engine.IncomeRate], B: 1, Y: r.Derived(0)}
		acc.Premium = engine.FlowOf(offsets[engine.PremiumRate])
		acc.Expected = engine.FlowOf(offsets[engine.ExpectedRate])
		p.offsets = append(p.offsets, offsets)
	}
}

func (p *process) openSteadyFlows() {
	r := p.r
	p.clock = r.Derived(annuity(r.Portfolio))
	if p.simple && r.Portfolio.Interest == 0 {
		p.clock = r.T
	}
	for strategy, acc := range r.Accounts {
		rate := p.table.Least[p.layout.Flow(strategy, 0):]
		acc.Income = engine.Flow{A: rate[engine.IncomeRate], X: p.clock, Y: p.clock}
		acc.Premium = engine.Flow{A: rate[engine.PremiumRate], X: r.T, Y: r.T}
		acc.Expected = engine.Flow{A: rate[engine.ExpectedRate], X: p.clock, Y: p.clock}
	}
}

func (p *process) State(lane int) portfolio.State {
	return portfolio.State{Regime: int(p.mode.Lanes[lane])}
}

func (p *process) Begin(lanes []int32) error {
	if p.mixing != nil {
		return p.drawMixing(lanes)
	}
	if len(p.modes) == 1 {
		return nil
	}
	for _, lane := range lanes {
		mode := 0
		u := vec.Uniform(p.r.Keys[lane], engine.Stream(engine.ForStart))
		for ; mode < len(p.modes)-1 && u >= p.measure.initial[mode]; mode++ {
			u -= p.measure.initial[mode]
		}
		p.mode.Lanes[lane] = float64(mode)
		p.group.Lanes[lane] = float64(mode)
		if p.r.Tilt != nil {
			p.r.LogWeight.Lanes[lane] = math.Log(p.initial[mode] / p.measure.initial[mode])
		}
		for strategy, offsets := range p.offsets {
			for which, offset := range offsets {
				offset.Lanes[lane] = p.flows[p.layout.Flow(strategy, which)].Totals[mode]
			}
		}
	}
	return nil
}

func (p *process) Step() error {
	if !p.simple {
		return p.generalStep()
	}
	r, only := p.r, &p.modes[0]
	t := r.T.Lanes[:r.N]
	z := p.z[:r.N]
	perEvent := -1 / p.measure.groups[0]
	event := p.event[:r.N]
	vec.Fill(event, 1)
	if len(only.Sources) > 1 {
		// Arrive advances the keys, so look one number ahead, to draw the events that generalStep would.
		vec.Pick(z, r.Keys, engine.Stream(engine.ForPick)+vec.Gamma, r.Spare.Zero, p.measure.picks, float64(len(only.Sources)))
		vec.Add(event, event, z)
	}
	vec.Arrive(t, event, r.Keys, engine.Stream(engine.ForWait), perEvent, r.Portfolio.Horizon)
	if err := p.reach(t); err != nil {
		return err
	}
	return p.claims()
}

// reach is earn, with a look for ruin on the way where that is needed.
func (p *process) reach(t []float64) error {
	p.earn(t)
	if p.probes > 0 {
		return p.r.Elapse(t)
	}
	return nil
}

// earn brings the discount, the incomes and the place in the tables to the times t.
func (p *process) earn(t []float64) {
	// With less interest over the horizon, 1 - discount loses too many digits.
	const leastInterest = 1e-7
	r := p.r
	r.DiscountAt(t)
	switch interest := r.Portfolio.Interest; {
	case !p.steady:
		p.table.Locate(r, t, p.mode.Lanes)
		for strategy, acc := range r.Accounts {
			vec.Lookup(acc.Income.Y.Lanes[:r.N], r.Cells, r.Within, p.flows[p.layout.Flow(strategy, engine.IncomeRate)].Table)
		}
	case math.Abs(interest*r.Portfolio.Horizon) > leastInterest:
		vec.Affine(p.clock.Lanes[:r.N], r.Discount, -1/interest, 1/interest)
	case p.clock != r.T: // the form above would cancel
		vec.Affine(p.clock.Lanes[:r.N], t, motion.Grown(-interest, r.Portfolio.Horizon)/r.Portfolio.Horizon, 0)
	}
}

// generalStep is Step where the rate of events differs by lane, or a wait must be cut into probes.
func (p *process) generalStep() error {
	r, m := p.r, p.measure
	n := r.N
	t := r.T.Lanes[:n]
	wait := p.wait[:n]
	next := p.next[:n]
	left := p.hit[:n]
	outcome := p.outcome[:n]
	vec.Rows(p.rate[:n], p.until, p.excess, p.gain, p.group.Lanes, m.groups)
	if p.mixing != nil {
		p.mix()
	}
	vec.Wait(wait, p.spare, r.Keys, engine.Stream(engine.ForWait), p.rate, 0, 1, 0, t, p.until)
	vec.Sub(left, p.until, t)
	if err := p.pass(t, wait, left); err != nil {
		return err
	}
	// An outcome is a source of the lane's group, or the one after its last: the end of the slab.
	sources := float64(len(p.modes[0].Sources))
	vec.Pick(outcome, r.Keys, engine.Stream(engine.ForPick), p.group.Lanes, m.picks, sources)
	vec.Affine(p.spare[:n], p.group.Lanes, sources+1, sources)
	vec.IfLess(outcome, wait, left, outcome, p.spare)
	copy(t, next)
	vec.Rows(p.rate[:n], p.nextMode, p.event, p.spare, outcome, m.outcomes)
	if p.switches != nil {
		if err := p.thinSwitches(p.rate, p.spare); err != nil {
			return err
		}
	}
	if r.Tilt != nil {
		vec.Add(r.LogWeight.Lanes[:n], r.LogWeight.Lanes, p.spare)
	}
	if err := p.claims(); err != nil {
		return err
	}
	copy(p.group.Lanes, p.rate[:n])
	if len(p.modes) > 1 {
		p.switchModes()
	}
	return nil
}

// pass sets next to the end of the wait, and books all that flows until then.
func (p *process) pass(t, wait, left []float64) error {
	r, next := p.r, p.next[:len(t)]
	if r.Tilt != nil {
		vec.AddProduct(r.LogWeight.Lanes[:r.N], p.excess, wait)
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
	if r.Tilt != nil {
		p.weighHazard(next, 1)
	}
	return nil
}

// weighHazard adds the tilt's gain in thinned events, up to the times t, to the weight.
func (p *process) weighHazard(t []float64, sign float64) {
	r := p.r
	if p.switches != nil {
		p.weighSwitches(t, sign)
	}
	if p.thinned {
		hazard := p.spare[:r.N]
		p.table.Locate(r, t, p.mode.Lanes)
		vec.Lookup(hazard, r.Cells, r.Within, p.hazard.Table)
		vec.Mul(hazard, hazard, p.gain)
		vec.AddScaled(r.LogWeight.Lanes[:r.N], sign, hazard)
	}
}

// claims draws and settles the claims that the lanes' events cause.
func (p *process) claims() error {
	r := p.r
	z, hit := p.z[:r.N], p.hit[:r.N]
	for line := range p.layout.Lines {
		if p.simple && len(p.modes[0].Sources) == 1 && p.hits[line][4] == 1 {
			copy(hit, p.event)
		} else {
			vec.Gather(hit, p.event, p.hits[line])
		}
		if err := p.thin(hit, engine.Stream(engine.ForThinning)); err != nil {
			return err
		}
		if err := p.drawSizes(z, line); err != nil {
			return err
		}
		vec.Mul(z, z, hit)
		r.Settle(line, z)
	}
	return nil
}

// drawSizes draws from each lane's mode.
func (p *process) drawSizes(z []float64, line int) (err error) {
	r := p.r
	v := p.wait[:r.N]
	purpose := engine.ForClaim + uint64(line)
	state := formula.Arrays{T: r.T.Lanes[:r.N]}
	if r.Tilt != nil {
		p.measure.marks[line].Draw(r, r.AllLanes(), v, r.Keys, purpose, p.group.Lanes, p.hit[:r.N])
	}
	for mode := 0; mode < len(p.modes) && err == nil; mode++ {
		drawn := z
		if mode > 0 {
			drawn = p.spare[:r.N]
		}
		sampler := p.modes[mode].samplers[line]
		if r.Tilt != nil {
			err = sampler.At(drawn, v, state, &r.Scratch)
		} else {
			err = sampler.Draw(drawn, r.Keys, engine.Stream(purpose), state, &r.Scratch)
		}
		if mode > 0 {
			vec.CopyWhere(z, drawn, p.mode.Lanes, float64(mode))
		}
	}
	return err
}

// thin keeps each candidate claim with the probability that its intensity has of its bound.
func (p *process) thin(hit []float64, stream uint64) error {
	if !p.thinned {
		return nil
	}
	r := p.r
	chance := p.z[:r.N]
	intensity := p.spare[:r.N]
	u := p.wait[:r.N]
	vec.Fill(chance, 1)
	for mode, m := range p.modes {
		if m.Intensity == nil {
			continue
		}
		if err := r.Scratch.EvalChecked(intensity, *m.Intensity, formula.Arrays{T: r.T.Lanes}, formula.NotNegative); err != nil {
			return err
		}
		if _, highest := vec.Extent(intensity); highest > m.Sources[0].Rate {
			return tooNarrow(m.Intensity)
		}
		vec.Affine(intensity, intensity, 1/m.Sources[0].Rate, 0)
		vec.CopyWhere(chance, intensity, p.mode.Lanes, float64(mode))
	}
	vec.Uniforms(u, r.Keys, stream)
	vec.IfLess(hit, u, chance, hit, r.Spare.Zero)
	return nil
}

// findSwitched lists the lanes whose next mode is another.
func (p *process) findSwitched(scratch []float64) {
	vec.Sub(scratch, p.nextMode, p.mode.Lanes)
	vec.Abs(scratch, scratch)
	p.switched = vec.NotBelow(p.switched[:0], scratch, 0.5)
}

// switchModes moves the lanes that switch to their new modes, keeping their flows unbroken.
func (p *process) switchModes() {
	r := p.r
	p.findSwitched(p.spare[:r.N])
	for _, lane := range p.switched {
		t := r.T.Lanes[lane]
		from := int(p.mode.Lanes[lane])
		to := int(p.nextMode[lane])
		for strategy, offsets := range p.offsets {
			for which, offset := range offsets {
				rows := p.flows[p.layout.Flow(strategy, which)].Table
				left := p.table.At(rows, to, t)
				offset.Lanes[lane] += p.table.At(rows, from, t) - left
				if which == engine.IncomeRate {
					r.Accounts[strategy].Income.Y.Lanes[lane] = left
				}
			}
		}
		p.mode.Lanes[lane] = float64(to)
	}
}
