package book_test

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/years"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

const (
	small   = `{name: small, claims: {model: annual, total: {law: lognormal, mean: 20, cv: 0.2}}, premium: {principle: variance, loading: 0.05}}`
	fire    = `{name: fire, claims: {model: poisson, intensity: 3 + sin(2*pi*t), severity: {law: exponential, mean: 2}, mixing: {law: gamma, mean: 1, cv: 0.4}}, premium: {principle: expected_value, loading: 0.2}}`
	cyber   = `{name: cyber, claims: {model: contagion, start: 2, level: 2, decay: 6, self_excitation: 3, severity: {law: exponential, mean: 1}}, premium: {principle: expected_value, loading: 0.2}}`
	weather = `{name: weather, claims: {model: factor, factor: {start: 0, drift: -y, volatility: 0.5}, intensity: 3*exp(y), severity: {law: exponential, mean: 1}}, premium: {rate: 3 + y^2}}`
	cycle   = `{name: cycle, claims: {model: regimes, observed: false, switching: [[-1, 1], [2, -2]], start: [0.5, 0.5], regimes: [
		{name: calm, intensity: 1, severity: {law: exponential, mean: 1}}, {name: bad, intensity: 5, severity: {law: exponential, mean: 1}}]}, premium: {principle: expected_value, loading: 0.1}}`
	homes = `{name: homes, claims: {model: event_table, file: homes.csv, catalogue: wind}, premium: {rate: 9}}`
	shops = `{name: shops, claims: {model: event_table, file: shops.csv, catalogue: wind}, premium: {rate: 4}}`
	quake = `{name: quake, claims: {model: event_table, file: homes.csv}, premium: {principle: variance, loading: 0.01}}`
)

var files = map[string]string{
	"homes.csv": "Event,Rate,Loss,SD,Exposure\n1,0.5,4,3,50\n2,0.1,30,10,50\n3,0.02,45,0,50\n",
	"shops.csv": "Event,Rate,Loss,SD,Exposure\n2,0.1,10,6,40\n4,0.3,2,1,40\n",
	"other.csv": "Event,Rate,Loss\n4,0.3,2\n2,0.2,10\n",
	"bare.csv":  "EventId,EventRate,MeanLoss\n1,nan,4\n2,nan,6\n",
	"first.csv": "Year,Event,Loss\n1,7,1\n1,8,2\n1,7,4\n4,9,8\n",
	"later.csv": "Year,Event,Loss\n1,6,16\n1,7,32\n2,9,64\n",
	"dated.csv": "Period,PeriodWeight,EventId,Month,Day,Loss\n2,0.25,1,7,2,5\n2,0.25,2,1,1,3\n",
	"third.csv": "Period,PeriodWeight,EventId,Loss\n1,0.000333,1,5\n",
	"past.csv":  "date,amount\n2024-01-05,1\n2024-12-29,2\n2024-12-30,1\n",
}

func book(lines ...string) string {
	return "claims={model: portfolio, lines: [" + strings.Join(lines, ", ") + "]}"
}

func parse(sets ...string) (job.Scenario, error) {
	const frame = "{version: 1, horizon: 1, capital: 4, interest: 5%, claims: {}}"
	j, err := job.Parse("book.yaml", []byte(frame), sets, func(name string) ([]byte, error) { return []byte(files[name]), nil })
	if err != nil {
		return job.Scenario{}, err
	}
	return j.Scenario(0)
}

