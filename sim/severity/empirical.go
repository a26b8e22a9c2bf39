package severity

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric"
)

var empiricalKind = Kind{
	Name:        "empirical",
	TakesValues: true,
	build: func(a arguments) (Law, error) {
		if len(a.spec.Values) == 0 {
			return nil, errors.New("the empirical law needs at least one value")
		}
		for _, value := range a.spec.Values {
			if !formula.Finite.Allows(value) {
				return nil, fmt.Errorf("the empirical law has the value %g, but each must be %s", value, formula.Finite)
			}
		}
		return newEmpirical(slices.Sorted(slices.Values(a.spec.Values))), nil
	},
}

// empirical gives each of a list of values the same probability.
type empirical struct {
	values  []float64    // distinct, in order
	logMass []float64    // of each
	before  [][3]float64 // before[i] sums the powers 0, 1 and 2 of the list's entries below values[i]
	count   float64
}

func newEmpirical(sorted []float64) *empirical {
	e := &empirical{before: make([][3]float64, 1, len(sorted)+1), count: float64(len(sorted))}
	for from, to := 0, 0; from < len(sorted); from = to {
		value := sorted[from]
		for to < len(sorted) && sorted[to] == value {
			to++
		}
		repeats := float64(to - from)
		e.before = append(e.before, numeric.AddScaled(e.before[len(e.values)], repeats, [3]float64{1, value, value * value}))
		e.values = append(e.values, value)
		e.logMass = append(e.logMass, math.Log(repeats/e.count))
	}
	return e
}

// after is the index of the first value above z.
func (e *empirical) after(z float64) int {
	return sort.Search(len(e.values), func(i int) bool { return e.values[i] > z })
}

// from is the probability of values[i] or more.
func (e *empirical) from(i int) float64 { return (e.count - e.before[i][0]) / e.count }

func (e *empirical) atoms() []float64 { return e.values }

func (e *empirical) Survival(z float64) float64 { return e.from(e.after(z)) }

func (e *empirical) InverseSurvival(s float64) float64 {
	return e.values[sort.Search(len(e.values)-1, func(i int) bool { return e.from(i+1) <= s })]
}

func (e *empirical) LogDensity(z float64) float64 {
	if i, found := slices.BinarySearch(e.values, z); found {
		return e.logMass[i]
	}
	return math.Inf(-1)
}

func (e *empirical) Tail() Tail { return light() }

func (e *empirical) Moments(low, high, origin float64) [3]float64 {
	from, to := e.after(low), e.after(high)
	if to-from > 16 {
		sums := shift(numeric.AddScaled(e.before[to], -1, e.before[from]), -origin)
		if sums[2] >= 1e-3*e.before[to][2] {
			return numeric.AddScaled([3]float64{}, 1/e.count, sums)
		}
	}
	var sums [3]float64
	for i := from; i < to; i++ {
		x := e.values[i] - origin
		sums = numeric.AddScaled(sums, (e.before[i+1][0]-e.before[i][0])/e.count, [3]float64{1, x, x * x})
	}
	return sums
}

func (e *empirical) Expect(low, high float64, g Integrand) (sums [3]float64) {
	for i, to := e.after(low), e.after(high); i < to; i++ {
		sums = numeric.AddScaled(sums, 1, g(e.values[i], e.logMass[i]))
	}
	return sums
}
