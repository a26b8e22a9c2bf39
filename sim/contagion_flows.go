package sim

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
)

// affineFlows serve rates f(t) + g(t)·(λ - level). Up to t, such a flow is an offset, plus F(t),
// less H(t)·(λ - level): F is what remains of f, and H what remains of g as it fades at the decay.
// The offset grows by H times each jump of λ. So nothing is integrated along a path.
type affineFlows struct {
	layout layout
	table  *timeTable // g is mode 0, and f is mode 1
	steady bool
	level  []remaining
	fading [][]float64
	covers [][]cover
}

func newAffineFlows(s *Simulation, m *contagionModel) (*affineFlows, bool, error) {
	p, count := s.portfolio, len(s.strategies)
	f := &affineFlows{layout: m.layout(), steady: !s.termsUseTime() && p.Interest == 0}
	var err error
	f.table, err = s.tabulateTime(2, f.layout.size(count), !f.steady, 16*m.Decay*p.Horizon, func(t float64, mode int, values []float64) error {
		describe := func(into []float64, intensity float64) error {
			return s.describe(f.layout, into, t, math.Exp(-p.Interest*t), State{Lambda: intensity}, m.risks(t, intensity))
		}
		if err := describe(values, m.Level); err != nil || mode == 1 {
			return err
		}
		above := make([]float64, len(values))
		err := describe(above, m.Level+m.typical)
		f.layout.eachFlow(count, func(_, _, value int) { values[value] = (above[value] - values[value]) / m.typical })
		return err
	})
	if err != nil {
		return nil, false, err
	}
	f.level, f.fading = f.layout.integrals(f.table, count), make([][]float64, f.layout.size(count))
	f.layout.eachFlow(count, func(_, _, value int) { f.fading[value] = f.table.fading(value, m.Decay) })
	dips := f.layout.dips(count, f.table.least)
	for strategy := range count {
		income := f.table.values[f.layout.flow(strategy, incomeRate)]
		dips = dips || f.table.at(income, 1, 0)+f.table.at(income, 0, 0)*(m.Start-m.Level) < 0
	}
	f.covers, err = s.covers(f.layout, State{Lambda: m.Level}, f.table.least, f.table.most)
	return f, dips, err
}

func (f *affineFlows) tableError() float64 { return f.table.err }

type affineTracker struct {
	*affineFlows
	p             *contagionProcess
	offsets       []*column // in the table's layout
	excess, scale []float64
}

func (f *affineFlows) open(p *contagionProcess) flowTracker {
	r := p.r
	r.giveCovers(f.layout, f.covers, func(dst []float64, _ window, value int) {
		vec.Lookup(dst, r.cells, r.within, f.table.values[value])
	})
	if f.steady && p.probes == 0 {
		f.layout.eachFlow(len(r.accounts), func(strategy, which, value int) {
			level := f.table.at(f.table.values[value], 1, 0)
			slope := f.table.at(f.table.values[value], 0, 0)
			*r.accounts[strategy].flow(which) = flow{a: level - slope*p.Level, x: r.t, b: slope, y: p.exposure}
		})
		return nil
	}
	tracker := &affineTracker{affineFlows: f, p: p, offsets: make([]*column, len(f.level)), excess: lanes(), scale: lanes()}
	f.layout.eachFlow(len(r.accounts), func(strategy, which, value int) {
		offset := r.column(f.level[value].totals[1] + f.table.at(f.fading[value], 0, 0)*(p.Start-p.Level))
		tracker.offsets[value] = offset
		*r.accounts[strategy].flow(which) = flowOf(offset)
		if which == incomeRate {
			r.accounts[strategy].income = flow{a: 1, x: offset, b: 1, y: r.derived(0)}
		}
	})
	return tracker
}

func (a *affineTracker) decayed(_, _, t []float64) {
	r := a.p.r
	excess, scale := a.excess[:r.n], a.scale[:r.n]
	a.table.locate(r, t, r.ledger.zero)
	vec.Affine(excess, a.p.intensity.lanes, -1, a.p.Level)
	for strategy, acc := range r.accounts {
		value := a.layout.flow(strategy, incomeRate)
		rest := acc.income.y.lanes[:r.n]
		vec.Lookup(rest, r.cells, r.within, a.level[value].table[4*a.table.cells:])
		vec.Lookup(scale, r.cells, r.within, a.fading[value])
		vec.AddProduct(rest, scale, excess)
	}
}

func (a *affineTracker) jumped(before []float64) {
	r := a.p.r
	jump, change := a.excess[:r.n], a.scale[:r.n]
	vec.Sub(jump, a.p.intensity.lanes, before)
	a.layout.eachFlow(len(r.accounts), func(strategy, which, value int) {
		if a.table.least[value] == 0 && a.table.most[value] == 0 {
			return
		}
		vec.Lookup(change, r.cells, r.within, a.fading[value])
		vec.AddProduct(a.offsets[value].lanes[:r.n], change, jump)
		if which == incomeRate && r.observe != nil { // otherwise it isn't read before the next step
			vec.Mul(change, change, jump)
			rest := r.accounts[strategy].income.y.lanes[:r.n]
			vec.Sub(rest, rest, change)
		}
	})
}

// curvedFlows serve rates of any shape in λ. They are tabulated over time and intensity, and
// integrated along each path by Gauss's rule of two points.
type curvedFlows struct {
	layout layout
	*surface
	middle, slope [][]float64 // by value: the slices' tables end to end, as lines in time
	covers        [][]cover
}

const (
	curvedSlices = 64
	gaussOffset  = 0.28867513459481287 // of the two points from the middle of a unit interval
)

