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
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// beliefState has a belief for its state. Its coordinates are the regimes' probabilities, or the first
// four cumulants of a factor.
type beliefState struct {
	chain   *belief.Chain
	regimes []string // nil for a factor
	horizon float64
	powers  [5][]float64 // of a factor's nodes, from the 0th
}

func (h beliefState) Shape() Shape {
	if h.regimes == nil {
		// log E exp(By) has the k-th cumulant with B^k, so that one counts k times.
		return Shape{Weights: []int{1, 2, 3, 4}, Varies: h.chain.Varies()}
	}
	return Shape{Weights: slices.Repeat([]int{1}, len(h.regimes)-1), odds: true, Varies: h.chain.Varies()}
}

func (h beliefState) beliefs() *belief.Chain { return h.chain }

func (h beliefState) StartState() []float64 { return slices.Clone(h.chain.Start) }

func (h beliefState) Scattered(rng *rand.Rand) []float64 { return h.chain.Scattered(rng) }

// place adds the point of a belief, which needn't sum to 1.
func (h beliefState) place(o *Outlook, p []float64) {
	if h.regimes == nil {
		m := belief.Moments(p, h.chain.Nodes)
		o.Add(m[:]...)
		return
	}
	o.Add(p...)
	belief.Normalise(o.Points[len(o.Points)-1])
}

// open begins the outlook of a belief, and gives the chain at that time.
func (h beliefState) open(t float64, p []float64, o *Outlook) (*belief.Slice, *belief.Sizes, error) {
	slice, err := h.chain.At(t)
	if err != nil {
		return nil, nil, err
	}
	sizes, err := h.chain.SizesAt(t)
	if err != nil {
		return nil, nil, err
	}
	o.Reset(formula.Point{T: t}, vec.Dot(p, slice.Intensity))
	o.seen = portfolio.State{Belief: p, Lambda: o.intensity}
	if slice.Values != nil {
		o.seen.Y = vec.Dot(p, slice.Values)
	}
	for side, end := range [2]int{0, len(p) - 1} {
		if h.chain.Cut[side] {
			o.Edge += p[end]
		}
	}
	return slice, sizes, nil
}

// sourceOf gives the probability that each state is that of the next claim, and room for another belief.
func (o *Outlook) sourceOf(p []float64, slice *belief.Slice) (source, spare []float64) {
	o.scratch = resized(o.scratch, 2*len(p))
	source, spare = o.scratch[:len(p)], o.scratch[len(p):]
	floats.MulTo(source, p, slice.Intensity)
	if !belief.Normalise(source) {
		copy(source, p) // no claim can come, so any law will do
	}
	return source, spare
}

func (h beliefState) wait(t, dt float64, p []float64, o *Outlook) error {
	slice, err := h.chain.At(t + dt/2)
	if err == nil {
		o.flowOf(p).Wait(slice, p, dt)
	}
	return err
}

func (h beliefState) learn(t float64, p []float64, o *Outlook, size int) error {
	slice, err := h.chain.At(t)
	if err == nil {
		slice.Learn(p, o.Sizes, size)
	}
	return err
}

func (h beliefState) Look(t float64, p []float64, o *Outlook) error {
	// The drift is a central difference over this much probability, which balances its error and rounding.
	const nudge = 1e-6
	slice, sizes, err := h.open(t, p, o)
	if err != nil {
		return err
	}
	h.place(o, p)
	source, next := o.sourceOf(p, slice)
	h.claims(o, slice, sizes, source, next)

	drift := source
	slice.Drift(drift, p)
	step := nudge / (floats.Norm(drift, 1) + 1/h.horizon)
	for _, signed := range []float64{step, -step} {
		o.Moves = append(o.Moves, 1/(2*signed))
		h.place(o, floats.AddScaledTo(next, p, signed, drift))
	}
	return nil
}

