package regression

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
)

// observedRegimes has a regime's index for its state. Each but the first has an indicator as a coordinate.
type observedRegimes struct {
	chain *belief.Chain
	names []string
}

func (r observedRegimes) shape() shape {
	return shape{weights: slices.Repeat([]int{1}, len(r.names)-1), exact: true, varies: r.chain.Varies()}
}

func (r observedRegimes) start() []float64 {
	return []float64{float64(slices.Index(r.chain.Start, slices.Max(r.chain.Start)))}
}

func (r observedRegimes) scattered(rng *rand.Rand) []float64 {
	return []float64{float64(rng.IntN(len(r.names)))}
}

func (r observedRegimes) indicators(regime int) []float64 {
	all := make([]float64, len(r.names))
	all[regime] = 1
	return all[1:]
}

func (r observedRegimes) look(t float64, state []float64, o *outlook) error {
	slice, err := r.chain.At(t)
	if err != nil {
		return err
	}
	regime := int(state[0])
	o.reset(formula.Point{T: t}, slice.Intensity[regime])
	sizes, err := r.chain.SizesAt(t)
	if err != nil {
		return err
	}
	law := min(regime, len(slice.Laws)-1)
	o.claimsOf(sizes, law)
	o.tail = slice.Laws[law].Tail()
	o.add(r.indicators(regime)...)
	o.outcomes = certain
	o.add(o.points[0]...)
	for next, rate := range slice.Generator[regime] {
		if next != regime {
			o.move(rate, r.indicators(next)...)
		}
	}
	return nil
}

func (r observedRegimes) leap(rng *rand.Rand, _, _ float64, state []float64, _ *outlook, _ *weighing) (bool, error) {
	copy(state, r.scattered(rng)) // the fit is exact, so the regimes needn't have their true odds
	return true, nil
}

func (r observedRegimes) seen(s sim.State) ([]float64, error) {
	if s.Regime < 0 || s.Regime >= len(r.names) {
		return nil, fmt.Errorf("there is no regime %d", s.Regime)
	}
	return []float64{float64(s.Regime)}, nil
}

func (r observedRegimes) axis(float64, [][]float64) (axis, error) {
	a := axis{name: "regime", start: r.start()[0], regimes: r.names}
	for i := range r.names {
		a.values = append(a.values, float64(i))
		a.states = append(a.states, []float64{float64(i)})
	}
	return a, nil
}

// observedFactor has y for its state.
type observedFactor struct {
	sim.Factor
	first     severity.Law // of y at the start
	low, high float64
	sizes     *belief.Sizes // where the claims' law is fixed
	jumps     *belief.Sizes // where the jumps' law is
}

func (f observedFactor) shape() shape {
	varies := f.Drift.Uses(formula.T) || f.Volatility.Uses(formula.T) || f.Intensity.Uses(formula.T) || f.Severity.Uses(formula.T)
	return shape{weights: []int{1}, varies: varies || f.Jumps != nil && (f.Jumps.Intensity.Uses(formula.T) || f.Jumps.Size.Uses(formula.T))}
}

func (f observedFactor) hold(y float64) float64 { return min(max(y, f.low), f.high) }

func (f observedFactor) start() []float64 { return []float64{f.first.InverseSurvival(0.5)} }

func (f observedFactor) scattered(rng *rand.Rand) []float64 {
	y := f.first.InverseSurvival(1 - rng.Float64())
	room := min(y-f.low, f.high-y) + (f.high-f.low)/20
	return []float64{f.hold(y + room/7*rng.NormFloat64())}
}

// fixedSizes gives the quadrature of a law that is the same in every state, and otherwise nil.
func fixedSizes(spec severity.Spec) (*belief.Sizes, error) {
	if spec.Uses(formula.T | formula.Y | formula.Lambda) {
		return nil, nil
	}
	return sizesAt(spec, nil, formula.Point{})
}

func sizesAt(spec severity.Spec, fixed *belief.Sizes, at formula.Point) (*belief.Sizes, error) {
	if fixed != nil {
		return fixed, nil
	}
	law, err := spec.At(at)
	if err != nil {
		return nil, err
	}
	return belief.SizesOf(law), nil
}

func (f observedFactor) motion(at formula.Point) (drift, volatility float64, err error) {
	drift, err = f.Drift.Checked(at, formula.Finite)
	if err != nil {
		return 0, 0, err
	}
	volatility, err = f.Volatility.Checked(at, formula.Finite)
	return drift, volatility, err
}

func (f observedFactor) look(t float64, state []float64, o *outlook) error {
	y := state[0]
	at := formula.Point{T: t, Y: y}
	sizes := f.sizes
	if o.sizes != nil && o.at.Y == y && !f.Severity.Uses(formula.T) {
		sizes = o.sizes
	}
	sizes, err := sizesAt(f.Severity, sizes, at)
	if err != nil {
		return err
	}
	intensity, err := f.Intensity.Checked(at, formula.NotNegative)
	if err != nil {
		return err
	}
	drift, volatility, err := f.motion(at)
	if err != nil {
		return err
	}
	o.reset(at, intensity)
	o.claimsOf(sizes, 0)
	if f.low < f.high && (y == f.low || y == f.high) && volatility != 0 {
		o.edge = 1
	}
	o.add(y)
	o.outcomes = certain
	o.add(y)
	step := 1e-4 * (f.high - f.low + 1e-3*math.Abs(y) + 1e-9)
	o.move(volatility*volatility/(2*step*step)+drift/(2*step), y+step)
	o.move(volatility*volatility/(2*step*step)-drift/(2*step), y-step)
	if f.Jumps == nil {
		return nil
	}
	rate, err := f.Jumps.Intensity.Checked(at, formula.NotNegative)
	if err != nil {
		return err
	}
	jumps, err := sizesAt(f.Jumps.Size, f.jumps, at)
	if err != nil {
		return err
	}
	for j, size := range jumps.Nodes {
		o.move(rate*jumps.Weights[0][j], f.hold(y+size))
	}
	return nil
}

func (f observedFactor) leap(rng *rand.Rand, t, dt float64, state []float64, o *outlook, w *weighing) (bool, error) {
	const parts, firstMove = 12, 2
	y, tilts := state[0], w.byPoint[firstMove:]
	slope := math.Log(tilts[0]/tilts[1]) / (o.points[firstMove][0] - o.points[firstMove+1][0])
	for range parts {
		drift, volatility, err := f.motion(formula.Point{T: t, Y: y})
		if err != nil {
			return false, err
		}
		y = f.hold(y + (drift+volatility*volatility*slope)*dt/parts + volatility*math.Sqrt(dt/parts)*rng.NormFloat64())
	}
	for k := 2; k < len(o.moves); k++ {
		y += belief.Count(rng, o.moves[k]*tilts[k]*dt) * (o.points[firstMove+k][0] - state[0])
	}
	state[0] = f.hold(y)
	return true, nil
}

func (f observedFactor) seen(s sim.State) ([]float64, error) { return []float64{f.hold(s.Y)}, nil }

func (f observedFactor) axis(_ float64, sample [][]float64) (axis, error) {
	return line("y", f.start()[0], sample), nil
}

// line is the axis of a state that is one number.
func line(name string, start float64, sample [][]float64) axis {
	a := axis{name: name, start: start, values: evenly(reach(start, sample, func(state []float64) float64 { return state[0] }))}
	for _, value := range a.values {
		a.states = append(a.states, []float64{value})
	}
	return a
}
