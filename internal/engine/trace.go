package engine

import (
	"context"
	"math"

	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Trace plays the first of the paths, and keeps up to about twice the number of moments asked for.
func (s *Simulation) Trace(ctx context.Context, paths play.Paths, moments int) (play.Trace, error) {
	r, p := newRun(s, 1), s.Portfolio
	defer r.arena.close()
	trace := play.Trace{Wealth: make([][]float64, len(s.Strategies))}
	paid := make([]float64, len(s.Strategies)) // net of the layers, after the step before
	record := func(t float64, state portfolio.State, wealth func(strategy int, acc *Account) float64) {
		trace.Times = append(trace.Times, t)
		trace.States = append(trace.States, state)
		for i, acc := range r.Accounts {
			trace.Wealth[i] = append(trace.Wealth[i], math.Exp(p.Interest*t)*wealth(i, acc))
		}
	}
	netPaid := func(acc *Account) float64 {
		if acc.relief != nil {
			return acc.paid.Lanes[0] - (acc.relief.Lanes[0] - acc.relief.start)
		}
		return acc.paid.Lanes[0]
	}
	now := func(_ int, acc *Account) float64 {
		var wealth [1]float64
		r.readWealth(wealth[:], acc, Window{0, 1})
		return wealth[0]
	}
	r.Observe = func(starting bool) {
		t := r.T.Lanes[0]
		state := r.process.State(0)
		claimed := false
		if starting {
			record(0, state, func(_ int, acc *Account) float64 { return p.Capital + acc.lowest.start })
			return
		}
		if trace.Times[len(trace.Times)-1] == p.Horizon {
			return
		}
		for i, acc := range r.Accounts {
			claimed = claimed || netPaid(acc) != paid[i]
		}
		gap := (t - trace.Times[len(trace.Times)-1]) / p.Horizon * float64(moments)
		if claimed && (gap >= 1 || len(trace.Times) < moments/2) {
			record(t, state, func(i int, acc *Account) float64 { return now(i, acc) + netPaid(acc) - paid[i] })
			gap = 1
		}
		if gap >= 1 || t == p.Horizon {
			record(t, state, now)
		}
		for i, acc := range r.Accounts {
			paid[i] = netPaid(acc)
		}
	}
	return trace, r.playBlock(ctx, familyOf(paths), paths.First, 1)
}
