package workload_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/tests/testenv"
)

// The changes that make plainJob a book.
const (
	asBook    = noTreaty + "; premium=null"
	smallLine = `{name: small, claims: {model: annual, total: {law: lognormal, mean: 5, cv: 0.2}}, premium: {rate: 6}}`
	fireLine  = `{name: fire, premium: {principle: expected_value, loading: 0.2},
		claims: {model: poisson, intensity: 3, severity: {law: exponential, mean: 1}, mixing: {law: gamma, mean: 1, cv: 0.4}}}`
	cyberLine = `{name: cyber, premium: {principle: expected_value, loading: 0.2},
		claims: {model: contagion, start: 1, level: 1, decay: 4, self_excitation: 2, severity: {law: exponential, mean: 1}}}`
	threeLayers = `compare=[{name: tower, layers: [{attachment: 1, cover: 1, reinstatements: [1], premium: 0.5},
		{attachment: 2, cover: 2, reinstatements: [1], premium: 0.4}, {attachment: 4, cover: 10, reinstatements: [1], premium: 0.2}]}]`
)

func bookOf(lines ...string) string {
	return asBook + "; claims={model: portfolio, lines: [" + strings.Join(lines, ", ") + "]}"
}

func eventLine(name, path string) string {
	return fmt.Sprintf("{name: %s, claims: {model: event_table, file: '%s', catalogue: wind}, premium: {rate: 3}}", name, path)
}

func yearLine(name, path string, years int) string {
	return fmt.Sprintf("{name: %s, claims: {model: year_table, file: '%s', years: %d}, premium: {rate: 3}}", name, path, years)
}

const mixedProgramme = `compare=[{name: bought, programme: [{name: qs, type: quota_share, lines: [small, cyber], share: 25%, commission: 20%},
	{name: cat, type: per_event, attachment: 3, cover: 10, premium: 0.5, reinstatements: [1]}]}]`

// bookBitsJobs has every kind of line, and tables of 3 MB. Their folder is nowhere in a scenario.
func bookBitsJobs(t *testing.T) map[string][]string {
	events, years := testenv.EventTable(t, 70_000, 2), testenv.YearTable(t, 2000, 1001, 1)
	return map[string][]string{"book": {
		bookOf(smallLine, fireLine, cyberLine, eventLine("homes", events), eventLine("shops", events), yearLine("quake", years, 1001)), mixedProgramme,
		"claims.dependence={copula: t, degrees: 4, lines: [small, fire], correlation: [[1, 0.5], [0.5, 1]]}; simulation.paths=20001",
	}}
}

func TestABooksLinesAddUp(t *testing.T) {
	const level = "0.995"
	s := run(t, bookOf(smallLine, fireLine, cyberLine, eventLine("homes", testenv.EventTable(t, 50, 2))), mixedProgramme,
		"claims.lines.cyber.premium={rate: 2}; compare.0.programme.cat.reinstatements=[0]; interest=0; simulation.paths=40000")
	for _, st := range s.Strategies {
		var allocated, gross, net float64
		for _, line := range st.Lines {
			allocated, gross, net = allocated+st.Allocation[line.Name].Value, gross+line.Gross.Value, net+line.Net.Value
		}
		// Every premium is certain, so a loss is the kept claims less this.
		income := 6 + 3.6 + 2 + 3 - st.CededPremium.Value
		if want := st.TVaR[level].Value - (net - income); math.Abs(allocated-want) > 2e-3*want {
			t.Errorf("%s: the allocations come to %g, want %g", st.Name, allocated, want)
		}
		if math.Abs(gross-net-st.CededLoss.Value) > 1e-9 {
			t.Errorf("%s: the lines cede %g, and the strategy %g", st.Name, gross-net, st.CededLoss.Value)
		}
		agree(t, st.Name+": the small claims", st.Lines[0].Gross, exactly(5))
	}
	none := s.Strategies[0]
	for i, year := range none.WorstYears {
		if math.Abs(year.Gross-14.6-year.Loss) > 1e-9 || year.Bulk <= 0 || year.Events[0].Gross < year.Events[1].Gross || i > 0 && year.Loss > none.WorstYears[i-1].Loss {
			t.Errorf("the worst year %d is %+v", i, year)
		}
	}
	if len(none.WorstYears) != 10 || none.WorstYears[9].Loss < none.TVaR[level].Value {
		t.Errorf("the worst years are %+v", none.WorstYears)
	}
}

