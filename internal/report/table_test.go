package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/messages/result"
)

type choice = map[string]result.Number

var unlimited = result.Number(math.Inf(1))

func TestTableLeadsWithTheDecision(t *testing.T) {
	got := render(t, Table, sample(1))
	if want := "Follow a rule that changes through the year.\nAt the start, keep the first 2.5 of each claim and reinsure the rest.\n"; !strings.HasPrefix(got, want) {
		t.Errorf("the table doesn't start with %q", want)
	}
	expect(t, got, "costs 3.00 of expected profit and removes 60.0 of tail risk", "worst 0.5% of outcomes goes from 100.0 to 40.0",
		"ruin goes from 2.00% to 0.20%", "worth 5.50 ± 0.03 more than no cover", "follows the claim intensity", "from 2.5 to 3.5",
		"“current” is worth 2.00 ± 0.02 less than the optimal", "loading is 40%: above 150% it would be best to buy none", "2,167 claims",
		"Strategy optimal none current", "Standard deviation 20.00 ± 0.05", "TVaR 99.5% 40.0 ± 0.4 100.0 ± 0.4 55.0 ± 0.4",
		"Change from no cover optimal current", "+5.50 ± 0.03 +3.50 ± 0.03", "Unlimited xs 5 4 0 3.00 ± 0.02 40.0% ± 0.2% -", "-4,057.91")
}

func TestMoneyOfAnySize(t *testing.T) {
	expect(t, render(t, Table, sample(1e9)), "first 2.5bn of each claim", "costs 3.00bn", "5.50bn ± 0.03bn more")
	expect(t, render(t, Table, sample(1e-3)), "first 0.0025 of each claim", "costs 0.00300", "0.00550 ± 0.00003 more")
}

func TestAdviceForEveryTreaty(t *testing.T) {
	for _, c := range []struct {
		treaty   string
		controls choice
		want     string
	}{
		{`"excess_of_loss"`, choice{"retention": unlimited}, "Buy no reinsurance"},
		{`"excess_of_loss"`, choice{"retention": 0}, "Reinsure every claim in full."},
		{`"quota_share"`, choice{"retained_share": 0.625}, "Keep 62.5% of each claim and reinsure the rest."},
		{`"quota_share"`, choice{"retained_share": 1}, "Buy no reinsurance"},
		{`"quota_share"`, choice{"retained_share": 0, investment: 11}, "Hold 11 in the risky asset."},
		{`"layer","cover":10`, choice{"retention": 3}, "Keep the first 3 of each claim, reinsure the next 10, and keep anything above that."},
		{`"layer"`, choice{"retention": 0, "cover": 7}, "Reinsure the first 7 of each claim and keep anything above it."},
		{`"layer"`, choice{"retention": 3, "cover": unlimited}, "Keep the first 3 of each claim and reinsure the rest."},
		{`"layer"`, choice{"retention": 3, "cover": 0}, "Buy no reinsurance"},
		{`"shared_excess","threshold":4`, choice{"retained_share": 0.4}, "Keep the first 4 of each claim and 40% of anything above it"},
		{`"shared_excess","threshold":0`, choice{"retained_share": 0.4}, "Keep 40% of each claim and reinsure the rest."},
		{`"quota_share_excess"`, choice{"retained_share": 0.7, "retention": 2}, "Keep 70% of each claim, but no more than 2,"},
	} {
		r := sample(1)
		setJob(t, r, "treaty", `{"type":`+c.treaty+`}`)
		r.Scenarios[0].Optimum.Control = c.controls
		r.Scenarios[0].Optimum.Surface = nil
		expect(t, render(t, Table, r), c.want)
	}
}

func TestAdviceForSeveralLines(t *testing.T) {
	r := sample(1)
	setJob(t, r, "treaty", "")
	setJob(t, r, "claims", `{"lines":[{"name":"motor","treaty":{"type":"quota_share"}},{"name":"St. Ives","treaty":{"type":"excess_of_loss"}},{"name":"pets"}]}`)
	base := &r.Scenarios[0]
	base.Optimum.Control = choice{"motor.retained_share": 0.5, "St. Ives.retention": 3}
	base.Optimum.Surface = nil
	base.Strategies[0].Control = base.Optimum.Control
	expect(t, render(t, Table, r), "On motor, keep 50% of each", "On St. Ives, keep the first 3 of each", "On pets, no cover is on offer",
		"Retention of St. Ives at the start 3", "Retained share of motor at the start 50%")
}

func TestFiguresThatDoNotExist(t *testing.T) {
	r := sample(1)
	chosen := &r.Scenarios[0].Strategies[0]
	bare := &r.Scenarios[0].Strategies[1]
	for _, f := range []*result.Figures{&bare.Figures, chosen.FromNone} {
		f.CertaintyEquivalent = result.Some(aggregate.Undefined())
		f.Variance = aggregate.Undefined()
		f.TVaR["0.995"] = aggregate.Undefined()
	}
	chosen.RuinProbability = aggregate.Estimate{UpperBound: 3e-5}
	bare.RuinProbability = aggregate.Estimate{UpperBound: 3e-5}
	chosen.FromNone.RuinProbability = aggregate.Estimate{}
	expect(t, render(t, Table, r), "makes an unbounded tail risk finite", "ruin stays below 0.003%", "the gain can't be put as a sum",
		"Certainty equivalent 120.00 ± 0.03 n/a", "Chance of ruin < 0.003% < 0.003%", "Change from no cover", "Chance of ruin n/a")
}

