package regression_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

const storm = `
version: 1
horizon: 2
capital: 5
interest: 0.03
claims:
  model: regimes
  observed: false
  regimes:
  - {name: calm, intensity: 2, severity: {law: exponential, mean: 0.8}}
  - {name: storm, intensity: 5, severity: {law: exponential, mean: 1.3}}
  switching: [[-0.5, 0.5], [1.5, -1.5]]
  start: [0.7, 0.3]
premium: {rate: 4}
treaty: {type: excess_of_loss, principle: expected_value, loading: 0.6}
objective: {type: exponential_utility, risk_aversion: 0.3}
`

// Changes to storm.
const (
	sameSizes  = "claims.regimes=[{name: calm, intensity: 2, severity: {law: exponential, mean: 1}}, {name: storm, intensity: 5, severity: {law: exponential, mean: 1}}]"
	quotaShare = "treaty.type=quota_share"
	clusters   = "claims={model: contagion, start: 3, level: 1.5, decay: 3, severity: {law: exponential, mean: 1}, self_excitation: 0.8*z, shocks: {intensity: 2, size: {law: exponential, mean: 1}}}"
	sticky     = "treaty.priced_at=1.5+0.5*lambda"
	reverting  = "claims={model: factor, observed: false, factor: {start: 0.3, drift: -2*y, volatility: 0.8}, intensity: 4*exp(y/2), severity: {law: lognormal, mu: 0.3*y-0.3, sigma: 0.8}}"
)

func newSolver(t *testing.T, sets ...string) *regression.Solver {
	t.Helper()
	j, err := job.Parse("job.yaml", []byte(storm), sets, nil)
	if err != nil {
		t.Fatal(err)
	}
	scenario, err := j.Scenario(0)
	if err != nil {
		t.Fatal(err)
	}
	solver, err := regression.New(scenario.Portfolio, scenario.Objective.RiskAversion, scenario.Simulation.Seed)
	if err != nil {
		t.Fatal(err)
	}
	return solver
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// runRounds solves with three replicas, to save time, and stops short of the break-even loadings.
func runRounds(t *testing.T, solver *regression.Solver) regression.State {
	t.Helper()
	state := must(solver.Start(t.Context()))
	for !state.Done && state.Round.Loading == nil {
		var sums regression.Sums
		for shard := range 3 {
			if err := sums.Add(must(solver.Run(t.Context(), state.Round, shard))); err != nil {
				t.Fatal(err)
			}
		}
		state = must(solver.Next(t.Context(), state, sums))
	}
	return state
}

func solve(t *testing.T, sets ...string) regression.Solution {
	t.Helper()
	solver := newSolver(t, sets...)
	return must(solver.Solution(t.Context(), new(must(solver.Guess(runRounds(t, solver)))), true))
}

func heavy(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a long solve")
	}
	t.Parallel()
}

