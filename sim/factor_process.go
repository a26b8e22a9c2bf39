package sim

import (
	"github.com/cedant-sim/cedant/internal/vec"
)

// factorProcess books the flows and claims of an observed factor.
type factorProcess struct {
	*factorLanes
	backlog
	claimer  *alarm
	earned   *column
	premiums []*column // by strategy, discounted
	tables   stepTables
	slice    []float64 // where the model has no step tables: the present step's, which tables points into
	prompt   bool      // claims can't wait beyond their step
	then     flow      // an income at the moment of a claim
	rate     []float64
}

func (m *factorModel) start(r *run) process {
	p := &factorProcess{factorLanes: m.newLanes(r), backlog: newBacklog(), claimer: r.newAlarm(forWait), earned: r.column(0), tables: m.stepped, rate: lanes()}
	p.then = flowOf(&column{lanes: lanes()})
	p.prompt = m.stepped == nil || r.tilt != nil && r.tilt.UntilRuin
	if m.stepped == nil {
		p.slice = m.newSlice()
		for value := range m.values {
			p.tables = append(p.tables, m.rowsOf(p.slice, value))
		}
	}
	if r.options.RunningCost != nil {
		r.cost = r.kept(r.column(0))
	}
	r.giveCovers(m.layout, m.covers, p.readAtClaims)
	for _, acc := range r.accounts {
		p.premiums = append(p.premiums, r.column(0))
		acc.income = flow{a: 1, x: p.earned, b: -1, y: p.premiums[len(p.premiums)-1]}
		acc.premium = flowOf(r.column(0))
		acc.expected = flowOf(r.column(0))
	}
	return p
}

func (p *factorProcess) state(lane int) State { return State{Y: p.y.lanes[lane]} }

func (p *factorProcess) begin(lanes []int32) error {
	p.claimer.wind(len(lanes))
	return p.factorLanes.begin(lanes)
}

// table is a value's at the present step.
func (p *factorProcess) table(value int) []float64 {
	table, size := p.tables[value], 4*p.axis.rows
	if len(table) > size {
		return table[p.now*size:]
	}
	return table
}

// accrue adds weight times a value to a column.
func (p *factorProcess) accrue(c *column, weight float64, value int) {
	r, rows := p.r, p.table(value)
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
	if p.slice != nil {
		p.curve.At(t, p.slice)
	}
	if p.measure != nil { // lanes may have ended, and others moved into their places
		p.axis.locate(r.cells[:r.n], r.within, p.y.lanes)
	}
	p.accrueFlows(length, p.discounts[p.now])
	if p.measure == nil {
		p.accrue(p.claimer.left, -length, p.extra+intensityValue)
	} else {
		p.findGroups()
		vec.Lookup(p.rate[:r.n], r.cells, r.within, p.table(p.extra+intensityValue))
		p.tiltRate(p.rate[:r.n], length, claimFactor)
		vec.AddScaled(p.claimer.left.lanes[:r.n], -length, p.rate)
	}
	if err := p.claimer.each(r, p.Intensity, p.note); err != nil {
		return err
	}
	last := p.now == p.steps
	dips := r.markets != nil || p.smallest <= p.calmLow || p.largest >= p.calmHigh
	if last || dips || p.prompt || r.observe != nil {
		if err := p.settleBacklog(); err != nil {
			return err
		}
		vec.Fill(r.t.lanes[:r.n], min(t+p.time(1)/2, p.horizon))
		if last {
			vec.Fill(r.t.lanes[:r.n], p.horizon)
		}
	}
	if dips {
		if err := r.elapse(r.t.lanes[:r.n]); err != nil {
			return err
		}
	}
	r.midway = !last
	if last {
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
				r.cells, r.within, p.table(p.layout.flow(strategy, premiumRate)))
		}
	}
}
