package calibrate

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/calibrate/splice"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/sim/poisson"
	"github.com/cedant-sim/cedant/sim/regimes"
	"github.com/cedant-sim/cedant/sim/severity"
)

func wantFindings(t *testing.T, r *Result, want ...string) {
	t.Helper()
	var got []string
	for _, f := range r.Findings {
		got = append(got, f.Name)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got findings %v, want %v", r.Findings, want)
	}
}

func wantNear(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %v, want %v within %v", what, got, want, within)
	}
}

// rewritten changes each amount of a simulated file, given its year.
func rewritten(text string, change func(year int, amount float64) float64) string {
	rows := strings.Split(strings.TrimSpace(text), "\n")
	for i, row := range rows[1:] {
		date, text, _ := strings.Cut(row, ",")
		year, _ := strconv.Atoi(date[:4])
		amount, _ := strconv.ParseFloat(text, 64)
		rows[i+1] = fmt.Sprintf("%s,%.2f", date, change(year, amount))
	}
	return strings.Join(rows, "\n")
}

func pointAt(t float64) formula.Point { return formula.Point{T: t} }

var (
	plain   = truth{years: 10, rate: 60, law: lognormal}
	growing = truth{years: 10, rate: 100, law: lognormal, intensity: steadily(func(t float64) float64 { return math.Pow(1.06, t) })}
)

func TestGrowthIsATrendUnlessExposureExplainsIt(t *testing.T) {
	text, options := growing.file(1), growing.options()
	ahead := 100 * math.Pow(1.06, 10.5)
	r := mustFit(t, text, options)
	wantFindings(t, r, TrendInCount)
	wantNear(t, "the growth", r.Counts.Chosen.Parameter("growth").Value, 0.06, 0.025)
	wantNear(t, "the rate", r.Counts.Rate.Value, ahead, 3*r.Counts.Rate.StdError)

	options.Basis.Exposure = history.Series{}
	for year := range 11 {
		options.Basis.Exposure[2010+year] = math.Pow(1.06, float64(year))
	}
	r = mustFit(t, text, options)
	wantFindings(t, r)
	wantNear(t, "the rate under exposure", r.Counts.Chosen.Parameter("intensity").Value, ahead, 0.08*ahead)
}

func TestATrendInSmallClaimsAloneIsNotCarriedOn(t *testing.T) {
	small := truth{years: 10, rate: 100, law: law("uniform", map[string]float64{"min": 1, "max": 100}), intensity: steadily(func(t float64) float64 { return math.Pow(1.2, t) })}
	r := mustFit(t, plain.file(2)+strings.TrimPrefix(small.file(3), "Date,Loss\n"), plain.options())
	wantFindings(t, r, TrendInCount, TrendInSize)
	wantNear(t, "the rate", r.Counts.Rate.Value, float64(len(r.History.Times))/10, 0.1)
}

func TestASeasonGoesIntoTheJob(t *testing.T) {
	summer := plain
	summer.intensity = steadily(func(t float64) float64 { return 1 - 0.8*math.Cos(2*math.Pi*(t-0.04)) })
	text := summer.file(4)
	r := mustFit(t, text, summer.options())
	wantFindings(t, r, Season)
	job, _ := r.Job("claims.csv")
	intensity := parse(t, r, job, text).Portfolio.Claims.(poisson.Claims).Intensity
	var mean, july float64
	for month := range 12 {
		rate := intensity.At(pointAt((float64(month) + 0.5) / 12))
		mean += rate / 12
		if month == 6 {
			july = rate
		}
	}
	wantNear(t, "the mean rate", mean, float64(len(r.History.Times))/10, 0.1)
	wantNear(t, "July's rate", july, 108, 20)
}

