package regression

import (
	"math/rand/v2"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
)

// model is how the state that an insurer sees moves. A state is a belief, or one number.
type model interface {
	shape() shape
	start() []float64
	// scattered draws a state widely around the start.
	scattered(rng *rand.Rand) []float64
	// look lists what can happen next.
	look(t float64, state []float64, o *outlook) error
	// leap moves the state that o was made for over dt, roughly, at the rates tilted by w.
	// It reports false where the state has run too far to be of use.
	leap(rng *rand.Rand, t, dt float64, state []float64, o *outlook, w *weighing) (bool, error)
	// seen reads a state from what a policy is given.
	seen(sim.State) ([]float64, error)
	// axis gives a row of states for a chart, from a sample of those that occur.
	axis(t float64, sample [][]float64) (axis, error)
}

// shape says what the basis is a function of.
type shape struct {
	weights []int // what a power of each coordinate adds to a term's degree
	odds    bool  // the coordinates are probabilities, which the basis bends into log-odds
	exact   bool  // degree 1 spans every function of the state
	varies  bool  // an outlook depends on t
}

type axis struct {
	name    string
	start   float64 // the value at t = 0
	values  []float64
	regimes []string
	states  [][]float64
}

// outlook is all that can happen to one state in the next instant.
type outlook struct {
	at        formula.Point // for the premiums' formulas
	intensity float64
	sizes     *belief.Sizes
	odds      []float64 // of a claim at each node of sizes
	farSquare float64
	tail      severity.Tail

	// points has the coordinates of the state, then of the states after a claim, then of the states
	// after each other move.
	points [][]float64
	// outcomes has the probability of each state after a claim. Nil means one for each node of sizes.
	outcomes []float64
	// moves has the rate of each other move. A drift is two small moves, one at a negative rate.
	moves []float64

	edge            float64 // how far the state is at the end of a factor's range, from 0 to 1
	scratch, powers []float64
}

func (o *outlook) reset(at formula.Point, intensity float64) {
	o.at, o.intensity, o.edge = at, intensity, 0
	o.points = o.points[:0]
	o.outcomes = nil
	o.moves = o.moves[:0]
}

// add appends a point, reusing the memory of the last outlook.
func (o *outlook) add(coordinates ...float64) {
	n := len(o.points)
	if n < cap(o.points) {
		o.points = o.points[:n+1]
	} else {
		o.points = append(o.points, nil)
	}
	o.points[n] = append(o.points[n][:0], coordinates...)
}

func (o *outlook) move(rate float64, coordinates ...float64) {
	o.moves = append(o.moves, rate)
	o.add(coordinates...)
}

// claimsOf gives the claims one state's law.
func (o *outlook) claimsOf(sizes *belief.Sizes, law int) {
	o.sizes = sizes
	o.odds = append(o.odds[:0], sizes.Weights[law]...)
	o.farSquare = sizes.FarSquare[law]
	o.tail = sizes.Tail
}

var certain = []float64{1}

func evenly(low, high float64) []float64 {
	const n = 21
	if !(low < high) {
		return []float64{low}
	}
	values := make([]float64, n)
	for i := range values {
		values[i] = low + (high-low)*float64(i)/(n-1)
	}
	return values
}
