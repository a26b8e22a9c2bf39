package contagion

import (
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// affineFlows serve rates f(t) + g(t)·(λ - level). Up to t, such a flow is an offset, plus F(t),
// less H(t)·(λ - level): F is what remains of f, and H what remains of g as it fades at the decay.
// The offset grows by H times each jump of λ. So nothing is integrated along a path.
type affineFlows struct {
	layout engine.Layout
	table  *engine.TimeTable // g is mode 0, and f is mode 1
	steady bool
	level  []engine.Remaining
	fading [][]float64
	covers [][]engine.Cover
}

func newAffineFlows(s *engine.Simulation, m *tables) (*affineFlows, bool, error) {
	p, count := s.Portfolio, len(s.Strategies)
	f := &affineFlows{layout: m.layout(), steady: !s.TermsUseTime() && p.Interest == 0}
	var err error
	f.table, err = s.TabulateTime(2, f.layout.Size(count), !f.steady, 16*m.Decay*p.Horizon, func(t float64, mode int, values []float64) error {
		describe := func(into []float64, intensity float64) error {
			return s.Describe(f.layout, into, t, math.Exp(-p.Interest*t), portfolio.State{Lambda: intensity}, m.risks(t, intensity))
		}
		if err := describe(values, m.Level); err != nil || mode == 1 {
			return err
		}
		above := make([]float64, len(values))
		err := describe(above, m.Level+m.typical)
		f.layout.EachFlow(count, func(_, _, value int) { values[value] = (above[value] - values[value]) / m.typical })
		return err
	})
	if err != nil {
		return nil, false, err
	}
	f.level, f.fading = f.layout.Integrals(f.table, count), make([][]float64, f.layout.Size(count))
	f.layout.EachFlow(count, func(_, _, value int) { f.fading[value] = f.table.Fading(value, m.Decay) })
	dips := f.layout.Dips(count, f.table.Least)
	for strategy := range count {
		income := f.table.Values[f.layout.Flow(strategy, engine.IncomeRate)]
		dips = dips || f.table.At(income, 1, 0)+f.table.At(income, 0, 0)*(m.Start-m.Level) < 0
	}
	f.covers, err = s.NewCovers(f.layout, portfolio.State{Lambda: m.Level}, f.table.Least, f.table.Most)
	return f, dips, err
}

func (f *affineFlows) tableError() float64 { return f.table.Err }

type affineTracker struct {
	*affineFlows
	p             *process
	offsets       []*engine.Column // in the table's layout
	excess, scale []float64
}

func (f *affineFlows) open(p *process) flowTracker {
	r := p.r
	r.GiveCovers(f.layout, f.covers, func(dst []float64, _ engine.Window, value int) {
		vec.Lookup(dst, r.Cells, r.Within, f.table.Values[value])
	})
	if f.steady && p.probes == 0 {
		f.layout.EachFlow(len(r.Accounts), func(strategy, which, value int) {
			level := f.table.At(f.table.Values[value], 1, 0)
			slope := f.table.At(f.table.Values[value], 0, 0)
			*r.Accounts[strategy].Flow(which) = engine.Flow{A: level - slope*p.Level, X: r.T, B: slope, Y: p.exposure}
		})
		return nil
	}
	tracker := &affineTracker{affineFlows: f, p: p, offsets: make([]*engine.Column, len(f.level)), excess: engine.NewLanes(), scale: engine.NewLanes()}
	f.layout.EachFlow(len(r.Accounts), func(strategy, which, value int) {
		offset := r.NewColumn(f.level[value].Totals[1] + f.table.At(f.fading[value], 0, 0)*(p.Start-p.Level))
		tracker.offsets[value] = offset
		*r.Accounts[strategy].Flow(which) = engine.FlowOf(offset)
		if which == engine.IncomeRate {
			r.Accounts[strategy].Income = engine.Flow{A: 1, X: offset, B: 1, Y: r.Derived(0)}
		}
	})
	return tracker
}

func (a *affineTracker) decayed(_, _, t []float64) {
	r := a.p.r
	excess, scale := a.excess[:r.N], a.scale[:r.N]
	a.table.Locate(r, t, r.Spare.Zero)
	vec.Affine(excess, a.p.intensity.Lanes, -1, a.p.Level)
	for strategy, acc := range r.Accounts {
		value := a.layout.Flow(strategy, engine.IncomeRate)
		rest := acc.Income.Y.Lanes[:r.N]
		vec.Lookup(rest, r.Cells, r.Within, a.level[value].Table[4*a.table.Cells:])
		vec.Lookup(scale, r.Cells, r.Within, a.fading[value])
		vec.AddProduct(rest, scale, excess)
	}
}

func (a *affineTracker) jumped(before []float64) {
	r := a.p.r
	jump, change := a.excess[:r.N], a.scale[:r.N]
	vec.Sub(jump, a.p.intensity.Lanes, before)
	a.layout.EachFlow(len(r.Accounts), func(strategy, which, value int) {
		if a.table.Least[value] == 0 && a.table.Most[value] == 0 {
			return
		}
		vec.Lookup(change, r.Cells, r.Within, a.fading[value])
		vec.AddProduct(a.offsets[value].Lanes[:r.N], change, jump)
		if which == engine.IncomeRate && r.Observe != nil { // otherwise it isn't read before the next step
			vec.Mul(change, change, jump)
			rest := r.Accounts[strategy].Income.Y.Lanes[:r.N]
			vec.Sub(rest, rest, change)
		}
	})
}

// curvedFlows serve rates of any shape in λ. They are tabulated over time and intensity, and
// integrated along each path by Gauss's rule of two points.
type curvedFlows struct {
	layout engine.Layout
	*engine.Surface
	middle, slope [][]float64 // by value: the slices' tables end to end, as lines in time
	covers        [][]engine.Cover
}

const (
	curvedSlices = 64
	gaussOffset  = 0.28867513459481287 // of the two points from the middle of a unit interval
)

func newCurvedFlows(s *engine.Simulation, m *tables) (*curvedFlows, bool, error) {
	p := s.Portfolio
	count := len(s.Strategies)
	f := &curvedFlows{layout: m.layout()}
	low := min(m.Start, m.Level)
	size := f.layout.Size(count)
	high := low + 40*m.typical
	var err error
	// Flows are held as a share of λ + typical, so that they go on growing past the table's end.
	f.Surface, err = s.TabulateSurface(true, engine.Span{Low: low, High: high, Centre: low, Spread: m.typical / 1.5}, size,
		func(float64) (float64, float64, error) { return low, high, nil },
		func(t, intensity float64, values []float64) error {
			err := s.Describe(f.layout, values, t, math.Exp(-p.Interest*t), portfolio.State{Lambda: intensity}, m.risks(t, intensity))
			f.layout.EachFlow(count, func(_, _, value int) { values[value] /= intensity + m.typical })
			return err
		})
	if err != nil {
		return nil, false, err
	}
	f.middle = make([][]float64, size)
	f.slope = make([][]float64, size)
	early, late := f.NewSlice(), f.NewSlice()
	for slice := range curvedSlices {
		f.Curve.At(p.Horizon*(float64(slice)+0.5-gaussOffset)/curvedSlices, early)
		f.Curve.At(p.Horizon*(float64(slice)+0.5+gaussOffset)/curvedSlices, late)
		for value := range size {
			if a, b := f.RowsOf(early, value), f.RowsOf(late, value); f.Least[value] != f.Most[value] || f.layout.IsFlow(value) {
				vec.Linear(a, 0.5, a, 0.5, b)
				vec.Linear(b, 1/gaussOffset, b, -1/gaussOffset, a)
				f.middle[value] = append(f.middle[value], a...)
				f.slope[value] = append(f.slope[value], b...)
			}
		}
	}
	f.covers, err = s.NewCovers(f.layout, portfolio.State{Lambda: m.typical}, f.Least, f.Most)
	return f, f.layout.Dips(count, f.Least), err
}

// tableError allows for the integration along paths too.
func (f *curvedFlows) tableError() float64 { return max(f.Err, 1e-6) }

type curvedTracker struct {
	*curvedFlows
	p                       *process
	exposure                *engine.Column // up to the last step
	nodes                   [2][]float64
	slice, when, rate, part []float64
}

func (f *curvedFlows) open(p *process) flowTracker {
	r := p.r
	c := &curvedTracker{f, p, r.NewColumn(0), [2][]float64{engine.NewLanes(), engine.NewLanes()}, engine.NewLanes(), engine.NewLanes(), engine.NewLanes(), engine.NewLanes()}
	r.GiveCovers(f.layout, f.covers, func(dst []float64, _ engine.Window, value int) { c.read(dst, value) })
	f.layout.EachFlow(len(r.Accounts), func(strategy, which, _ int) { *r.Accounts[strategy].Flow(which) = engine.FlowOf(r.NewColumn(0)) })
	return c
}

// locate finds the times, which may be c.when itself, and the intensities in the tables.
func (c *curvedTracker) locate(t, intensity []float64) {
	const rounder = 0x1.8p52
	r := c.p.r
	slice, when := c.slice[:r.N], c.when[:r.N]
	vec.Affine(when, t, curvedSlices/r.Portfolio.Horizon, -0.5)
	vec.Clamp(slice, when, 0, curvedSlices-1)
	vec.Affine(slice, slice, 1, rounder)
	vec.Affine(slice, slice, 1, -rounder)
	vec.Sub(when, when, slice)
	c.Axis.Locate(r.Cells[:r.N], r.Within, intensity)
	vec.ShiftCells(r.Cells[:r.N], slice, float64(c.Axis.Rows))
}

func (c *curvedTracker) read(dst []float64, value int) {
	r := c.p.r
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
	vec.Clamp(rate, step, 1e-9*r.Portfolio.Horizon, math.MaxFloat64)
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
		weight := c.part[:r.N]
		vec.Linear(c.when[:r.N], 1, t, offsets[i]-1, step)
		c.locate(c.when, node)
		vec.Affine(weight, node, 0.5, 0.5*p.typical)
		vec.Mul(weight, weight, step)
		c.layout.EachFlow(len(r.Accounts), func(strategy, which, value int) {
			if c.Least[value] == 0 && c.Most[value] == 0 {
				return
			}
			c.read(rate, value)
			vec.AddProduct(r.Accounts[strategy].Flow(which).X.Lanes[:r.N], rate, weight)
		})
	}
	c.locate(t, p.intensity.Lanes)
}

func (c *curvedTracker) jumped([]float64) {}