// The values come from independent solvers: finite differences on the belief or the intensity, ODEs,
// and for the gamma prior a recursion on the count of claims.
func TestAgreesWithIndependentSolvers(t *testing.T) {
	for name, c := range map[string]struct {
		sets           []string
		value, control float64
	}{
		"hidden storm":    {nil, 4.49514898, 0.480700172},
		"quota share":     {[]string{sameSizes, quotaShare, "treaty.loading=0.5"}, 5.42813558, 0.381665257},
		"good news":       {[]string{sameSizes, "premium={principle: expected_value, loading: 0.45}", "treaty.loading=0.5"}, 6.42427987, 1.33491939},
		"a useless share": {[]string{"treaty.type=quota_share_excess"}, 4.49514898, 1},
		"three regimes": {[]string{"treaty.loading=0.7", `claims={model: regimes, observed: false, start: [0.6, 0.3, 0.1],
			switching: [[-0.6, 0.5, 0.1], [1, -1.5, 0.5], [1, 1, -2]], regimes: [
			{name: calm, intensity: 2, severity: {law: exponential, mean: 0.8}},
			{name: storm, intensity: 5, severity: {law: exponential, mean: 1}},
			{name: crisis, intensity: 7, severity: {law: exponential, mean: 1.2}}]}`}, 2.76305474, 0.455706542},
		"gamma prior": {[]string{`claims={model: factor, observed: false, intensity: y, severity: {law: exponential, mean: 1},
			factor: {start: {law: gamma, shape: 12, scale: 0.25}, drift: 0, volatility: 0}}`}, 4.93839997, 0.799282586},
		"sticky price":    {[]string{clusters, sticky}, 4.63296665, 0.786671898},
		"plain contagion": {[]string{clusters, quotaShare}, 2.89468397, 0.0472874638},
		"seen regimes": {[]string{"claims.observed=true", "claims.start=[0, 1]",
			"treaty={type: excess_of_loss, principle: variance, loading: 0.25}"}, 0.921836791, 1.57204135},
		"seen factor": {[]string{"horizon=1", reverting, "claims.observed=true", "claims.factor.volatility=0.6",
			"claims.intensity=4*exp(y/2)*(1+0.4*sin(2*pi*t))", "premium={principle: expected_value, loading: 0.2}",
			"treaty={type: excess_of_loss, principle: variance, loading: 0.08}"}, 5.47047116, 0.440214224},
	} {
		t.Run(name, func(t *testing.T) {
			if name != "hidden storm" {
				heavy(t)
			}
			for i := range c.sets {
				c.sets[i] = strings.Join(strings.Fields(c.sets[i]), " ")
			}
			got := solve(t, c.sets...)
			if !(math.Abs(got.CertaintyEquivalent-c.value) <= 5e-4 && got.StdError <= 5e-4) {
				t.Errorf("certainty equivalent %.6f ± %.1g, want %.6f", got.CertaintyEquivalent, got.StdError, c.value)
			}
			if !(math.Abs(got.Controls[0]-c.control) <= 3e-3) {
				t.Errorf("controls %v, want %.4f first", got.Controls, c.control)
			}
			if len(got.Warnings) > 0 {
				t.Errorf("warnings: %q", got.Warnings)
			}
		})
	}
}

// Three calm regimes and three stormy ones that switch alike are the two-regime problem in disguise.
func TestSixRegimes(t *testing.T) {
	heavy(t)
	calm := "intensity: 2, severity: {law: exponential, mean: 0.8}}"
	stormy := "intensity: 5, severity: {law: exponential, mean: 1.3}}"
	got := solve(t, "claims={model: regimes, observed: false, start: [0.4, 0.2, 0.1, 0.1, 0.15, 0.05], regimes: ["+
		"{name: a, "+calm+", {name: b, "+calm+", {name: c, "+calm+", {name: d, "+stormy+", {name: e, "+stormy+", {name: f, "+stormy+"], "+
		"switching: [[-1.5, 1, 0, 0.5, 0, 0], [0, -0.5, 0, 0.1, 0.2, 0.2], [1, 1, -2.5, 0, 0, 0.5], "+
		"[1.5, 0, 0, -2.5, 1, 0], [0.5, 0.5, 0.5, 0, -1.5, 0], [0, 1, 0.5, 2, 0, -3.5]]}")
	if !(math.Abs(got.CertaintyEquivalent-4.49514898) <= 1e-3 && math.Abs(got.Controls[0]-0.480700172) <= 5e-3) {
		t.Errorf("certainty equivalent %.6f ± %.1g, retention %.4f", got.CertaintyEquivalent, got.StdError, got.Controls[0])
	}
}