func TestJobsWithoutAnOptimum(t *testing.T) {
	r := sample(1)
	base := &r.Scenarios[0]
	base.Optimum = nil
	base.Strategies = base.Strategies[1:]
	expect(t, render(t, Table, r), "“current” is worth the most", "worth 3.50 ± 0.03 more than no cover")

	setJob(t, r, "objective", "")
	for _, f := range []*result.Figures{&base.Strategies[0].Figures, &base.Strategies[1].Figures, base.Strategies[1].FromNone} {
		f.CertaintyEquivalent = result.Optional{}
	}
	expect(t, render(t, Table, r), "“current” costs 4.00 of expected profit and removes 45.0 of tail risk.", "no objective")

	base.Strategies = base.Strategies[:1]
	expect(t, render(t, Table, r), "Without reinsurance, the chance of ruin is 2.00%.", "Expected profit is 30.00 ± 0.02")
}

func TestFailedScenariosLeaveTheOthers(t *testing.T) {
	r := sample(1)
	vary(r, "storm", -12)
	r.Scenarios = append(r.Scenarios, result.Scenario{Name: "broken", Error: "the intensity is -1"})
	expect(t, render(t, Table, r), "1 scenario failed", "storm 2.38 108 -12", "broken failed", "“broken” failed: the intensity is -1")

	r.Scenarios[0] = result.Scenario{Name: "base", Error: "it blew up"}
	r.Scenarios[1].Optimum.FromBase = result.Optional{}
	r.Scenarios[1].Strategies[0].FromBase = nil
	expect(t, render(t, Table, r), "The base scenario failed", "it blew up", "storm 2.38 108")
	expect(t, render(t, HTML, r), "The base scenario failed", "storm")

	if err := Table(io.Discard, &result.Result{}); err == nil {
		t.Error("a result without scenarios gives no error")
	}
}

func TestScenariosThatChangeOneStrategyAreJudgedByIt(t *testing.T) {
	for _, path := range []string{"compare.current.layers.0.cover", "compare.0.layers.0.cover"} {
		r := sample(1)
		setJob(t, r, "compare", `[{"name":"current"}]`)
		vary(r, "wider", 0, result.Setting{Path: path, Value: []byte("9")})
		wider := &r.Scenarios[1]
		wider.Strategies = append(wider.Strategies, result.Strategy{Name: "current", Figures: figures(1, 119, 125, 50, 0.003), FromBase: new(figures(1, 1, -1, -5, 0))})
		expect(t, render(t, Table, r), "changes the certainty equivalent of “current” by +1.00 ± 0.03", "wider 119.00 ± 0.03")
	}
}

func TestALargeSweepStaysShort(t *testing.T) {
	r := swept(100, 100)
	vary(r, "named", -50)
	got := render(t, Table, r)
	expect(t, got, "Across 10,001 scenarios", "-140 at worst (a=100, b=100)", "+8.5 at best (a=1, b=1)", "100, 100", "named", "named by its a and b", "all 10,001 scenarios")
	if lines := strings.Count(got, "\n"); lines > 120 {
		t.Errorf("the table has %d lines", lines)
	}
	if size := len(render(t, HTML, r)); size > 150_000 {
		t.Errorf("the page has %d bytes", size)
	}
}

func TestNamesCannotCommandATerminal(t *testing.T) {
	r := hostile(t, "a\x1b[2J\rb")
	if got := render(t, Table, r) + strings.Join(Warnings(r), ""); strings.ContainsAny(got, "\x1b\r") {
		t.Errorf("got %q", got)
	}
}

func TestWarningsAreGivenOnce(t *testing.T) {
	r := swept(500)
	for i := range r.Scenarios {
		r.Scenarios[i].Warnings = []string{fmt.Sprintf("layer 1 overlaps by %d.5", i), "layer 2 overlaps by 3"}
	}
	r.Scenarios[7].Warnings = append(r.Scenarios[7].Warnings, "a free lunch")
	want := []string{
		"layer 1 overlaps by 0.5 (likewise in 500 of the other scenarios)",
		"layer 2 overlaps by 3 (likewise in 500 of the other scenarios)",
		"in “a=7”: a free lunch",
	}
	if got := Warnings(r); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestStrategiesShareAWarning(t *testing.T) {
	r := sample(1)
	r.Scenarios[0].Warnings = []string{"none: too few paths", "it costs 3.227e+07", "current: too few paths", "optimal: rough"}
	want := []string{"for “none” and “current”, too few paths", "it costs 32.27mn", "for “optimal”, rough"}
	if got := Warnings(r); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNoiseIsLeftOut(t *testing.T) {
	r := sample(1)
	base := &r.Scenarios[0]
	base.Strategies[0].Mean = aggregate.Estimate{Value: 127.123456789, StdError: 2e-9}
	base.Strategies[2].FromOptimal = result.Some(aggregate.Estimate{Value: 1e-10, StdError: 5e-9})
	base.Optimum.BreakEven[0].NoCover = 8102
	base.Strategies[0].TVaR["0.995"] = aggregate.Estimate{Value: -55.96145419, StdError: 6e-9}
	got := render(t, Table, r)
	expect(t, got, "“current” is worth the same as the optimal strategy", "Expected final wealth 127.12 130", "TVaR 99.5% -55.961 100")
	if strings.Contains(got, "best to buy none") {
		t.Errorf("the table quotes a loading of 810,200%%:\n%s", got)
	}
}
