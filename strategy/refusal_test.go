package strategy_test

import (
	"errors"
	"math"
	"testing"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
	"github.com/cedant-sim/cedant/strategy"
)

// moments says which moments a law of dice has, from its parameters alone. All have a mean, and those
// with an exponential tail have it beyond any risk aversion that dice draws.
func moments(law severity.Spec) (hasVariance, hasExponential bool) {
	if law.Limit != nil {
		return true, true
	}
	shape, _ := law.Parameters["shape"].Constant()
	switch law.Law {
	case "lomax", "pareto":
		return shape > 2, false
	case "gpd":
		return shape < 0.5, shape <= 0
	case "weibull":
		return true, shape >= 1
	case "lognormal":
		return true, false
	}
	return true, true
}

// lawsOf gives the laws that a line's claims can have.
func lawsOf(t *testing.T, claims sim.Claims, line int) (laws []severity.Spec) {
	t.Helper()
	switch claims := claims.(type) {
	case sim.Poisson:
		laws = append(laws, claims.Severity)
	case sim.Contagion:
		laws = append(laws, claims.Severity)
	case sim.CommonShock:
		laws = append(laws, claims.Severities[line])
	case sim.Regimes:
		for _, regime := range claims.Regimes {
			laws = append(laws, regime.Severity)
		}
	default:
		t.Fatalf("the laws of %T are unknown", claims)
	}
	return laws
}

// finiteness reports whether every premium is finite, and every tail can be either kept or ceded at
// a finite cost. It asks nothing of the solver.
func finiteness(t *testing.T, p strategy.Problem) (finitePremiums, finiteCost bool) {
	t.Helper()
	finitePremiums, finiteCost = true, true
	for i, l := range p.Lines {
		layer, isLayer := l.Reinsurance.Treaty.(treaty.Layer)
		reachesTail := !isLayer || layer.Cover == 0 || math.IsInf(layer.Cover, 1)
		for _, law := range lawsOf(t, p.Claims, i) {
			hasVariance, hasExponential := moments(law)
			canKeep := hasExponential || hasVariance && p.Criterion == strategy.MeanVariance
			canCede := reachesTail && (hasVariance || l.Reinsurance.Principle == expected)
			finitePremiums = finitePremiums && (hasVariance || l.Premium.Principle != variance)
			finiteCost = finiteCost && (canKeep || canCede)
		}
	}
	return finitePremiums, finiteCost
}

// solveOrSkip solves a problem that has an optimum. Any other must be refused, and then skips the test.
func solveOrSkip(t *testing.T, p strategy.Problem) *strategy.Solution {
	t.Helper()
	t.Log(describe(p))
	finitePremiums, finiteCost := finiteness(t, p)
	if finitePremiums && finiteCost {
		return solve(t, p)
	}
	_, refusal := strategy.Solve(t.Context(), p)
	for _, err := range []error{refusal, strategy.Check(p, false)} {
		if err == nil || finitePremiums && !errors.Is(err, strategy.ErrInfinite) {
			t.Fatalf("a problem without an optimum gives the error %v", err)
		}
	}
	t.Skip(refusal)
	return nil
}