// claims adds the law of a claim and the beliefs after it, given the odds of each state as its source.
func (h beliefState) claims(o *Outlook, slice *belief.Slice, sizes *belief.Sizes, source, next []float64) {
	o.ClaimsOf(sizes, 0)
	if !slice.SizeTells(sizes) {
		o.Outcomes = Certain
		slice.Excite(source, next, 0)
		h.place(o, source)
		return
	}
	o.farSquare = 0
	for i, chance := range source {
		if chance > 0 {
			o.farSquare += chance * sizes.FarSquare[min(i, len(sizes.FarSquare)-1)]
		}
	}
	if h.regimes == nil {
		h.factorClaims(o, slice, sizes, source)
		return
	}
	for j := range sizes.Nodes {
		for i, chance := range source {
			next[i] = chance * sizes.Weights[i][j]
		}
		o.Odds[j] = floats.Sum(next)
		if o.Odds[j] < leastOdds {
			o.Odds[j] = 0
			copy(next, source)
		}
		h.place(o, next)
	}
}

// leastOdds is the probability of a claim's size below which it counts as impossible.
const leastOdds = 1e-280

// factorClaims finds the cumulants after every size of claim at once, from sums of the nodes' powers.
func (h beliefState) factorClaims(o *Outlook, slice *belief.Slice, sizes *belief.Sizes, source []float64) {
	n := len(sizes.Nodes)
	before := belief.Moments(source, h.chain.Nodes)
	o.powers = resized(o.powers, 5*n)
	clear(o.powers)
	origin := before[0]
	if slice.Excited() {
		origin = 0
		for power, values := range h.powers {
			belief.Mix(o.powers[power*n:(power+1)*n], source, slice.AfterClaim(sizes, values))
		}
	}
	for i := 0; i < len(source) && !slice.Excited(); i++ {
		for power, weight := 0, source[i]; power < 5 && weight != 0; power++ {
			vec.AddScaled(o.powers[power*n:(power+1)*n], weight, sizes.Weights[i])
			weight *= h.chain.Nodes[i] - origin
		}
	}
	for j, odds := range o.powers[:n] {
		o.Odds[j] = odds
		if odds < leastOdds {
			o.Odds[j] = 0
			o.Add(before[:]...)
			continue
		}
		shift := o.powers[n+j] / odds
		second := o.powers[2*n+j] / odds
		third := o.powers[3*n+j] / odds
		fourth := o.powers[4*n+j] / odds
		square := shift * shift
		variance := second - square
		o.Add(origin+shift, variance, third-3*shift*second+2*shift*square,
			fourth-4*shift*third+6*square*second-3*square*square-3*variance*variance)
	}
}

func (h beliefState) Leap(rng *rand.Rand, t, dt float64, p []float64, o *Outlook, w *Weighing) (bool, error) {
	slice, err := h.chain.At(t)
	if err != nil {
		return false, err
	}
	slice.Leap(rng, p, o.Sizes, w.bySize, dt)
	return true, nil
}

func (h beliefState) Seen(s portfolio.State) ([]float64, error) {
	if s.Belief == nil {
		return h.StartState(), nil
	}
	if len(s.Belief) != len(h.chain.Start) {
		return nil, fmt.Errorf("the belief has %d probabilities, but the model has %d states", len(s.Belief), len(h.chain.Start))
	}
	return s.Belief, nil
}

func (h beliefState) Axis(t float64, sample [][]float64) (Axis, error) {
	// The chart follows the regime with the most intensity times the claim that is exceeded this often.
	const largeClaim = 0.3
	if h.regimes == nil {
		return h.factorAxis(t, sample)
	}
	slice, err := h.chain.At(0)
	if err != nil {
		return Axis{}, err
	}
	worst, cost := 0, math.Inf(-1)
	for i, intensity := range slice.Intensity {
		if c := intensity * slice.Laws[min(i, len(slice.Laws)-1)].InverseSurvival(largeClaim); c >= cost {
			worst, cost = i, c
		}
	}
	rest := h.StartState()
	rest[worst] = 0
	if !belief.Normalise(rest) {
		floats.AddConst(1, rest)
		rest[worst] = 0
		belief.Normalise(rest)
	}
	a := Axis{Name: "belief in " + h.regimes[worst], Start: h.chain.Start[worst], Values: evenly(0, 1)}
	if len(rest) > 2 { // a corner of a larger simplex may be far from every sampled belief
		_, high := reach(a.Start, sample, func(p []float64) float64 { return p[worst] })
		a.Values = evenly(0, math.Ceil(10*high)/10)
	}
	for _, chance := range a.Values {
		p := floats.ScaleTo(make([]float64, len(rest)), 1-chance, rest)
		p[worst] = chance
		a.States = append(a.States, p)
	}
	return a, nil
}

