package walkthrough

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/report/browsertest"
	"github.com/cedant-sim/cedant/messages/result"
)

const fewPaths = "simulation.paths=10000"

func TestTheDanishExampleHasTheClaimsOwnTail(t *testing.T) {
	r := runJob(t, example(t, "danish-fire.yaml"), "simulation.paths=20000")
	// The retention is log(1.3)/0.03.
	if !strings.HasPrefix(r.stdout, "Keep the first 8.745 of each claim and reinsure the rest.\n") {
		t.Errorf("got %+v", r.outcome)
	}
	// Drawn from the losses themselves, 18.7% of years without cover end in ruin; under a lognormal law, 0.4%.
	if none := r.Scenarios[0].Strategies[1]; none.Name != "none" || math.Abs(none.RuinProbability.Value-0.187) > 0.05 {
		t.Errorf("%s has a chance of ruin of %v", none.Name, none.RuinProbability)
	}
}

func TestEveryExampleRunsAndAgreesWithItsSolver(t *testing.T) {
	skipIfShort(t)
	for _, path := range glob(t, example(t, "*.yaml")) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			for _, scenario := range runJob(t, path, fewPaths).Scenarios {
				if scenario.Optimum == nil {
					continue
				}
				solved := scenario.Optimum.CertaintyEquivalent
				played := scenario.Strategies[0].CertaintyEquivalent
				both := math.Hypot(solved.StdError, played.StdError)
				mostError := 0.01 * math.Abs(solved.Value) // so that an inflated error can't widen the tolerance
				if !(math.Abs(solved.Value-played.Value) <= 4*both && both <= mostError) {
					t.Errorf("%s: solved %v, but played %v", scenario.Name, solved, played)
				}
			}
		})
	}
}

func TestReportsOfRealRunsInABrowser(t *testing.T) {
	skipIfShort(t)
	browser := browsertest.Start(t)
	open := func(t *testing.T, name string, r run, charts ...string) {
		browser.Check(t, name, r.report)
		expect(t, strings.Join(browser.Texts(t, "figcaption"), "|"), charts...)
	}
	open(t, "stress", runJob(t, example(t, "stress.yaml"), fewPaths), "The tower of “best fixed”", "The tower of “present”", "Profit against tail risk",
		"Aggregate: the loss over the year", "A few paths of wealth", "Optimal retention over time", "The value function over time", "Scenarios ranked by effect")
	renewal := runJob(t, example(t, "renewal.yaml"), "simulation.paths=30000")
	open(t, "renewal", renewal, "The tower of “restructured”", "The tower of “expiring”", "Profit against capital", "Occurrence")
	expect(t, renewal.stdout, "Buy “restructured”, for a premium of", "Per claim, 150 xs 50", "one reinstatement at 100%", "“expiring” breaks a constraint")
	open(t, "book", runJob(t, example(t, "book.yaml"), fewPaths), "The tower of “fires and storms”", "What each line adds to the tail, net")
	expect(t, strings.Join(browser.Texts(t, ".remarks td"), "|"), "from event", "in bulk")
	open(t, "history", runJob(t, example(t, "history.yaml"), fewPaths), "Optimal retention by the belief", "The filtered intensity")

	sweep := runJob(t, example(t, "danish-fire.yaml"), "simulation.paths=200", "compare=null", "claims.severity={law: exponential, mean: 3}",
		`sweep={treaty.loading: [0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6],
			objective.risk_aversion: [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1],
			claims.intensity: [10, 12, 14, 16, 18, 20, 22, 24, 26, 28]}`)
	open(t, "sweep", sweep, "Retention at the start", "All scenarios by effect")
	if lines := strings.Count(sweep.stdout+sweep.stderr, "\n"); len(sweep.Scenarios) != 1001 || lines > 100 || len(sweep.report) > 200_000 {
		t.Errorf("%d scenarios take %d lines, and a page of %d bytes", len(sweep.Scenarios), lines, len(sweep.report))
	}
}

func TestAFormulaThatGoesBadFailsOnlyItsScenario(t *testing.T) {
	got := coordinator(t, "run", example(t, "factor.yaml"), "--set", "simulation.paths=1000",
		"--set", "scenarios=[{name: fading, set: {claims.intensity: 2-y}}]")
	if got.status != 1 {
		t.Errorf("exit status %d", got.status)
	}
	expect(t, got.stdout, "keep the first 0.1485", "“fading” failed", "2-y", "t = ", "y = ")
}

func control(scenario *result.Scenario, name string) float64 {
	return float64(scenario.Optimum.Control[name])
}
