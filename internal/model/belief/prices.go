package belief

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Prices writes each state's law of claims as a sum of a few Laws, so that pricing a belief takes
// a look-up for each of those and not for each state.
type Prices struct {
	Laws   []severity.Law
	Shares [][]float64 // by law, then by state
	// Means and Squares are the laws' first two moments.
	Means, Squares []float64

	scale, reach float64 // the tables are even in log(1 + x/scale), from 0 to reach
	// tables gives, by law, cubics for E(Z - x)+ and for its square's mean.
	tables func() [2][][]float64
}

const priceCells = 192

// newPrices uses every law, unless they are smooth in the state, when a few of them span the rest.
func newPrices(laws []severity.Law, typical []float64, smooth, squares bool) *Prices {
	p := &Prices{}
	switch {
	case len(laws) == 1:
		p.Laws = laws
		p.Shares = [][]float64{slices.Repeat([]float64{1}, len(typical))}
	case smooth:
		p.span(laws, typical, squares)
	default:
		p.Laws = laws
		for i := range laws {
			p.Shares = append(p.Shares, make([]float64, len(laws)))
			p.Shares[i][i] = 1
		}
	}
	top := 0.0
	p.scale = math.Inf(1)
	for _, law := range p.Laws {
		m := law.Moments(math.Inf(-1), math.Inf(1), 0)
		p.Means = append(p.Means, m[1])
		p.Squares = append(p.Squares, m[2])
		p.scale = min(p.scale, law.InverseSurvival(0.3))
		top = max(top, law.InverseSurvival(1e-13))
	}
	top = max(top, 1e-100)
	p.scale = max(p.scale, 1e-12*top)
	p.reach, p.tables = math.Log1p(top/p.scale), sync.OnceValue(p.tabulate)
	return p
}

// span picks laws by Gram and Schmidt's method, each time the one that the others fit worst.
func (p *Prices) span(laws []severity.Law, typical []float64, squares bool) {
	const mostLaws, tolerance = 14, 2e-6
	left := signatures(laws, laws[floats.MaxIdx(typical)], squares)
	sizes := make([]float64, len(laws))
	for i := range left {
		sizes[i] = floats.Norm(left[i], 2) + 1e-300
	}
	for len(p.Laws) < mostLaws {
		worst, gap := 0, 0.0
		for i := range left {
			if g := typical[i] * floats.Norm(left[i], 2) / sizes[i]; g > gap {
				worst, gap = i, g
			}
		}
		if gap < tolerance && len(p.Laws) > 0 {
			return
		}
		direction := slices.Clone(left[worst])
		shares := make([]float64, len(laws))
		for i := range left {
			shares[i] = floats.Dot(left[i], direction) / (floats.Dot(direction, direction) + 1e-300)
			floats.AddScaled(left[i], -shares[i], direction)
		}
		for _, earlier := range p.Shares {
			floats.AddScaled(earlier, -earlier[worst], shares)
		}
		p.Laws = append(p.Laws, laws[worst])
		p.Shares = append(p.Shares, shares)
	}
}

// signatures describes each law by its mass, and by the moments of a claim capped at several sizes.
func signatures(laws []severity.Law, usual severity.Law, squares bool) [][]float64 {
	var caps []float64
	for hazard := 0.02; hazard < 30; hazard *= 1.45 {
		caps = append(caps, usual.InverseSurvival(math.Exp(-hazard)))
	}
	caps = append(caps, 10*caps[len(caps)-1])
	unit := max(usual.InverseSurvival(0.2), 1e-6*caps[len(caps)-1], 1e-100)
	rows := make([][]float64, len(laws))
	for i, law := range laws {
		rows[i] = []float64{1}
		for _, limit := range caps {
			m := law.Moments(math.Inf(-1), limit, 0)
			beyond := law.Survival(limit)
			rows[i] = append(rows[i], (m[1]+limit*beyond)/unit)
			if squares {
				rows[i] = append(rows[i], (m[2]+limit*limit*beyond)/(unit*unit))
			}
		}
	}
	return rows
}

func (p *Prices) tabulate() (tables [2][][]float64) {
	step := p.reach / priceCells
	for _, law := range p.Laws {
		rows := [2][]float64{vec.Make[float64](4 * priceCells), vec.Make[float64](4 * priceCells)}
		var last, lastSlope [2]float64
		for k := range priceCells + 1 {
			x := p.scale * math.Expm1(float64(k)*step)
			m := law.Moments(x, math.Inf(1), x)
			for power := range rows {
				value := m[power+1]
				slope := -float64(power+1) * m[power] * (x + p.scale) * step
				if k > 0 {
					*approx.Row(rows[power], k-1) = approx.Hermite(last[power], value, lastSlope[power], slope)
				}
				last[power], lastSlope[power] = value, slope
			}
		}
		tables[0], tables[1] = append(tables[0], rows[0]), append(tables[1], rows[1])
	}
	return tables
}

