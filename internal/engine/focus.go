package engine

import (
	"math"

	"github.com/cedant-sim/cedant/internal/numeric/approx"
)

// focus moves the axis's narrowest cells to where its cubics fit worst, if the prior makes
// that matter. A corner in a formula, or the abrupt end of a prior, can lie in one wide cell that holds
// all of a value's mean.
func (table *Surface) focus(s Span, curve *approx.Curve) {
	const (
		tolerance = 1e-4 // of a value's mean
		// Each try narrows the cells at the centre this much, and so places the centre better.
		tries, narrower = 3, 16
	)
	if s.Prior == nil {
		return
	}
	misfit, where := table.misfit(s, curve)
	trial, width, least := *table, s.Spread, misfit
	for try := 0; try < tries && least > tolerance; try++ {
		width /= narrower
		trial.Axis = NewAxis(Span{Low: s.Low, High: s.High, Centre: where}, width)
		misfit, where = trial.misfit(s, curve)
		if misfit < least/2 {
			table.Axis, table.Err, least = trial.Axis, 0, misfit
		}
	}
	if least > tolerance {
		table.Bias = least
	}
}

// misfit is the largest error of any value's cubics as a share of that value, both averaged over the
// prior, and the state that adds most to it.
func (table *Surface) misfit(s Span, curve *approx.Curve) (worst, where float64) {
	const probes = 8 // in each cell
	slice := table.NewSlice()
	table.fill(slice, s, curve)
	values := make([]float64, table.Values)
	type tally struct{ errors, sizes, most, where float64 }
	tallies := make([]tally, table.Values)
	for row := range table.Axis.Rows {
		for probe := range probes {
			within := (float64(probe)+0.5)/probes - 0.5
			from, to := table.Axis.Place(row, within-0.5/probes), table.Axis.Place(row, within+0.5/probes)
			chance := math.Abs(s.Prior.Survival(from) - s.Prior.Survival(to))
			x := table.Axis.Place(row, within)
			if chance == 0 || x < s.Low || x > s.High {
				continue
			}
			curve.At(s.warp(x), values)
			for v, value := range values {
				t := &tallies[v]
				miss := chance * math.Abs(approx.Row(table.RowsOf(slice, v), row).At(within)-value)
				t.errors += miss
				t.sizes += chance * math.Abs(value)
				if miss > t.most {
					t.most, t.where = miss, x
				}
			}
		}
	}
	for _, t := range tallies {
		if t.errors > worst*t.sizes && t.sizes > 0 {
			worst, where = t.errors/t.sizes, t.where
		}
	}
	return worst, where
}
