package regression

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim"
)

// hidden has a belief for its state. Its coordinates are the regimes' probabilities, or the first
// four cumulants of a factor.
type hidden struct {
	chain   *belief.Chain
	regimes []string // nil for a factor
	horizon float64
}

func (h hidden) shape() shape {
	if h.regimes == nil {
		// log E exp(By) has the k-th cumulant with B^k, so that one counts k times.
		return shape{weights: []int{1, 2, 3, 4}, varies: h.chain.Varies()}
	}
	return shape{weights: slices.Repeat([]int{1}, len(h.regimes)-1), odds: true, varies: h.chain.Varies()}
}

func (h hidden) start() []float64 { return slices.Clone(h.chain.Start) }

func (h hidden) scattered(rng *rand.Rand) []float64 { return h.chain.Scattered(rng) }

// place adds the point of a belief, which needn't sum to 1.
func (h hidden) place(o *outlook, p []float64) {
	if h.regimes == nil {
		m := belief.Moments(p, h.chain.Nodes)
		o.add(m[:]...)
		return
	}
	o.add(p...)
	belief.Normalise(o.points[len(o.points)-1])
}

func (h hidden) look(t float64, p []float64, o *outlook) error {
	slice, err := h.chain.At(t)
	if err != nil {
		return err
	}
	sizes, err := h.chain.SizesAt(t)
	if err != nil {
		return err
	}
	o.reset(formula.Point{T: t}, floats.Dot(p, slice.Intensity))
	for _, end := range [2]int{0, len(p) - 1} {
		if h.regimes == nil && h.chain.Start[end] < 1e-7 {
			o.edge += p[end]
		}
	}
	h.place(o, p)
	o.scratch = slices.Grow(o.scratch[:0], 2*len(p))[:2*len(p)]
	source := o.scratch[:len(p)]
	next := o.scratch[len(p):]
	floats.MulTo(source, p, slice.Intensity)
	if !belief.Normalise(source) {
		copy(source, p) // no claim can come, so any law will do
	}
	h.claims(o, sizes, source, next)

	drift := source
	slice.Drift(drift, p)
	step := 1e-6 / (floats.Norm(drift, 1) + 1/h.horizon)
	for _, signed := range []float64{step, -step} {
		o.moves = append(o.moves, 1/(2*signed))
		h.place(o, floats.AddScaledTo(next, p, signed, drift))
	}
	return nil
}

// claims adds the law of a claim and the beliefs after it, given the odds of each state as its source.
func (h hidden) claims(o *outlook, sizes *belief.Sizes, source, next []float64) {
	o.claimsOf(sizes, 0)
	if len(sizes.Weights) == 1 {
		o.outcomes = certain
		h.place(o, source)
		return
	}
	o.farSquare = 0
	for i, chance := range source {
		if chance > 0 {
			o.farSquare += chance * sizes.FarSquare[i]
		}
	}
	if h.regimes == nil {
		h.factorClaims(o, sizes, source)
		return
	}
	for j := range sizes.Nodes {
		for i, chance := range source {
			next[i] = chance * sizes.Weights[i][j]
		}
		o.odds[j] = floats.Sum(next)
		if o.odds[j] < leastOdds {
			o.odds[j] = 0
			copy(next, source)
		}
		h.place(o, next)
	}
}

// leastOdds is the probability of a claim's size below which it counts as impossible.
const leastOdds = 1e-280

// factorClaims finds the cumulants after every size of claim at once, from sums of the nodes' powers.
func (h hidden) factorClaims(o *outlook, sizes *belief.Sizes, source []float64) {
	n := len(sizes.Nodes)
	before := belief.Moments(source, h.chain.Nodes)
	o.powers = resized(o.powers, 5*n)
	clear(o.powers)
	for i, weight := range source {
		for power := 0; power < 5 && weight != 0; power++ {
			vec.AddScaled(o.powers[power*n:(power+1)*n], weight, sizes.Weights[i])
			weight *= h.chain.Nodes[i] - before[0]
		}
	}
	for j, odds := range o.powers[:n] {
		o.odds[j] = odds
		if odds < leastOdds {
			o.odds[j] = 0
			o.add(before[:]...)
			continue
		}
		shift := o.powers[n+j] / odds
		second := o.powers[2*n+j] / odds
		third := o.powers[3*n+j] / odds
		fourth := o.powers[4*n+j] / odds
		square := shift * shift
		variance := second - square
		o.add(before[0]+shift, variance, third-3*shift*second+2*shift*square,
			fourth-4*shift*third+6*square*second-3*square*square-3*variance*variance)
	}
}

