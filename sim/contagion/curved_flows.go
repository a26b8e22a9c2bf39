package contagion

import (
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// curvedFlows serve rates of any shape in λ. They are tabulated over time and intensity, and
// integrated along each path by Gauss's rule of two points.
type curvedFlows struct {
	layout engine.Layout
	*engine.Surface
	middle, slope [][]float64 // by value: the slices' tables end to end, as lines in time
	covers        [][]engine.Cover
}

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
	var err error
	// Flows are held as a share of λ + typical, so that they go on growing past the table's end.
	f.Surface, err = s.TabulateSurface(true, engine.Span{Low: low, High: high, Centre: low, Spread: m.typical / spreadsToTypical}, size,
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
func (f *curvedFlows) tableError() float64 { return max(f.Err, integrationError) }

type curvedTracker struct {
	*curvedFlows
	p                       *process
	exposure                *engine.Column // up to the last step
	nodes                   [2][]float64
	slice, when, rate, part []float64
}

func (f *curvedFlows) open(p *process) flowTracker {
	r := p.r
	c := &curvedTracker{
		curvedFlows: f, p: p, exposure: r.NewColumn(0), nodes: [2][]float64{engine.NewLanes(), engine.NewLanes()},
		slice: engine.NewLanes(), when: engine.NewLanes(), rate: engine.NewLanes(), part: engine.NewLanes(),
	}
	r.GiveCovers(f.layout, f.covers, func(dst []float64, _ engine.Window, value int) { c.read(dst, value) })
	f.layout.EachFlow(len(r.Accounts), func(strategy, which, _ int) { *r.Accounts[strategy].Flow(which) = engine.FlowOf(r.NewColumn(0)) })
	return c
}

// locate finds the times, which may be c.when itself, and the intensities in the tables.
func (c *curvedTracker) locate(t, intensity []float64) {
	const rounder = 0x1.8p52 // adding it and taking it away rounds to a whole number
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
