package sim

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/sim/severity"
)

func TestWhatAJobFileRefusesIsRefusedInGo(t *testing.T) {
	poisson := Poisson{Intensity: Number(4), Severity: exponential(1)}
	regimes := func(switching [][]float64, start ...float64) Claims {
		return Regimes{Regimes: []Regime{{Severity: exponential(1)}, {Severity: exponential(2)}}, Switching: switching, Start: start}
	}
	still := [][]float64{{0, 0}, {0, 0}}
	for want, spoil := range map[string]func(*Portfolio, *Strategy){
		"can't be given with Layers": func(_ *Portfolio, s *Strategy) { *s = Strategy{Policy: fixedAt(1).Policy, Layers: []Layer{{Cover: 1}}} },
		"Policy has no Controls":     func(_ *Portfolio, s *Strategy) { s.Policy = &Policy{} },
		"Layers.0.Attachment is -1":  func(_ *Portfolio, s *Strategy) { s.Layers = []Layer{{Attachment: -1}} },
		"priced_at applies only":     func(p *Portfolio, _ *Strategy) { p.Lines[0].Reinsurance.PricedAt = new(Number(8)) },
		"the portfolio has 2":        func(p *Portfolio, _ *Strategy) { p.Lines = append(p.Lines, pricedLine("b")) },
		"claims are missing":         func(p *Portfolio, _ *Strategy) { p.Claims = (*Poisson)(nil) },
		"capital is NaN":             func(p *Portfolio, _ *Strategy) { p.Capital = math.NaN() },
		"treaty.type is missing":     func(p *Portfolio, _ *Strategy) { p.Lines[0].Reinsurance.Treaty = nil },
		`principle is "wang"`:        func(p *Portfolio, _ *Strategy) { p.Lines[0].Premium.Principle = "wang" },
		"premium.loading uses y":     func(p *Portfolio, _ *Strategy) { p.Lines[0].Premium.Loading = parsed(t, "y") },
		"claims.intensity uses y": func(p *Portfolio, _ *Strategy) {
			p.Claims = Poisson{Intensity: parsed(t, "y"), Severity: exponential(1)}
		},
		"claims.severity can be negative": func(p *Portfolio, _ *Strategy) {
			p.Claims = Poisson{Severity: severity.Fixed("normal", map[string]float64{"mean": 1, "sd": 1})}
		},
		"claims.switching.0 sums to 1": func(p *Portfolio, _ *Strategy) { p.Claims = regimes([][]float64{{0, 1}, {0, 0}}, 1, 0) },
		"claims.switching needs one":   func(p *Portfolio, _ *Strategy) { p.Claims = regimes(still[:1], 1, 0) },
		"claims.start sums to 2":       func(p *Portfolio, _ *Strategy) { p.Claims = regimes(still, 1, 1) },
		"claims.level is -1":           func(p *Portfolio, _ *Strategy) { p.Claims = Contagion{Level: -1, Severity: exponential(1)} },
		"factor.jumps.intensity is -2": func(p *Portfolio, _ *Strategy) { p.Claims = Factor{Jumps: &Jumps{Intensity: Number(-2)}} },
		"claims.events.0.hits has line": func(p *Portfolio, _ *Strategy) {
			p.Claims = CommonShock{Severities: []severity.Spec{exponential(1)}, Events: []Event{{Hits: []int{1}}}}
		},
	} {
		p, strategy := portfolioOf(poisson), Strategy{}
		spoil(&p, &strategy)
		if _, err := New(p, []Strategy{strategy}, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that says %q", err, want)
		}
	}
	if _, err := simulate(t, portfolioOf(poisson), Strategy{}).Tails(1, 0); err == nil {
		t.Error("a strategy that isn't there has tails")
	}
}

func TestAPointerToAModelIsThatModel(t *testing.T) {
	for name, p := range testModels(t) {
		want := playAll(t, simulate(t, p, fixedAt(1, 1)), 16)[0].wealth
		pointer := reflect.New(reflect.TypeOf(p.Claims))
		pointer.Elem().Set(reflect.ValueOf(p.Claims))
		p.Claims = pointer.Interface().(Claims)
		if got := playAll(t, simulate(t, p, fixedAt(1, 1)), 16)[0].wealth; !slices.Equal(got, want) {
			t.Errorf("%s: through a pointer the paths end at %v, and otherwise at %v", name, got, want)
		}
	}
}
