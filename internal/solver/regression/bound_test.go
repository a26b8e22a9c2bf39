package regression_test

import (
	"math"
	"testing"

	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/sim/play"
)

// spoiled is a guess whose ψ is multiplied throughout.
func spoiled(guess regression.Guess, by float64) regression.Guess {
	scaled := func(rows [][]float64) (copies [][]float64) {
		for _, row := range rows {
			copies = append(copies, make([]float64, len(row)))
			for i, value := range row {
				copies[len(copies)-1][i] = by * value
			}
		}
		return copies
	}
	guess.Fit.Coefficients = scaled(guess.Fit.Coefficients)
	if guess.Fit.Table != nil {
		table := *guess.Fit.Table
		table.Values = scaled(table.Values)
		guess.Fit.Table = &table
	}
	return guess
}

// The optima come from independent solvers, as in TestAgreesWithIndependentSolvers.
func TestTheBoundHoldsHoweverPoorTheGuess(t *testing.T) {
	const gammaPrior = "claims={model: factor, observed: false, intensity: y, severity: {law: exponential, mean: 3.4}, " +
		"factor: {start: {law: gamma, shape: 25, scale: 8}, drift: 0, volatility: 0}}"
	for name, c := range map[string]struct {
		sets    []string
		optimum float64
		lattice bool
	}{
		"hidden storm": {nil, 4.49514898, true},
		"quota share":  {[]string{sameSizes, quotaShare, "treaty.loading=0.5"}, 5.42813558, true},
		"200 claims": {[]string{gammaPrior, "horizon=1", "capital=190", "interest=0", "premium.rate=820", "treaty.loading=0.3",
			"objective.risk_aversion=0.02"}, -19.812501, true},
		"sticky price": {[]string{clusters, sticky}, 4.63296665, false},
	} {
		t.Run(name, func(t *testing.T) {
			heavy(t)
			solver := newSolver(t, c.sets...)
			var exact regression.Guess
			if c.lattice {
				exact = must(solver.Tabulate(t.Context(), regression.Rule{}, false))
			} else {
				exact = must(solver.Guess(runRounds(t, solver)))
			}
			gaps := map[float64]float64{}
			for _, by := range []float64{1, 0, 0.7, 1.02, 1.1} {
				guess := spoiled(exact, by)
				guess.Walks = must(solver.Walk(t.Context(), guess.Fit, regression.Rule{}, play.Paths{Seed: 1, Count: 256}, true))
				bound := must(solver.Bound(&guess))
				if bound == nil {
					t.Fatalf("ψ times %g gives no bound", by)
				}
				gaps[by] = bound.Value - c.optimum
				t.Logf("ψ times %g gives %.6g ± %.2g", by, bound.Value, bound.StdError)
				if !(gaps[by] >= -4*bound.StdError) {
					t.Errorf("ψ times %g gives the bound %.6g ± %.2g, under the optimum of %.6g", by, bound.Value, bound.StdError, c.optimum)
				}
			}
			if !(gaps[0] > 10*math.Abs(gaps[1])) {
				t.Errorf("the gap is %.3g for the solver's ψ, and only %.3g for none", gaps[1], gaps[0])
			}
		})
	}
}