// factorAxis moves the mean of the belief that an insurer has after claims just as it expected.
func (h beliefState) factorAxis(t float64, sample [][]float64) (Axis, error) {
	const steps = 16 // rough will do, since this only picks the beliefs of a chart
	p := h.StartState()
	for k := range steps {
		slice, err := h.chain.At(t * float64(k) / steps)
		if err != nil {
			return Axis{}, err
		}
		sizes, err := h.chain.SizesAt(0)
		if err != nil {
			return Axis{}, err
		}
		slice.Leap(nil, p, sizes, nil, t/steps)
	}
	first, err := h.chain.At(0)
	if err != nil {
		return Axis{}, err
	}
	now, err := h.chain.At(t)
	if err != nil {
		return Axis{}, err
	}
	believed := func(p []float64) float64 { return floats.Dot(p, first.Values) }
	a := Axis{Name: "believed mean of y", Start: believed(h.chain.Start)}
	a.Values = evenly(reach(a.Start, sample, believed))
	nodes := h.chain.Nodes
	mean := floats.Dot(p, h.chain.Nodes)
	for _, y := range a.Values {
		k, _ := slices.BinarySearch(now.Values, y)
		switch {
		case len(nodes) == 1:
			a.States = append(a.States, p)
		case k == 0 || k == len(nodes):
			a.States = append(a.States, nil) // the factor has moved on from there
		default:
			node := nodes[k] - (nodes[k]-nodes[k-1])*(now.Values[k]-y)/(now.Values[k]-now.Values[k-1])
			a.States = append(a.States, h.chain.Shifted(p, node-mean))
		}
	}
	return a, nil
}

// reach gives the range that holds start, and a measure of all but the outermost states.
func reach(start float64, sample [][]float64, measure func([]float64) float64) (low, high float64) {
	// One state in so many is left out at each end, so that outliers don't stretch a chart.
	const outerOneIn = 50
	values := make([]float64, len(sample))
	for i, state := range sample {
		values[i] = measure(state)
	}
	slices.Sort(values)
	outer := len(values) / outerOneIn
	return min(values[outer], start), max(values[len(values)-1-outer], start)
}

// BeliefInRegimes has for its state the probability of each regime.
func BeliefInRegimes(chain *belief.Chain, names []string, horizon float64) StateModel {
	return beliefState{chain: chain, regimes: names, horizon: horizon}
}

// BeliefInFactor carries a hidden factor on a grid, and prepares the same on a finer one.
func BeliefInFactor(f belief.Factor) (StateSpace, error) {
	const mostHalvings, mostNodes = 2, 200 // beyond which a round would take minutes
	chain, err := belief.OfFactor(f)
	if err != nil {
		return StateSpace{}, err
	}
	states := beliefState{chain: chain, horizon: f.Horizon}
	for power := range states.powers {
		for _, node := range chain.Nodes {
			states.powers[power] = append(states.powers[power], math.Pow(node, float64(power)))
		}
	}
	space := StateSpace{States: states, Warnings: chain.Warnings}
	if f.Halvings < mostHalvings && len(chain.Nodes) > 1 && len(chain.Nodes) <= mostNodes {
		f.Halvings++
		space.Finer = func() (StateSpace, error) { return BeliefInFactor(f) }
	}
	return space, nil
}
