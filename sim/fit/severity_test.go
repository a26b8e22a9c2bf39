package fit

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/severity"
)

type truth = map[string]float64

func draw(t testing.TB, law string, parameters truth, above float64, n int, seed uint64) []float64 {
	t.Helper()
	spec := severity.Fixed(law, parameters)
	if above > 0 {
		spec.Above = new(formula.Number(above))
	}
	source, err := spec.At(formula.Point{})
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(seed, 7))
	amounts := make([]float64, n)
	for i := range amounts {
		amounts[i] = source.InverseSurvival(1 - random.Float64())
	}
	return amounts
}

func fitLaw(t testing.TB, name string, amounts []float64, above float64) Severity {
	t.Helper()
	fits, err := SeveritiesOf(t.Context(), over(amounts, above))
	if err != nil {
		t.Fatal(err)
	}
	return fits[slices.IndexFunc(fits, func(f Severity) bool { return f.Name == name })]
}

// errorsOf collects each estimate's distance from the truth, in its own standard errors.
type errorsOf map[string][]float64

func (e errorsOf) add(t *testing.T, m Model, want truth) {
	t.Helper()
	if m.Edge != "" {
		t.Fatalf("%s is at an edge: %s", m.Name, m.Edge)
	}
	for name, value := range want {
		if got := m.Parameter(name); got.StdError != 0 || got.Value != value {
			e[name] = append(e[name], (got.Value-value)/got.StdError)
		}
	}
}

// check wants those distances to look standard normal, which errors that are too large fail as well.
func (e errorsOf) check(t *testing.T) {
	t.Helper()
	for name, distances := range e {
		squares := 0.0
		for _, d := range distances {
			squares += d * d
		}
		n := float64(len(distances))
		if spread := math.Sqrt(squares / n); !(math.Abs(spread-1) < 3.5/math.Sqrt(2*n)) {
			t.Errorf("%s is off by %.2f standard errors, in root mean square over %v fits", name, spread, n)
		}
	}
}

func TestLawsAreRecoveredWithinTheirErrors(t *testing.T) {
	for _, c := range []struct {
		law   string
		want  truth
		above float64
	}{
		{"exponential", truth{"mean": 3e6}, 0},
		{"exponential", truth{"mean": 3}, 10},
		{"gamma", truth{"shape": 0.4, "scale": 50}, 0},
		{"gamma", truth{"shape": 900, "scale": 0.01}, 0},
		{"gamma", truth{"shape": 6, "scale": 2}, 7},
		{"lognormal", truth{"mu": 12, "sigma": 2.5}, 0},
		{"lognormal", truth{"mu": 1, "sigma": 0.8}, 1.5},
		{"weibull", truth{"shape": 0.6, "scale": 1e-3}, 0},
		{"weibull", truth{"shape": 2, "scale": 10}, 5},
		{"lomax", truth{"shape": 1.5, "scale": 2000}, 0},
		{"lomax", truth{"shape": 0.8, "scale": 10}, 3},
		{"pareto", truth{"shape": 1.7, "minimum": 5}, 5},
		{"gpd", truth{"shape": 0.4, "scale": 7, "location": 10}, 10},
		{"gpd", truth{"shape": -0.15, "scale": 7, "location": 10}, 10},
	} {
		t.Run(c.law, func(t *testing.T) {
			distances := errorsOf{}
			for seed := range uint64(60) {
				amounts := draw(t, c.law, c.want, c.above, 1000, seed)
				slices.Sort(amounts)
				s := newSample(amounts, nil, c.above, c.above > 0)
				families := s.families()
				f := s.fit(t.Context(), families[slices.IndexFunc(families, func(f family) bool { return f.name == c.law })])
				distances.add(t, f.Model, c.want)
				if f.Test.PValue < 0.01 {
					t.Errorf("seed %d: the true law is rejected: %+v", seed, f.Test)
				}
			}
			distances.check(t)
		})
	}
}

func TestTheTrueLawWinsAndAWrongOneIsRejected(t *testing.T) {
	amounts := draw(t, "weibull", truth{"shape": 0.7, "scale": 4}, 0, 4*screeningSize, 1)
	fits, err := Severities(t.Context(), amounts)
	if err != nil {
		t.Fatal(err)
	}
	shape := fits[0].Parameter("shape")
	wantError := 0.7 * math.Sqrt(6/float64(len(amounts))) / math.Pi // from a Weibull law's Fisher information
	if !(math.Abs(shape.StdError/wantError-1) < 0.05) {
		t.Errorf("the shape's standard error is %v, want %v", shape.StdError, wantError)
	}
	if len(fits) != 6 || fits[0].Name != "weibull" || !(math.Abs(shape.Value-0.7) <= 3*wantError && fits[1].Test.PValue <= 1e-3) {
		t.Errorf("got %+v", fits)
	}
}

