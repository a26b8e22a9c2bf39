package engine

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/vec"
)

// An Axis cuts a state's range into cells that are narrow at its centre and widen away from it, so
// that a small table covers even a heavy tail. See vec.LocateWarped.
type Axis struct {
	Centre, PerWidth, Top float64
	Rows                  int
}

// NewAxis covers a span with cells that start to widen at this distance from its centre.
func NewAxis(s Span, width float64) Axis {
	a := Axis{Centre: s.Centre, PerWidth: 1 / width}
	a.Top = 1 + max(s.High-s.Centre, s.Centre-s.Low, 0)/width
	fraction, exponent := math.Frexp(a.Top)
	a.Rows = 2 * ((exponent-1)*vec.OctaveCells + int((2*fraction-1)*vec.OctaveCells) + 1)
	return a
}

// Locate gives the cell of each state, and its place within it.
func (a Axis) Locate(cells []uint64, within, x []float64) {
	vec.LocateWarped(cells, within, x, a.Centre, a.PerWidth, a.Top)
}

// RowAt is the first of the two rows at a distance from the centre.
func (a Axis) RowAt(distance float64) int {
	const cellStep = 1 << 52 / vec.OctaveCells // in the bits of a number
	return 2 * int((math.Float64bits(min(1+distance*a.PerWidth, a.Top))-math.Float64bits(1))/cellStep)
}

// Place is the state at a place within a row's cell.
func (a Axis) Place(row int, within float64) float64 {
	cell := row / 2
	distance := math.Ldexp(1+(float64(cell%vec.OctaveCells)+0.5+within)/vec.OctaveCells, cell/vec.OctaveCells) - 1
	return a.Centre + float64(1-2*(row%2))*distance/a.PerWidth
}

// A Surface has several values over time and a state. At any time it gives a slice: one table of
// cubics on the axis for each value.
type Surface struct {
	Axis        Axis
	Curve       *approx.Curve // of slices, over time
	watched     int           // a slice starts with this many values at probe points
	Values      int
	Least, Most []float64
	Flat        []bool // the value doesn't depend on the state
	Err         float64
	Bias        float64 // the part of Err that doesn't average out
}

// stateProbes are the states, in spreads from the centre, at which a slice's fit in time is judged.
var stateProbes = [...]float64{-2.5, -1.5, -0.8, -0.3, 0.1, 0.5, 1, 1.7, 2.6}

const (
	surfaceTolerance = 1e-7 // of a value's size: below the error of the time steps
	// A fit may evaluate its function so often across the states, and over time: a fixed part, and a
	// bounded one for the landmarks, of which only so many are heeded.
	stateBudget, timeBudget, perLandmark, mostForLandmarks, mostLandmarks = 200, 50, 100, 600, 120
	cornerBudgets                                                         = 4
)

// TabulateSurface fits f. At each time, bounds gives the states at which f may be asked.
func (sim *Simulation) TabulateSurface(varies bool, s Span, values int,
	bounds func(t float64) (low, high float64, err error), f func(t, state float64, values []float64) error,
) (*Surface, error) {
	table := &Surface{Values: values, watched: vec.Padded(len(stateProbes) * values), Flat: slices.Repeat([]bool{true}, values)}
	budget := stateBudget
	if s.Prior != nil && !varies { // one fit serves all times, so it can afford to close in on a corner
		budget *= cornerBudgets
	}
	across := func(t float64) (*approx.Curve, error) {
		low, high, err := bounds(t)
		if err != nil {
			return nil, err
		}
		return approx.Fit(func(w float64, values []float64) error { return f(t, min(max(s.unwarp(w), low), high), values) },
			s.warp(low), s.warp(high), approx.Goal{Values: values, Tolerance: surfaceTolerance, Budget: budget})
	}
	horizon := sim.Portfolio.Horizon
	if !varies {
		horizon = 0
	}
	middle, err := across(horizon / 2)
	if err != nil {
		return nil, err
	}
	table.chooseAxis(s, middle)
	table.focus(s, middle)
	table.Least = slices.Clone(middle.Least)
	table.Most = slices.Clone(middle.Most)
	goal := approx.Goal{Values: len(table.NewSlice()), Watched: table.watched, Tolerance: surfaceTolerance,
		Budget: timeBudget + min(perLandmark*len(sim.Landmarks), mostForLandmarks), Breaks: formula.Thinned(sim.Landmarks, mostLandmarks)}
	table.Curve, err = approx.Fit(func(t float64, slice []float64) (err error) {
		curve := middle
		if t != horizon/2 {
			curve, err = across(t)
			if err != nil {
				return err
			}
		}
		table.fill(slice, s, curve)
		vec.Min(table.Least, table.Least, curve.Least)
		vec.Max(table.Most, table.Most, curve.Most)
		for v := range table.Flat {
			table.Flat[v] = table.Flat[v] && curve.Least[v] == curve.Most[v]
		}
		table.Err = max(table.Err, curve.Error)
		return nil
	}, 0, horizon, goal)
	if err != nil {
		return nil, err
	}
	// The fits' own estimates are of the error's size. What reaches a figure is its mean, as it swings
	// about zero, and that is far smaller.
	table.Err = max(table.Err, table.Curve.Error)/10 + table.Bias
	return table, nil
}

// NewSlice makes room for the surface at one time.
func (table *Surface) NewSlice() []float64 {
	return vec.Make[float64](table.watched + table.Values*4*table.Axis.Rows)
}

// RowsOf is one value's table within a slice.
func (table *Surface) RowsOf(slice []float64, value int) []float64 {
	size := 4 * table.Axis.Rows
	return slice[table.watched+value*size:][:size]
}

func (table *Surface) fill(slice []float64, s Span, curve *approx.Curve) {
	for i, probe := range stateProbes {
		curve.At(math.Asinh(probe), slice[i*table.Values:][:table.Values])
	}
	tables := make([][]float64, table.Values)
	scratch := make([]float64, table.Values)
	for v := range tables {
		tables[v] = table.RowsOf(slice, v)
	}
	for row := range table.Axis.Rows {
		curve.Tabulate(tables, row, func(within float64) float64 { return s.warp(table.Axis.Place(row, within)) }, scratch)
	}
}

// chooseAxis narrows the cells until the cubics meet at their ends, where most paths are.
func (table *Surface) chooseAxis(s Span, curve *approx.Curve) {
	const halvings, tolerance = 4, 1e-5
	for halving := 0; ; halving++ {
		table.Axis = NewAxis(s, math.Ldexp(8*s.Spread, -halving))
		slice, worst := table.NewSlice(), 0.0
		table.fill(slice, s, curve)
		for v := range table.Values {
			rows := table.RowsOf(slice, v)
			gaps := 0.0
			size := 0.0
			for row := 0; row+2 < table.Axis.Rows; row++ {
				if x := table.Axis.Place(row+2, 0.5); math.Abs(x-s.Centre) < 3*s.Spread && x > s.Low && x < s.High {
					end := approx.Row(rows, row).At(0.5)
					gaps += math.Abs(end - approx.Row(rows, row+2).At(-0.5))
					size += math.Abs(end)
				}
			}
			if size > 0 {
				worst = max(worst, gaps/size)
			}
		}
		table.Err = worst
		if worst < tolerance || halving == halvings {
			return
		}
	}
}