func simulate(t *testing.T, sets ...string) *engine.Simulation {
	t.Helper()
	scenario, err := parse(sets...)
	if err != nil {
		t.Fatal(err)
	}
	s, err := engine.New(scenario.Portfolio, []portfolio.Strategy{{}}, play.Options{Steps: 20})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// claimsOf lists the claims of some paths.
func claimsOf(t *testing.T, s *engine.Simulation, first, count int64) (all [][]years.Claim) {
	t.Helper()
	err := s.Years(t.Context(), play.Paths{Seed: 1, First: first, Count: count}, func(block *years.Block) {
		for year := range block.Len() {
			all = append(all, slices.Clone(block.Year(year)))
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// onLine spells the times and amounts of one line's claims.
func onLine(paths [][]years.Claim, line int) (spelt []string) {
	for path, claims := range paths {
		for _, claim := range claims {
			if int(claim.Line) == line {
				spelt = append(spelt, fmt.Sprint(path, claim.Time, claim.Amount))
			}
		}
	}
	return spelt
}

// outcomes are the wealth, its square, the ruin and the surprise of each path.
type outcomes [4][]float64

func playAll(t *testing.T, s *engine.Simulation, count int64) (all outcomes) {
	t.Helper()
	err := s.Play(t.Context(), play.Paths{Seed: 1, Count: count}, func(block *play.Outcomes) {
		o := block.Strategies[0]
		for i, wealth := range o.Wealth {
			for column, x := range [...]float64{wealth, wealth * wealth, o.Ruined[i], o.Surprise[i]} {
				all[column] = append(all[column], x)
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func meanAndError(x []float64) (mean, stdError float64) {
	mean, sd := stat.MeanStdDev(x, nil)
	return mean, stat.StdErr(sd, float64(len(x)))
}

func requireMean(t *testing.T, what string, x []float64, want float64) {
	t.Helper()
	if mean, stdError := meanAndError(x); !(math.Abs(mean-want) <= 4*stdError+1e-9) {
		t.Errorf("%s is %.6g ± %.2g, want %.6g", what, mean, stdError, want)
	}
}

func TestAPortfolioOfOneLineHasThatLinesFigures(t *testing.T) {
	const paths = 40_000
	for _, line := range []string{small, fire, cyber, weather, cycle, quake} {
		name, rest, _ := strings.Cut(strings.TrimSuffix(line, "}"), ", claims: ")
		claims, premium, _ := strings.Cut(rest, ", premium: ")
		alone, inBook := playAll(t, simulate(t, "claims="+claims, "premium="+premium), paths), playAll(t, simulate(t, book(line)), paths)
		for column, figure := range []string{"mean", "mean square", "ruin probability"} {
			want, wantError := meanAndError(alone[column])
			got, gotError := meanAndError(inBook[column])
			if !(math.Abs(got-want) <= 4*math.Hypot(wantError, gotError)) {
				t.Errorf("%s: the %s is %.5g ± %.2g in a portfolio, and %.5g alone", name, figure, got, gotError, want)
			}
		}
		requireMean(t, name+": the surprise", inBook[3], 0)
	}
}

func TestAddingALineChangesNoOtherLinesClaims(t *testing.T) {
	const first, count = 1000, 100 // across the end of an event table's stretch
	lines := []string{shops, small, fire, cyber, weather, cycle, homes, quake}
	together := claimsOf(t, simulate(t, book(lines...)), first, count)
	for i, line := range lines {
		alone := onLine(claimsOf(t, simulate(t, book(line)), first, count), 0)
		if len(alone) == 0 || !slices.Equal(alone, onLine(together, i)) {
			t.Errorf("%.16s has other claims among the other lines", line)
		}
	}
	for path, claims := range together {
		if !slices.IsSortedFunc(claims, func(a, b years.Claim) int { return cmp.Compare(a.Time, b.Time) }) {
			t.Errorf("path %d is out of order", path)
		}
	}
	if part := claimsOf(t, simulate(t, book(lines...)), first+37, 5); !reflect.DeepEqual(part, together[37:42]) {
		t.Error("a path's claims depend on those that it is played with")
	}
}

func TestACatalogueSharesEventsWithDrawsApart(t *testing.T) {
	const paths = 100_000
	var shared, counts, inHomes, inShops, products []float64
	for _, claims := range claimsOf(t, simulate(t, book(homes, shops, quake)), 0, paths) {
		both := 0.0
		for i := 1; i < len(claims); i++ {
			if a, b := claims[i-1], claims[i]; a.Event == b.Event && b.Line == 2 {
				t.Fatal("a table outside the catalogue shares an event")
			} else if a.Event == b.Event {
				both++
				inHomes, inShops = append(inHomes, (a.Amount-30)*(a.Amount-30)), append(inShops, b.Amount)
				products = append(products, a.Amount*b.Amount)
			}
		}
		shared, counts = append(shared, both), append(counts, (both-0.1)*(both-0.1))
	}
	requireMean(t, "the shared storm's rate", shared, 0.1)
	requireMean(t, "the variance of its count", counts, 0.1)
	requireMean(t, "the variance of its loss to homes", inHomes, 100)
	requireMean(t, "its loss to shops", inShops, 10)
	requireMean(t, "the product of its losses", products, 300)
}

func TestAStressKeepsTheStormsOfTheBase(t *testing.T) {
	const paths = 20_000
	base := claimsOf(t, simulate(t, book(homes, shops)), 0, paths)
	stressed := claimsOf(t, simulate(t, book(homes, shops), "claims.lines.homes.claims.rate_scale=1.5", "claims.lines.shops.claims.loss_scale=2"), 0, paths)
	var toShops []float64
	for path, claims := range stressed {
		total := 0.0
		for _, claim := range claims {
			total += float64(claim.Line) * claim.Amount
		}
		toShops = append(toShops, total)
		for _, was := range base[path] {
			if !slices.ContainsFunc(claims, func(c years.Claim) bool { return c.Time == was.Time && c.Amount == was.Amount*float64(1+was.Line) }) {
				t.Fatalf("path %d lost %+v", path, was)
			}
		}
	}
	requireMean(t, "the stressed loss to shops", toShops, 1.5*2*1.6)
}

func TestBulkClaimsComeInTwelfthsAtTheirPrice(t *testing.T) {
	s := simulate(t, book(small), "horizon=3", "interest=0")
	claims := claimsOf(t, s, 0, 1)[0]
	for i, claim := range claims {
		if len(claims) != 12 || math.Abs(claim.Time-float64(i+1)/4) > 1e-12 || claim.Amount != claims[0].Amount || !claim.Bulk {
			t.Fatalf("the instalments are %+v", claims)
		}
	}
	requireMean(t, "the wealth", playAll(t, s, 20_000)[0], 4+3*0.05*16)
}

func TestACopulaJoinsATotalToAMixing(t *testing.T) {
	// With equal draws, the total says how many claims to expect.
	const line = `{name: %s, claims: {%s: {law: uniform, min: 0, max: 2}}, premium: {rate: 0}}`
	s := simulate(t, book(fmt.Sprintf(line, "a", "model: annual, total"), fmt.Sprintf(line, "b", "model: poisson, intensity: 5, severity: {law: constant, value: 1}, mixing")),
		"claims.dependence={copula: gumbel, theta: 10000, lines: [b, a]}")
	var misses []float64
	for _, claims := range claimsOf(t, s, 0, 20_000) {
		total := 12 * claims[len(claims)-1].Amount
		misses = append(misses, math.Pow(float64(len(claims)-12)-5*total, 2))
	}
	requireMean(t, "the variance of the count, given the total", misses, 5)
}

func yearLine(name, keys string) string {
	return fmt.Sprintf("{name: %s, claims: {model: year_table, file: %[1]s.csv, %s}, premium: {rate: 0}}", name, keys)
}

func TestYearTablesShareTheirYearsAndEvents(t *testing.T) {
	s := simulate(t, book(yearLine("first", "years: 4"), yearLine("later", "years: 4"), yearLine("dated", "loss_scale: 2")))
	var got []string
	for year, claims := range claimsOf(t, s, 0, 4) {
		for _, c := range claims {
			got = append(got, fmt.Sprintf("%d.%d %.3f %g", year+1, c.Event, c.Time, c.Amount))
		}
	}
	want := "1.0 0.167 1, 1.0 0.167 32, 1.1 0.250 16, 1.2 0.500 2, 1.3 0.833 4, 2.0 0.001 6, 2.1 0.500 10, 2.2 0.500 64, 4.0 0.500 8"
	if strings.Join(got, ", ") != want {
		t.Errorf("the events are %s, want %s", strings.Join(got, ", "), want)
	}
}

func TestTheTransformsPartsHaveTheBooksMoments(t *testing.T) {
	scenario, err := parse(book(small, homes, fire, shops), "horizon=2", "claims.lines.shops.claims.loss_scale=2")
	if err != nil {
		t.Fatal(err)
	}
	parts, err := model.PartsOf(scenario.Portfolio.Claims)
	if err != nil {
		t.Fatal(err)
	}
	var means, squares [4]float64
	var excess, shape float64
	for _, part := range parts {
		shape += part.GammaShape
		for _, source := range append(part.Sources, model.Source{Intensity: formula.Number(1), Hits: part.Bulk}) {
			for _, hit := range source.Hits {
				rate, m := source.Intensity.At(formula.Point{}), hit.Law.Moments(0, math.Inf(1), 0)
				means[hit.Line] += rate * m[1]
				squares[hit.Line] += rate * m[2]
				if len(source.Hits) == 2 && hit.Line == 1 {
					excess = hit.Law.Moments(41.3, math.Inf(1), 41.3)[1]
				}
			}
		}
	}
	storm, err := severity.Fixed("beta", map[string]float64{"a": 3, "b": 2, "scale": 50}).Build()
	if err != nil {
		t.Fatal(err)
	}
	got := slices.Concat(means[:], squares[:], []float64{excess, shape})
	want := []float64{40, 5.9, 6, 3.2, 1664, 153, 24, 60.4, storm.Moments(41.3, 50, 41.3)[1], 6.25}
	if !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("the moments are %v, want %v", got, want)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	const alone = "premium={rate: 1}"
	joined := func(keys string) []string {
		return []string{book(small, fire, strings.Replace(small, "small", "tiny", 1), cyber), "claims.dependence={" + keys + "}"}
	}
	table := func(keys string) []string { return []string{"claims={" + keys + "}", alone} }
	for want, sets := range map[string][]string{
		`the event "2" two rates: 0.1 in row 3 of homes.csv, and 0.2 in row 3 of other.csv`: {book(homes, shops), "claims.lines.shops.claims.file=other.csv"},
		"both the same years":    {book(homes, shops), "claims.lines.shops.claims={model: event_table, file: bare.csv, years: 9, catalogue: wind}"},
		"give it once":           {book(homes, shops), "claims.lines.0.claims.rate_scale=2", "claims.lines.1.claims.rate_scale=3"},
		"but the limit is 5,000": {book(homes), "claims.lines.0.claims.rate_scale=1e4"},
		"the limit is 100,000; shorten the horizon, or put the small claims in an annual line": {book(fire), "claims.lines.0.claims.intensity=1e6"},
		"claims.years is missing: bare.csv gives its events no rates":                          table("model: event_table, file: bare.csv"),
		"claims.years is missing: first.csv doesn't say how many years":                        table("model: year_table, file: first.csv"),
		"too rounded":                                           table("model: year_table, file: third.csv"),
		"which is one year in 4":                                table("model: year_table, file: dated.csv, years: 5"),
		"share their years":                                     {book(yearLine("first", "years: 4"), yearLine("later", "years: 5"))},
		"need a horizon of 1":                                   {book(yearLine("first", "years: 4")), "horizon=2"},
		"doesn't fall with more paths":                          {book(yearLine("first", "years: 4")), "simulation.precision={at: strategies/none/mean, relative: 1%}"},
		"among small, fire, tiny contradict":                    joined("copula: gaussian, lines: [small, fire, tiny], correlation: [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]"),
		"must be symmetric":                                     joined("copula: gaussian, lines: [small, fire], correlation: [[1, 0.2], [0.3, 1]]"),
		"its diagonal must be 1":                                joined("copula: gaussian, lines: [small, fire], correlation: [[0.5, 0.2], [0.2, 1]]"),
		"must have 3 rows":                                      joined("copula: gaussian, lines: [small, fire, tiny], correlation: [[1, 0.2], [0.2, 1]]"),
		"such as [[1, 0.5], [0.5, 1]]":                          joined("copula: gaussian, lines: [small, fire], correlation: 0.5"),
		"degrees is missing":                                    joined("copula: t, lines: [small, fire], correlation: [[1, 0.2], [0.2, 1]]"),
		"has no meaning for the clayton":                        joined("copula: clayton, lines: [small, fire], theta: 1, degrees: 3"),
		"1 or more for gumbel":                                  joined("copula: gumbel, lines: [small, fire], theta: 0.5"),
		"whose contagion claims have no one":                    joined("copula: gumbel, lines: [small, cyber], theta: 2"),
		"did you mean fire":                                     joined("copula: gumbel, lines: [small, fyre], theta: 2"),
		"joins two or more":                                     joined("copula: gumbel, lines: [small], theta: 2"),
		"has lines of its own":                                  {book(small), "claims.lines.0.claims={model: portfolio, lines: [" + fire + "]}"},
		"premium can't stand at the top":                        {book(small), alone},
		"history can't stand at the top":                        {book(small), "history={file: past.csv}"},
		"small.treaty can't be solved for":                      {book(small), "claims.lines.0.treaty={type: quota_share}"},
		"under the annual model; buy the cover":                 append(table("model: annual, total: {law: constant, value: 1}"), "treaty={type: quota_share, principle: variance, loading: 1}"),
		"a search can choose each term":                         {book(small), "objective={type: cost_of_capital, rate: 6%}", "compare=[{name: a, control: best}]"},
		"needs a change of measure":                             {book(small), "simulation.rare_events=true"},
		"no solver finds the optimum under the portfolio model": {book(small), "market={drift: 0.1, volatility: 0.2}", "objective={type: mean_variance, risk_aversion: 1}"},
		"no solver finds the optimum under mixing": append(table("model: poisson, intensity: 1, severity: {law: constant, value: 1}, mixing: {law: exponential, mean: 1}"),
			"treaty={type: quota_share, principle: variance, loading: 1}", "objective={type: exponential_utility, risk_aversion: 1}"),
		"fire.claims.mixing has a mean of +Inf": {book(fire), "claims.lines.0.premium={rate: 1}", "claims.lines.0.claims.mixing={law: pareto, shape: 1, minimum: 1}"},
	} {
		if _, err := parse(sets...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func TestDoubtfulBooksAreQuestioned(t *testing.T) {
	cover := func(terms string) string {
		return "compare=[{name: a, programme: [{name: b, cover: 5, premium: 1, " + terms + "}]}]"
	}
	capped := strings.ReplaceAll(cycle, "mean: 1}", "mean: 1, limit: 3}")
	for _, c := range []struct {
		want string
		sets []string
	}{
		{"annual claims come in bulk", []string{book(small, fire), cover("type: per_claim, lines: [small], attachment: 1")}},
		{"", []string{book(small, fire), cover("type: stop_loss, lines: [small], attachment: 20")}},
		{"of a claim or an event is 90", []string{book(small, homes, shops), cover("type: per_event, attachment: 90")}},
		{"of a claim or an event is 3", []string{book(capped, homes), cover("type: per_claim, lines: [cycle], attachment: 10")}},
		{"", []string{book(capped, homes), cover("type: per_claim, lines: [homes], attachment: 10")}},
		{"a history with amounts for homes too", []string{book(small, cyber, homes), "claims.lines.cyber.history={file: past.csv}", cover("type: per_event, attachment: 10")}},
	} {
		s, err := parse(c.sets...)
		if got := strings.Join(s.Warnings, "; "); err != nil || !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("the warnings are %q and the error is %v, want %q", got, err, c.want)
		}
	}
}
