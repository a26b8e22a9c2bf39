package factor

import (
	"math"
	"slices"
	"testing"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

func parsed(t *testing.T, text string) formula.Formula {
	t.Helper()
	f, err := formula.Parse(text, formula.T|formula.Y)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// altered is a factor that lets a test change its tables before they are played.
type altered struct {
	dynamics
	change func(*tables)
}

func (k altered) Dynamics() model.Dynamics { return k }

func (k altered) Tabulate(s *engine.Simulation) (engine.Tables, error) {
	made, err := k.dynamics.Tabulate(s)
	if err == nil {
		k.change(made.(*tables))
	}
	return made, err
}

// Claims wait in a backlog, tables are shared between steps, and ruin between claims is looked for
// only where an income is negative. None of that may change a path.
func TestAFactorsShortcutsChangeNoPath(t *testing.T) {
	claims := Claims{
		Drift: parsed(t, "-y"), Volatility: formula.Number(0.8), Intensity: parsed(t, "30*exp(y)"),
		Severity: severity.Fixed("exponential", map[string]float64{"mean": 1}),
	}
	line := portfolio.Line{
		Premium:     portfolio.Premium{Rate: formula.Number(40)},
		Reinsurance: &portfolio.Reinsurance{Treaty: treaty.ExcessOfLoss{}, Principle: portfolio.ExpectedValue, Loading: formula.Number(0.4)},
	}
	rising := func(t float64, s portfolio.State) ([]float64, error) { return []float64{0.3 + t/4 + s.Y*s.Y/50}, nil }
	fixed := func(float64, portfolio.State) ([]float64, error) { return []float64{1.5}, nil }
	strategies := []portfolio.Strategy{
		{Policy: &portfolio.Policy{UsesTime: true, UsesState: true, Controls: rising}},
		{Policy: &portfolio.Policy{Controls: fixed}},
		{Layers: []portfolio.Layer{{Attachment: 1, Cover: 2, Premium: 2, Reinstatements: []float64{1, 1}}}},
	}
	playWith := func(change func(*tables)) (wealth, ruined [3][]float64) {
		p := portfolio.Portfolio{Horizon: 2, Capital: 5, Interest: 0.03, Claims: altered{dynamics{claims}, change}, Lines: []portfolio.Line{line}}
		s, err := engine.New(p, strategies, play.Options{Steps: 100})
		if err != nil {
			t.Fatal(err)
		}
		err = s.Play(t.Context(), play.Paths{Seed: 7, Count: 1000}, func(block *play.Outcomes) {
			for i, o := range block.Strategies {
				wealth[i] = append(wealth[i], o.Wealth...)
				ruined[i] = append(ruined[i], o.Ruined...)
			}
		})
		if err != nil {
			t.Fatal(err)
		}
		return wealth, ruined
	}
	wealth, ruined := playWith(func(m *tables) {
		if !(m.calmLow < m.Centre && m.Centre < m.calmHigh && m.calmHigh < m.High) {
			t.Fatalf("incomes are safe from %g to %g, so the job doesn't cover both cases", m.calmLow, m.calmHigh)
		}
	})
	slowWealth, slowRuined := playWith(func(m *tables) { m.stepped, m.calmLow = nil, math.Inf(1) })
	for i := range strategies {
		if !slices.EqualFunc(wealth[i], slowWealth[i], func(a, b float64) bool { return math.Abs(a-b) < 1e-5 }) {
			t.Errorf("strategy %d ends with other wealth", i)
		}
		if !slices.Equal(ruined[i], slowRuined[i]) || !slices.Contains(ruined[i], 1) || !slices.Contains(ruined[i], 0) {
			t.Errorf("strategy %d is ruined on other paths, or on all or none", i)
		}
	}
}
