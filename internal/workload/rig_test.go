package workload_test

import (
	"encoding/json"
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/cluster/rounds/roundstest"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/tests/testenv"
	"github.com/cedant-sim/cedant/internal/workload"
	"github.com/cedant-sim/cedant/messages/result"
)

var full = flag.Bool("full", false, "run the slowest cases too, and the statistical tests at full size")

// sized picks a test's size for a usual run, or for -full.
func sized(usual, whole int) int {
	if *full {
		return whole
	}
	return usual
}

// plainJob is what the tests change. Claims cost about 4 a year under each of the models below.
const plainJob = `
version: 1
horizon: 1
capital: 5
interest: 0.03
claims: {model: poisson, intensity: 4, severity: {law: exponential, mean: 1}}
premium: {rate: 5}
treaty: {type: excess_of_loss, principle: expected_value, loading: 0.6}
objective: {type: exponential_utility, risk_aversion: 0.3}
simulation: {paths: 4000, steps: 40}
`

// Changes to plainJob.
const (
	contagion = `claims={model: contagion, start: 4, level: 2, decay: 3, severity: {law: exponential, mean: 1},
		self_excitation: 0.8*z, shocks: {intensity: 2, size: {law: exponential, mean: 1}}}`
	regimes = `claims={model: regimes, switching: [[-0.5, 0.5], [1.5, -1.5]], start: [0.7, 0.3], regimes: [
		{name: calm, intensity: 3, severity: {law: exponential, mean: 0.8}},
		{name: storm, intensity: 6, severity: {law: exponential, mean: 1.3}}]}`
	factor = `claims={model: factor, factor: {start: 0.1, drift: -2*y, volatility: 0.6},
		intensity: 4*exp(y/2), severity: {law: exponential, mean: 1}}`
	commonShock = `claims={model: common_shock, lines: [
		{name: motor, severity: {law: exponential, mean: 1}, premium: {rate: 3},
			treaty: {type: excess_of_loss, principle: expected_value, loading: 0.5}},
		{name: home, severity: {law: gamma, shape: 2, scale: 0.5}, premium: {rate: 2},
			treaty: {type: quota_share, principle: variance, loading: 0.2}}],
		events: [{intensity: 1.5, hits: [motor]}, {intensity: 0.5, hits: [home]}, {intensity: 1, hits: [motor, home]}]};
		premium=null; treaty=null`
	hidden      = "claims.observed=false"
	noObjective = "objective=null"
	noTreaty    = "objective=null; treaty=null"
	history     = "history={file: simulated-claims.csv, from: 2023-01-01, to: 2025-12-31, amount: none}"
	tower       = `compare=[{name: tower, layers: [
		{attachment: 1, cover: 1, reinstatements: [1, 0.5], loading: 0.3}, {attachment: 2, aggregate_deductible: 0.5, premium: 0.6}]}]`
)

// models has every kind of claims.
var models = map[string]string{
	"poisson": "claims.model=poisson", "common shock": commonShock, "contagion": contagion,
	"regimes": regimes, "hidden regimes": regimes + ";" + hidden, "factor": factor, "hidden factor": factor + ";" + hidden,
}

// parse reads plainJob after some changes. One string may hold several, with semicolons between.
func parse(t testing.TB, changes ...string) (*job.Job, error) {
	sets := strings.Split(strings.Join(changes, ";"), ";")
	for i := range sets {
		sets[i] = strings.Join(strings.Fields(sets[i]), " ")
	}
	return job.Parse("job.yaml", []byte(plainJob), slices.DeleteFunc(sets, func(s string) bool { return s == "" }), func(name string) ([]byte, error) {
		if filepath.IsAbs(name) {
			return os.ReadFile(name)
		}
		return os.ReadFile(filepath.Join(testenv.Root(t), "examples", name))
	})
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func specOf(t testing.TB, changes ...string) []byte {
	t.Helper()
	return must(must(parse(t, changes...))(t).Pack())(t)
}

// finished is what a job gave.
type finished struct {
	Result  []byte
	Failure string // of every scenario that failed, a line each
}

func finishedOf(outcome roundstest.Outcome) finished {
	return finished{outcome.Result, strings.Join(outcome.Failures, "\n")}
}

// finish runs a job to its end without a cluster.
func finish(t testing.TB, spec []byte) finished {
	t.Helper()
	return finishedOf(must(roundstest.Run(t.Context(), must(workload.Open(spec))(t)))(t))
}

func scenariosIn(t testing.TB, step finished) []result.Scenario {
	t.Helper()
	var read result.Result
	if err := json.Unmarshal(step.Result, &read); err != nil {
		t.Fatal(err)
	}
	return read.Scenarios
}

// runAll gives the scenarios of a job that must not fail.
func runAll(t testing.TB, changes ...string) []result.Scenario {
	t.Helper()
	step := finish(t, specOf(t, changes...))
	if step.Failure != "" {
		t.Fatal(step.Failure)
	}
	return scenariosIn(t, step)
}

func run(t testing.TB, changes ...string) result.Scenario {
	t.Helper()
	return runAll(t, changes...)[0]
}

func strategyOf(t testing.TB, s result.Scenario, name string) result.Strategy {
	t.Helper()
	index := slices.IndexFunc(s.Strategies, func(st result.Strategy) bool { return st.Name == name })
	if index < 0 {
		t.Fatalf("scenario %q has no strategy %q", s.Name, name)
	}
	return s.Strategies[index]
}

// byName lists a strategy's figures, or their differences.
func byName(f *result.Figures) map[string]aggregate.Estimate {
	named := map[string]aggregate.Estimate{
		"mean": f.Mean, "variance": f.Variance, "ruin": f.RuinProbability, "ceded loss": f.CededLoss, "ceded premium": f.CededPremium,
	}
	if f.CertaintyEquivalent.Applies {
		named["certainty equivalent"] = f.CertaintyEquivalent.Estimate
	}
	for level := range f.VaR {
		named["VaR "+level] = f.VaR[level]
		named["TVaR "+level] = f.TVaR[level]
	}
	return named
}

func exactly(value float64) aggregate.Estimate { return aggregate.Estimate{Value: value} }

// mostRelativeError caps the error that agree accepts, so that an inflated one can't hide a wrong value.
// It is relative to the figure, or to the tests' mean claim of 1 where the figure is smaller.
const mostRelativeError = 0.05

// agree wants two independent estimates within 4.5 standard errors, which chance breaks once in 150,000.
func agree(t testing.TB, what string, got, want aggregate.Estimate) {
	t.Helper()
	stdError := math.Hypot(got.StdError, want.StdError)
	if stdError > mostRelativeError*max(math.Abs(want.Value), 1) {
		t.Errorf("%s is %.8g ± %.2g, too rough to compare with %.8g ± %.2g", what, got.Value, got.StdError, want.Value, want.StdError)
	}
	if !(math.Abs(got.Value-want.Value) <= 4.5*stdError+1e-9*math.Abs(want.Value)) {
		t.Errorf("%s is %.8g ± %.2g, want %.8g ± %.2g", what, got.Value, got.StdError, want.Value, want.StdError)
	}
}

func warned(s result.Scenario, words string) bool {
	return slices.ContainsFunc(s.Warnings, func(w string) bool { return strings.Contains(w, words) })
}

func wantWarning(t testing.TB, s result.Scenario, words string) {
	t.Helper()
	if !warned(s, words) {
		t.Errorf("no warning says %q: %q", words, s.Warnings)
	}
}