func TestHiddenFactorTendsToTheSeenOneAsItsNoiseVanishes(t *testing.T) {
	heavy(t)
	last := math.Inf(1)
	for _, volatility := range []string{"0.6", "0.1", "0.001"} {
		sets := []string{reverting, "claims.factor.volatility=" + volatility, "treaty={type: excess_of_loss, principle: variance, loading: 0.1}"}
		hidden := solve(t, sets...)
		seen := solve(t, append(sets, "claims.observed=true")...)
		gap := math.Abs(hidden.CertaintyEquivalent - seen.CertaintyEquivalent)
		if !(gap <= last/5 && math.Abs(hidden.Controls[0]-seen.Controls[0]) <= 3e-3) {
			t.Errorf("at volatility %s the gap is %.2g, after %.2g; retentions %v and %v", volatility, gap, last, hidden.Controls, seen.Controls)
		}
		last = gap
	}
	if last > 1e-4 {
		t.Errorf("without noise the gap is %.2g", last)
	}
}

// Brachetta and Ceci, "A BSDE-based approach for the optimal reinsurance problem under partial
// information". The propositions need a claim to be bad news, which a flat premium rate makes it.
func TestShareKeptRisesWithTheLoading(t *testing.T) { // Proposition 5.2
	heavy(t)
	solver := newSolver(t, sameSizes, quotaShare)
	edges := must(solver.Guess(must(solver.Solve(t.Context())))).BreakEven
	if len(edges) != 2 {
		t.Fatalf("break-even loadings %v", edges)
	}
	var shares []float64
	for _, loading := range []float64{edges[0] - 0.003, edges[0] + 0.003, 0.6, edges[1] - 0.01, edges[1] + 0.01} {
		shares = append(shares, solve(t, sameSizes, quotaShare, "treaty.loading="+formula.Number(loading).String()).Controls[0])
	}
	for i := 1; i < len(shares); i++ {
		if shares[i] <= shares[i-1] || shares[0] != 0 || shares[len(shares)-1] != 1 {
			t.Fatalf("between the loadings %v the shares are %v, but should rise from 0 to 1", edges, shares)
		}
	}
}

func TestHidingTheStateLowersWhatIsKept(t *testing.T) {
	for name, treaty := range map[string]string{
		"Proposition 5.3, expected value": "treaty={type: quota_share, principle: expected_value, loading: 0.6}",
		"Proposition 5.3, variance":       "treaty={type: quota_share, principle: variance, loading: 0.2}",
		"Proposition 5.4":                 "treaty={type: excess_of_loss, principle: expected_value, loading: 0.6}",
	} {
		t.Run(name, func(t *testing.T) {
			heavy(t)
			hidden := solve(t, sameSizes, treaty).Surface
			seen := solve(t, sameSizes, treaty, "claims.observed=true").Surface
			widest := 0.0
			for k, time := range hidden.Times {
				for i, controls := range hidden.Controls[k] {
					gap := seen.Controls[k][0][0] - controls[0]
					widest = max(widest, gap)
					if gap < -1e-6 {
						t.Errorf("at t = %g and belief %g, %g more is kept than when the state is seen", time, hidden.States[i], -gap)
					}
				}
			}
			if widest < 0.05 {
				t.Errorf("hiding the state lowers the control by only %g", widest)
			}
		})
	}
}

func TestMyopicPolicyIgnoresTheNews(t *testing.T) {
	controls := must(newSolver(t).Policy(regression.Fit{}).Controls(0.5, portfolio.State{Belief: []float64{0.4, 0.6}}))
	if want := math.Log(1.6) / (0.3 * math.Exp(0.03*1.5)); math.Abs(controls[0]-want) > 1e-7 {
		t.Errorf("retention %v, want %v", controls[0], want)
	}
}

func TestMarketAddsItsSharpeRatio(t *testing.T) {
	t.Parallel()
	gain := solve(t, "claims.observed=true", "market={drift: 0.09, volatility: 0.2}").CertaintyEquivalent - solve(t, "claims.observed=true").CertaintyEquivalent
	if want := 0.3 * 0.3 / 2 * 2 / 0.3; math.Abs(gain-want) > 1e-9 {
		t.Errorf("the market adds %v, want %v", gain, want)
	}
}

