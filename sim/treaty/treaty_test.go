package treaty_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

func build(name string, parameters map[string]float64) severity.Law {
	law, err := severity.Fixed(name, parameters).Build()
	if err != nil {
		panic(err)
	}
	return law
}

func Example() {
	claims := build("exponential", map[string]float64{"mean": 2})
	terms := treaty.Layer{Cover: 5}.Terms([]float64{3}) // 5 in excess of 3
	fmt.Printf("keeps %g of a claim of 10, and cedes %.4f of the average claim\n", terms.Kept(10), treaty.Moments(claims, terms).Ceded)
	// Output: keeps 5 of a claim of 10, and cedes 0.4096 of the average claim
}

func TestEveryTreatyKeepsWhatItsDefinitionSays(t *testing.T) {
	laws := []severity.Law{
		build("gamma", map[string]float64{"shape": 0.7, "scale": 3}),
		build("pareto", map[string]float64{"shape": 3.5, "minimum": 1}),
		build("constant", map[string]float64{"value": 2}),
	}
	for _, c := range []struct {
		name     string
		terms    map[string]float64
		controls []float64
		kept     func(z float64) float64
	}{
		{"excess_of_loss", nil, []float64{2}, func(z float64) float64 { return min(z, 2) }},
		{"excess_of_loss", nil, []float64{0}, func(float64) float64 { return 0 }},
		{"quota_share", nil, []float64{0.25}, func(z float64) float64 { return z / 4 }},
		{"layer", map[string]float64{"cover": 3}, []float64{2}, func(z float64) float64 { return z - min(max(z-2, 0), 3) }},
		{"layer", nil, []float64{0, 4}, func(z float64) float64 { return z - min(z, 4) }},
		{"shared_excess", map[string]float64{"threshold": 2}, []float64{0.25}, func(z float64) float64 { return min(z, 2) + max(z-2, 0)/4 }},
		{"quota_share_excess", nil, []float64{0.5, 2}, func(z float64) float64 { return min(z/2, 2) }},
		{"quota_share_excess", nil, []float64{0, 0}, func(float64) float64 { return 0 }},
	} {
		cover, err := treaty.New(c.name, c.terms)
		if err != nil || cover.Name() != c.name {
			t.Fatalf("%s gives %v and the error %v", c.name, cover, err)
		}
		var none []float64
		for _, control := range cover.Controls() {
			none = append(none, control.None)
		}
		terms := cover.Terms(c.controls)
		for _, z := range []float64{0, 1, 2, 3.5, 5, 100} {
			if terms.Kept(z) != c.kept(z) || cover.Terms(none).Kept(z) != z {
				t.Errorf("%s %v keeps %g of %g, and %g without cover", c.name, c.controls, terms.Kept(z), z, cover.Terms(none).Kept(z))
			}
		}
		for _, law := range laws {
			split := treaty.Moments(law, terms)
			for i, got := range [][2]float64{{split.Kept, split.KeptSquared}, {split.Ceded, split.CededSquared}} {
				want := law.Expect(0, math.Inf(1), func(z, logWeight float64) [3]float64 {
					part := [2]float64{c.kept(z), z - c.kept(z)}[i]
					return [3]float64{part * math.Exp(logWeight), part * part * math.Exp(logWeight)}
				})
				if !(math.Abs(got[0]-want[0]) <= 1e-7*want[0] && math.Abs(got[1]-want[1]) <= 1e-7*want[1]) {
					t.Errorf("%s %v on %+v: part %d has the moments %v, want %v", c.name, c.controls, law, i, got, want[:2])
				}
			}
		}
	}
}

func TestMomentsThatDoNotExistAreInfinite(t *testing.T) {
	inf := math.Inf(1)
	noMean := build("pareto", map[string]float64{"shape": 1, "minimum": 1})
	got := treaty.Moments(noMean, treaty.ExcessOfLoss{}.Terms([]float64{1}))
	if want := (treaty.Split{Kept: 1, KeptSquared: 1, Ceded: inf, CededSquared: inf}); got != want {
		t.Errorf("ceding the tail gives %+v, want %+v", got, want)
	}
	got = treaty.Moments(noMean, treaty.Layer{Cover: 1}.Terms([]float64{1}))
	if got.Kept != inf || got.KeptSquared != inf || math.Abs(got.Ceded-math.Ln2) > 1e-14 {
		t.Errorf("a layer gives %+v", got)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for _, c := range []struct {
		name  string
		terms map[string]float64
		want  string
	}{
		{"surplus", nil, `unknown treaty "surplus"`},
		{"shared_excess", nil, "needs threshold"},
		{"layer", map[string]float64{"cover": 0}, "cover is 0, but must be above 0"},
		{"quota_share", map[string]float64{"cover": 1}, "a term that it doesn't take"},
	} {
		if _, err := treaty.New(c.name, c.terms); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s gives the error %v, want %q", c.name, err, c.want)
		}
	}
}

func BenchmarkMoments(b *testing.B) {
	for name, parameters := range map[string]map[string]float64{
		"exponential": {"mean": 1}, "lognormal": {"mu": 0, "sigma": 1}, "gamma": {"shape": 2.5, "scale": 1},
	} {
		law := build(name, parameters)
		terms := treaty.ExcessOfLoss{}.Terms([]float64{2})
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				treaty.Moments(law, terms)
			}
		})
	}
}
