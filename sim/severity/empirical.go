package severity

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"sync"

	"gonum.org/v1/gonum/stat"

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
		if a.spec.Weights != nil {
			return newWeighted(a.spec.Values, a.spec.Weights)
		}
		return newEmpirical(slices.Sorted(slices.Values(a.spec.Values)), evenWeight), nil
	},
}

func evenWeight(int) float64 { return 1 }

func newWeighted(values, weights []float64) (Law, error) {
	if len(weights) != len(values) {
		return nil, fmt.Errorf("the empirical law has %d values and %d weights, but needs a weight for each value", len(values), len(weights))
	}
	var order []int
	for i, weight := range weights {
		if !formula.NotNegative.Allows(weight) {
			return nil, fmt.Errorf("the empirical law has the weight %g, but each must be %s", weight, formula.NotNegative)
		}
		if weight > 0 {
			order = append(order, i)
		}
	}
	if order == nil {
		return nil, errors.New("the empirical law needs a weight above 0")
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	sorted := make([]float64, len(order))
	for place, i := range order {
		sorted[place] = values[i]
	}
	heaviest := slices.Max(weights) // as the unit, so that the sum can't overflow
	return newEmpirical(sorted, func(place int) float64 { return weights[order[place]] / heaviest }), nil
}

// empirical gives each of a list of values a probability in proportion to its weight.
type empirical struct {
	values  []float64    // distinct, in order
	weights []float64    // of each
	logMass []float64    // of each
	before  [][3]float64 // before[i] sums the weighted powers 0, 1 and 2 of the values below values[i]
	beyond  []float64    // beyond[i] sums the weights from values[i] up, so a rare large value keeps its digits
	count   float64      // the sum of the weights
	// clusters has, at the index where a cluster starts, that cluster. It is nil for a short list.
	clusters func() []*cluster
}

func newEmpirical(sorted []float64, weightOf func(place int) float64) *empirical {
	e := &empirical{before: make([][3]float64, 1, len(sorted)+1)}
	for place := 0; place < len(sorted); {
		value, weight := sorted[place], 0.0
		for ; place < len(sorted) && sorted[place] == value; place++ {
			weight += weightOf(place)
		}
		e.before = append(e.before, numeric.AddScaled(e.before[len(e.values)], weight, [3]float64{1, value, value * value}))
		e.values = append(e.values, value)
		e.weights = append(e.weights, weight)
	}
	e.beyond = make([]float64, len(e.values)+1)
	for i, weight := range slices.Backward(e.weights) {
		e.beyond[i] = e.beyond[i+1] + weight
	}
	e.count = e.beyond[0]
	for _, weight := range e.weights {
		e.logMass = append(e.logMass, math.Log(weight/e.count))
	}
	e.clusters = sync.OnceValue(e.findClusters)
	return e
}

// after is the index of the first value above z.
func (e *empirical) after(z float64) int {
	return sort.Search(len(e.values), func(i int) bool { return e.values[i] > z })
}

// from is the probability of values[i] or more.
func (e *empirical) from(i int) float64 { return e.beyond[i] / e.count }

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
		sums := numeric.AddScaled(e.before[to], -1, e.before[from])
		sums[0] = e.beyond[from] - e.beyond[to]
		sums = shift(sums, -origin)
		if sums[2] >= 1e-3*e.before[to][2] {
			return numeric.AddScaled([3]float64{}, 1/e.count, sums)
		}
	}
	var sums [3]float64
	for i := from; i < to; i++ {
		x := e.values[i] - origin
		sums = numeric.AddScaled(sums, e.weights[i]/e.count, [3]float64{1, x, x * x})
	}
	return sums
}

func (e *empirical) Expect(low, high float64, g Integrand) (sums [3]float64) {
	clusters := e.clusters()
	for i, to := e.after(low), e.after(high); i < to; i++ {
		if clusters == nil || clusters[i] == nil || clusters[i].end > to {
			sums = numeric.AddScaled(sums, 1, g(e.values[i], e.logMass[i]))
			continue
		}
		for k, z := range clusters[i].points {
			sums = numeric.AddScaled(sums, 1, g(z, clusters[i].logMass[k]))
		}
		i = clusters[i].end - 1
	}
	return sums
}

// A cluster stands for a run of close values by two points with the same first three moments, so that
// Expect takes no longer on a long history. For exp(az) that is within 4e-11·(az)⁴ of the full sum.
type cluster struct {
	end             int // the index after its last value
	points, logMass [2]float64
}

func (e *empirical) findClusters() []*cluster {
	const longList, width = 500, 0.02
	if len(e.values) < longList {
		return nil
	}
	clusters := make([]*cluster, len(e.values))
	for from, to := 0, 0; from < len(e.values); from = to {
		to = e.after(e.values[from] + width*math.Abs(e.values[from]))
		if to-from > 2 {
			clusters[from] = e.newCluster(from, to)
		}
	}
	return clusters
}

func (e *empirical) newCluster(from, to int) *cluster {
	values, counts := e.values[from:to], e.weights[from:to]
	mean := stat.Mean(values, counts)
	sd := math.Sqrt(stat.MomentAbout(2, values, mean, counts))
	halfSkew := stat.MomentAbout(3, values, mean, counts) / (2 * sd * sd * sd)
	if !formula.Finite.Allows(halfSkew) {
		return nil
	}
	reach := math.Hypot(1, halfSkew)
	mass := (e.beyond[from] - e.beyond[to]) / e.count
	return &cluster{
		end:     to,
		points:  [2]float64{mean + sd*(halfSkew-reach), mean + sd*(halfSkew+reach)},
		logMass: [2]float64{math.Log(mass * (1 + halfSkew/reach) / 2), math.Log(mass * (1 - halfSkew/reach) / 2)},
	}
}