func TestAQuotaShareCedesAPremiumThatFollowsTheState(t *testing.T) {
	s := run(t, bookOf(smallLine, cyberLine), "compare=[{name: half, programme: [{name: qs, type: quota_share, lines: [cyber], share: 50%}]}]; simulation.paths=20000")
	// The intensity's mean is 2 - exp(-2t).
	claims := 2 + math.Expm1(-2)/2
	half := strategyOf(t, s, "half")
	agree(t, "the ceded premium", half.CededPremium, exactly(0.5*1.2*claims))
	agree(t, "the ceded loss", half.CededLoss, exactly(0.5*claims))
}

func TestALineStartsFromItsOwnHistory(t *testing.T) {
	const busy = "{model: contagion, start: 30, level: 20, decay: 2, self_excitation: 1, severity: {law: exponential, mean: 1}}"
	alone := run(t, noTreaty, history, "claims="+busy)
	inBook := run(t, bookOf(smallLine, "{name: busy, premium: {rate: 5}, claims: "+busy+"}"), "claims.lines.busy."+history, "claims.lines.small.claims.total={law: constant, value: 0}; claims.lines.small.premium.rate=0")
	if got := inBook.LineFilters; len(got) != 1 || got[0].Line != "busy" || got[0].Intensity != alone.Filter.Intensity {
		t.Fatalf("the lines' filters are %+v, want an intensity of %v", got, alone.Filter.Intensity)
	}
	agree(t, "the mean", inBook.Strategies[0].Mean, alone.Strategies[0].Mean)
}

func TestTheTransformAgreesWithPlayingABook(t *testing.T) {
	events := testenv.EventTable(t, 3, 2)
	book := bookOf(smallLine, fireLine, eventLine("homes", events), eventLine("shops", events)) + "; horizon=2; claims.lines.shops.claims.loss_scale=0.5; simulation.levels=[0.95]"
	const cover = "compare=[{name: bought, programme: [{name: cat, type: per_event, attachment: 2, cover: 5, premium: 0.5}]}]"
	exact := strategyOf(t, run(t, book, cover, "simulation.method=transform; simulation.paths=100"), "bought")
	played := strategyOf(t, run(t, book, cover, "claims.dependence={copula: gumbel, theta: 1, lines: [small, fire]}; simulation.paths=100000"), "bought")
	agree(t, "the recovery", exact.Covers[0].Recovery, played.Covers[0].Recovery)
	agree(t, "the variance", exact.Variance, played.Variance)
	agree(t, "the TVaR", exact.TVaR["0.95"], played.TVaR["0.95"])
}

// BenchmarkBooks reads each job's tables, and plays it on one core. Time should grow in step with the rows.
func BenchmarkBooks(b *testing.B) {
	run := func(name string, lines func(b *testing.B) string, paths int) {
		b.Run(name, func(b *testing.B) {
			book := lines(b)
			for b.Loop() {
				runAll(b, book, threeLayers, fmt.Sprint("simulation.paths=", paths))
			}
		})
	}
	run("lines", func(*testing.B) string { return bookOf(smallLine, fireLine, cyberLine) }, 1e6)
	for _, rows := range []int{1e5, 1e6} {
		run(fmt.Sprint("events/", rows), func(b *testing.B) string { return bookOf(eventLine("wind", testenv.EventTable(b, rows, 20))) }, 1e6)
	}
	for _, rows := range []int{1e6, 1e7} {
		run(fmt.Sprint("years/", rows), func(b *testing.B) string {
			return bookOf(yearLine("wind", testenv.YearTable(b, rows, rows/100, 1), rows/100))
		}, rows/100)
	}
}

// The first layer leaves 0.3 of any larger event, give or take the last bit, and that reaches neither later cover.
func TestRoundingReachesNoCover(t *testing.T) {
	s := run(t, bookOf(smallLine, yearLine("quake", testenv.YearTable(t, 500, 200, 1), 200)), `simulation.paths=200; compare=[{name: bought, programme: [
		{name: first, type: per_claim, attachment: 0.3, premium: 1}, {name: above, type: per_event, attachment: 0.3, premium: 1},
		{name: franchised, type: per_event, attachment: 0, franchise: 0.3, premium: 1}]}]`)
	for _, c := range s.Strategies[1].Covers[1:] {
		if c.Attaching.Value != 0 || c.Recovery.Value > 1e-12 {
			t.Errorf("%s attaches in %g of the years, and recovers %g", c.Name, c.Attaching.Value, c.Recovery.Value)
		}
	}
}
