package sim

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/vec"
)

// An axis cuts a state's range into cells that are narrow at its centre and widen away from it, so
// that a small table covers even a heavy tail. See vec.LocateWarped.
type axis struct {
	centre, perWidth, top float64
	rows                  int
}

func newAxis(s span, width float64) axis {
	a := axis{centre: s.centre, perWidth: 1 / width}
	a.top = 1 + max(s.high-s.centre, s.centre-s.low, 0)/width
	fraction, exponent := math.Frexp(a.top)
	a.rows = 2 * ((exponent-1)*vec.OctaveCells + int((2*fraction-1)*vec.OctaveCells) + 1)
	return a
}

func (a axis) locate(cells []uint64, within, x []float64) {
	vec.LocateWarped(cells, within, x, a.centre, a.perWidth, a.top)
}

// place is the state at a place within a row's cell.
func (a axis) place(row int, within float64) float64 {
	cell := row / 2
	distance := math.Ldexp(1+(float64(cell%vec.OctaveCells)+0.5+within)/vec.OctaveCells, cell/vec.OctaveCells) - 1
	return a.centre + float64(1-2*(row%2))*distance/a.perWidth
}

// warp is a coordinate in which a span's middle is stretched and its tails are short.
func (s span) warp(x float64) float64   { return math.Asinh((x - s.centre) / s.spread) }
func (s span) unwarp(w float64) float64 { return s.centre + s.spread*math.Sinh(w) }

// A surface has several values over time and a state. At any time it gives a slice: one table of
// cubics on the axis for each value.
type surface struct {
	axis        axis
	curve       *approx.Curve // of slices, over time
	watched     int           // a slice starts with this many values at probe points
	values      int
	least, most []float64
	flat        []bool // the value doesn't depend on the state
	err         float64
}

// stateProbes are the states, in spreads from the centre, at which a slice's fit in time is judged.
var stateProbes = [...]float64{-2.5, -1.5, -0.8, -0.3, 0.1, 0.5, 1, 1.7, 2.6}

const surfaceTolerance = 1e-7

// tabulateSurface fits f. At each time, bounds gives the states at which f may be asked.
func (sim *Simulation) tabulateSurface(varies bool, s span, values int,
	bounds func(t float64) (low, high float64, err error), f func(t, state float64, values []float64) error,
) (*surface, error) {
	table := &surface{values: values, watched: vec.Padded(len(stateProbes) * values), flat: slices.Repeat([]bool{true}, values)}
	across := func(t float64) (*approx.Curve, error) {
		low, high, err := bounds(t)
		if err != nil {
			return nil, err
		}
		return approx.Fit(func(w float64, values []float64) error { return f(t, min(max(s.unwarp(w), low), high), values) },
			s.warp(low), s.warp(high), approx.Goal{Values: values, Tolerance: surfaceTolerance, Budget: 200})
	}
	horizon := sim.portfolio.Horizon
	if !varies {
		horizon = 0
	}
	middle, err := across(horizon / 2)
	if err != nil {
		return nil, err
	}
	table.chooseAxis(s, middle)
	table.least = slices.Clone(middle.Least)
	table.most = slices.Clone(middle.Most)
	goal := approx.Goal{Values: len(table.newSlice()), Watched: table.watched, Tolerance: surfaceTolerance,
		Budget: 50 + min(100*len(sim.landmarks), 600), Breaks: formula.Thinned(sim.landmarks, 120)}
	table.curve, err = approx.Fit(func(t float64, slice []float64) (err error) {
		curve := middle
		if t != horizon/2 {
			curve, err = across(t)
			if err != nil {
				return err
			}
		}
		table.fill(slice, s, curve)
		vec.Min(table.least, table.least, curve.Least)
		vec.Max(table.most, table.most, curve.Most)
		for v := range table.flat {
			table.flat[v] = table.flat[v] && curve.Least[v] == curve.Most[v]
		}
		table.err = max(table.err, curve.Error)
		return nil
	}, 0, horizon, goal)
	if err != nil {
		return nil, err
	}
	// The fits' own estimates are of the error's size. What reaches a figure is its mean, as it swings
	// about zero, and that is far smaller.
	table.err = max(table.err, table.curve.Error) / 10
	return table, nil
}

func (table *surface) newSlice() []float64 {
	return vec.Make[float64](table.watched + table.values*4*table.axis.rows)
}

func (table *surface) rowsOf(slice []float64, value int) []float64 {
	size := 4 * table.axis.rows
	return slice[table.watched+value*size:][:size]
}

func (table *surface) fill(slice []float64, s span, curve *approx.Curve) {
	for i, probe := range stateProbes {
		curve.At(math.Asinh(probe), slice[i*table.values:][:table.values])
	}
	tables := make([][]float64, table.values)
	scratch := make([]float64, table.values)
	for v := range tables {
		tables[v] = table.rowsOf(slice, v)
	}
	for row := range table.axis.rows {
		curve.Tabulate(tables, row, func(within float64) float64 { return s.warp(table.axis.place(row, within)) }, scratch)
	}
}

// chooseAxis narrows the cells until the cubics meet at their ends, where most paths are.
func (table *surface) chooseAxis(s span, curve *approx.Curve) {
	const halvings, tolerance = 4, 1e-5
	for halving := 0; ; halving++ {
		table.axis = newAxis(s, math.Ldexp(8*s.spread, -halving))
		slice, worst := table.newSlice(), 0.0
		table.fill(slice, s, curve)
		for v := range table.values {
			rows := table.rowsOf(slice, v)
			gaps := 0.0
			size := 0.0
			for row := 0; row+2 < table.axis.rows; row++ {
				if x := table.axis.place(row+2, 0.5); math.Abs(x-s.centre) < 3*s.spread && x > s.low && x < s.high {
					end := approx.Row(rows, row).At(0.5)
					gaps = gaps + math.Abs(end-approx.Row(rows, row+2).At(-0.5))
					size = size + math.Abs(end)
				}
			}
			if size > 0 {
				worst = max(worst, gaps/size)
			}
		}
		table.err = worst
		if worst < tolerance || halving == halvings {
			return
		}
	}
}
