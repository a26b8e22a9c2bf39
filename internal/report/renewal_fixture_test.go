package report

import (
	"fmt"
	"math"
	"testing"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/messages/result"
)

func layer(kind string, attachment, cover, share float64, reinstatements ...float64) result.Terms {
	return result.Terms{Type: kind, Priority: 2, Share: share, Attachment: attachment, Cover: result.Number(cover),
		AggregateLimit: unlimited, Reinstatements: reinstatements, PricedBy: "rate_on_line"}
}

// charged makes up a strategy's figures under a cost of capital of 6%.
func charged(mean, profit, capital, ruin float64) result.Figures {
	f := figures(1, 0, mean, capital, ruin)
	f.CertaintyEquivalent = result.Optional{}
	f.RequiredCapital = result.Some(f.TVaR["0.995"])
	f.ValueAdded = result.Some(estimate(math.Round(100*profit-6*capital)/100, 0.03))
	f.Occurrence = map[string]aggregate.Estimate{"0.95": estimate(capital/4, 0), "0.995": estimate(capital/2, 0)}
	return f
}

// renewal makes up the result of a book with a search, draws and past years. The winner, a line, a cover and an event have the name given.
func renewal(t *testing.T, name string) *result.Result {
	t.Helper()
	xl := result.Cover{Name: "xl", Terms: layer(perClaim, 20, 30, 0.85, 1), Premium: estimate(5.1, 0), Recovery: estimate(4, 0.02),
		ExpectedCost: estimate(5.8, 0.01), Attaching: estimate(0.3, 0.001), RateOnLine: result.Some(estimate(0.2, 0)),
		BurningCost: result.Some(estimate(6, 3)), RecoveryRange: &result.Range{Low: 2.1, High: 6.5}}
	cat := result.Cover{Name: name + " cat", Terms: layer(perEvent, 50, math.Inf(1), 1), Premium: estimate(2, 0)}
	cat.Terms.Priority, cat.Terms.Lines = 3, []string{name, "wind"}
	unplaced := result.Cover{Name: "unplaced", Terms: layer(perClaim, 5, 15, 0)}
	old := result.Cover{Name: "old", Terms: layer(perClaim, 10, 10, 1), Premium: estimate(7, 0)}
	ruined := func(chance float64) []result.Breach {
		return []result.Breach{{Figure: "ruin_probability", Value: estimate(chance, 0.0003), Max: new(0.005)}}
	}
	strategies := []result.Strategy{
		{Name: none, Figures: charged(130, 30, 100, 0.02), Breaks: ruined(0.02), Wins: new(0.1)},
		{Name: "expiring", Figures: charged(128, 28, 80, 0.004), FromNone: new(charged(-2, -2, -20, -0.016)), Covers: []result.Cover{old}, Wins: new(0.15)},
		{Name: name, Figures: charged(127, 27, 40, 0.002), FromNone: new(charged(-3, -3, -60, -0.018)), Covers: []result.Cover{unplaced, xl, cat}, Wins: new(0.7)},
	}
	for i := range strategies {
		s := &strategies[i]
		s.MeetsConstraints = new(s.Breaks == nil)
		s.Exceedance = sample(1).Scenarios[0].Strategies[i].Exceedance
		s.OccurrenceCurve = s.Exceedance
		s.Lines = []result.Line{{Name: name, Gross: estimate(50, 0.1), Net: estimate(50-float64(i), 0.1)}, {Name: "wind", Gross: estimate(20, 0.1), Net: estimate(20-2*float64(i), 0.1)}}
		s.Allocation = map[string]aggregate.Estimate{name: estimate(10, 1), "wind": estimate(90-30*float64(i), 1)}
		s.WorstYears = []result.WorstYear{{Year: new(412), Loss: 90, Gross: 300, Bulk: 40, EventCount: 3,
			Events: []result.Event{{ID: name + " storm", Time: 0.5, Gross: 200, Lines: map[string]float64{name: 50, "wind": 150}}}}}
	}
	winner := &strategies[2]
	winner.AsIf = []result.PastYear{{Year: 2020, Gross: 60, Cost: 5.1}, {Year: 2021, Gross: 210, Recovered: 12, Cost: 5.1},
		{Year: 2022, Gross: 90, Recovered: 6, Cost: 5.1}, {Year: 2023, Gross: 30, Cost: 5.1, Short: true}}
	at := func(attachment result.Number) choice { return choice{"xl.attachment": attachment, "xl.share": 0.85} }
	winner.Search = result.Search{Choices: at(20), Candidates: 1200, SearchYears: 65_536, RivalCount: 3,
		Rivals: []result.Rival{{Choices: at(30), FromChosen: estimate(0.02, 0.03), Borderline: true}},
		Frontier: []result.Candidate{{Choices: at(20), Mean: estimate(127, 0.1), RequiredCapital: estimate(40, 0.5)},
			{Choices: at(30), Mean: estimate(127.6, 0.1), RequiredCapital: estimate(50, 0.5)}}}
	return &result.Result{
		Format: result.Format,
		Job: fmt.Appendf(nil, `{"version":1,"name":"Book","horizon":1,"capital":100,"constraints":[{"figure":"ruin_probability","max":0.005}],
			"claims":{"model":"portfolio","lines":[{"name":%s,"premium":{"rate":70}},{"name":"wind","premium":{"rate":30}}]},
			"objective":{"type":"cost_of_capital","rate":0.06,"measure":"tvar","level":0.995},"compare":[{"name":"expiring"},{"name":%[1]s}]}`, encode(t, name)),
		Scenarios: []result.Scenario{{
			Name: "base", Paths: 100_000, Draws: 20, Strategies: strategies, Decision: &result.Decision{Strategy: &name},
			LineFilters: []result.LineFilter{{Line: name, Filter: result.Filter{Claims: 40, Intensity: estimate(2, 0)}}},
			Caveats:     []string{name + ": the premium is a placeholder."}, Warnings: []string{name + ": the expected disutility is infinite"},
		}},
	}
}
