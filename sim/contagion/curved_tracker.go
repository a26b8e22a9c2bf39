package contagion

import (
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/vec"
)

// curvedTracker integrates curvedFlows along one run's paths.
type curvedTracker struct {
	*curvedFlows
	p                 *process
	exposure          *engine.Column // up to the last step
	nodes             [2][]float64   // the intensity at a step's two points
	slice, when, rate []float64
	plain, discounted weights
	accruals          []accrual
}

// weights integrate a flow over a step: nodes are for each point's value from a table, and time and exposure
// for a line's base and its slope.
type weights struct {
	nodes          [2][]float64
	time, exposure []float64
}

func newWeights(r *engine.Run) weights {
	return weights{[2][]float64{r.NewLanes(), r.NewLanes()}, r.NewLanes(), r.NewLanes()}
}

// An accrual is a column that grows at each step: by a line, or else by one of the table's values.
type accrual struct {
	lanes   []float64
	weights *weights
	line    *line
	value   int
}

func (f *curvedFlows) open(p *process) flowTracker {
	r := p.r
	c := &curvedTracker{
		curvedFlows: f, p: p, exposure: r.NewColumn(0), nodes: [2][]float64{r.NewLanes(), r.NewLanes()},
		slice: r.NewLanes(), when: r.NewLanes(), rate: r.NewLanes(), plain: newWeights(r), discounted: newWeights(r),
	}
	r.GiveCovers(f.layout, f.covers, func(dst []float64, _ engine.Window, value int) { c.read(dst, value) })
	var earned *engine.Column
	for strategy, acc := range r.Accounts {
		income, premium := f.layout.Flow(strategy, engine.IncomeRate), f.layout.Flow(strategy, engine.PremiumRate)
		acc.Premium = c.openFlow(engine.PremiumRate, premium)
		acc.Expected = c.openFlow(engine.ExpectedRate, f.layout.Flow(strategy, engine.ExpectedRate))
		if f.earned == nil || f.lines[premium] != nil {
			acc.Income = c.openFlow(engine.IncomeRate, income)
			continue
		}
		// The premium's look-ups then serve the income too.
		if earned == nil {
			earned = c.accrue(accrual{weights: &c.plain, line: f.earned})
		}
		acc.Income = engine.Flow{A: 1, X: earned, B: -1, Y: acc.Premium.X}
	}
	return c
}

func (c *curvedTracker) openFlow(which, value int) engine.Flow {
	r, l := c.p.r, c.lines[value]
	if which != engine.PremiumRate && r.Portfolio.Interest != 0 {
		return engine.FlowOf(c.accrue(accrual{weights: &c.discounted, line: l, value: value}))
	}
	// The lanes' times stand still within a wait, so they can't give an income that is watched there.
	if l != nil && (which != engine.IncomeRate || !c.p.watchesWaits) {
		return engine.Flow{A: l.base, X: r.T, B: l.slope, Y: c.p.exposure}
	}
	return engine.FlowOf(c.accrue(accrual{weights: &c.plain, line: l, value: value}))
}

func (c *curvedTracker) accrue(a accrual) *engine.Column {
	column := c.p.r.NewColumn(0)
	a.lanes = column.Lanes
	c.accruals = append(c.accruals, a)
	return column
}

// locate finds the times, which may be c.when itself, and the intensities in the tables.
func (c *curvedTracker) locate(t, intensity []float64) {
	const rounder = 0x1.8p52 // adding it and taking it away rounds to a whole number
	r := c.p.r
	c.Axis.Locate(r.Cells[:r.N], r.Within, intensity)
	if !c.varies {
		return
	}
	slice, when := c.slice[:r.N], c.when[:r.N]
	vec.Affine(when, t, curvedSlices/r.Portfolio.Horizon, -0.5)
	vec.Clamp(slice, when, 0, curvedSlices-1)
	vec.Affine(slice, slice, 1, rounder)
	vec.Affine(slice, slice, 1, -rounder)
	vec.Sub(when, when, slice)
	vec.ShiftCells(r.Cells[:r.N], slice, float64(c.Axis.Rows))
}

func (c *curvedTracker) read(dst []float64, value int) {
	r := c.p.r
	if !c.varies {
		vec.Lookup(dst, r.Cells, r.Within, c.middle[value])
		return
	}
	vec.Lookup(dst, r.Cells, r.Within, c.slope[value])
	vec.Mul(dst, dst, c.when)
	vec.LookupAdd(dst, 1, r.Cells, r.Within, c.middle[value])
}

func (c *curvedTracker) decayed(before, step, t []float64) {
	p, r := c.p, c.p.r
	offsets := [2]float64{0.5 - gaussOffset, 0.5 + gaussOffset}
	doublings := -p.Decay * math.Log2E
	c.plain.time = step
	vec.GaussPoints(c.plain.exposure[:r.N], c.exposure.Lanes, p.exposure.Lanes, step, shortestStep*r.Portfolio.Horizon,
		doublings*offsets[0], doublings*offsets[1], before, p.Level, c.Axis.Centre, p.typical,
		c.nodes[0], c.plain.nodes[0], c.nodes[1], c.plain.nodes[1])
	for i, node := range c.nodes {
		if c.varies || r.Portfolio.Interest != 0 {
			vec.Linear(c.when[:r.N], 1, t, offsets[i]-1, step)
		}
		if r.Portfolio.Interest != 0 {
			c.discount(i, step)
		}
		c.locate(c.when, node)
		c.addTabled(i)
	}
	c.addLines()
	if c.follows {
		c.locate(t, p.intensity.Lanes)
	}
}

// discount takes one of a step's two points, at the times c.when, into the discounted weights.
func (c *curvedTracker) discount(point int, step []float64) {
	n, w := len(step), &c.discounted
	factor := c.rate[:n]
	if point == 0 {
		clear(w.time[:n])
		clear(w.exposure[:n])
	}
	vec.ExpAffine(factor, c.when, -c.p.r.Portfolio.Interest, 0, 1)
	vec.Mul(w.nodes[point][:n], c.plain.nodes[point], factor)
	vec.Mul(factor, factor, step)
	vec.Affine(factor, factor, 0.5, 0)
	vec.Add(w.time[:n], w.time, factor)
	vec.AddProduct(w.exposure[:n], factor, c.nodes[point])
}

// addTabled adds a point's part of the flows that aren't lines.
func (c *curvedTracker) addTabled(point int) {
	r := c.p.r
	for _, a := range c.accruals {
		switch {
		case a.line != nil:
		case c.varies:
			c.read(c.rate[:r.N], a.value)
			vec.AddProduct(a.lanes[:r.N], c.rate, a.weights.nodes[point])
		default:
			vec.LookupAddProduct(a.lanes[:r.N], a.weights.nodes[point], r.Cells, r.Within, c.middle[a.value])
		}
	}
}

func (c *curvedTracker) addLines() {
	n := c.p.r.N
	for _, a := range c.accruals {
		if a.line != nil && a.line.base != 0 {
			vec.AddScaled(a.lanes[:n], a.line.base, a.weights.time)
		}
		if a.line != nil && a.line.slope != 0 {
			vec.AddScaled(a.lanes[:n], a.line.slope, a.weights.exposure)
		}
	}
}

func (c *curvedTracker) jumped([]float64) {}
