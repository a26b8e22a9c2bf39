package workload_test

import (
	"math"
	"testing"

	"github.com/cedant-sim/cedant/aggregate"
)

// Each season adds 5 claims of mean 1 to a base of 2, wherever it falls and however short it is.
func TestAShortSeasonCountsInFull(t *testing.T) {
	const aversion, loading = 0.3, 0.6
	retention := math.Log(1+loading) / aversion
	perClaim := (1+loading)*math.Exp(-retention) + -math.Expm1((aversion-1)*retention)/(1-aversion)
	for name, season := range map[string]string{
		"two months": "5*365/30*max(0, 1-abs(t*365-150)/30)", "ten days": "5*365/5*max(0, 1-abs(t*365-224)/5)",
		"smooth": "5/0.01/sqrt(pi)*exp(-((t-0.6137)/0.01)^2)",
	} {
		t.Run(name, func(t *testing.T) {
			s := run(t, "interest=0; simulation.paths=2000", "claims.intensity=2+"+season)
			agree(t, "the optimum", s.Optimum.CertaintyEquivalent, aggregate.Estimate{Value: 10 - 7*perClaim, StdError: 1e-7})
			agree(t, "the optimum, played", strategyOf(t, s, "optimal").CertaintyEquivalent.Estimate, s.Optimum.CertaintyEquivalent)
			agree(t, "the mean without cover", strategyOf(t, s, "none").Mean, exactly(3))
		})
	}
}

func TestAFactorFollowsASeasonOrSaysThatItCannot(t *testing.T) {
	const season = "interest=0; claims.factor.volatility=0; claims.factor.start=0; claims.intensity=exp(y)*(2+5*365/5*max(0, 1-abs(t*365-224)/5))"
	wantWarning(t, run(t, factor, noTreaty, season), "too short for the time steps")
	s := run(t, factor, noTreaty, season, "simulation.steps=365")
	agree(t, "the mean", strategyOf(t, s, "none").Mean, exactly(3))
	if warned(s, "too short") {
		t.Errorf("daily steps follow the season exactly, but the warnings are %q", s.Warnings)
	}
}

func TestClaimsThatNoPathHasStillWidenTheErrors(t *testing.T) {
	const intensity, size = 2e-5, 1000.0
	s := run(t, "interest=0; premium.rate=0; objective.risk_aversion=0.002; simulation.paths=2000",
		"claims={model: poisson, intensity: 2e-5, severity: {law: constant, value: 1000}}")
	none := strategyOf(t, s, "none")
	optimal := strategyOf(t, s, "optimal")
	if none.Variance.Value != 0 {
		t.Fatal("this seed has a claim, so it tests nothing")
	}
	wantWarning(t, s, "too rare for these paths")
	// The sample says 0, so each error must reach the truth, and yet stay of the size that one claim would give.
	reaches := func(what string, got aggregate.Estimate, truth float64) {
		if got.StdError < truth || got.StdError > 10*truth {
			t.Errorf("%s is %g ± %g, but the truth is %g", what, got.Value, got.StdError, truth)
		}
	}
	reaches("the variance", none.Variance, intensity*size*size)
	reaches("the TVaR", none.TVaR["0.99"], intensity*size/0.01)
	reaches("the ceded loss", optimal.CededLoss, optimal.CededPremium.Value/1.6)
	agree(t, "the optimum, played", optimal.CertaintyEquivalent.Estimate, s.Optimum.CertaintyEquivalent)
}

func TestAFastFactorIsTiltedOverALongHorizon(t *testing.T) {
	s := run(t, factor, "horizon=50; interest=0; objective.risk_aversion=0.1; simulation={paths: 2000, steps: 500}",
		"claims.factor={start: 0, drift: -25*y, volatility: 2}; claims.intensity=2*exp(y)")
	agree(t, "the optimum, played", strategyOf(t, s, "optimal").CertaintyEquivalent.Estimate, s.Optimum.CertaintyEquivalent)
}
