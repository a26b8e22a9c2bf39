package sim

import (
	"math"
	"slices"
	"testing"
)

// Claims wait in a backlog, tables are shared between steps, and ruin between claims is looked for
// only where an income is negative. None of that may change a path.
func TestAFactorsShortcutsChangeNoPath(t *testing.T) {
	p := portfolioOf(Factor{Drift: parsed(t, "-y"), Volatility: Number(0.8), Intensity: parsed(t, "30*exp(y)"), Severity: exponential(1)})
	p.Lines[0].Premium = Premium{Rate: Number(40)}
	rising := Strategy{Policy: &Policy{UsesTime: true, UsesState: true, Controls: func(t float64, s State) ([]float64, error) {
		return []float64{0.3 + t/4 + s.Y*s.Y/50}, nil
	}}}
	strategies := []Strategy{rising, fixedAt(1.5), {Layers: []Layer{{Attachment: 1, Cover: 2, Premium: 2, Reinstatements: []float64{1, 1}}}}}
	var results [2][]played
	for i := range results {
		s, err := New(p, strategies, Options{Steps: 100})
		if err != nil {
			t.Fatal(err)
		}
		m := s.model.(*factorModel)
		if !(m.calmLow < m.centre && m.centre < m.calmHigh && m.calmHigh < m.high) {
			t.Fatalf("incomes are safe from %g to %g, so the job doesn't cover both cases", m.calmLow, m.calmHigh)
		}
		if i == 1 {
			m.stepped, m.calmLow = nil, math.Inf(1)
		}
		results[i] = play(t, s, 1000)
	}
	for i, quick := range results[0] {
		slow := results[1][i]
		if !slices.EqualFunc(quick.wealth, slow.wealth, func(a, b float64) bool { return math.Abs(a-b) < 1e-5 }) {
			t.Errorf("strategy %d ends with other wealth", i)
		}
		if !slices.Equal(quick.ruined, slow.ruined) || !slices.Contains(quick.ruined, 1) || !slices.Contains(quick.ruined, 0) {
			t.Errorf("strategy %d is ruined on other paths, or on all or none", i)
		}
	}
}
