package workload_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/tests/testenv"
)

// countingYears is a job on a table of 400 years, in which each loses its own number.
func countingYears(t *testing.T) string {
	t.Helper()
	text := "Year,Event,Loss\n"
	for year := 1; year <= 400; year++ {
		text += fmt.Sprintf("%d,%d,%[1]d\n", year, 7000+year)
	}
	path := filepath.Join(t.TempDir(), "years.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return noTreaty + "; interest=0; capital=0; premium.rate=0; simulation.levels=[0.9]; claims={model: year_table, years: 400, file: '" + path + "'}"
}

func wantExactly(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-6*math.Abs(want)) {
		t.Errorf("%s is %.10g, want %.10g", what, got, want)
	}
}

func TestAYearTableHasItsOwnErrorAndReach(t *testing.T) {
	s := run(t, countingYears(t), "simulation.paths=4001; simulation.levels=[0.9, 0.995, 0.999]")
	none := s.Strategies[0]
	wantExactly(t, "the count of paths", float64(s.Paths), 4400)
	wantExactly(t, "the mean", none.Mean.Value, -200.5)
	wantExactly(t, "its error", none.Mean.StdError, math.Sqrt(401.0/12))
	wantExactly(t, "the TVaR", none.TVaR["0.9"].Value, 380.5)
	if !none.VaR["0.995"].Defined() || none.VaR["0.999"].Defined() || none.Occurrence["0.999"].Defined() {
		t.Errorf("the VaRs are %v", none.VaR)
	}
	wantWarning(t, s, "a return period of 1000 years is beyond the reach of a table of 400 years")
	if worst := none.WorstYears[1]; warned(s, "paths") || *worst.Year != 399 || worst.Events[0].ID != "7399" {
		t.Errorf("the second worst year is %+v, and the warnings are %q", worst, s.Warnings)
	}
}

// The errors must match the spread of the figures over tables that are each a sample of one risk.
func TestErrorsCoverAYearTableAmongOtherLines(t *testing.T) {
	const years, covers = 500, `compare=[{name: bought, programme: [{name: risk, type: per_claim, lines: [fire], attachment: 1, cover: 3, premium: 1},
		{name: cat, type: per_event, lines: [quake], attachment: 1, cover: 3, premium: 1}]}]`
	values, errors := map[string][]float64{}, map[string][]float64{}
	for seed := range sized(40, 400) {
		dice := rand.New(rand.NewPCG(1, uint64(seed)))
		rows := int(2*years + math.Sqrt(2*years)*dice.NormFloat64()) // so that each year's count is Poisson
		s := run(t, bookOf(fireLine, yearLine("quake", testenv.YearTable(t, rows, years, uint64(seed)), years)), covers,
			"objective={type: cost_of_capital, rate: 0.1, measure: tvar, level: 0.9}; simulation.levels=[0.9]; simulation.paths=10000", fmt.Sprint("simulation.seed=", seed))
		none, bought := s.Strategies[0], s.Strategies[1]
		for name, e := range map[string]aggregate.Estimate{
			"mean": none.Mean, "VaR": none.VaR["0.9"], "TVaR": none.TVaR["0.9"], "ruin": none.RuinProbability, "the table's line": none.Lines[1].Gross,
			"value added": bought.ValueAdded.Estimate, "occurrence": none.Occurrence["0.9"], "its cover's deviation": bought.Covers[1].RecoverySD,
			"its chance of attaching": bought.Covers[1].Attaching,
			"its cover":               bought.Covers[1].Recovery, "the other line's cover": bought.Covers[0].Recovery, "the paired TVaR": bought.FromNone.TVaR["0.9"],
		} {
			values[name], errors[name] = append(values[name], e.Value), append(errors[name], e.StdError)
		}
		if s.Paths != 10_000 || *none.WorstYears[0].Year == *none.WorstYears[1].Year {
			t.Fatalf("%d paths, whose worst are %+v", s.Paths, none.WorstYears)
		}
	}
	// Unwidened errors would be a quarter of the spread, and wholly widened ones over four times that of the other line.
	for name := range values {
		if ratio := stat.Mean(errors[name], nil) / stat.StdDev(values[name], nil); ratio < 0.7 || ratio > 1.6 {
			t.Errorf("%s: its error is %.2f times its spread", name, ratio)
		}
	}
}

func TestASearchChoosesOnEvenYearsAndReportsOnOdd(t *testing.T) {
	// Only the year 400 goes over 399, and is worth 1/200 a year among the even ones.
	s := run(t, countingYears(t), `objective={type: cost_of_capital, rate: 1e-9, measure: tvar, level: 0.9};
		compare=[{name: best, programme: [{name: top, type: per_event, attachment: 399, cover: 1, premium: 0.004, share: {choose: [0, 1]}}]}]`)
	best := strategyOf(t, s, "best")
	wantExactly(t, "the share", float64(best.Choices["top.share"]), 1)
	wantExactly(t, "the years searched", float64(best.SearchYears), 200)
	wantExactly(t, "the mean in the search", best.Frontier[0].Mean.Value, -201+0.005-0.004)
	wantExactly(t, "the mean reported", best.Mean.Value, -200.004)
	if best.Frontier[0].Mean.StdError < 8 {
		t.Errorf("the search's mean has an error of %g, which is less than 200 such years have", best.Frontier[0].Mean.StdError)
	}
	wantWarning(t, s, "200 odd years")
}

func TestEachDrawMeetsEveryYear(t *testing.T) {
	s := run(t, countingYears(t), `uncertainty.draws=[{claims.loss_scale: 1}, {claims.loss_scale: 2}, {claims.loss_scale: 6}]; simulation.paths=500;
		compare=[{name: all, programme: [{name: qs, type: quota_share, share: 1, premium: 700}]}]`)
	none, recovery := s.Strategies[0], s.Strategies[1].Covers[0].RecoveryRange
	wantExactly(t, "the mean", none.Mean.Value, -3*200.5)
	wantExactly(t, "the lowest draw's recovery", float64(recovery.Low), 200.5)
	wantExactly(t, "the highest draw's recovery", float64(recovery.High), 6*200.5)
	wantExactly(t, "the worst year's claims", none.WorstYears[0].Gross, 2400)
}