func TestBothJobsHaveTheSpreadBetweenYears(t *testing.T) {
	mixed := truth{years: 30, rate: 60, law: lognormal, intensity: mixedYears}
	text, options := mixed.file(5), mixed.options()
	options.Regimes = 1
	r := mustFit(t, text, options)
	wantNear(t, "the mixing", r.Counts.Mixing, 0.25, 0.08)
	renewal, _ := r.Renewal("claims.csv", "refits.csv")
	if parse(t, r, renewal, text).Portfolio.Claims.(poisson.Claims).Mixing == nil {
		t.Error("the renewal has no mixing")
	}
	job, _ := r.Job("claims.csv")
	kinds := parse(t, r, job, text).Portfolio.Claims.(regimes.Claims)
	var mean, square float64
	for i, regime := range kinds.Regimes {
		rate := regime.Intensity.At(pointAt(0))
		mean += kinds.Start[i] * rate
		square += kinds.Start[i] * rate * rate
	}
	wantNear(t, "the mean rate", mean, r.Counts.Rate.Value, 1e-3)
	wantNear(t, "its variation", math.Sqrt(square/(mean*mean)-1), r.Counts.Mixing, 1e-4)
}

func TestInflationIsFoundAndTakenOut(t *testing.T) {
	text := rewritten(plain.file(6), func(year int, z float64) float64 { return z * math.Pow(1.1, float64(year-2020)) })
	options := plain.options()
	wantFindings(t, mustFit(t, text, options), TrendInSize)
	options.Basis.Inflation, options.Law = 0.1, "lognormal"
	r := mustFit(t, text, options)
	wantFindings(t, r)
	wantNear(t, "mu", r.Sizes.Chosen().Parameter("mu").Value, 10, 0.12)
}

func TestCappedClaimsAreCensored(t *testing.T) {
	options := plain.options()
	options.Law = "lognormal"
	r := mustFit(t, rewritten(plain.file(7), func(_ int, z float64) float64 { return min(z, 50_000) }), options)
	wantFindings(t, r, Capped)
	wantNear(t, "sigma", r.Sizes.Chosen().Parameter("sigma").Value, 1, 0.08) // as they stand, the amounts give 0.83
	wantNear(t, "the limit", r.Sizes.Law.InverseSurvival(0), 50_000, 0)
}

func TestAnOpenEndMovesTheStart(t *testing.T) {
	r := mustFit(t, claimsFile("Date,Loss", 300, switching, pareto(2, 10)), Options{})
	wantFindings(t, r, OpenEnd)
}

func TestASpliceMendsALawThatMissesTheTail(t *testing.T) {
	heavy := truth{years: 10, rate: 300, law: hiddenTail}
	text, options := heavy.file(8), heavy.options()
	options.Regimes = 1
	r := mustFit(t, text, options)
	wantFindings(t, r)
	want := splice.Cost(hiddenTail, 3e5, 1e6)
	wantNear(t, "a high layer's cost", splice.Cost(r.Sizes.Law, 3e5, 1e6), want, 0.3*want)
	if under, over := heavy.covers(r); !r.Sizes.Spliced || under || over {
		t.Errorf("spliced is %v, and the range lies under the truth (%v) or over it (%v)", r.Sizes.Spliced, under, over)
	}
	options.Law = "gamma"
	wantFindings(t, mustFit(t, text, options), PoorFit)
}

func TestSmallClaimsStayInTheJob(t *testing.T) {
	text, options := plain.file(9), plain.options()
	var total float64
	for _, y := range mustFit(t, text, options).Years {
		total += y.Total
	}
	options.Above = new(60_000.0)
	r := mustFit(t, text, options)
	job, _ := r.Job("claims.csv")
	claims := parse(t, r, job, text).Portfolio.Claims.(poisson.Claims)
	sizes, err := claims.Severity.Build()
	if err != nil {
		t.Fatal(err)
	}
	wantNear(t, "a year's claims", claims.Intensity.At(pointAt(0))*severity.Mean(sizes), total/10, 0.02*total/10)
}
