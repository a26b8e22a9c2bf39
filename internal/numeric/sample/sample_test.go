package sample

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

func parsed(t *testing.T, text string) formula.Formula {
	t.Helper()
	f, err := formula.Parse(text, formula.T|formula.Y)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// law reads "name key=formula ...".
func law(t *testing.T, text string) severity.Spec {
	t.Helper()
	words := strings.Fields(text)
	spec := severity.Spec{Law: words[0], Parameters: map[string]formula.Formula{}}
	for _, word := range words[1:] {
		key, value, _ := strings.Cut(word, "=")
		switch f := parsed(t, value); key {
		case "above":
			spec.Above = &f
		case "below":
			spec.Below = &f
		case "limit":
			spec.Limit = &f
		default:
			spec.Parameters[key] = f
		}
	}
	return spec
}

func battery(t *testing.T) map[string]severity.Spec {
	t.Helper()
	specs := map[string]severity.Spec{}
	for _, text := range []string{
		"exponential mean=2", "exponential rate=3 limit=1", "exponential mean=1 above=2", "gamma shape=2 scale=3", "gamma shape=0.2 scale=1",
		"weibull shape=0.6 scale=1", "lognormal mu=0.787 sigma=0.717", "lognormal mu=20 sigma=3 above=1e8 below=1e11 limit=5e10",
		"lomax shape=1.1 scale=4", "pareto shape=0.8 minimum=1", "gpd shape=-0.3 scale=1 location=2", "normal mean=-1 sd=2",
		"normal mean=1 sd=2 above=0", "uniform min=1 max=4", "constant value=3",
		"beta a=0.5 b=0.5 scale=3", "burr shape1=1.2 shape2=3 scale=5", "loglogistic shape=2 scale=1+t", "inverse_gaussian mean=3 shape=1",
		"lognormal mean=2+t cv=0.5", "gamma mean=1+t cv=2",
		"exponential rate=exp(y)+1", "lognormal mu=t sigma=1+y/4 limit=9+t", "weibull shape=1+t scale=2", "pareto shape=2+y minimum=1",
		"gamma shape=1+t scale=2", "gamma shape=exp(y/2) scale=1 limit=4", "gamma shape=1+t+y^2 scale=1", "lognormal mu=y sigma=1 above=0.5 below=40",
	} {
		specs[text] = law(t, text)
	}
	empirical := severity.Spec{Law: "empirical", Values: []float64{5, 1, 1, 2.5, 40, 7, 3}}
	mixed := func(weight string, first, second severity.Spec) severity.Spec {
		return severity.Spec{Law: "mixture", Parts: []severity.Part{{Weight: parsed(t, weight), Spec: first}, {Weight: formula.Number(1), Spec: second}}}
	}
	rough := mixed("4", empirical, law(t, "gpd shape=0.4 scale=5 location=10"))
	capped := mixed("1+t", law(t, "lognormal mu=t sigma=1"), rough)
	capped.Limit = new(formula.Number(30))
	specs["empirical"] = empirical
	body := severity.Spec{Law: "empirical", Values: []float64{1, 2, 3.5, 9}, Weights: []float64{5, 3, 2, 1}, Below: new(formula.Number(4))}
	specs["spliced"] = severity.Spec{Law: "mixture", Limit: new(formula.Number(500)), Parts: []severity.Part{
		{Weight: formula.Number(0.9), Spec: body},
		{Weight: formula.Number(0.1), Spec: severity.Fixed("gpd", map[string]float64{"shape": 0.6, "scale": 2, "location": 4})},
	}}
	specs["weighted"] = severity.Spec{Law: "empirical", Values: []float64{5, 1, 40, 7}, Weights: []float64{3, 10, 0.1, 0}}
	specs["rough mixture"] = rough
	specs["nested mixture in t"] = capped
	specs["smooth mixture"] = mixed("3", law(t, "exponential mean=1"), law(t, "exponential mean=6"))
	return specs
}

var (
	domain = Domain{Horizon: 2, LowY: -1, HighY: 2}
	points = []formula.Point{{T: 0, Y: -1}, {T: 0.77, Y: 0.31}, {T: 2, Y: 2}}
)

// eachLaw runs a test on every law, at every point where it varies. Each lane is told the point.
func eachLaw(t *testing.T, lanes int, test func(t *testing.T, s *Sampler, truth severity.Law, state formula.Arrays)) {
	t.Helper()
	for name, spec := range battery(t) {
		t.Run(name, func(t *testing.T) {
			s, err := New(spec, domain)
			if err != nil {
				t.Fatal(err)
			}
			for _, p := range points {
				truth, err := spec.At(p)
				if err != nil {
					t.Fatal(err)
				}
				test(t, s, truth, formula.Arrays{T: slices.Repeat([]float64{p.T}, lanes), Y: slices.Repeat([]float64{p.Y}, lanes)})
				if !spec.Uses(formula.T | formula.Y) {
					return
				}
			}
		})
	}
}

func TestValuesAreTheLawsOwnQuantiles(t *testing.T) {
	v := []float64{0x1p-53, 1e-12, 0.5, 1 - 1e-12}
	for odds := -19.0; odds < 19; odds += 0.0937 {
		v = append(v, 1/(1+math.Exp(odds)))
	}
	eachLaw(t, len(v), func(t *testing.T, s *Sampler, truth severity.Law, state formula.Arrays) {
		got := make([]float64, len(v))
		spread := truth.InverseSurvival(0.25) - truth.InverseSurvival(0.75)
		if err := s.At(got, v, state, new(Scratch)); err != nil {
			t.Fatal(err)
		}
		for i := range v {
			if want := truth.InverseSurvival(v[i]); !(math.Abs(got[i]-want) <= 2*tableTolerance*(math.Abs(want)+spread)) {
				t.Fatalf("at the survival probability %g: got %.12g, want %.12g", v[i], got[i], want)
			}
		}
	})
}

func TestDrawsFollowTheLaw(t *testing.T) {
	const n = 10000
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = vec.Key(5, uint64(i))
	}
	eachLaw(t, n, func(t *testing.T, s *Sampler, truth severity.Law, state formula.Arrays) {
		z := make([]float64, n)
		if err := s.Draw(z, keys, 0, state, new(Scratch)); err != nil {
			t.Fatal(err)
		}
		for _, level := range []float64{0.99, 0.9, 0.7, 0.5, 0.3, 0.1, 0.01, 0.002} {
			edge := truth.InverseSurvival(level)
			edge += 1e-6 * math.Abs(edge) // clear of an atom
			want := truth.Survival(edge)
			got := float64(len(vec.NotBelow(nil, z, edge))) / n
			if math.Abs(got-want) > 4*math.Sqrt(want*(1-want)/n) {
				t.Errorf("%g of the draws are over %g, want %g", got, edge, want)
			}
		}
	})
}

func TestAParameterThatGoesBadIsNamed(t *testing.T) {
	for _, text := range []string{"exponential mean=y", "gamma shape=y scale=1"} {
		s, err := New(law(t, text), domain)
		if err != nil {
			t.Fatal(err)
		}
		err = s.Draw(make([]float64, 2), []uint64{1, 2}, 0, formula.Arrays{Y: []float64{1, -0.5}}, new(Scratch))
		if err == nil || !strings.Contains(err.Error(), "y = -0.5") {
			t.Errorf("%s: got the error %v, want one that names y = -0.5", text, err)
		}
	}
}
