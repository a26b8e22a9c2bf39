package sim

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
)

// factorProcess books the flows and claims of an observed factor.
type factorProcess struct {
	*factorLanes
	claimer  *alarm
	earned   *column
	premiums []*column // by strategy, discounted
	slice    []float64
	then     flow // an income at the moment of a claim

	rate, early, earnedThen []float64
}

func (m *factorModel) start(r *run) process {
	p := &factorProcess{factorLanes: m.newLanes(r), claimer: r.newAlarm(forWait), earned: r.column(0), rate: lanes(), early: lanes(), earnedThen: lanes()}
	p.then = flowOf(&column{lanes: lanes()})
	if m.slices == nil {
		p.slice = m.newSlice()
	}
	if r.options.RunningCost != nil {
		r.cost = r.kept(r.column(0))
	}
	r.giveCovers(m.layout, m.covers, p.read)
	for _, acc := range r.accounts {
		p.premiums = append(p.premiums, r.column(0))
		acc.income = flow{a: 1, x: p.earned, b: -1, y: p.premiums[len(p.premiums)-1]}
		acc.premium, acc.expected = flowOf(r.column(0)), flowOf(r.column(0))
	}
	return p
}

func (p *factorProcess) state(lane int) State { return State{Y: p.y.lanes[lane]} }

func (p *factorProcess) begin(lanes []int32) error {
	p.claimer.wind(len(lanes))
	return p.factorLanes.begin(lanes)
}

func (p *factorProcess) read(dst []float64, w window, value int) {
	vec.Lookup(dst, p.r.cells[w.from:], w.of(p.r.within), p.rowsOf(p.slice, value))
}

// accrue adds weight times a value to a column.
func (p *factorProcess) accrue(c *column, weight float64, value int) {
	r, rows := p.r, p.rowsOf(p.slice, value)
	switch dst := c.lanes[:r.n]; {
	case !p.flat[value]:
		vec.LookupAdd(dst, weight, r.cells, r.within, rows)
	case p.least[value] != 0 || p.most[value] != 0:
		vec.Affine(dst, dst, 1, weight*rows[0])
	}
}

func (p *factorProcess) step() error {
	r, t, length := p.r, p.time(p.now), p.time(1)
	if p.now == 0 || p.now == p.steps {
		length /= 2
	}
	if p.slices == nil {
		p.curve.At(t, p.slice)
	} else {
		p.slice = p.slices[min(p.now, len(p.slices)-1)]
	}
	if p.measure != nil { // lanes may have ended, and others moved into their places
		p.axis.locate(r.cells[:r.n], r.within, p.y.lanes)
	}
	discount := math.Exp(-r.portfolio.Interest * t)
	p.accrueFlows(length, discount)
	if p.measure == nil {
		p.accrue(p.claimer.left, -length, p.extra+intensityValue)
	} else {
		p.findGroups()
		p.read(p.rate[:r.n], r.all(), p.extra+intensityValue)
		p.tiltRate(p.rate[:r.n], length, claimFactor)
		vec.AddScaled(p.claimer.left.lanes[:r.n], -length, p.rate)
	}
	if err := p.claimer.ring(r, p.Intensity, func(w window) error { return p.claim(w, discount) }); err != nil {
		return err
	}
	vec.Fill(r.t.lanes[:r.n], min(t+p.time(1)/2, p.horizon))
	if p.dips || r.markets != nil {
		if err := r.elapse(r.t.lanes[:r.n]); err != nil {
			return err
		}
	}
	if p.now == p.steps {
		vec.Fill(r.t.lanes[:r.n], p.horizon)
		return nil
	}
	return p.move()
}

func (p *factorProcess) accrueFlows(length, discount float64) {
	r := p.r
	p.accrue(p.earned, length*discount, p.extra+earnedValue)
	if r.cost != nil {
		p.accrue(r.cost, length, p.extra+costValue)
	}
	for strategy, acc := range r.accounts {
		p.accrue(acc.expected.x, length*discount, p.layout.flow(strategy, expectedRate))
		if acc.ceded != nil {
			vec.LookupAddTwice(p.premiums[strategy].lanes[:r.n], length*discount, acc.premium.x.lanes, length,
				r.cells, r.within, p.rowsOf(p.slice, p.layout.flow(strategy, premiumRate)))
		}
	}
}

// claim settles a claim in the window's lanes where the alarm has gone off.
func (p *factorProcess) claim(w window, discount float64) error {
	r := p.r
	if err := p.draw(p.claims, func(m *factorMeasure) *marks { return &m.claims }, w, p.claimer.keys, forClaim, p.claimer.rung); err != nil {
		return err
	}
	z, early, rate := w.of(p.z), w.of(p.early), w.of(p.rate)
	vec.Mul(z, z, w.of(p.claimer.rung))
	vec.Fill(w.of(r.discount), discount)
	// The flows have been booked to the end of the step. The claim came earlier, by as long as the
	// alarm has overrun.
	if p.measure == nil {
		p.read(rate, w, p.extra+intensityValue)
	}
	vec.Clamp(early, rate, 1e-100, math.MaxFloat64)
	vec.Div(early, w.of(p.claimer.left.lanes), early)
	vec.Clamp(early, early, -p.time(1), 0)
	for strategy, acc := range r.accounts {
		then, income := w.of(p.then.x.lanes), w.of(p.earnedThen)
		p.read(income, w, p.layout.flow(strategy, incomeRate))
		vec.Mul(income, income, early)
		vec.Sub(then, w.of(p.earned.lanes), w.of(p.premiums[strategy].lanes))
		vec.AddScaled(then, discount, income)
		r.settleAccount(acc, w, p.then, &acc.covers[0], z)
	}
	return nil
}
