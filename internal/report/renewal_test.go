package report

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/messages/result"
)

// firstPage is the page's opening section.
func firstPage(t *testing.T, r *result.Result) string {
	t.Helper()
	_, rest, _ := strings.Cut(render(t, HTML, r), "<section")
	first, _, _ := strings.Cut(rest, "</section>")
	return first
}

func TestCoversInTheMarketsWords(t *testing.T) {
	with := func(terms result.Terms, change func(*result.Terms)) result.Terms {
		change(&terms)
		return terms
	}
	quota := layer(quotaShare, 0, math.Inf(1), 0.2)
	for want, terms := range map[string]result.Terms{
		"per claim, 30 xs 20, 85% placed, one reinstatement at 100%":                        layer(perClaim, 20, 30, 0.85, 1),
		"per claim, 10 xs 10, two free reinstatements, one at 50% and one at 100%":          layer(perClaim, 10, 10, 1, 0, 0, 0.5, 1),
		"per event, 2,500,000 xs 1,234,567, unlimited free reinstatements":                  layer(perEvent, 1_234_567, 2.5e6, 1),
		"per claim, 5 xs 5, 33.3333% placed, no reinstatement":                              layer(perClaim, 5, 5, 1.0/3, []float64{}...),
		"per claim, unlimited xs 110,000":                                                   layer(perClaim, 110_000, math.Inf(1), 1),
		"stop loss, 100 xs 850":                                                             layer(stopLoss, 850, 100, 1),
		"20% quota share on fire and wind, 30% commission":                                  with(quota, func(t *result.Terms) { t.Lines, t.Commission = []string{"fire", "wind"}, [][2]float64{{0, 0.3}} }),
		"per claim, 9 xs 1, franchise 2, aggregate deductible 3, aggregate limit 40":        with(layer(perClaim, 1, 9, 1), func(t *result.Terms) { t.Franchise, t.AggregateDeductible, t.AggregateLimit = 2, 3, 40 }),
		"20% quota share, commission sliding from 35% at a loss ratio of 50% to 20% at 80%": with(quota, func(t *result.Terms) { t.Commission = [][2]float64{{0.5, 0.35}, {0.8, 0.2}} }),
	} {
		if got := wording(terms); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestARenewalLeadsWithWhatCanBeSigned(t *testing.T) {
	got := render(t, Table, renewal(t, "new"))
	if want := "Buy “new”, for a premium of 7.1. It frees 60.0 of capital.\n"; !strings.HasPrefix(got, want) {
		t.Errorf("the table doesn't start with %q", want)
	}
	expect(t, got, "xl Per claim, 30 xs 20, 85% placed, one reinstatement at 100%. Premium 5.1, 20% on line.", "Per event on new and wind, unlimited xs 50.",
		"costs 3.00 of expected profit, and the required capital goes from 100 to 40.0", "With capital at 6% a year, it is worth 0.60 ± 0.03 more",
		"its chance of ruin is 0.20%, against a limit of 0.5%", "Against “expiring”, that is 1.00 less expected profit and 40.0 less capital",
		"from 1,200 candidates", "Three others may be as good, such as the one with attachment 30 on “xl”, though it is too near a constraint",
		"Before you rely on this: - new: the premium is a placeholder. - This run gave 1 warning",
		"none 30.00 ± 0.02 100.0 ± 0.4 2.00% ± 0.03% 24.00 ± 0.03 10% ruled out", "70% chosen", "xl, 85% of 30 xs 20 5.1 5.800 ± 0.010 4.00 ± 0.02")
	refuse(t, got, "unplaced")
}

func TestTheDataStandBesideTheModel(t *testing.T) {
	r := renewal(t, "new")
	words := []string{"over 20 draws", "“new” is the decision in 70% of them, “expiring” in 15%, “none” in 10% and in 5% nothing meets", "2.1 to 6.5 for “xl”",
		"Over the 3 past years, gross claims were 120 ± 50 a year, where the model expects 70.0", "would have recovered 6 ± 3 a year, where the model expects 8.00",
		"2021, would have ended in a loss of 103. The loss would have passed the capital in one of the years"}
	expect(t, render(t, Table, r), append(words, "Model (± simulation) 90% range (data) Burning cost (± data)", "new: xl 4.00 ± 0.02 2.1 to 6.5 6 ± 3",
		"Each ± is the simulation's standard error")...)
	first := firstPage(t, r)
	expect(t, first, append([]string{"the premium is a placeholder"}, words...)...)
	refuse(t, first, "disutility")
	refuse(t, firstPage(t, sample(1)), "likelihood")
	expect(t, render(t, HTML, r), "no inflation and no exposure", "2023, in part", "Mean of the whole years</th><td>120.0</td><td>6.0</td>")
}

func TestTheBookGrossAndNet(t *testing.T) {
	expect(t, render(t, Table, renewal(t, "new")), "Line Gross claims Net claims Gross tail Net tail", "wind 20.00 ± 0.10 16.00 ± 0.10 90.0 ± 1.0 30.0 ± 1.0",
		"A loss of 90.0 in year 412, on gross claims of 300.0: 200 from event new storm (wind 150, new 50); 60 from 2 others; 40 in bulk.")
}

func TestNothingMeetsTheConstraints(t *testing.T) {
	r := renewal(t, "new")
	base := &r.Scenarios[0]
	base.Decision.Strategy = nil
	base.Strategies[1].Breaks = []result.Breach{{Figure: "tvar/0.995", Value: estimate(80, 0.4), Max: new(60.0)}, {Figure: "mean", Value: estimate(128, 0), Min: new(129.0)}}
	base.Strategies[2].Breaks = []result.Breach{{Figure: "variance", Value: aggregate.Undefined(), Max: new(1.0)}}
	got := render(t, Table, r)
	expect(t, got, "No strategy meets the constraints.", "none Its chance of ruin is 2.00%, over the limit of 0.5%.",
		"expiring Its TVaR 99.5% is 80.0, over the limit of 60; its expected final wealth is 128, under the floor of 129.",
		"new The nearest of 1,200 candidates: its variance has no finite figure.")
	refuse(t, got, "Buy", "chosen")

	base.Strategies[1].Breaks, base.Strategies[1].Changing = nil, true
	expect(t, render(t, Table, r), "No strategy that can be signed meets", "expiring It meets them, but is a rule that changes through the year.")
}

func TestTheDecisionOwnsUpToItsRivals(t *testing.T) {
	r := renewal(t, "new")
	base := &r.Scenarios[0]
	base.Decision.Close = []string{"expiring"}
	base.Strategies[0].ValueAdded = result.Some(estimate(26, 0.03))
	expect(t, render(t, Table, r), "can't tell “new” from “expiring”", "No cover would be worth 1.40 more, but its chance of ruin is 2.00%")

	stressed := renewal(t, "new").Scenarios[0]
	stressed.Name, stressed.Decision.Strategy = "storm", new("expiring")
	stressed.Strategies[2].FromBase = new(charged(-5, -5, 10, 0))
	r.Scenarios = append(r.Scenarios, stressed)
	expect(t, render(t, Table, r), "changes the value added of “new” by -5.60 ± 0.03", "The decision changes in 1 scenario: in “storm” it is “expiring”.")

	base = &r.Scenarios[0]
	base.Decision.Strategy, base.Strategies[0].Breaks = new(none), nil
	expect(t, render(t, Table, r), "Buy none of the contracts compared", "worth more than it costs")
}

// ruleAndContract is the sample with its compared strategy as the treaty's best fixed contract.
func ruleAndContract(t *testing.T) *result.Result {
	t.Helper()
	r := sample(1)
	setJob(t, r, "compare", `[{"name":"fixed","control":"best"}]`)
	base := &r.Scenarios[0]
	base.Strategies[0].Changing = true
	fixed := &base.Strategies[2]
	fixed.Name, fixed.Layers, fixed.Control = "fixed", nil, choice{"retention": 3.14159}
	base.Decision = &result.Decision{Strategy: new("fixed")}
	return r
}

func TestARuleComesSecondToAContract(t *testing.T) {
	r := ruleAndContract(t)
	got := render(t, Table, r)
	if want := "Keep the first 3.142 of each claim and reinsure the rest.\n"; !strings.HasPrefix(got, want) {
		t.Errorf("the table doesn't start with %q", want)
	}
	expect(t, got, "stays fixed: per claim, unlimited xs 3.142.", "is a rule that changes through the year", "keep the first 2.5", "worth 2.00 ± 0.02 more than “fixed”")

	base := &r.Scenarios[0]
	base.Strategies, base.Decision.Strategy = base.Strategies[:2], new(none)
	expect(t, render(t, Table, r), "Follow a rule that changes through the year.", "add {name: fixed, control: best}")

	setJob(t, r, "constraints", `[{"figure":"ceded_premium","max":5}]`)
	base.Strategies[0].Breaks = []result.Breach{{Figure: "ceded_premium", Value: estimate(11, 0), Max: new(5.0)}}
	got = render(t, Table, r)
	expect(t, got, "Buy none", "It breaks a constraint: its premium ceded is 11, over the limit of 5.")
	refuse(t, got, "Follow")
}

func TestARuleForTheJobAsWrittenIsNotSetAgainstTheDraws(t *testing.T) {
	r := ruleAndContract(t)
	r.Scenarios[0].Draws, r.Scenarios[0].Strategies[0].AsWritten = 20, true
	got := render(t, Table, r)
	expect(t, got, "Its figures are for the job as written")
	refuse(t, got, "more than “fixed”")
}

func TestAResultOfTheFirstReleaseIsStillShown(t *testing.T) {
	dir, stored := t.TempDir(), read(t, "../cli/testdata/format1", "result.json")
	if err := WriteDir(dir, stored); err != nil {
		t.Fatal(err)
	}
	var r result.Result
	if err := json.Unmarshal(stored, &r); err != nil {
		t.Fatal(err)
	}
	expect(t, render(t, Table, &r), "Keep the first", "Against no cover", "Strategy optimal none")
	expect(t, string(read(t, dir, reportFile)), "Keep the first", "Aggregate: the loss over the year", "Strategies side by side")
}

func TestTheBoundIsOnWhatWasPlayed(t *testing.T) {
	r := sample(1)
	base := &r.Scenarios[0]
	base.Optimum.UpperBound = result.Some(estimate(120.1, 0.011))
	expect(t, render(t, Table, r), "No strategy on this treaty is worth over 0.13 more than this one.")

	base.Strategies[0].CertaintyEquivalent = result.Some(estimate(119, 0.03))
	expect(t, render(t, Table, r), "worth over 1.2 more")

	base.Strategies[2].Layers, base.Strategies[2].FromOptimal = nil, result.Some(estimate(3, 0.02))
	refuse(t, render(t, Table, r), "No strategy on this treaty is worth")
}

func TestNothingIsCalledBestThatTheRunBeats(t *testing.T) {
	for name, spoil := range map[string]func(*result.Scenario){
		"doubtful": func(s *result.Scenario) { s.Optimum.Doubtful = true },
		"beaten":   func(s *result.Scenario) { s.Strategies[2].FromOptimal = result.Some(estimate(2, 0.02)) },
	} {
		t.Run(name, func(t *testing.T) {
			r := sample(1)
			spoil(&r.Scenarios[0])
			refuse(t, render(t, Table, r)+render(t, HTML, r), "optimal strategy", "Optimal", "best cover")
		})
	}

	r := sample(1)
	base := &r.Scenarios[0]
	base.Strategies[1].FromOptimal = result.Some(estimate(4, 0.1))
	base.Optimum.BreakEven[0] = result.BreakEven{MostCover: 162_800, NoCover: 170_000}
	got := render(t, Table, r)
	expect(t, got, "The solver's strategy is worth less than no cover, so don't follow it.")
	refuse(t, got, "mn%", "loading")
}

func TestALossIsReadAtItsReturnPeriod(t *testing.T) {
	var curve []result.Exceedance
	for p := 0.9; p > 1e-6; p *= 0.7 {
		curve = append(curve, result.Exceedance{Loss: -10 * math.Log(p), Probability: p, StdError: p / 100})
	}
	series := byReturnPeriod(curve)
	if len(series.X) < 20 {
		t.Fatalf("only %d points", len(series.X))
	}
	for i, period := range series.X {
		want := 10 * math.Log(period)
		high := want - 10*math.Log(1-confidence/100)
		if period < shortestReturn || period > longestReturn || math.Abs(series.Y[i]-want) > 1e-9 || math.Abs(series.High[i]-high) > 1e-9 || series.Low[i] >= want {
			t.Errorf("at %g years: %g, from %g to %g; want %g, up to %g", period, series.Y[i], series.Low[i], series.High[i], want, high)
		}
	}
}