func newCurvedFlows(s *Simulation, m *contagionModel) (*curvedFlows, bool, error) {
	p := s.portfolio
	count := len(s.strategies)
	f := &curvedFlows{layout: m.layout()}
	low := min(m.Start, m.Level)
	size := f.layout.size(count)
	high := low + 40*m.typical
	var err error
	// Flows are held as a share of λ + typical, so that they go on growing past the table's end.
	f.surface, err = s.tabulateSurface(true, span{low: low, high: high, centre: low, spread: m.typical / 1.5}, size,
		func(float64) (float64, float64, error) { return low, high, nil },
		func(t, intensity float64, values []float64) error {
			err := s.describe(f.layout, values, t, math.Exp(-p.Interest*t), State{Lambda: intensity}, m.risks(t, intensity))
			f.layout.eachFlow(count, func(_, _, value int) { values[value] /= intensity + m.typical })
			return err
		})
	if err != nil {
		return nil, false, err
	}
	f.middle = make([][]float64, size)
	f.slope = make([][]float64, size)
	early, late := f.newSlice(), f.newSlice()
	for slice := range curvedSlices {
		f.curve.At(p.Horizon*(float64(slice)+0.5-gaussOffset)/curvedSlices, early)
		f.curve.At(p.Horizon*(float64(slice)+0.5+gaussOffset)/curvedSlices, late)
		for value := range size {
			if a, b := f.rowsOf(early, value), f.rowsOf(late, value); f.least[value] != f.most[value] || f.layout.isFlow(value) {
				vec.Linear(a, 0.5, a, 0.5, b)
				vec.Linear(b, 1/gaussOffset, b, -1/gaussOffset, a)
				f.middle[value] = append(f.middle[value], a...)
				f.slope[value] = append(f.slope[value], b...)
			}
		}
	}
	f.covers, err = s.covers(f.layout, State{Lambda: m.typical}, f.least, f.most)
	return f, f.layout.dips(count, f.least), err
}

// tableError allows for the integration along paths too.
func (f *curvedFlows) tableError() float64 { return max(f.err, 1e-6) }

type curvedTracker struct {
	*curvedFlows
	p                       *contagionProcess
	exposure                *column // up to the last step
	nodes                   [2][]float64
	slice, when, rate, part []float64
}

func (f *curvedFlows) open(p *contagionProcess) flowTracker {
	r := p.r
	c := &curvedTracker{f, p, r.column(0), [2][]float64{lanes(), lanes()}, lanes(), lanes(), lanes(), lanes()}
	r.giveCovers(f.layout, f.covers, func(dst []float64, _ window, value int) { c.read(dst, value) })
	f.layout.eachFlow(len(r.accounts), func(strategy, which, _ int) { *r.accounts[strategy].flow(which) = flowOf(r.column(0)) })
	return c
}

// locate finds the times, which may be c.when itself, and the intensities in the tables.
func (c *curvedTracker) locate(t, intensity []float64) {
	const rounder = 0x1.8p52
	r := c.p.r
	slice, when := c.slice[:r.n], c.when[:r.n]
	vec.Affine(when, t, curvedSlices/r.portfolio.Horizon, -0.5)
	vec.Clamp(slice, when, 0, curvedSlices-1)
	vec.Affine(slice, slice, 1, rounder)
	vec.Affine(slice, slice, 1, -rounder)
	vec.Sub(when, when, slice)
	c.axis.locate(r.cells[:r.n], r.within, intensity)
	vec.ShiftCells(r.cells[:r.n], slice, float64(c.axis.rows))
}

func (c *curvedTracker) read(dst []float64, value int) {
	r := c.p.r
	vec.Lookup(dst, r.cells, r.within, c.slope[value])
	vec.Mul(dst, dst, c.when)
	vec.LookupAdd(dst, 1, r.cells, r.within, c.middle[value])
}

func (c *curvedTracker) decayed(before, step, t []float64) {
	p, r := c.p, c.p.r
	rate, shift := c.rate[:r.n], c.part[:r.n]
	offsets := [2]float64{0.5 - gaussOffset, 0.5 + gaussOffset}
	// Both points move by one amount, so that their mean is the intensity's exact mean.
	vec.Sub(shift, p.exposure.lanes, c.exposure.lanes)
	copy(c.exposure.lanes, p.exposure.lanes[:r.n])
	vec.Clamp(rate, step, 1e-9*r.portfolio.Horizon, math.MaxFloat64)
	vec.Div(shift, shift, rate)
	vec.Affine(rate, before, 1, -p.Level)
	for i, node := range c.nodes {
		vec.ExpAffine(node[:r.n], step, -p.Decay*offsets[i], 0, 1)
		vec.Mul(node[:r.n], node, rate)
		vec.AddScaled(shift, -0.5, node)
	}
	for _, node := range c.nodes {
		vec.Add(node[:r.n], node, shift)
		vec.Clamp(node[:r.n], node, c.axis.centre, math.MaxFloat64)
	}
	for i, node := range c.nodes {
		weight := c.part[:r.n]
		vec.Linear(c.when[:r.n], 1, t, offsets[i]-1, step)
		c.locate(c.when, node)
		vec.Affine(weight, node, 0.5, 0.5*p.typical)
		vec.Mul(weight, weight, step)
		c.layout.eachFlow(len(r.accounts), func(strategy, which, value int) {
			if c.least[value] == 0 && c.most[value] == 0 {
				return
			}
			c.read(rate, value)
			vec.AddProduct(r.accounts[strategy].flow(which).x.lanes[:r.n], rate, weight)
		})
	}
	c.locate(t, p.intensity.lanes)
}

func (c *curvedTracker) jumped([]float64) {}