// With 11,000 claims a year the regime is as good as seen, and a step holds hundreds of claims.
func TestLargePortfolioIsStable(t *testing.T) {
	heavy(t)
	sets := []string{sameSizes, "claims.regimes.0.intensity=10000", "claims.regimes.1.intensity=13000", "premium.rate=12000", "objective.risk_aversion=0.0005"}
	hidden := solve(t, sets...)
	seen := solve(t, append(sets, "claims.observed=true")...)
	// Cover is too dear to buy, so seeing the regime is worth nothing.
	if math.Abs(hidden.CertaintyEquivalent-seen.CertaintyEquivalent) > 1 || len(hidden.Warnings) > 0 {
		t.Errorf("hidden %v, seen %v, warnings %q", hidden.CertaintyEquivalent, seen.CertaintyEquivalent, hidden.Warnings)
	}
}

// A storm of two days, once in years, leaves nearly every belief near 0 and takes a few to 1.
// Without cover the belief changes no money, so the value is that of the seen regimes.
func TestRareBriefStormsAreStable(t *testing.T) {
	t.Parallel()
	sets := []string{sameSizes, "claims.regimes.0.intensity=150", "claims.regimes.1.intensity=3000", "claims.switching=[[-0.4, 0.4], [180, -180]]",
		"claims.start=[0.999, 0.001]", "horizon=1", "treaty=null", "objective.risk_aversion=0.015"}
	hidden := solve(t, sets...)
	seen := solve(t, append(sets, "claims.observed=true")...)
	if math.Abs(hidden.CertaintyEquivalent-seen.CertaintyEquivalent) > 0.01 || len(hidden.Warnings) > 0 {
		t.Errorf("hidden %v, seen %v, warnings %q", hidden.CertaintyEquivalent, seen.CertaintyEquivalent, hidden.Warnings)
	}
}

func TestInfiniteDisutilityIsNoNumber(t *testing.T) {
	for name, sets := range map[string][]string{
		"a heavy excitation":           {clusters, sticky, "claims.severity={law: lognormal, mu: 0, sigma: 0.5}"},
		"an intensity without a bound": {reverting, "claims.factor={start: 0, drift: -0.5*y, volatility: 0.8}", "claims.intensity=5*exp(y)", "claims.severity={law: exponential, mean: 1}"},
		"a runaway":                    {clusters, sticky, "claims.self_excitation=2*z", "objective.risk_aversion=1"},
	} {
		t.Run(name, func(t *testing.T) {
			heavy(t)
			solver := newSolver(t, sets...)
			if _, err := solver.Guess(runRounds(t, solver)); !errors.Is(err, regression.ErrInfinite) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestWarnsWhereTheStepStillMatters(t *testing.T) {
	heavy(t)
	got := solve(t, "claims.observed=true", "premium.rate=4+40*sin(3000*t)")
	if !strings.Contains(strings.Join(got.Warnings, "\n"), "time step still matters") {
		t.Errorf("warnings: %q", got.Warnings)
	}
}

func TestRoundsSurviveEncodingOnAFreshSolver(t *testing.T) {
	t.Parallel()
	sets := []string{sameSizes, "horizon=0.5"}
	want := must(msgpack.Marshal(must(newSolver(t, sets...).Solve(t.Context()))))
	state := must(newSolver(t, sets...).Start(t.Context()))
	for !state.Done {
		var sums regression.Sums
		for shard := range state.Round.Shards {
			if err := sums.Add(travel(must(newSolver(t, sets...).Run(t.Context(), travel(state.Round), shard)))); err != nil {
				t.Fatal(err)
			}
			sums = travel(sums)
		}
		state = travel(must(newSolver(t, sets...).Next(t.Context(), state, sums)))
	}
	if !bytes.Equal(must(msgpack.Marshal(state)), want) {
		t.Error("the result depends on what a solver has done before")
	}
}

func travel[T any](value T) (arrived T) {
	if err := msgpack.Unmarshal(must(msgpack.Marshal(value)), &arrived); err != nil {
		panic(err)
	}
	return arrived
}

func TestStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := newSolver(t).Solve(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
