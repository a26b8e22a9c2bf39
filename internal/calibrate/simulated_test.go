package calibrate

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/internal/calibrate/splice"
	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/sim/severity"
)

var studyHistories = flag.Int("histories", 0, "run the long studies, on so many simulated histories of each kind")

// truth is a book whose histories are simulated, from 2010 on.
type truth struct {
	years int
	rate  float64
	law   severity.Law
	// intensity, where not nil, gives each history its factor on the rate for each day, given the claims of the day before.
	intensity func(*rand.Rand) func(t float64, claims int) float64
}

func law(name string, parameters map[string]float64) severity.Law {
	built, err := severity.Fixed(name, parameters).Build()
	if err != nil {
		panic(err)
	}
	return built
}

var (
	lognormal = law("lognormal", map[string]float64{"mu": 10, "sigma": 1})
	// hiddenTail looks lognormal in all but its largest few claims.
	hiddenTail, _ = severity.Mix([]float64{0.95, 0.05}, []severity.Law{lognormal, law("pareto", map[string]float64{"shape": 1.8, "minimum": 1e5})})
)

func (b truth) file(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 9))
	factor := func(float64, int) float64 { return 1 }
	if b.intensity != nil {
		factor = b.intensity(random)
	}
	var text strings.Builder
	text.WriteString("Date,Loss\n")
	start, claims := time.Date(2010, 1, 1, 0, 0, 0, 0, time.UTC), 0
	for day := 0; start.AddDate(0, 0, day).Year() < 2010+b.years; day++ {
		mean := b.rate * factor(float64(day)/history.DaysPerYear, claims) / history.DaysPerYear
		claims = int(distuv.Poisson{Lambda: mean, Src: random}.Rand())
		for range claims {
			fmt.Fprintf(&text, "%s,%.2f\n", start.AddDate(0, 0, day).Format(time.DateOnly), 0.01+b.law.InverseSurvival(1-random.Float64()))
		}
	}
	return text.String()
}

func (b truth) options() Options {
	return Options{Options: history.Options{From: "2010", To: fmt.Sprint(2009 + b.years)}, Regimes: 2}
}

func steadily(factor func(t float64) float64) func(*rand.Rand) func(float64, int) float64 {
	return func(*rand.Rand) func(float64, int) float64 {
		return func(t float64, _ int) float64 { return factor(t) }
	}
}

func mixedYears(random *rand.Rand) func(float64, int) float64 {
	year, factor := -1, 0.0
	return func(t float64, _ int) float64 {
		if int(t) != year {
			year, factor = int(t), distuv.Gamma{Alpha: 16, Beta: 16, Src: random}.Rand()
		}
		return factor
	}
}

func spells(random *rand.Rand) func(float64, int) float64 {
	busy := random.IntN(2)
	return func(float64, int) float64 {
		if random.Float64() < 1/history.DaysPerYear {
			busy = 1 - busy
		}
		return 0.5 + float64(busy)
	}
}

// contagious takes a rate of 60: each claim sets off half a claim, over about a month.
func contagious(*rand.Rand) func(float64, int) float64 {
	excess := 0.0
	return func(_ float64, claims int) float64 {
		excess = excess*math.Exp(-12/history.DaysPerYear) + 0.1*float64(claims)
		return 0.5 + excess
	}
}

// covers reports whether the 90% range holds the true cost of a layer, from the size passed once in two years to that passed once in twenty.
func (b truth) covers(r *Result) (under, over bool) {
	low, high := b.law.InverseSurvival(0.5/b.rate), b.law.InverseSurvival(0.05/b.rate)
	least, most := r.costRange(&r.Sizes, low, high)
	cost := b.rate * splice.Cost(b.law, low, high)
	return most < cost, least > cost
}

func needStudy(t *testing.T) int {
	if *studyHistories == 0 {
		t.Skip("give -histories 200 to run this study")
	}
	return *studyHistories
}

func TestRangesHoldTheTrueCost(t *testing.T) {
	n := needStudy(t)
	for name, b := range map[string]truth{
		"lomax":       {years: 10, rate: 50, law: law("lomax", map[string]float64{"shape": 1.8, "scale": 1e4})},
		"hidden tail": {years: 10, rate: 100, law: hiddenTail},
		"pareto":      {years: 10, rate: 15, law: law("pareto", map[string]float64{"shape": 1.5, "minimum": 1e5})},
		"lognormal":   {years: 10, rate: 50, law: lognormal},
		"gamma":       {years: 10, rate: 50, law: law("gamma", map[string]float64{"shape": 2, "scale": 1e4})},
		"weibull":     {years: 10, rate: 15, law: law("weibull", map[string]float64{"shape": 1.5, "scale": 1e4})},
	} {
		var under, over, spliced int
		for seed := range n {
			options := b.options()
			options.Regimes = 1
			r := mustFit(t, b.file(uint64(seed)), options)
			short, long := b.covers(r)
			under, over, spliced = under+count(short), over+count(long), spliced+count(r.Sizes.Spliced)
		}
		t.Logf("%s: of %d ranges, %d lie under the truth and %d over; %d laws are spliced", name, n, under, over, spliced)
		if 5*(under+over) > n {
			t.Errorf("%s: under 80%% of the ranges hold the true cost", name)
		}
	}
}

func count(happened bool) int {
	if happened {
		return 1
	}
	return 0
}

func TestCleanHistoriesRaiseFewAlarms(t *testing.T) {
	n := needStudy(t)
	for name, b := range map[string]truth{
		"poisson":           {years: 10, rate: 40, law: lognormal},
		"few claims":        {years: 5, rate: 8, law: lognormal},
		"heavy":             {years: 6, rate: 150, law: hiddenTail},
		"negative binomial": {years: 10, rate: 60, law: lognormal, intensity: mixedYears},
		"regimes":           {years: 12, rate: 50, law: lognormal, intensity: spells},
		"contagion":         {years: 10, rate: 60, law: lognormal, intensity: contagious},
	} {
		alarms, chosen := map[string]int{}, map[string]int{}
		for seed := range n {
			r := mustFit(t, b.file(uint64(seed)), b.options())
			for _, f := range r.Findings {
				alarms[f.Name]++
			}
			chosen[r.Counts.Chosen.Name+strings.Repeat(", mixed", count(r.Counts.Mixing > 0))]++
		}
		t.Logf("%s: of %d histories, findings %v, arrivals %v", name, n, alarms, chosen)
		for finding, times := range alarms {
			if 50*times > n {
				t.Errorf("%s: %s fires on over 2%%", name, finding)
			}
		}
	}
}
