package contagion

import (
	"cmp"
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// curvedFlows serve rates of any shape in λ. They are tabulated over time and intensity, without
// their discount, and integrated along each path by Gauss's rule of two points.
type curvedFlows struct {
	layout engine.Layout
	*engine.Surface
	middle, slope [][]float64 // by value: the slices' tables end to end, as lines in time
	varies        bool        // with time; otherwise there is one slice, and no slope
	lines         []*line     // by value: a flow that needs no table, or nil
	follows       bool        // some term of a cover varies
	covers        [][]engine.Cover
}

// A line is a flow of base + slope·λ at all times, as the claims that a fixed contract keeps are.
type line struct{ base, slope float64 }

const (
	curvedSlices     = 64                  // of the horizon, each short enough for a flow to be a line in time
	integrationError = 1e-6                // relative: the allowance for Gauss's rule along a path
	shortestStep     = 1e-9                // as a share of the horizon, so that a step of no length divides safely
	gaussOffset      = 0.28867513459481287 // of the two points from the middle of a unit interval
)

// newCurvedFlows also reports whether an income may be negative, so that ruin can come between claims.
func newCurvedFlows(s *engine.Simulation, m *tables) (*curvedFlows, bool, error) {
	const (
		// The table covers this many typical intensities, which few paths pass.
		reach = 40
		// Its cells are finest a little below the typical intensity, where paths spend most time.
		spreadsToTypical = 1.5
	)
	p := s.Portfolio
	count := len(s.Strategies)
	f := &curvedFlows{layout: m.layout()}
	low := min(m.Start, m.Level)
	size := f.layout.Size(count)
	high := low + reach*m.typical
	describe := func(values []float64, t, intensity float64) error {
		return s.Describe(f.layout, values, t, 1, portfolio.State{Lambda: intensity}, m.risks(t, intensity))
	}
	atLow, atHigh := make([]float64, size), make([]float64, size)
	err := cmp.Or(describe(atLow, 0, low), describe(atHigh, 0, high))
	if err != nil {
		return nil, false, err
	}
	f.lines = make([]*line, size)
	f.layout.EachFlow(count, func(_, _, value int) {
		slope := (atHigh[value] - atLow[value]) / (high - low)
		f.lines[value] = &line{atLow[value] - slope*low, slope}
	})
	f.varies = s.TermsUseTime()
	// Flows are held as a share of λ + typical, so that they go on growing past the table's end.
	f.Surface, err = s.TabulateSurface(f.varies, engine.Span{Low: low, High: high, Centre: low, Spread: m.typical / spreadsToTypical}, size,
		func(float64) (float64, float64, error) { return low, high, nil },
		func(t, intensity float64, values []float64) error {
			err := describe(values, t, intensity)
			f.layout.EachFlow(count, func(_, _, value int) {
				if l := f.lines[value]; l != nil && !l.passes(intensity, values[value]) {
					f.lines[value] = nil
				}
				values[value] /= intensity + m.typical
			})
			return err
		})
	if err != nil {
		return nil, false, err
	}
	f.cutIntoSlices(p.Horizon)
	f.covers, err = s.NewCovers(f.layout, portfolio.State{Lambda: m.typical}, f.Least, f.Most)
	return f, f.layout.Dips(count, f.Least), err
}

func (l line) passes(intensity, flow float64) bool {
	const rounding = 1e-12
	return math.Abs(l.base+l.slope*intensity-flow) <= rounding*(math.Abs(l.base)+math.Abs(l.slope*intensity))
}

// cutIntoSlices makes the tables of the flows that aren't lines, and of the terms that vary.
func (f *curvedFlows) cutIntoSlices(horizon float64) {
	f.middle, f.slope = make([][]float64, f.Values), make([][]float64, f.Values)
	early, late := f.NewSlice(), f.NewSlice()
	for slice := 0; slice < curvedSlices && (f.varies || slice == 0); slice++ {
		f.Curve.At(horizon*(float64(slice)+0.5-gaussOffset)/curvedSlices, early)
		f.Curve.At(horizon*(float64(slice)+0.5+gaussOffset)/curvedSlices, late)
		for value := range f.Values {
			isFlow := f.layout.IsFlow(value)
			if isFlow && f.lines[value] != nil || !isFlow && f.Least[value] == f.Most[value] {
				continue
			}
			f.follows = f.follows || !isFlow
			a, b := f.RowsOf(early, value), f.RowsOf(late, value)
			vec.Linear(a, 0.5, a, 0.5, b)
			vec.Linear(b, 1/gaussOffset, b, -1/gaussOffset, a)
			f.middle[value] = append(f.middle[value], a...)
			f.slope[value] = append(f.slope[value], b...)
		}
	}
}

// tableError allows for the integration along paths too.
func (f *curvedFlows) tableError() float64 { return max(f.Err, integrationError) }

// weights integrate a flow over a step: node is for one point's value from a table, and time and exposure
// add up over both points, for a line's base and its slope.
type weights struct{ node, time, exposure []float64 }

func newWeights() weights {
	return weights{engine.NewLanes(), engine.NewLanes(), engine.NewLanes()}
}

type curvedTracker struct {
	*curvedFlows
	p                       *process
	exposure                *engine.Column // up to the last step
	nodes                   [2][]float64
	slice, when, rate, part []float64
	plain, discounted       weights
}

func (f *curvedFlows) open(p *process) flowTracker {
	r := p.r
	c := &curvedTracker{
		curvedFlows: f, p: p, exposure: r.NewColumn(0), nodes: [2][]float64{engine.NewLanes(), engine.NewLanes()},
		slice: engine.NewLanes(), when: engine.NewLanes(), rate: engine.NewLanes(), part: engine.NewLanes(),
		plain: newWeights(), discounted: newWeights(),
	}
	r.GiveCovers(f.layout, f.covers, func(dst []float64, _ engine.Window, value int) { c.read(dst, value) })
	f.layout.EachFlow(len(r.Accounts), func(strategy, which, _ int) { *r.Accounts[strategy].Flow(which) = engine.FlowOf(r.NewColumn(0)) })
	return c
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
	rate, shift := c.rate[:r.N], c.part[:r.N]
	offsets := [2]float64{0.5 - gaussOffset, 0.5 + gaussOffset}
	// Both points move by one amount, so that their mean is the intensity's exact mean.
	vec.Sub(shift, p.exposure.Lanes, c.exposure.Lanes)
	copy(c.exposure.Lanes, p.exposure.Lanes[:r.N])
	vec.Clamp(rate, step, shortestStep*r.Portfolio.Horizon, math.MaxFloat64)
	vec.Div(shift, shift, rate)
	vec.Affine(rate, before, 1, -p.Level)
	for i, node := range c.nodes {
		vec.ExpAffine(node[:r.N], step, -p.Decay*offsets[i], 0, 1)
		vec.Mul(node[:r.N], node, rate)
		vec.AddScaled(shift, -0.5, node)
	}
	for _, node := range c.nodes {
		vec.Add(node[:r.N], node, shift)
		vec.Clamp(node[:r.N], node, c.Axis.Centre, math.MaxFloat64)
	}
	for i, node := range c.nodes {
		vec.Linear(c.when[:r.N], 1, t, offsets[i]-1, step)
		c.weigh(node, step, i == 0)
		c.locate(c.when, node)
		c.layout.EachFlow(len(r.Accounts), func(strategy, which, value int) {
			if c.lines[value] == nil {
				c.read(rate, value)
				vec.AddProduct(r.Accounts[strategy].Flow(which).X.Lanes[:r.N], rate, c.weightsOf(which).node)
			}
		})
	}
	c.layout.EachFlow(len(r.Accounts), func(strategy, which, value int) {
		l, flow := c.lines[value], r.Accounts[strategy].Flow(which).X.Lanes[:r.N]
		if l != nil && l.base != 0 {
			vec.AddScaled(flow, l.base, c.weightsOf(which).time)
		}
		if l != nil && l.slope != 0 {
			vec.AddScaled(flow, l.slope, c.weightsOf(which).exposure)
		}
	})
	if c.follows {
		c.locate(t, p.intensity.Lanes)
	}
}

// weigh takes in one of a step's two points, at the times c.when.
func (c *curvedTracker) weigh(intensity, step []float64, first bool) {
	r := c.p.r
	share, exposure := c.part[:r.N], c.rate[:r.N]
	add := func(w weights) {
		if first {
			clear(w.time[:r.N])
			clear(w.exposure[:r.N])
		}
		vec.Mul(exposure, share, intensity)
		vec.Linear(w.node[:r.N], 1, exposure, c.p.typical, share)
		vec.Add(w.time[:r.N], w.time, share)
		vec.Add(w.exposure[:r.N], w.exposure, exposure)
	}
	vec.Affine(share, step, 0.5, 0)
	add(c.plain)
	if interest := r.Portfolio.Interest; interest != 0 {
		vec.ExpAffine(share, c.when, -interest, 0, 0.5)
		vec.Mul(share, share, step)
		add(c.discounted)
	}
}

func (c *curvedTracker) weightsOf(flow int) *weights {
	if flow == engine.PremiumRate || c.p.r.Portfolio.Interest == 0 {
		return &c.plain
	}
	return &c.discounted
}

func (c *curvedTracker) jumped([]float64) {}
