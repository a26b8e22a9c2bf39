package regression

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/internal/model/belief"
)

// Basis is the products of Chebyshev polynomials in the state's features, up to a total degree.
// Well outside its box each polynomial goes on along its tangent, so that a rare large jump meets no
// wild value.
type Basis struct {
	Degree    int
	Low, High []float64 // the box
	// Bend, where above 0, makes the features log((p_i + Bend) / (p_0 + Bend)) of the probabilities p.
	// ψ is much like log Σ p_i v_i, which is nearly straight in p for a small portfolio, and for a
	// large one turns sharply where p is about 1/v.
	Bend float64
}

// expander evaluates a basis. It holds scratch space, so each goroutine needs its own.
type expander struct {
	Basis
	terms    []belief.Term
	features []float64
	powers   [][]float64
}

func newExpander(b Basis, weights []int) *expander {
	e := &expander{Basis: b, terms: belief.Terms(weights, b.Degree)}
	for _, weight := range weights {
		e.powers = append(e.powers, make([]float64, b.Degree/weight+1))
	}
	return e
}

func (b Basis) features(into, coordinates []float64) []float64 {
	if b.Bend == 0 {
		return append(into[:0], coordinates...)
	}
	into = into[:0]
	for _, p := range coordinates[1:] {
		into = append(into, math.Log((p+b.Bend)/(coordinates[0]+b.Bend)))
	}
	return into
}

// expand sets row to the terms' values at a point.
func (e *expander) expand(row, coordinates []float64) {
	row[0] = 1
	if len(row) == 1 {
		return
	}
	e.features = e.Basis.features(e.features, coordinates)
	for i, powers := range e.powers {
		x := 0.0
		if width := e.High[i] - e.Low[i]; width > 0 {
			x = (2*e.features[i] - e.Low[i] - e.High[i]) / width
		}
		chebyshev(powers, x)
	}
	for k := 1; k < len(row); k++ {
		t := e.terms[k]
		row[k] = row[t.Parent] * e.powers[t.Feature][t.Power]
	}
}

// chebyshev sets powers[n] to T_n(x), or beyond ±2 to its tangent there.
func chebyshev(powers []float64, x float64) {
	const reach = 2 // in half-widths of the box
	at := min(max(x, -reach), reach)
	before, now := at, 1.0
	secondBefore, second := -1.0, 0.0 // U_{n-1}, of which T_n' is n times
	for n := range powers {
		powers[n] = now + float64(n)*second*(x-at)
		before, now = now, 2*at*now-before
		secondBefore, second = second, 2*at*second-secondBefore
	}
}

// bend fits the box to all beliefs about so many features, given the range of ψ over them. A few
// claims can reach even the rarest belief, so none may be left on a polynomial's tangent.
func (b *Basis) bend(features int, span float64) {
	// ψ turns where p is about exp(-span). The span is held where the features stay well scaled.
	const bendScale, leastSpan, mostSpan = 4, 0.3, 12
	b.Bend = bendScale / math.Expm1(min(max(span, leastSpan), mostSpan))
	most := math.Log1p(1 / b.Bend)
	b.Low = slices.Repeat([]float64{-most}, features)
	b.High = slices.Repeat([]float64{most}, features)
}

// enclose sets the box to hold the first point and the bulk of the others.
func (b *Basis) enclose(points [][]float64) {
	// The box reaches at most so many standard deviations, so that an outlier can't stretch it.
	const bulk = 4
	// A width below this share of the mean, or this amount, is no width.
	const rounding, tiny = 1e-9, 1e-12
	b.Low, b.High = nil, nil
	column := make([]float64, len(points))
	for i, first := range points[0] {
		for k, point := range points {
			column[k] = point[i]
		}
		mean, sd := stat.MeanStdDev(column, nil)
		low := min(max(slices.Min(column), mean-bulk*sd), first)
		high := max(min(slices.Max(column), mean+bulk*sd), first)
		if high-low < rounding*math.Abs(mean)+tiny {
			high = low // the feature is constant but for rounding
		}
		b.Low = append(b.Low, low)
		b.High = append(b.High, high)
	}
}
