package sim

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/vec"
)

// A timeTable has several values over the horizon in each of several modes, as cubics on even cells.
type timeTable struct {
	horizon     float64
	modes       int
	cells       int
	values      [][]float64 // by value: the modes' tables end to end
	least, most []float64   // of each value
	err         float64
}

const maxTimeCells = 4096

// tabulateTime evaluates f, just once for each mode unless it varies, and refines the cells from at
// least minCells until the integral of each value is good to about 1e-9 of its total.
func (s *Simulation) tabulateTime(modes, values int, varies bool, minCells float64,
	f func(t float64, mode int, values []float64) error,
) (*timeTable, error) {
	horizon := s.portfolio.Horizon
	table := &timeTable{horizon: horizon, modes: modes}
	curves := make([]*approx.Curve, modes)
	end := horizon
	if !varies {
		end = 0
	}
	for mode := range curves {
		curve, err := approx.Fit(func(t float64, values []float64) error { return f(t, mode, values) },
			0, end, approx.Goal{Values: values, Tolerance: 1e-9, Budget: 200 + 1600/modes + 300*len(s.landmarks), Breaks: s.landmarks})
		if err != nil {
			return nil, err
		}
		curves[mode] = curve
		table.err = max(table.err, curve.Error)
		if mode == 0 {
			table.least = slices.Clone(curve.Least)
			table.most = slices.Clone(curve.Most)
		}
		if varies && len(s.landmarks) > 0 {
			minCells = max(minCells, 4*horizon/curve.Narrowest())
		}
		vec.Min(table.least, table.least, curve.Least)
		vec.Max(table.most, table.most, curve.Most)
	}
	table.cells = int(min(max(math.Ceil(minCells), 1), maxTimeCells))
	if varies {
		table.cells = max(table.cells, 16)
	}
	for {
		roughness := table.fill(curves, values)
		if roughness <= 1e-9 || table.cells == maxTimeCells {
			table.err = max(table.err, roughness)
			return table, nil
		}
		table.cells = min(int(float64(table.cells)*min(max(1.2*math.Pow(roughness/1e-9, 0.25), 2), 8)), maxTimeCells)
	}
}

// fill makes the tables, and gives the relative error of a cubic for their integrals.
func (table *timeTable) fill(curves []*approx.Curve, values int) (roughness float64) {
	table.values = make([][]float64, values)
	for v := range table.values {
		table.values[v] = vec.Make[float64](4 * table.modes * table.cells)
	}
	scratch := make([]float64, values)
	means := make([]float64, values)
	count := float64(table.cells)
	for row := range table.modes * table.cells {
		middle := float64(row%table.cells) + 0.5
		curves[row/table.cells].Tabulate(table.values, row, func(within float64) float64 {
			return table.horizon * (middle + within) / count
		}, scratch)
		// A corner or a narrow peak within a cell must still add its whole to the integral.
		cornered := curves[row/table.cells].MeanAcross(table.horizon*(middle-0.5)/count, table.horizon*(middle+0.5)/count, means, scratch)
		for v, rows := range table.values {
			if cubic := approx.Row(rows, row); cornered && table.least[v] != table.most[v] {
				cubic[0] += means[v] - cubic.Mean()
			}
			if size := max(table.most[v], -table.least[v]); size > 0 {
				roughness = max(roughness, math.Abs(approx.Row(rows, row)[3])/(64*count*size))
			}
		}
	}
	return roughness
}

// locate sets the run's place from the times and the modes.
func (table *timeTable) locate(r *run, t, mode []float64) {
	vec.LocateEven(r.cells[:r.n], r.within, t, mode, float64(table.cells)/table.horizon, float64(table.cells))
}

// at reads one lane's value from rows laid out like the table's.
func (table *timeTable) at(rows []float64, mode int, t float64) float64 {
	place := t / table.horizon * float64(table.cells)
	cell := min(int(place), table.cells-1)
	return approx.Row(rows, mode*table.cells+cell).At(place - float64(cell) - 0.5)
}

// remaining is minus the integral of a rate from t to the horizon. A path's flow up to t is that
// plus an offset, which starts at the total and changes only when the mode does.
type remaining struct {
	table  []float64
	totals []float64 // by mode
}

func (table *timeTable) integral(value int) remaining {
	rem := remaining{table: vec.Make[float64](len(table.values[value])), totals: make([]float64, table.modes)}
	dt := table.horizon / float64(table.cells)
	for row := table.modes*table.cells - 1; row >= 0; row-- {
		rate := approx.Row(table.values[value], row)
		total := &rem.totals[row/table.cells]
		after := -*total
		*total += dt * rate.Mean()
		*approx.Row(rem.table, row) = approx.Hermite(-*total, after, dt*rate.At(-0.5), dt*rate.At(0.5))
	}
	return rem
}

// fading is the integral from t to the horizon of a rate times exp(-decay·(s - t)), in one mode.
func (table *timeTable) fading(value int, decay float64) []float64 {
	rows := vec.Make[float64](4 * table.cells)
	dt := table.horizon / float64(table.cells)
	var weights [4]float64
	sum := 0.0
	for i, within := range approx.Gauss {
		weights[i] = approx.GaussWeights[i] * math.Exp(-decay*dt*(within-approx.Gauss[0]))
		sum += weights[i]
	}
	after := 0.0
	fade := math.Exp(-decay * dt)
	whole := motion.Grown(-decay, dt)
	for row := table.cells - 1; row >= 0; row-- {
		rate := approx.Row(table.values[value], row)
		before := after * fade
		for i, within := range approx.Gauss {
			before += whole * weights[i] / sum * rate.At(within)
		}
		*approx.Row(rows, row) = approx.Hermite(before, after, dt*(decay*before-rate.At(-0.5)), dt*(decay*after-rate.At(0.5)))
		after = before
	}
	return rows
}
