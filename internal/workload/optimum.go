package workload

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/messages/result"
)

// optimumFinding is given by the regression where there is one, and else by the pilot.
type optimumFinding struct {
	Optimum *result.Optimum   // nil where there is nothing to optimise
	Bound   *regression.Bound // nil where none was wanted, or none was found
}

// solvedOptimum is what a solver that needs no sampling says.
func solvedOptimum(ctx context.Context, sc *scenario, solution *solver.Solution) (*result.Optimum, error) {
	optimum := &result.Optimum{
		Method: solution.Method, CertaintyEquivalent: aggregate.Estimate{Value: solution.CertaintyEquivalent},
		Control: sc.named(solution.Controls, solution.Investment),
	}
	if sc.bounds() && !sc.hasState() {
		bound, err := statelessBound(sc, solution)
		if err != nil {
			return nil, err
		}
		optimum.UpperBound = result.Some(bound)
	}
	if !math.IsNaN(solution.K) {
		optimum.K = &solution.K
	}
	if !sc.charts {
		return optimum, nil
	}
	surface, err := solution.Surface(ctx)
	if err != nil {
		return nil, err
	}
	optimum.Surface = surfaceOf(surface)
	edges, err := solution.BreakEven(ctx)
	for _, edge := range edges {
		optimum.BreakEven = append(optimum.BreakEven, result.BreakEven{Line: edge.Line, MostCover: result.Number(edge.MostCover), NoCover: result.Number(edge.NoCover)})
	}
	return optimum, err
}

func surfaceOf(s *solver.Surface) *result.Surface {
	surface := &result.Surface{
		Times: s.Times, State: s.State, States: s.States, Regimes: s.Regimes, Start: s.Start, K: s.K,
		Control: map[string][][]result.Number{}, CertaintyEquivalent: numbers(s.CertaintyEquivalent), Mean: numbers(s.Mean),
	}
	for name, table := range s.Controls {
		surface.Control[name] = numbers(table)
	}
	for _, line := range slices.Sorted(maps.Keys(s.MostCoverBelow)) {
		edges := result.BreakEvenSurface{Line: line, MostCover: ifAnyFinite(s.MostCoverBelow[line]), NoCover: ifAnyFinite(s.NoCoverAbove[line])}
		surface.BreakEven = append(surface.BreakEven, edges)
	}
	return surface
}

// ifAnyFinite is numbers, or nil for a table that has nothing to show.
func ifAnyFinite(table [][]float64) [][]result.Number {
	if !slices.ContainsFunc(slices.Concat(table...), formula.Finite.Allows) {
		return nil
	}
	return numbers(table)
}

func numbers(table [][]float64) (converted [][]result.Number) {
	for _, row := range table {
		next := make([]result.Number, len(row))
		for i, x := range row {
			next[i] = result.Number(x)
		}
		converted = append(converted, next)
	}
	return converted
}
