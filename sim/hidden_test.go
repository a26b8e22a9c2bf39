package sim

import (
	"math"
	"slices"
	"testing"

	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

func hiding(p Portfolio) Portfolio {
	switch claims := p.Claims.(type) {
	case Regimes:
		claims.Hidden = true
		p.Claims = claims
	case Contagion:
		claims.Hidden = true
		p.Claims = claims
	case Factor:
		claims.Hidden = true
		p.Claims = claims
	}
	return p
}

// Until its first claim, every path has the same belief, so it must earn and pay the same, whatever
// its true state.
func TestPathsWithoutAClaimCannotBeToldApart(t *testing.T) {
	for _, name := range []string{"hidden regimes", "hidden factor with jumps", "hidden contagion", "hidden prices by formula"} {
		p := everyModel(t)[name]
		p.Horizon = 0.3
		got := playAll(t, simulate(t, p, moving(p, true), fixedAt(0)), 2000)
		var quiet []float64
		for path, claims := range got[1].ceded {
			if claims == 0 {
				quiet = append(quiet, got[0].wealth[path])
			}
		}
		if len(quiet) < 300 || slices.Min(quiet) != slices.Max(quiet) {
			t.Errorf("%s: %d quiet paths end from %v to %v", name, len(quiet), slices.Min(quiet), slices.Max(quiet))
		}
	}
}

// With a gamma prior on the intensity, the belief after n claims has the mean (shape + n)/(rate + t).
func TestTheFilterLearnsAnUnknownIntensity(t *testing.T) {
	prior := severity.Fixed("gamma", map[string]float64{"shape": 12, "scale": 0.25})
	p := portfolioOf(Factor{StartLaw: &prior, Intensity: parsed(t, "y"), Severity: severity.Fixed("constant", map[string]float64{"value": 1}), Hidden: true})
	p.Interest = 0
	p.Lines[0].Premium = Premium{Rate: Number(0)}
	s := simulate(t, p, Strategy{}, fixedAt(1))
	for path := range int64(5) {
		trace, err := s.Trace(t.Context(), Paths{Seed: 1, First: path}, 10)
		if err != nil {
			t.Fatal(err)
		}
		last := len(trace.Times) - 1
		claims := p.Capital - trace.Wealth[0][last]
		if got, want := trace.States[last].Lambda, (12+claims)/(4+p.Horizon); math.Abs(got-want) > 1e-4 {
			t.Errorf("after %g claims the believed intensity is %v, want %v", claims, got, want)
		}
	}
}

// Prices read from tables for terms that follow the belief must be those of the same terms held fixed.
func TestEveryTreatyIsPricedUnderTheBelief(t *testing.T) {
	for _, name := range []string{"hidden regimes", "hidden factor"} {
		for kind, controls := range map[treaty.Treaty][]float64{
			treaty.ExcessOfLoss{}: {1.2}, treaty.QuotaShare{}: {0.4}, treaty.Layer{}: {0.7, 1.5},
			treaty.SharedExcess{Threshold: 1}: {0.3}, treaty.QuotaShareExcess{}: {0.6, 0.9},
		} {
			p := testModels(t)[name]
			p.Lines[0].Reinsurance = &Reinsurance{Treaty: kind, Principle: Variance, Loading: Number(0.2)}
			wavering := Strategy{Policy: &Policy{UsesState: true, Controls: func(_ float64, s State) ([]float64, error) {
				return append([]float64{controls[0] + 1e-9*s.Lambda}, controls[1:]...), nil
			}}}
			got := playAll(t, simulate(t, p, fixedAt(controls...), wavering), 64)
			for path, want := range got[0].premium {
				if math.Abs(got[1].premium[path]/want-1) > 2e-5 || math.Abs(got[1].surprise[path]-got[0].surprise[path]) > 2e-4 {
					t.Fatalf("%s, %s: the premium is %v and the surprise %v, want %v and %v",
						name, kind.Name(), got[1].premium[path], got[1].surprise[path], want, got[0].surprise[path])
				}
			}
		}
	}
}

// Hiding the state changes nothing for a programme of layers under a flat premium.
func TestHiddenClaimsHaveTheObservedLaw(t *testing.T) {
	const paths = 60000
	for _, name := range []string{"regimes", "factor"} {
		p := testModels(t)[name]
		p.Lines[0].Premium = Premium{Rate: Number(5)}
		programme := Strategy{Layers: []Layer{{Attachment: 1, Cover: 2, Reinstatements: []float64{1}, Premium: 1.5}}}
		seen := playAll(t, simulate(t, p, programme), paths)[0]
		hidden := playAll(t, simulate(t, hiding(p), programme, fixedAt(1)), paths)[0]
		for what, measure := range map[string]func(played, int) float64{
			"mean": func(o played, i int) float64 { return o.wealth[i] }, "square": func(o played, i int) float64 { return o.wealth[i] * o.wealth[i] },
			"ruin": func(o played, i int) float64 { return o.ruined[i] },
		} {
			want, wantError := meanOf(paths, func(i int) float64 { return measure(seen, i) })
			wantMean(t, name+": the "+what, paths, func(i int) float64 { return measure(hidden, i) }, want, wantError)
		}
	}
}
