package strategy

import (
	"context"

	"github.com/cedant-sim/cedant/internal/model/check"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/sim"
)

// Solution is the optimum of a problem, or under MeanVariance its equilibrium.
type Solution struct {
	Method string
	// CertaintyEquivalent is the objective at the start. Under an observed factor it is NaN: it is
	// capital·exp(rT) - log(E exp ∫G dt)/η over the factor's paths, with G from RunningCost.
	CertaintyEquivalent float64
	// K is k(0), by which the mean grows with the intensity, under MeanVariance. Otherwise it is NaN.
	K          float64
	Controls   []float64               // at the start, in the order of Portfolio.ControlNames
	Policy     *sim.Policy             // nil without a treaty
	Investment func(t float64) float64 // nil without a market
	// RunningCost gives G under an observed factor, with the controls that attain it. Otherwise it is nil.
	RunningCost func(t, y float64) (cost float64, controls []float64, err error)
	Warnings    []string

	inner solver.Solution
}

// Solve finds the optimum without sampling. Where NeedsRegression, it gives ErrNeedsSampling.
func Solve(ctx context.Context, p Problem) (*Solution, error) {
	if err := check.Sound(p.Portfolio); err != nil {
		return nil, err
	}
	found, err := solver.Solve(ctx, solver.Problem(p))
	if err != nil {
		return nil, err
	}
	return &Solution{
		Method: found.Method, CertaintyEquivalent: found.CertaintyEquivalent, K: found.K, Controls: found.Controls,
		Policy: found.Policy, Investment: found.Investment, RunningCost: found.RunningCost, Warnings: found.Warnings, inner: *found,
	}, nil
}

// Surface is a solution on a grid. Its tables are indexed by time, then by state.
type Surface struct {
	Times []float64
	// State names the second axis. Where it is empty the model has no state, and each table has one column.
	State   string
	States  []float64
	Regimes []string // the states' names, where they are regimes
	Start   float64  // the state at time 0
	// Controls has a table for each of Portfolio.ControlNames, and for "investment" where there is a market.
	Controls            map[string][][]float64
	CertaintyEquivalent [][]float64 // for an insurer who holds the problem's capital at that time
	Mean                [][]float64 // of the final wealth, under MeanVariance
	K                   []float64   // by time, under MeanVariance
	// MostCoverBelow and NoCoverAbove have, by the name of a line, the reinsurer's loadings at which the
	// choice at that time and state alone reaches an edge. One that doesn't exist is NaN.
	MostCoverBelow, NoCoverAbove map[string][][]float64
}

// Surface tabulates the controls and the value function, without sampling. Under a factor the value
// comes from a grid, and is good to about four digits.
func (s *Solution) Surface(ctx context.Context) (*Surface, error) {
	inner := s.inner
	inner.Policy, inner.Investment = s.Policy, s.Investment // the caller may have set its own
	surface, err := inner.Surface(ctx)
	return (*Surface)(surface), err
}

// BreakEven has the reinsurer's loadings at which a line's choice at the start reaches an edge.
// One that doesn't exist is NaN.
type BreakEven struct {
	Line      string
	MostCover float64 // is bought below this loading
	NoCover   float64 // is bought above this loading
}

// BreakEven gives the break-even loadings of each line that has a treaty. Each is the loading at which
// the problem, solved afresh, just reaches the edge. Where the loading is a formula, only its value at
// the start is moved.
func (s *Solution) BreakEven(ctx context.Context) ([]BreakEven, error) {
	lines, err := s.inner.BreakEven(ctx)
	var all []BreakEven
	for _, line := range lines {
		all = append(all, BreakEven(line))
	}
	return all, err
}