func (h hidden) leap(rng *rand.Rand, t, dt float64, p []float64, o *outlook, w *weighing) (bool, error) {
	slice, err := h.chain.At(t)
	if err != nil {
		return false, err
	}
	slice.Leap(rng, p, o.sizes, w.bySize, dt)
	return true, nil
}

func (h hidden) seen(s sim.State) ([]float64, error) {
	if s.Belief == nil {
		return h.start(), nil
	}
	if len(s.Belief) != len(h.chain.Start) {
		return nil, fmt.Errorf("the belief has %d probabilities, but the model has %d states", len(s.Belief), len(h.chain.Start))
	}
	return s.Belief, nil
}

func (h hidden) axis(t float64, sample [][]float64) (axis, error) {
	if h.regimes == nil {
		return h.factorAxis(t, sample)
	}
	slice, err := h.chain.At(0)
	if err != nil {
		return axis{}, err
	}
	worst, cost := 0, math.Inf(-1)
	for i, intensity := range slice.Intensity {
		if c := intensity * slice.Laws[min(i, len(slice.Laws)-1)].InverseSurvival(0.3); c >= cost {
			worst, cost = i, c
		}
	}
	rest := h.start()
	rest[worst] = 0
	if !belief.Normalise(rest) {
		floats.AddConst(1, rest)
		rest[worst] = 0
		belief.Normalise(rest)
	}
	a := axis{name: "belief in " + h.regimes[worst], start: h.chain.Start[worst], values: evenly(0, 1)}
	if len(rest) > 2 { // a corner of a larger simplex may be far from every sampled belief
		_, high := reach(a.start, sample, func(p []float64) float64 { return p[worst] })
		a.values = evenly(0, math.Ceil(10*high)/10)
	}
	for _, chance := range a.values {
		p := floats.ScaleTo(make([]float64, len(rest)), 1-chance, rest)
		p[worst] = chance
		a.states = append(a.states, p)
	}
	return a, nil
}

// factorAxis moves the mean of the belief that an insurer has after claims just as it expected.
func (h hidden) factorAxis(t float64, sample [][]float64) (axis, error) {
	const steps = 16
	p := h.start()
	for k := range steps {
		slice, err := h.chain.At(t * float64(k) / steps)
		if err != nil {
			return axis{}, err
		}
		sizes, err := h.chain.SizesAt(0)
		if err != nil {
			return axis{}, err
		}
		slice.Leap(nil, p, sizes, nil, t/steps)
	}
	first, err := h.chain.At(0)
	if err != nil {
		return axis{}, err
	}
	now, err := h.chain.At(t)
	if err != nil {
		return axis{}, err
	}
	believed := func(p []float64) float64 { return floats.Dot(p, first.Values) }
	a := axis{name: "believed mean of y", start: believed(h.chain.Start)}
	a.values = evenly(reach(a.start, sample, believed))
	nodes := h.chain.Nodes
	mean := floats.Dot(p, h.chain.Nodes)
	for _, y := range a.values {
		k, _ := slices.BinarySearch(now.Values, y)
		switch {
		case len(nodes) == 1:
			a.states = append(a.states, p)
		case k == 0 || k == len(nodes):
			a.states = append(a.states, nil) // the factor has moved on from there
		default:
			node := nodes[k] - (nodes[k]-nodes[k-1])*(now.Values[k]-y)/(now.Values[k]-now.Values[k-1])
			a.states = append(a.states, h.chain.Shifted(p, node-mean))
		}
	}
	return a, nil
}

// reach gives the range that holds start, and a measure of all but the outermost states.
func reach(start float64, sample [][]float64, measure func([]float64) float64) (low, high float64) {
	values := make([]float64, len(sample))
	for i, state := range sample {
		values[i] = measure(state)
	}
	slices.Sort(values)
	outer := len(values) / 50
	return min(values[outer], start), max(values[len(values)-1-outer], start)
}
