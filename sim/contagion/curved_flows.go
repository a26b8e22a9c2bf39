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
	earned        *line       // the gross premium, where that is a line and there is no interest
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
		f.lines[value] = lineThrough(low, atLow[value], high, atHigh[value])
	})
	earned := func(values []float64) float64 { return values[engine.IncomeRate] + values[engine.PremiumRate] }
	if p.Interest == 0 {
		f.earned = lineThrough(low, earned(atLow), high, earned(atHigh))
	}
	f.varies = s.TermsUseTime()
	// Flows are held as a share of λ + typical, so that they go on growing past the table's end.
	f.Surface, err = s.TabulateSurface(f.varies, engine.Span{Low: low, High: high, Centre: low, Spread: m.typical / spreadsToTypical}, size,
		func(float64) (float64, float64, error) { return low, high, nil },
		func(t, intensity float64, values []float64) error {
			err := describe(values, t, intensity)
			if f.earned != nil && !f.earned.passes(intensity, earned(values)) {
				f.earned = nil
			}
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

func lineThrough(low, atLow, high, atHigh float64) *line {
	slope := (atHigh - atLow) / (high - low)
	return &line{atLow - slope*low, slope}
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
