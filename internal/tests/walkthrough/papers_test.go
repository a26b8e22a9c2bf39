package walkthrough

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/messages/result"
)

// figure runs a job of examples/papers, and wants its report to have the charts that redraw the figure.
// The papers' statements are about the solver's answer, so few paths do.
func figure(t *testing.T, name string, charts ...string) run {
	t.Helper()
	skipIfShort(t)
	r := runJob(t, example(t, "papers/"+name+".yaml"), "simulation.paths=100", "simulation.steps=50")
	for _, chart := range charts {
		expect(t, string(r.report), "<figcaption>"+chart+"<")
	}
	return r
}

// curve reads a figure from each scenario of the sweep that has all these settings, such as "horizon=1".
func (r run) curve(t *testing.T, reading func(*result.Scenario) float64, settings ...string) (values []float64) {
	t.Helper()
	for i, scenario := range r.Scenarios {
		has := strings.Split(scenario.Name, ", ")
		if scenario.Swept && !slices.ContainsFunc(settings, func(setting string) bool { return !slices.Contains(has, setting) }) {
			values = append(values, reading(&r.Scenarios[i]))
		}
	}
	if len(values) < 3 {
		t.Fatalf("only %d scenarios have %v", len(values), settings)
	}
	return values
}

func retention(s *result.Scenario) float64 { return control(s, "retention") }
func value(s *result.Scenario) float64     { return s.Optimum.CertaintyEquivalent.Value }
func k(s *result.Scenario) float64         { return *s.Optimum.K }

const rises, falls = 1.0, -1.0

func moves(t *testing.T, what string, direction float64, values []float64) {
	t.Helper()
	for i := 1; i < len(values); i++ {
		if !(direction*(values[i]-values[i-1]) > 0) {
			t.Errorf("%s doesn't move in the direction %+g throughout: %v", what, direction, values)
			return
		}
	}
}

// principles wants the retention to move one way under both premium principles, and gives the gap between them.
func (r run) principles(t *testing.T, direction float64, settings ...string) (gap []float64) {
	t.Helper()
	expected := r.curve(t, retention, append(settings, "treaty.principle=expected_value")...)
	variance := r.curve(t, retention, append(settings, "treaty.principle=variance")...)
	moves(t, "the retention under the expected value principle", direction, expected)
	moves(t, "the retention under the variance principle", direction, variance)
	for i := range expected {
		gap = append(gap, math.Abs(expected[i]-variance[i]))
	}
	return gap
}

// overTime is a control in the middle of its surface's states.
func overTime(s *result.Scenario, name string) (values []float64) {
	for _, row := range s.Optimum.Surface.Control[name] {
		values = append(values, float64(row[len(row)/2]))
	}
	return values
}

func TestOnlyUnderTheVariancePrincipleDoesTheRetentionFollowTheFactor(t *testing.T) {
	r := figure(t, "factor-1-dynamics", "Optimal retention along one simulated path")
	for i, follows := range []bool{false, true} {
		moves(t, "the retention over time", rises, overTime(&r.Scenarios[i], "retention"))
		row := r.Scenarios[i].Optimum.Surface.Control["retention"][0]
		if spread := slices.Max(row) - slices.Min(row); (spread > 1e-6) != follows {
			t.Errorf("%s: over the factor, the retention spans %v", r.Scenarios[i].Name, spread)
		}
	}
}

func TestRetentionFallsWithRiskAversionAndThePrinciplesDrawTogether(t *testing.T) {
	moves(t, "the gap", falls, figure(t, "factor-2-risk-aversion", "Retention at the start").principles(t, falls))
}

func TestRetentionRisesWithTheLoadingAndThePrinciplesDrawApart(t *testing.T) {
	gap := figure(t, "factor-3-loading", "Retention at the start").principles(t, rises)
	moves(t, "the gap", rises, gap)
	if gap[0] > 1e-9 {
		t.Errorf("without a loading the principles differ by %v", gap[0])
	}
}

func TestRetentionFallsWithInterestAndThePrinciplesDrawTogether(t *testing.T) {
	moves(t, "the gap", falls, figure(t, "factor-4-interest", "Retention at the start").principles(t, falls))
}

func TestTheHorizonsEffectHasTheOppositeSignToInterest(t *testing.T) {
	r := figure(t, "factor-5-horizon", "Retention at the start")
	r.principles(t, rises, "interest=-0.05")
	r.principles(t, falls, "interest=0.05")
}

func TestCapitalAddsToTheValueWithItsInterest(t *testing.T) {
	values := figure(t, "factor-6-value", "The value function as expected disutility").curve(t, value, "claims.factor.start=1")
	if got, want := values[len(values)-1]-values[0], 5*math.Exp(0.05*5); math.Abs(got-want) > 1e-9 {
		t.Errorf("a capital of 5 adds %v, want %v", got, want)
	}
}

