package regimes

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// observedRegimes has a regime's index for its state. Each but the first has an indicator as a coordinate.
type observedRegimes struct {
	chain *belief.Chain
	names []string
}

func (r observedRegimes) Shape() regression.Shape {
	return regression.Shape{Weights: slices.Repeat([]int{1}, len(r.names)-1), Exact: true, Varies: r.chain.Varies()}
}

func (r observedRegimes) StartState() []float64 {
	return []float64{float64(slices.Index(r.chain.Start, slices.Max(r.chain.Start)))}
}

func (r observedRegimes) Scattered(rng *rand.Rand) []float64 {
	return []float64{float64(rng.IntN(len(r.names)))}
}

func (r observedRegimes) indicators(regime int) []float64 {
	all := make([]float64, len(r.names))
	all[regime] = 1
	return all[1:]
}

func (r observedRegimes) Look(t float64, state []float64, o *regression.Outlook) error {
	slice, err := r.chain.At(t)
	if err != nil {
		return err
	}
	regime := int(state[0])
	o.Reset(formula.Point{T: t, Regime: state[0]}, slice.Intensity[regime])
	sizes, err := r.chain.SizesAt(t)
	if err != nil {
		return err
	}
	law := min(regime, len(slice.Laws)-1)
	o.ClaimsOf(sizes, law)
	o.Tail = slice.Laws[law].Tail()
	o.Add(r.indicators(regime)...)
	o.Outcomes = regression.Certain
	o.Add(o.Points[0]...)
	for next, rate := range slice.Generator[regime] {
		if next != regime {
			o.Move(rate, r.indicators(next)...)
		}
	}
	return nil
}

func (r observedRegimes) Leap(rng *rand.Rand, _, dt float64, state []float64, o *regression.Outlook, w *regression.Weighing) (bool, error) {
	rates := floats.MulTo(make([]float64, len(o.Moves)), o.Moves, w.ByPoint[len(w.ByPoint)-len(o.Moves):])
	if rng.ExpFloat64() < dt*floats.Sum(rates) {
		next := belief.Pick(rng, rates)
		if next >= int(state[0]) { // the moves skip the regime itself
			next++
		}
		state[0] = float64(next)
	}
	return true, nil
}

func (r observedRegimes) Seen(s portfolio.State) ([]float64, error) {
	if s.Regime < 0 || s.Regime >= len(r.names) {
		return nil, fmt.Errorf("there is no regime %d", s.Regime)
	}
	return []float64{float64(s.Regime)}, nil
}

func (r observedRegimes) Axis(float64, [][]float64) (regression.Axis, error) {
	a := regression.Axis{Name: "regime", Start: r.StartState()[0], Regimes: r.names}
	for i := range r.names {
		a.Values = append(a.Values, float64(i))
		a.States = append(a.States, []float64{float64(i)})
	}
	return a, nil
}