func TestParetoStartsAtTheSmallestClaim(t *testing.T) {
	amounts := []float64{2, 2 * math.E, 2 * math.E, 2 * math.E, 2 * math.Exp(7)}
	f := fitLaw(t, "pareto", amounts, 0)
	want := 5*math.Log(0.5/2) - 1.5*10
	if f.Parameter("minimum").Value != 2 || math.Abs(f.Parameter("shape").Value-0.5) > 1e-7 || math.Abs(f.AIC-(4-2*want)) > 1e-9 {
		t.Errorf("got %+v", f.Model)
	}
}

func TestTheUnitOfMoneyAndTheOrderDontMatter(t *testing.T) {
	for _, above := range []float64{0, 2} {
		amounts := draw(t, "lomax", truth{"shape": 2, "scale": 5}, above, 300, 3)
		base, _ := SeveritiesOf(t.Context(), over(amounts, above))
		for _, unit := range []float64{1e-9, 1e12} {
			other := slices.Clone(amounts)
			slices.Reverse(other)
			for i := range other {
				other[i] *= unit
			}
			fits, _ := SeveritiesOf(t.Context(), over(other, above*unit))
			for i, f := range fits {
				want := base[i]
				shape, wantShape := f.Parameter("shape"), want.Parameter("shape")
				if f.Name != want.Name || f.Edge != want.Edge || math.Abs(f.LogLikelihood+300*math.Log(unit)-want.LogLikelihood) > 1e-6 ||
					math.Abs(shape.Value/wantShape.Value-1) > 1e-5 || math.Abs(shape.StdError/wantShape.StdError-1) > 1e-3 {
					t.Errorf("unit %g: got %+v, want %+v", unit, f.Model, want.Model)
				}
			}
		}
	}
}

func TestFitsAtAnEdgeSaySo(t *testing.T) {
	light := draw(t, "uniform", truth{"min": 1, "max": 2}, 0, 200, 1)
	heavy := draw(t, "lognormal", truth{"mu": -0.5, "sigma": 1.4}, 0, 500, 1)
	for i := range heavy {
		heavy[i] = math.Exp(heavy[i]) // heavier than any Pareto law
	}
	for _, c := range []struct {
		law     string
		amounts []float64
		above   float64
		want    string
	}{
		{"lomax", light, 0, "exponential"},
		{"gpd", light, 1, "shape runs to its lower bound"},
		{"gamma", heavy, 1, "shape runs to its lower bound"},
		{"lognormal", heavy, 1, "pareto"},
		{"weibull", heavy, 1, "pareto"},
		{"lomax", heavy, 1, "pareto"},
	} {
		if f := fitLaw(t, c.law, c.amounts, c.above); !strings.Contains(f.Edge, c.want) || f.Parameters[0].Defined() {
			t.Errorf("%s: got %+v, want an edge with %q", c.law, f.Model, c.want)
		}
	}
}

func TestAmountsThatCantBeFitted(t *testing.T) {
	for _, amounts := range [][]float64{nil, {1, 0}, {1, math.NaN()}, {1, math.Inf(1)}} {
		if _, err := Severities(t.Context(), amounts); err == nil {
			t.Errorf("%v: no error", amounts)
		}
	}
	if fits, err := Severities(t.Context(), slices.Repeat([]float64{7}, 20)); err != nil || len(fits) != 1 || fits[0].Edge != "" {
		t.Errorf("equal amounts: got %+v, %v", fits, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Severities(ctx, []float64{1, 2, 3}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

func TestKolmogorovSmirnovMatchesItsTable(t *testing.T) {
	const n = 1_000_000
	for critical, want := range map[float64]float64{1.2238: 0.10, 1.3581: 0.05, 1.6276: 0.01} {
		test := kolmogorovSmirnov(n, func(i int) float64 { return float64(i)/n + critical/1000 })
		if math.Abs(test.PValue/want-1) > 2e-3 {
			t.Errorf("at %v: got %+v, want %v", critical, test, want)
		}
	}
}

// over takes a threshold of 0 for none.
func over(amounts []float64, threshold float64) Amounts {
	if threshold == 0 {
		return Amounts{Known: amounts}
	}
	return Amounts{Known: amounts, Above: &threshold}
}
