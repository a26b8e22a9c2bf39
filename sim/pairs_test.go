package sim

import (
	"slices"
	"testing"

	"github.com/cedant-sim/cedant/sim/severity"
)

// unpaired is the same Poisson claims as two equal regimes, which are drawn one at a time and thinned.
func unpaired(p Portfolio) Portfolio {
	claims := p.Claims.(Poisson)
	regime := Regime{Intensity: claims.Intensity, Severity: claims.Severity}
	p.Claims = Regimes{Regimes: []Regime{regime, regime}, Switching: [][]float64{{-1, 1}, {1, -1}}, Start: []float64{0.5, 0.5}}
	return p
}

func investing(p Portfolio, strategy Strategy, amount func(t float64) float64) (Portfolio, Strategy) {
	p.Market = &Market{Drift: 0.06, Volatility: 0.2}
	strategy.Investment = amount
	return p, strategy
}

// Pairs of claims take a season as a change of time, and share the market's draws.
func TestPairedClaimsAgreeWithSingleOnes(t *testing.T) {
	const paths = 100_000
	growing := severity.Spec{Law: "exponential", Parameters: map[string]Formula{"mean": parsed(t, "0.6+0.8*t")}}
	for name, change := range map[string]func(*Portfolio, *Strategy){
		"a season":           func(*Portfolio, *Strategy) {},
		"a flat premium":     func(p *Portfolio, _ *Strategy) { p.Lines[0].Premium = Premium{Rate: Number(26)} },
		"a premium in time":  func(p *Portfolio, _ *Strategy) { p.Lines[0].Premium = Premium{Rate: parsed(t, "52*t")} },
		"interest":           func(p *Portfolio, _ *Strategy) { p.Interest = 0.3 },
		"a moving retention": func(p *Portfolio, s *Strategy) { *s = moving(*p, false) },
		"growing claims":     func(p *Portfolio, _ *Strategy) { p.Claims = Poisson{Intensity: parsed(t, "5+30*t"), Severity: growing} },
		"a spell of no claims": func(p *Portfolio, _ *Strategy) {
			p.Claims = Poisson{Intensity: parsed(t, "max(60*sin(2*pi*t), 0)"), Severity: exponential(1)}
		},
		"a steady holding": func(p *Portfolio, s *Strategy) { *p, *s = investing(*p, *s, func(float64) float64 { return 25 }) },
		"a falling holding": func(p *Portfolio, s *Strategy) {
			*p, *s = investing(*p, *s, func(t float64) float64 { return 40 * (1 - t) })
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			claims := Poisson{Intensity: parsed(t, "20+15*sin(2*pi*t)"), Severity: exponential(1)}
			p, strategy := Portfolio{Horizon: 1, Capital: 5, Claims: claims, Lines: []Line{pricedLine("")}}, fixedAt(2)
			change(&p, &strategy)
			single := playAll(t, simulate(t, unpaired(p), strategy, Strategy{}), paths)
			for i, paired := range playAll(t, simulate(t, p, strategy, Strategy{}), paths) {
				for figure, of := range map[string]func(played, int) float64{
					"ruin":           func(o played, path int) float64 { return o.ruined[path] },
					"wealth":         func(o played, path int) float64 { return o.wealth[path] },
					"squared wealth": func(o played, path int) float64 { return o.wealth[path] * o.wealth[path] },
					"ceded loss":     func(o played, path int) float64 { return o.ceded[path] },
				} {
					want, stdError := meanOf(paths, func(path int) float64 { return of(single[i], path) })
					wantMean(t, figure, paths, func(path int) float64 { return of(paired, path) }, want, stdError)
				}
			}
		})
	}
}

// Lanes take up new paths as old ones end, which must not put a path out of step with the market's pairs.
func TestAnInvestedPathDependsOnItsNumberAlone(t *testing.T) {
	const paths, first, count = 3000, 2613, 5
	for name, p := range testModels(t) {
		p, strategy := investing(p, moving(p, true), func(float64) float64 { return 10 })
		s := simulate(t, p, strategy)
		whole := playAll(t, s, paths)[0]
		err := s.Play(t.Context(), Paths{Seed: 7, First: first, Count: count}, func(block *Outcomes) {
			if got, want := block.Strategies[0].Wealth, whole.wealth[first:first+count]; !slices.Equal(got, want) {
				t.Errorf("%s: alone the paths give %v, and among others %v", name, got, want)
			}
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}
