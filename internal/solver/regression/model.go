package regression

import (
	"math/rand/v2"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// StateModel is how the state that an insurer sees moves. A state is a belief, or one number.
type StateModel interface {
	// Shape describes the coordinates that Look gives.
	Shape() Shape
	// StartState is the state at time 0, in a slice that the caller may change.
	StartState() []float64
	// Scattered draws a state widely around the start.
	Scattered(rng *rand.Rand) []float64
	// Look lists what can happen next.
	Look(t float64, state []float64, o *Outlook) error
	// Leap moves the state that o was made for over dt, roughly, at the rates tilted by w.
	// It reports false where the state has run too far to be of use.
	Leap(rng *rand.Rand, t, dt float64, state []float64, o *Outlook, w *Weighing) (bool, error)
	// Seen reads a state from what a policy is given.
	Seen(portfolio.State) ([]float64, error)
	// Axis gives a row of states for a chart, from a sample of those that occur.
	Axis(t float64, sample [][]float64) (Axis, error)
}

// Shape says what the basis is a function of.
type Shape struct {
	Weights []int // what a power of each coordinate adds to a term's degree
	odds    bool  // the coordinates are probabilities, which the basis bends into log-odds
	Exact   bool  // degree 1 spans every function of the state
	Varies  bool  // an outlook depends on t
}

// Axis is the row of states along which a surface is charted.
type Axis struct {
	Name    string
	Start   float64 // the value at t = 0
	Values  []float64
	Regimes []string
	States  [][]float64
}

// Outlook is all that can happen to one state in the next instant.
type Outlook struct {
	At        formula.Point // for the premiums' formulas
	intensity float64
	Sizes     *belief.Sizes
	Odds      []float64 // of a claim at each node of Sizes
	farSquare float64
	Tail      severity.Tail

	// Points has the coordinates of the state, then of the states after a claim, then of the states
	// after each other move.
	Points [][]float64
	// Outcomes has the probability of each state after a claim. Nil means one for each node of Sizes.
	Outcomes []float64
	// Moves has the rate of each other move. A drift is two small moves, one at a negative rate.
	Moves []float64

	Edge            float64         // how far the state is at the end of a factor's range, from 0 to 1
	seen            portfolio.State // what a policy is given, where the state is a belief
	scratch, powers []float64
	flow            *belief.Flow
}

// flowOf gives scratch space for moving a belief.
func (o *Outlook) flowOf(p []float64) *belief.Flow {
	if o.flow == nil {
		o.flow = belief.NewFlow(len(p))
	}
	return o.flow
}

// Reset empties the outlook for another state, at which claims come with this intensity.
func (o *Outlook) Reset(at formula.Point, intensity float64) {
	at.Lambda = intensity
	o.At, o.intensity, o.Edge = at, intensity, 0
	o.Points = o.Points[:0]
	o.Outcomes = nil
	o.Moves = o.Moves[:0]
}

// Add appends a point, reusing the memory of the last outlook.
func (o *Outlook) Add(coordinates ...float64) {
	n := len(o.Points)
	if n < cap(o.Points) {
		o.Points = o.Points[:n+1]
	} else {
		o.Points = append(o.Points, nil)
	}
	o.Points[n] = append(o.Points[n][:0], coordinates...)
}

// Move adds a move other than a claim, which leads to the coordinates at this rate.
func (o *Outlook) Move(rate float64, coordinates ...float64) {
	o.Moves = append(o.Moves, rate)
	o.Add(coordinates...)
}

// ClaimsOf gives the claims one state's law.
func (o *Outlook) ClaimsOf(sizes *belief.Sizes, law int) {
	o.Sizes = sizes
	o.Odds = append(o.Odds[:0], sizes.Weights[law]...)
	o.farSquare = sizes.FarSquare[law]
	o.Tail = sizes.Tail
}

// Certain is the probabilities of a single outcome. It must not be changed.
var Certain = []float64{1}

func evenly(low, high float64) []float64 {
	const n = 21 // as in the surfaces of the other solvers
	if !(low < high) {
		return []float64{low}
	}
	values := make([]float64, n)
	for i := range values {
		values[i] = low + (high-low)*float64(i)/(n-1)
	}
	return values
}

// FixedSizes gives the quadrature of a law that is the same in every state, and otherwise nil.
func FixedSizes(spec severity.Spec) (*belief.Sizes, error) {
	if spec.Uses(formula.T | formula.Y | formula.Lambda) {
		return nil, nil
	}
	return SizesAt(spec, nil, formula.Point{})
}

// SizesAt gives the quadrature of a law at a point. fixed is what FixedSizes gave for that law.
func SizesAt(spec severity.Spec, fixed *belief.Sizes, at formula.Point) (*belief.Sizes, error) {
	if fixed != nil {
		return fixed, nil
	}
	law, err := spec.At(at)
	if err != nil {
		return nil, err
	}
	return belief.SizesOf(law), nil
}

// LineAxis is the axis of a state that is one number.
func LineAxis(name string, start float64, sample [][]float64) Axis {
	a := Axis{Name: name, Start: start, Values: evenly(reach(start, sample, func(state []float64) float64 { return state[0] }))}
	for _, value := range a.Values {
		a.States = append(a.States, []float64{value})
	}
	return a
}

// SelfExciting is a state that is an intensity, with jumps that can feed on themselves.
type SelfExciting interface {
	// TypicalIntensity is a scale for the state.
	TypicalIntensity() float64
	// JumpTailRate is the least B for which a jump J has no finite E exp(BJ).
	JumpTailRate() float64
}
