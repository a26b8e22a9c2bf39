package sim

import (
	"context"
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
)

// Trace is one path at some of its moments. A claim has a moment just before it and one just after.
type Trace struct {
	Times  []float64
	States []State
	Wealth [][]float64 // by strategy, then by moment
}

// Trace plays the first of the paths, and keeps up to about twice the number of moments asked for.
func (s *Simulation) Trace(ctx context.Context, paths Paths, moments int) (Trace, error) {
	r, p := newRun(s, 1), s.portfolio
	trace := Trace{Wealth: make([][]float64, len(s.strategies))}
	paid := make([]float64, len(s.strategies)) // net of the layers, after the step before
	record := func(t float64, state State, wealth func(strategy int, acc *account) float64) {
		trace.Times = append(trace.Times, t)
		trace.States = append(trace.States, state)
		for i, acc := range r.accounts {
			trace.Wealth[i] = append(trace.Wealth[i], math.Exp(p.Interest*t)*wealth(i, acc))
		}
	}
	netPaid := func(acc *account) float64 {
		if acc.relief != nil {
			return acc.paid.lanes[0] - (acc.relief.lanes[0] - acc.relief.start)
		}
		return acc.paid.lanes[0]
	}
	now := func(_ int, acc *account) float64 { return r.wealth(acc, window{0, vec.Lanes})[0] }
	r.observe = func(starting bool) {
		t := r.t.lanes[0]
		state := r.process.state(0)
		claimed := false
		if starting {
			record(0, state, func(_ int, acc *account) float64 { return p.Capital + acc.lowest.start })
			return
		}
		for i, acc := range r.accounts {
			claimed = claimed || netPaid(acc) != paid[i]
		}
		gap := (t - trace.Times[len(trace.Times)-1]) / p.Horizon * float64(moments)
		if claimed && (gap >= 1 || len(trace.Times) < moments/2) {
			record(t, state, func(i int, acc *account) float64 { return now(i, acc) + netPaid(acc) - paid[i] })
			gap = 1
		}
		if gap >= 1 || t == p.Horizon {
			record(t, state, now)
		}
		for i, acc := range r.accounts {
			paid[i] = netPaid(acc)
		}
	}
	return trace, r.play(ctx, paths.family(), paths.First, 1)
}
