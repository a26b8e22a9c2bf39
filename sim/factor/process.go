package factor

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// process books the flows and claims of an observed factor.
type process struct {
	*stateLanes
	backlog
	claimClock *engine.HazardClock
	earned     *engine.Column
	unbooked   float64          // earned in every lane, and not yet in the column
	premiums   []*engine.Column // by strategy, discounted
	byStep     stepTables
	slice      []float64   // where the model has no step tables: the present step's, which byStep points into
	prompt     bool        // claims can't wait beyond their step
	then       engine.Flow // an income at the moment of a claim
	rate       []float64
}

func (m *tables) NewProcess(r *engine.Run) engine.Process {
	p := &process{
		stateLanes: m.newLanes(r), backlog: newBacklog(r), claimClock: r.NewHazardClock(engine.ForWait),
		earned: r.NewColumn(0), byStep: m.stepped, rate: r.NewLanes(),
	}
	p.then = engine.FlowOf(&engine.Column{Lanes: r.NewLanes()})
	p.prompt = m.stepped == nil || r.Tilt != nil && r.Tilt.UntilRuin
	if m.stepped == nil {
		p.slice = m.NewSlice()
		for value := range m.Values {
			p.byStep = append(p.byStep, m.RowsOf(p.slice, value))
		}
	}
	if r.Options.RunningCost != nil {
		r.Cost = r.Kept(r.NewColumn(0))
	}
	if m.excites {
		r.GiveCovers(m.layout, m.covers, p.readNow)
	} else {
		r.GiveCovers(m.layout, m.covers, p.readAtClaims)
	}
	for _, acc := range r.Accounts {
		p.premiums = append(p.premiums, r.NewColumn(0))
		acc.Income = engine.Flow{A: 1, X: p.earned, B: -1, Y: p.premiums[len(p.premiums)-1]}
		acc.Premium = engine.FlowOf(r.NewColumn(0))
		acc.Expected = engine.FlowOf(r.NewColumn(0))
	}
	return p
}

func (p *process) State(lane int) portfolio.State { return portfolio.State{Y: p.y.Lanes[lane]} }

func (p *process) Begin(lanes []int32) error {
	p.claimClock.Reset(len(lanes))
	return p.stateLanes.Begin(lanes)
}

// table gives the rows of one value of the surface at the present step.
func (p *process) table(value int) []float64 { return p.rowsNow(p.byStep[value]) }

func (p *process) rowsNow(table []float64) []float64 {
	size := 4 * p.Axis.Rows
	if len(table) > size {
		return table[p.now*size:]
	}
	return table
}

// accrue adds weight times a value to a column.
func (p *process) accrue(c *engine.Column, weight float64, value int) {
	r, rows := p.r, p.table(value)
	switch dst := c.Lanes[:r.N]; {
	case !p.Flat[value]:
		vec.LookupAdd(dst, weight, r.Cells, r.Within, rows)
	case p.Least[value] != 0 || p.Most[value] != 0:
		vec.Affine(dst, dst, 1, weight*rows[0])
	}
}

func (p *process) Step() error {
	r, t, length := p.r, p.time(p.now), p.time(1)
	if p.now == 0 || p.now == p.steps {
		length /= 2
	}
	if p.slice != nil {
		p.Curve.At(t, p.slice)
	}
	if p.measure != nil { // lanes may have ended, and others moved into their places
		p.Axis.Locate(r.Cells[:r.N], r.Within, p.y.Lanes)
	}
	var err error
	if p.excites {
		err = p.passExcitedStep(length)
	} else {
		err = p.passStep(length)
	}
	if err != nil {
		return err
	}
	last := p.now == p.steps
	dips := r.Markets != nil || p.excites || p.smallest <= p.calmLow || p.largest >= p.calmHigh
	if last || dips || p.prompt || r.Observe != nil {
		p.bookEarned()
		if err := p.settleBacklog(); err != nil {
			return err
		}
		vec.Fill(r.T.Lanes[:r.N], min(t+p.time(1)/2, p.horizon))
		if last {
			vec.Fill(r.T.Lanes[:r.N], p.horizon)
		}
	}
	if dips {
		if err := r.Elapse(r.T.Lanes[:r.N]); err != nil {
			return err
		}
	}
	r.Midway = !last
	if last {
		return nil
	}
	return p.Move()
}

func (p *process) bookEarned() {
	if p.unbooked != 0 {
		vec.Affine(p.earned.Lanes[:p.r.N], p.earned.Lanes, 1, p.unbooked)
		p.unbooked = 0
	}
}

// passStep books the flows of a step, and adds its claims to the backlog.
func (p *process) passStep(length float64) error {
	r := p.r
	if p.measure == nil {
		p.accruePaired(length, p.discounts[p.now])
	} else {
		p.accrueFlows(length, p.discounts[p.now])
		p.findGroups()
		vec.Lookup(p.rate[:r.N], r.Cells, r.Within, p.table(p.extra+intensityValue))
		p.tiltRate(p.rate[:r.N], length, claimFactor)
		vec.AddScaled(p.claimClock.Remaining.Lanes[:r.N], -length, p.rate)
	}
	return p.claimClock.Each(r, p.Intensity, p.deferClaims)
}