// Pricer works out what treaties cede, for arrays of terms. It holds scratch space.
type Pricer struct {
	cells                                  []uint64
	within, zero, finite, value            []float64
	whole, part, low, high, first, squares []float64
	firstAbove, squaresAbove, spare        []float64
}

// NewPricer makes a pricer for up to so many lanes.
func NewPricer(width int) *Pricer {
	p := &Pricer{cells: vec.Make[uint64](width)}
	for _, array := range []*[]float64{&p.within, &p.zero, &p.finite, &p.value, &p.whole, &p.part, &p.low, &p.high,
		&p.first, &p.squares, &p.firstAbove, &p.squaresAbove, &p.spare} {
		*array = vec.Make[float64](width)
	}
	return p
}

// Cover is treaty.Terms by lane, with vec.Huge for an infinite amount.
type Cover struct {
	Share, Attachment, Cover, Retained []float64 // Retained is 1 - Ceded
	Layered, Limited                   bool      // some attachment, and some cover, is finite
}

// Total sets dst to Σ values[r]·counts[r].
func Total(dst []float64, values []float64, counts [][]float64) {
	if len(values) == 2 && values[0] != 0 && values[1] != 0 {
		vec.Linear(dst, values[0], counts[0], values[1], counts[1])
		return
	}
	clear(dst)
	for r, value := range values {
		if value != 0 {
			vec.AddScaled(dst, value, counts[r])
		}
	}
}

// Ceded sets mean, and square unless it is nil, to the sums over counts[r] claims of each law of what
// the terms cede, and of its square. That is w·z + v·((z - low)+ - (z - high)+) of a claim z.
func (p *Pricer) Ceded(mean, square []float64, prices *Prices, terms Cover, counts [][]float64) {
	n := len(mean)
	whole := p.whole[:n]
	part := p.part[:n]
	low := p.low[:n]
	high := p.high[:n]
	spare := p.spare[:n]
	vec.Affine(whole, terms.Share, -1, 1)
	Total(mean, prices.Means, counts)
	vec.Mul(mean, mean, whole)
	if square != nil {
		Total(square, prices.Squares, counts)
		vec.Mul(square, square, whole)
		vec.Mul(square, square, whole)
	}
	if !terms.Layered {
		return
	}
	vec.Affine(part, terms.Retained, -1, 1)
	vec.Mul(part, part, terms.Share)
	vec.Clamp(spare, terms.Share, 1e-12, 1)
	vec.Div(low, terms.Attachment, spare)
	first, squares := p.first[:n], p.squares[:n]
	p.excess(first, squares, square != nil, prices, low, counts)
	above := p.firstAbove[:n]
	squaresAbove := p.squaresAbove[:n]
	if terms.Limited {
		vec.Add(high, terms.Attachment, terms.Cover)
		vec.Div(high, high, spare)
		p.excess(above, squaresAbove, square != nil, prices, high, counts)
		vec.Sub(first, first, above)
	}
	vec.AddProduct(mean, part, first)
	if square == nil {
		return
	}
	// With y the claim's part in the layer, squares becomes E y² and spare E zy.
	vec.Mul(spare, low, first)
	if terms.Limited {
		vec.Sub(high, high, low)
		vec.Mul(above, above, high)
		vec.Sub(squares, squares, squaresAbove)
		vec.AddScaled(squares, -2, above)
		vec.Add(spare, spare, above)
	}
	vec.Add(spare, spare, squares)
	vec.Mul(spare, spare, whole)
	vec.Mul(squares, squares, part)
	vec.AddScaled(squares, 2, spare)
	vec.AddProduct(square, squares, part)
}

// excess adds up (Z - x)+, and its square where asked, over the counts.
func (p *Pricer) excess(first, second []float64, squares bool, prices *Prices, x []float64, counts [][]float64) {
	n, tables := len(first), prices.tables()
	value, cells := p.value[:n], p.cells[:n]
	vec.Affine(value, x, 1/prices.scale, 1)
	vec.Clamp(value, value, 1, math.Exp(prices.reach))
	vec.Log(value, value)
	vec.LocateEven(cells, p.within, value, p.zero, priceCells/prices.reach, priceCells)
	vec.IsLess(p.finite[:n], x, math.Sqrt(vec.Huge))
	for power, sum := range [2][]float64{first, second} {
		if power == 1 && !squares {
			return
		}
		clear(sum)
		for r, table := range tables[power] {
			vec.Lookup(value, cells, p.within, table)
			vec.AddProduct(sum, value, counts[r])
		}
		vec.Mul(sum, sum, p.finite)
	}
}
