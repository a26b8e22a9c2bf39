package engine

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/vec"
)

// A TimeTable has several values over the horizon in each of several modes, as cubics on even cells.
type TimeTable struct {
	horizon     float64
	modes       int
	Cells       int
	Values      [][]float64 // by value: the modes' tables end to end
	Least, Most []float64   // of each value
	Err         float64
}

const (
	maxTimeCells  = 4096 // 128 kB a value and mode, which still fits the cache
	minTimeCells  = 16   // where anything varies
	timeTolerance = 1e-9 // of an integral, as a share of its total: below any standard error
	// A fit may evaluate its function so often: a fixed part, a part that the modes share, and one for each landmark.
	fixedBudget, sharedBudget, landmarkBudget = 200, 1600, 300
)

// TabulateTime evaluates f, just once for each mode unless it varies, and refines the cells from at
// least minCells until the integral of each value is good to about 1e-9 of its total.
func (s *Simulation) TabulateTime(modes, values int, varies bool, minCells float64,
	f func(t float64, mode int, values []float64) error,
) (*TimeTable, error) {
	horizon := s.Portfolio.Horizon
	table := &TimeTable{horizon: horizon, modes: modes}
	curves := make([]*approx.Curve, modes)
	end := horizon
	if !varies {
		end = 0
	}
	for mode := range curves {
		curve, err := approx.Fit(func(t float64, values []float64) error { return f(t, mode, values) },
			0, end, approx.Goal{Values: values, Tolerance: timeTolerance, Budget: fixedBudget + sharedBudget/modes + landmarkBudget*len(s.Landmarks), Breaks: s.Landmarks})
		if err != nil {
			return nil, err
		}
		curves[mode] = curve
		table.Err = max(table.Err, curve.Error)
		if mode == 0 {
			table.Least = slices.Clone(curve.Least)
			table.Most = slices.Clone(curve.Most)
		}
		if varies && len(s.Landmarks) > 0 {
			minCells = max(minCells, 4*horizon/curve.Narrowest())
		}
		vec.Min(table.Least, table.Least, curve.Least)
		vec.Max(table.Most, table.Most, curve.Most)
	}
	table.Cells = int(min(max(math.Ceil(minCells), 1), maxTimeCells))
	if varies {
		table.Cells = max(table.Cells, minTimeCells)
	}
	for {
		roughness := table.fill(curves, values)
		if roughness <= timeTolerance || table.Cells == maxTimeCells {
			table.Err = max(table.Err, roughness)
			return table, nil
		}
		// A cubic's error falls as the fourth power of the cells.
		const margin, leastGrowth, mostGrowth = 1.2, 2, 8
		growth := min(max(margin*math.Pow(roughness/timeTolerance, 0.25), leastGrowth), mostGrowth)
		table.Cells = min(int(float64(table.Cells)*growth), maxTimeCells)
	}
}

// fill makes the tables, and gives the relative error of a cubic for their integrals.
func (table *TimeTable) fill(curves []*approx.Curve, values int) (roughness float64) {
	table.Values = make([][]float64, values)
	for v := range table.Values {
		table.Values[v] = vec.Make[float64](4 * table.modes * table.Cells)
	}
	scratch := make([]float64, values)
	means := make([]float64, values)
	count := float64(table.Cells)
	for row := range table.modes * table.Cells {
		middle := float64(row%table.Cells) + 0.5
		curves[row/table.Cells].Tabulate(table.Values, row, func(within float64) float64 {
			return table.horizon * (middle + within) / count
		}, scratch)
		// A corner or a narrow peak within a cell must still add its whole to the integral.
		cornered := curves[row/table.Cells].MeanAcross(table.horizon*(middle-0.5)/count, table.horizon*(middle+0.5)/count, means, scratch)
		for v, rows := range table.Values {
			if cubic := approx.Row(rows, row); cornered && table.Least[v] != table.Most[v] {
				cubic[0] += means[v] - cubic.Mean()
			}
			if size := max(table.Most[v], -table.Least[v]); size > 0 {
				roughness = max(roughness, math.Abs(approx.Row(rows, row)[3])/(64*count*size))
			}
		}
	}
	return roughness
}

// isSteady reports whether a value stays the same, but for rounding.
func (table *TimeTable) isSteady(value int) bool {
	const rounding = 1e-12
	return table.Most[value]-table.Least[value] <= rounding*math.Abs(table.Most[value])
}

// Locate sets the run's place from the times and the modes.
func (table *TimeTable) Locate(r *Run, t, mode []float64) {
	vec.LocateEven(r.Cells[:r.N], r.Within, t, mode, float64(table.Cells)/table.horizon, float64(table.Cells))
}

// At reads one lane's value from rows laid out like the table's.
func (table *TimeTable) At(rows []float64, mode int, t float64) float64 {
	place := t / table.horizon * float64(table.Cells)
	cell := min(int(place), table.Cells-1)
	return approx.Row(rows, mode*table.Cells+cell).At(place - float64(cell) - 0.5)
}

// Remaining is minus the integral of a rate from t to the horizon. A path's flow up to t is that
// plus an offset, which starts at the total and changes only when the mode does.
type Remaining struct {
	Table  []float64
	Totals []float64 // by mode
}

// Integral tabulates what remains of a rate up to the horizon.
func (table *TimeTable) Integral(value int) Remaining {
	rem := Remaining{Table: vec.Make[float64](len(table.Values[value])), Totals: make([]float64, table.modes)}
	dt := table.horizon / float64(table.Cells)
	for row := table.modes*table.Cells - 1; row >= 0; row-- {
		rate := approx.Row(table.Values[value], row)
		total := &rem.Totals[row/table.Cells]
		after := -*total
		*total += dt * rate.Mean()
		*approx.Row(rem.Table, row) = approx.Hermite(-*total, after, dt*rate.At(-0.5), dt*rate.At(0.5))
	}
	return rem
}

// Fading is the integral from t to the horizon of a rate times exp(-decay·(s - t)), in one mode.
func (table *TimeTable) Fading(value int, decay float64) []float64 {
	rows := vec.Make[float64](4 * table.Cells)
	dt := table.horizon / float64(table.Cells)
	var weights [4]float64
	sum := 0.0
	for i, within := range approx.Gauss {
		weights[i] = approx.GaussWeights[i] * math.Exp(-decay*dt*(within-approx.Gauss[0]))
		sum += weights[i]
	}
	after := 0.0
	fade := math.Exp(-decay * dt)
	whole := motion.Grown(-decay, dt)
	for row := table.Cells - 1; row >= 0; row-- {
		rate := approx.Row(table.Values[value], row)
		before := after * fade
		for i, within := range approx.Gauss {
			before += whole * weights[i] / sum * rate.At(within)
		}
		*approx.Row(rows, row) = approx.Hermite(before, after, dt*(decay*before-rate.At(-0.5)), dt*(decay*after-rate.At(0.5)))
		after = before
	}
	return rows
}
