package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// Pattern is how the intensity of Poisson arrivals varies through time.
type Pattern struct {
	Trend     bool       // it grows or shrinks at a steady rate
	Harmonics int        // of a yearly season, up to 2
	Exposure  []Exposure // it is in proportion to this; nil for a book of steady size
}

// Exposure is the size of the book until a time, as a share of its size in the year after the period.
type Exposure struct{ Until, Share float64 }

const (
	mostHarmonics = 2
	cellsPerYear  = 96     // over which the intensity is integrated
	mostCells     = 50_000 // but for those that a change of exposure adds
)

// Varying fits Poisson arrivals that follow a pattern, under the name season, trend or poisson. The parameter
// intensity is the mean over the year after the period, and growth is a yearly rate. A season multiplies the
// intensity by exp(cos.1·cos 2πt + sin.1·sin 2πt + ...), with t counted from the period's end.
func Varying(ctx context.Context, r Record, p Pattern) (Arrivals, error) {
	name, names := p.names()
	least := 5 * len(names)
	if len(names) == 1 {
		least = 1
	}
	if err := r.check(name, least); err != nil {
		return Arrivals{}, err
	}
	if err := p.check(r.Years); err != nil {
		return Arrivals{}, err
	}
	v := newVarying(r, p)
	l := v.likelihood(r, names)
	best := l.climb(ctx, make([]float64, len(names)), 100)
	if err := ctx.Err(); err != nil {
		return Arrivals{}, err
	}
	estimates, edge := l.estimates(best, v.parameters)
	v.set(best.x)
	a := newArrivals(newModel(name, names, estimates, best.value, len(names)), r, v)
	a.Edge = edge
	if r.Resolution >= 1 {
		a.Test = a.dispersion()
	}
	return a, nil
}

func (p Pattern) names() (model string, parameters []string) {
	model, parameters = "poisson", []string{"intensity"}
	if p.Trend {
		model, parameters = "trend", append(parameters, "growth")
	}
	for k := 1; k <= min(p.Harmonics, mostHarmonics); k++ {
		model, parameters = "season", append(parameters, fmt.Sprint("cos.", k), fmt.Sprint("sin.", k))
	}
	return model, parameters
}

func (p Pattern) check(years float64) error {
	if p.Harmonics < 0 || p.Harmonics > mostHarmonics {
		return fmt.Errorf("a season has %d harmonics, but must have from 0 to %d", p.Harmonics, mostHarmonics)
	}
	until := 0.0
	for _, e := range p.Exposure {
		if !(e.Until > until && e.Share > 0) || math.IsInf(e.Share, 1) {
			return errors.New("the exposure must be in order of time, finite and above 0")
		}
		until = e.Until
	}
	if p.Exposure != nil && until < years {
		return errors.New("the exposure must reach the end of the period")
	}
	return nil
}

// varying is an intensity whose logarithm is linear in its coordinates, and level within each cell.
type varying struct {
	Pattern
	years    float64
	rate     float64   // where every coordinate is 0
	ends     []float64 // of the cells
	exposed  []float64 // each cell's length times its exposure
	terms    [][]float64
	expectBy []float64 // the claims expected by each cell's end, once the coordinates are set
}

func newVarying(r Record, p Pattern) *varying {
	v := &varying{Pattern: p, years: r.Years}
	if p.Exposure == nil {
		v.Exposure = []Exposure{{r.Years, 1}}
	}
	width := max(min(1, r.Years)/cellsPerYear, r.Years/mostCells)
	start := 0.0
	for _, e := range v.Exposure {
		length := min(e.Until, r.Years) - start
		cells := math.Ceil(length / width)
		for i := 1.0; i <= cells; i++ {
			v.ends = append(v.ends, start+length*i/cells)
			v.exposed = append(v.exposed, e.Share*length/cells)
			v.terms = append(v.terms, v.termsAt(nil, start+length*(i-0.5)/cells))
		}
		start += length
	}
	v.rate = float64(len(r.Times)) / floats.Sum(v.exposed)
	return v
}

// termsAt gives what each coordinate multiplies. The trend's runs from -1/2 to 1/2 over the period.
func (v *varying) termsAt(terms []float64, t float64) []float64 {
	terms = append(terms[:0], 1)
	if v.Trend {
		terms = append(terms, t/v.years-0.5)
	}
	for k := 1; k <= v.Harmonics; k++ {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) * (t - v.years))
		terms = append(terms, cos, sin)
	}
	return terms
}

func (v *varying) likelihood(r Record, names []string) likelihood {
	const furthest = 30 // a factor of 1e13
	var l likelihood
	for _, name := range names {
		l.bounds = append(l.bounds, bound{name, -furthest, furthest})
	}
	sums := make([]float64, len(names)) // of the claims' terms
	var fixed total
	var terms []float64
	step := 0
	for _, t := range r.Times {
		for step < len(v.Exposure)-1 && t >= v.Exposure[step].Until {
			step++
		}
		terms = v.termsAt(terms, t)
		floats.Add(sums, terms)
		fixed.add(math.Log(v.rate * v.Exposure[step].Share))
	}
	l.value = func(x []float64) float64 {
		var expected total
		for cell := range v.ends {
			expected.add(v.expectedIn(cell, x))
		}
		return fixed.sum + floats.Dot(x, sums) - expected.sum
	}
	l.gradient = func(x []float64) []float64 {
		gradient := slices.Clone(sums)
		for cell, terms := range v.terms {
			floats.AddScaled(gradient, -v.expectedIn(cell, x), terms)
		}
		return gradient
	}
	return l
}

func (v *varying) expectedIn(cell int, x []float64) float64 {
	return v.rate * v.exposed[cell] * math.Exp(floats.Dot(x, v.terms[cell]))
}

func (v *varying) parameters(x []float64) []float64 {
	values := slices.Clone(x)
	values[0] = 0
	for i := range cellsPerYear {
		values[0] += v.rate * math.Exp(floats.Dot(x, v.termsAt(nil, v.years+(float64(i)+0.5)/cellsPerYear))) / cellsPerYear
	}
	if v.Trend {
		values[1] = math.Expm1(x[1] / v.years)
	}
	return values
}

func (v *varying) set(x []float64) {
	v.expectBy = make([]float64, len(v.ends))
	for cell := range v.ends {
		v.expectBy[cell] = v.expectedIn(cell, x)
	}
	floats.CumSum(v.expectBy, v.expectBy)
}

func (v *varying) expected(_, at []float64) []float64 {
	out := make([]float64, len(at))
	for i, t := range at {
		cell := min(sort.SearchFloat64s(v.ends, t), len(v.ends)-1)
		var start, before float64
		if cell > 0 {
			start, before = v.ends[cell-1], v.expectBy[cell-1]
		}
		out[i] = before + (v.expectBy[cell]-before)*(t-start)/(v.ends[cell]-start)
	}
	return out
}