func signChanges(values []float64) (n int) {
	for i := 1; i < len(values); i++ {
		if (values[i] > 0) != (values[i-1] > 0) {
			n++
		}
	}
	return n
}

func TestTheSignOfKOverTheThreshold(t *testing.T) {
	r := figure(t, "mean-variance-1-sign-of-k", "k at the start")
	const eight = 8 // the index of the threshold loading/risk aversion, past which all the excess is ceded
	if got := r.curve(t, k, "claims.severity.mean=5"); slices.Min(got) <= 0 {
		t.Errorf("with small claims k isn't always positive: %v", got)
	}
	if got := r.curve(t, k, "claims.severity.mean=18"); signChanges(got) != 1 || got[0] >= 0 || got[eight] <= 0 {
		t.Errorf("with a mean of 18, k doesn't turn positive once, below 8: %v", got)
	}
	if got := r.curve(t, k, "claims.severity.mean=30"); signChanges(got) != 1 || got[eight] >= 0 {
		t.Errorf("with a mean of 30, k doesn't turn positive once, above 8: %v", got)
	}
	if got := figure(t, "mean-variance-1d-two-changes", "k at the start").curve(t, k); signChanges(got) != 2 {
		t.Errorf("k doesn't change sign twice: %v", got)
	}
}

var chartsOverTime = []string{"k over time, by scenario", "Optimal retained share over time, by scenario"}

func TestWithSmallClaimsKAndTheShareFall(t *testing.T) {
	r := figure(t, "mean-variance-2-small-claims", chartsOverTime...)
	var shares []float64
	for i, scenario := range r.Scenarios {
		moves(t, scenario.Name+": k", falls, scenario.Optimum.Surface.K)
		shares = append(shares, control(&r.Scenarios[i], "retained_share"))
	}
	moves(t, "the share over time", falls, overTime(&r.Scenarios[0], "retained_share"))
	moves(t, "the share over the threshold", falls, shares)
	if shares[len(shares)-1] != 0 {
		t.Errorf("the share doesn't vanish at a high threshold: %v", shares)
	}
}

func TestWithLargeClaimsOneThresholdCancelsContagion(t *testing.T) {
	r := figure(t, "mean-variance-3-large-claims", chartsOverTime...)
	const level = 2 // the scenario at the threshold 1.74
	for i, scenario := range r.Scenarios {
		if i != level {
			moves(t, scenario.Name+": k", math.Copysign(1, float64(level-i)), scenario.Optimum.Surface.K)
		}
	}
	// The paper's share where k is 0: (loading/risk aversion - threshold)/(2·mean).
	for _, share := range overTime(&r.Scenarios[level], "retained_share") {
		if want := (0.4/0.05 - 1.74) / (2 * 18); math.Abs(share-want) > 1e-4 {
			t.Fatalf("the share is %v, want %v throughout", share, want)
		}
	}
}

func TestTheBestThresholdComesCloseToExcessOfLoss(t *testing.T) {
	r := figure(t, "mean-variance-4-threshold", "The value at three times", "The value relative to the base&#39;s")
	values := r.curve(t, value)
	best := slices.Index(values, slices.Max(values))
	moves(t, "the value below the best threshold", rises, values[:best+1])
	moves(t, "the value above it", falls, values[best:])
	if excess := value(&r.Scenarios[0]); math.Abs(values[best]/excess-1) > 0.002 {
		t.Errorf("the best threshold gives %v, and excess of loss %v", values[best], excess)
	}
}

func TestNotSeeingTheRegimeLowersWhatIsKeptWhereAClaimIsBadNews(t *testing.T) {
	r := figure(t, "partial-information-5.3", "Optimal retention by the belief in the regime “storm”")
	for i, scenario := range r.Scenarios {
		for name, full := range scenario.Strategies[2].Control {
			less := float64(full) - control(&r.Scenarios[i], name)
			want := map[string]bool{"regime seen": math.Abs(less) < 1e-9, "profitable storms": less < -0.01}
			if right, special := want[scenario.Name]; special && !right || !special && !(less > 0.01) {
				t.Errorf("%s: the %s is %v below that under full information", scenario.Name, name, less)
			}
		}
	}
	// Proposition 5.4 holds at every time and belief, against log(1 + loading)/a.
	surface := r.Scenarios[0].Optimum.Surface
	for i, row := range surface.Control["retention"] {
		full := math.Log(1.5) / (0.4 * math.Exp(0.05*(2-surface.Times[i])))
		if most := float64(slices.Max(row)); most > full+1e-3 {
			t.Errorf("at t = %v the retention reaches %v, above %v under full information", surface.Times[i], most, full)
		}
	}
}
