package calibrate

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/sim/regimes"
)

// claimsFile has a row for each of n claims, whose gaps are in days.
func claimsFile(header string, n int, gap func(*rand.Rand, int) float64, amounts func(*rand.Rand) string) string {
	random := rand.New(rand.NewPCG(5, 6))
	text, day := header+"\n", 0.0
	for i := range n {
		day += gap(random, i)
		text += time.Date(2000, 1, 1+int(day), 0, 0, 0, 0, time.UTC).Format(time.DateOnly) + amounts(random) + "\n"
	}
	return text
}

func steady(r *rand.Rand, _ int) float64 { return 10 * r.ExpFloat64() }

func switching(r *rand.Rand, i int) float64 { return []float64{30, 3}[i/25%2] * r.ExpFloat64() }

func clustered(r *rand.Rand, _ int) float64 {
	return math.Exp(1.2*r.NormFloat64()) * 10 * r.ExpFloat64()
}

func pareto(shape, unit float64) func(*rand.Rand) string {
	return func(r *rand.Rand) string { return fmt.Sprint(",", unit*math.Exp(r.ExpFloat64()/shape)) }
}

func mustFit(t *testing.T, text string, options Options) *Result {
	t.Helper()
	options.Regimes = cmp.Or(options.Regimes, 2)
	r, err := Fit(t.Context(), "in/claims.csv", []byte(text), options)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// parse checks a job, with the files that it names.
func parse(t *testing.T, r *Result, text, claims string) job.Scenario {
	t.Helper()
	parsed, err := job.Parse("job.yaml", []byte(text), nil, func(name string) ([]byte, error) {
		if name == "refits.csv" {
			return r.RefitsCSV()
		}
		return []byte(claims), nil
	})
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	base, err := parsed.Scenario(0)
	if err != nil {
		t.Fatal(err)
	}
	return base
}

func TestTheJobsAreValidAndReadTheSameHistory(t *testing.T) {
	twoLines := func(r *rand.Rand) string {
		return []string{",%.3f,0", ",,%.3f", ",%.3f,7.5"}[r.IntN(3)]
	}
	for name, c := range map[string]struct {
		text         string
		options      history.Options
		regimes      int
		model, has   string
		warns        string
		readsThePast bool
	}{
		"no mean":    {claimsFile("Date,Loss", 300, steady, pareto(0.7, 1e9)), history.Options{}, 2, "poisson", "\n    limit: ", "no finite mean", false},
		"tiny units": {claimsFile("Date,Loss", 300, steady, pareto(3, 1e-9)), history.Options{}, 2, "poisson", "\n    limit: ", "", false},
		"regimes":    {claimsFile(`Date,"a: #b ""c"""`, 300, switching, pareto(2, 10)), history.Options{}, 2, "regimes", "severity: *size", "--above 10", true},
		"threshold":  {claimsFile("Date,Loss", 600, clustered, pareto(2, 1)), history.Options{Above: new(1.0)}, 1, "contagion", "  above: 1\n", "", true},
		"no amounts": {claimsFile("Date", 300, switching, func(*rand.Rand) string { return "" }), history.Options{}, 2, "regimes", "SET: the file has no amounts", "", true},
		"one claim":  {"Date,Loss\n2020-01-01,5\n", history.Options{}, 2, "poisson", "law: exponential", "too few claims to tell the tail", false},
		"years":      {"Year,Loss\n2020,5\n2021,NA\n2023,8\n", history.Options{}, 2, "poisson", "intensity: 0.75", "fewer than 30 claims", false},
		"no times":   {"Loss\n5\n7\n8\n", history.Options{Years: 1.5}, 2, "poisson", "years: 1.5", "", false},
		"capped and indexed": {claimsFile("Date,Loss", 300, switching, func(r *rand.Rand) string { return fmt.Sprint(",", min(r.IntN(40)*r.IntN(40)+1, 900)) }),
			history.Options{Basis: history.Basis{Inflation: 0.03}}, 2, "regimes", "  limit: 900\n  inflation: 0.03", "", true},
		"lines": {claimsFile("Date,Motor,yes", 300, steady, func(r *rand.Rand) string { return fmt.Sprintf(twoLines(r), 1+r.ExpFloat64()) }),
			history.Options{Lines: []string{"motor", "yes"}}, 2, "common_shock", `hits: ["Motor", "yes"]`, "", false},
	} {
		t.Run(name, func(t *testing.T) {
			r := mustFit(t, c.text, Options{Options: c.options, Regimes: c.regimes})
			text, err := r.Job("claims.csv")
			if err != nil {
				t.Fatal(err)
			}
			base := parse(t, r, text, c.text)
			renewal, err := r.Renewal("claims.csv", "refits.csv")
			if err == nil {
				parse(t, r, renewal, c.text)
			}
			if err != nil || base.Portfolio.Claims.Model() != c.model || !strings.Contains(text, c.has) || base.Filtered != c.readsThePast {
				t.Fatalf("%v: want %s with %q in\n%s", err, c.model, c.has, text)
			}
			if c.readsThePast && !slices.Equal(base.History.Times, r.History.Times) {
				t.Error("the job reads other times")
			}
			if regimes, ok := base.Portfolio.Claims.(regimes.Claims); ok && !regimes.Hidden {
				t.Error("the regimes are observed")
			}
			if warnings := strings.Join(r.Warnings, "\n"); !strings.Contains(warnings, c.warns) {
				t.Errorf("want %q in\n%s", c.warns, warnings)
			}
			if result, err := r.JSON(); err != nil || !json.Valid(result) {
				t.Errorf("got %s, %v", result, err)
			}
		})
	}
}

func TestTheOrderOfTheRowsChangesNoBit(t *testing.T) {
	text := claimsFile("Date,Loss", 200, switching, pareto(2, 10))
	rows := strings.SplitAfter(text, "\n")
	slices.Reverse(rows[1:])
	want, _ := mustFit(t, text, Options{}).JSON()
	if got, _ := mustFit(t, strings.Join(rows, ""), Options{}).JSON(); !bytes.Equal(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAFitAtAnEdgeIsMarkedAndNotChosen(t *testing.T) {
	// Claims in pairs at the same instant give contagion the best AIC, at the cap on its decay.
	text := "date\n"
	for year := range 40 {
		text += strings.Repeat(fmt.Sprintf("%d.%d5\n", 1950+year, year%10), 2)
	}
	data, err := mustFit(t, text, Options{Regimes: 1}).JSON()
	var got struct {
		Arrivals []struct {
			Name       string
			Chosen     bool
			AtEdge     bool `json:"at_edge"`
			Parameters map[string]map[string]*float64
		}
		Warnings []string
	}
	if err != nil || json.Unmarshal(data, &got) != nil {
		t.Fatalf("got %s, %v", data, err)
	}
	best := got.Arrivals[0]
	if best.Name != "contagion" || !best.AtEdge || best.Chosen || best.Parameters["decay"]["std_error"] != nil ||
		math.Abs(*best.Parameters["decay"]["value"]-1000) > 1e-6 || !strings.Contains(strings.Join(got.Warnings, " "), "at an edge") {
		t.Errorf("got %s", data)
	}
}

func TestEventsCountEachSetOfLines(t *testing.T) {
	r := mustFit(t, "Year,A,B\n2020,1,0\n2020,2,3\n2021,4,\n2021,5,0\n", Options{Options: history.Options{Lines: []string{"A", "B"}}})
	if got := fmt.Sprint(r.Events); got != "[{[A] 3 {1.5 0.8660254037844386 0}} {[A B] 1 {0.5 0.5 0}}]" {
		t.Errorf("got %s", got)
	}
}
