package sample

import (
	"math"
	"slices"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

// quantiles turn survival probabilities into the values of a fixed law, on the kernels.
type quantiles struct {
	law    severity.Law
	table  []float64 // see vec.QuantileRows; NaN where the law itself must be asked
	rough  bool      // that would be often
	atoms  []float64 // in place of the table, for a list of values: rows that are equally likely, largest first
	guided bool      // some of those rows are +Inf, where the law itself must be asked
	// polynomials serve in place of the table for draws in float32. They are nil for a law that they don't fit.
	polynomials   func() *vec.Polynomials
	polynomialTop float64 // above any value that they give
}

// tableTolerance is the greatest error of a cubic, relative to the value plus the law's spread.
// A smooth law stays far below it; a cell that holds a jump or a kink doesn't.
const tableTolerance = 1e-7

// tables spares the variants of a sweep from each making the same one.
var tables, _ = lru.New[string, *quantiles](64)

func quantilesOf(key string, law severity.Law, spec severity.Spec) *quantiles {
	if q, found := tables.Get(key); found {
		return q
	}
	q := &quantiles{law: law}
	q.polynomials = sync.OnceValue(q.fitPolynomials)
	switch {
	case spec.Weights != nil:
		q.atoms, q.guided = guideRows(law), true
	case spec.Values != nil:
		q.atoms = atomRows(law, spec.Values)
	default:
		q.table = cubicRows(law)
		for row := vec.QuantileRows - 2*10*vec.OctaveCells; row < vec.QuantileRows; row++ {
			q.rough = q.rough || math.IsNaN(q.table[4*row])
		}
	}
	tables.Add(key, q)
	return q
}

func atomRows(law severity.Law, values []float64) []float64 {
	var rows []float64
	for _, value := range slices.Backward(slices.Sorted(slices.Values(values))) {
		if !math.IsInf(law.LogDensity(value), -1) { // else it is outside the law's range
			rows = append(rows, value, 0, 0, 0)
		}
	}
	return rows
}

// guideRows gives the value that each of many equal ranges of probability has throughout, if it has one.
func guideRows(law severity.Law) []float64 {
	const rows, margin = 2048, 1e-12 // the margin covers rounding in finding a row
	table := vec.Make[float64](4 * rows)
	for row := range rows {
		table[4*row] = law.InverseSurvival(max(float64(row)/rows-margin, 0))
		if table[4*row] != law.InverseSurvival(min(float64(row+1)/rows+margin, 1)) {
			table[4*row] = math.Inf(1)
		}
	}
	return table
}

func cubicRows(law severity.Law) []float64 {
	table := vec.Make[float64](4 * vec.QuantileRows)
	spread := law.InverseSurvival(0.25) - law.InverseSurvival(0.75)
	for row := range vec.QuantileRows {
		cell, lowerTail := row/2, row%2 == 1
		// at moves w to a number whose complement is exact.
		at := func(within float64) (w, z float64) {
			w = math.Ldexp(vec.QuantileFloor, cell/vec.OctaveCells) * (1 + (float64(cell%vec.OctaveCells)+0.5+within)/vec.OctaveCells)
			if lowerTail {
				return 1 - (1 - w), law.InverseSurvival(1 - w)
			}
			return w, law.InverseSurvival(w)
		}
		var ws, zs [4]float64
		for i, within := range approx.Gauss {
			ws[i], zs[i] = at(within)
		}
		cubic := approx.Through(ws, zs)
		for _, end := range []float64{-0.5, 0.5} {
			if w, z := at(end); cell == 0 || !(math.Abs(cubic.At(w)-z) <= tableTolerance*(math.Abs(z)+spread)) {
				cubic = approx.Cubic{math.NaN()}
			}
		}
		*approx.Row(table, row) = cubic
	}
	return table
}

// at sets dst from the survival probabilities v.
func (q *quantiles) at(dst, v []float64, limit float64, scratch *Scratch) {
	if q.atoms == nil {
		cells, within := scratch.place(len(dst))
		vec.LocateQuantiles(cells, within, v)
		q.read(dst, cells, within, limit, scratch)
		return
	}
	count := float64(len(q.atoms) / 4)
	vec.Affine(dst, v, count, -0.5)
	vec.Clamp(dst, dst, 0, count-1)
	vec.Gather(dst, dst, q.atoms)
	if q.guided {
		scratch.odd = vec.NotBelow(scratch.odd[:0], dst, math.Inf(1))
		for _, lane := range scratch.odd {
			dst[lane] = q.law.InverseSurvival(v[lane])
		}
	}
	vec.Clamp(dst, dst, -vec.Huge, limit)
}

// read sets dst from places in the table.
func (q *quantiles) read(dst []float64, cells []uint64, within []float64, limit float64, scratch *Scratch) {
	var check [vec.Lanes]float64
	vec.Quantiles(dst, cells, within, q.table, limit, &check)
	if !math.IsNaN(vec.Total(&check)) {
		return
	}
	scratch.odd = vec.NotBelow(scratch.odd[:0], dst, math.Inf(1))
	for _, lane := range scratch.odd {
		dst[lane] = min(q.law.InverseSurvival(vec.Located(cells[lane], within[lane])), limit)
	}
}
