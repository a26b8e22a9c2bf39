package workload_test

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
)

func steps(first, step float64, count int) string {
	values := make([]string, count)
	for i := range values {
		values[i] = fmt.Sprintf("%.4g", first+step*float64(i))
	}
	return "[" + strings.Join(values, ", ") + "]"
}

func TestAVariantIsTheJobWithItsChanges(t *testing.T) {
	const common = tower + "; simulation.paths=1000"
	for name, sweep := range map[string]string{"spread": steps(3, 1, 3), "whole": steps(3, 0.1, 30)} {
		all := runAll(t, common, "scenarios=[{name: dear, set: {treaty.loading: 0.9}}]; sweep={claims.intensity: "+sweep+"}")
		for _, s := range append(all[1:3:3], all[len(all)-1]) {
			alone := run(t, common, s.Set[0].Path+"="+string(s.Set[0].Value))
			for i, st := range s.Strategies {
				if !reflect.DeepEqual(st.Figures, alone.Strategies[i].Figures) {
					t.Errorf("%s, %s: %s has %+v, but alone %+v", name, s.Name, st.Name, st.Figures, alone.Strategies[i].Figures)
				}
				if base := all[0].Strategies[i]; st.FromBase.Mean.Value != st.Mean.Value-base.Mean.Value {
					t.Errorf("%s, %s: the mean is %v from the base's", name, s.Name, st.FromBase.Mean)
				}
			}
		}
		// A dearer treaty changes nothing without cover, and shares the base's claims.
		if same := strategyOf(t, all[1], "none").FromBase.TVaR["0.99"]; math.Abs(same.Value) > 1e-9 || same.StdError > 1e-6 {
			t.Errorf("%s: the TVaR without cover moved by %v", name, same)
		}
	}
}

func TestALargeSweepKeepsItsOrder(t *testing.T) {
	if testing.Short() {
		t.Skip("it has 1,100 scenarios")
	}
	all := runAll(t, noTreaty, "interest=0; simulation.paths=32; sweep={capital: "+steps(1, 1, 1100)+"}")
	for i, s := range all[1:] {
		if moved := s.Strategies[0].FromBase.Mean.Value; s.Name != fmt.Sprint("capital=", i+1) || math.Abs(moved-float64(i-4)) > 1e-9 || s.Strategies[0].Wealth != nil {
			t.Fatalf("scenario %d is %q, and moves the mean by %g", i+1, s.Name, moved)
		}
	}
	if len(all) != 1101 || all[0].Strategies[0].Wealth == nil {
		t.Errorf("there are %d scenarios, and the base has the paths %v", len(all), all[0].Strategies[0].Wealth)
	}
}

func TestAFailingScenarioLeavesTheOthers(t *testing.T) {
	const bad = "scenarios=[{name: a, set: {claims.intensity: 1-2*t}}, {name: b, set: {capital: 6}}, {name: c, set: {premium.rate: sqrt(1-2*t)}}]; simulation.paths=500"
	for _, sweep := range []string{"", "sweep={capital: " + steps(1, 1, 20) + "}"} {
		step := finish(t, specOf(t, bad, sweep))
		if !strings.HasPrefix(step.Failure, `scenario "a": `) || !strings.Contains(step.Failure, "1-2*t") || !strings.Contains(step.Failure, `scenario "c": `) {
			t.Errorf("the failure is %q", step.Failure)
		}
		for _, s := range scenariosIn(t, step) {
			if fails := s.Name == "a" || s.Name == "c"; fails != (s.Error != "") || fails != (s.Strategies == nil) {
				t.Errorf("scenario %q has the error %q and %d strategies", s.Name, s.Error, len(s.Strategies))
			}
		}
	}
	step := finish(t, specOf(t, "claims.intensity=1-2*t; scenarios=[{name: sound, set: {claims.intensity: 1}}]"))
	if all := scenariosIn(t, step); all[0].Error == "" || all[1].Error != "" || all[1].Strategies[0].FromBase != nil {
		t.Errorf("after a base that failed: %+v", all[1])
	}
}

func TestVariantsFilterTheHistoryAgainOnlyWhereItMatters(t *testing.T) {
	all := runAll(t, regimes, hidden, noTreaty, history, "claims.regimes.calm.intensity=20; claims.regimes.storm.intensity=70; simulation.paths=100",
		"scenarios=[{name: rich, set: {capital: 9}}, {name: earlier, set: {history.to: 2024-12-31}}, {name: calmer, set: {claims.regimes.storm.intensity: 50}}]")
	for _, s := range all[1:] {
		if same := reflect.DeepEqual(s.Filter, all[0].Filter); same != (s.Name == "rich") {
			t.Errorf("%s: the belief is %v, and the base's %v", s.Name, s.Filter.Belief, all[0].Filter.Belief)
		}
	}
}

func TestPrecisionStopsSoonAfterItIsReached(t *testing.T) {
	for at, c := range map[string]struct {
		figure, changes string
		relative        float64
	}{
		"tvar/0.99":            {"TVaR 0.99", "", 0.004},
		"var/0.99":             {"VaR 0.99", "", 0.004},
		"variance":             {"variance", "", 0.004},
		"certainty_equivalent": {"certainty equivalent", "", 2e-5},
		"ceded_loss":           {"ceded loss", tower, 0.004},
		"ruin_probability":     {"ruin", "capital=20; simulation.rare_events=true", 0.005},
	} {
		s := run(t, c.changes, fmt.Sprintf("simulation.paths=1e8; simulation.precision={at: strategies/optimal/%s, relative: %g}", at, c.relative))
		got := byName(&s.Strategies[0].Figures)[c.figure]
		if share := got.StdError / got.Value / c.relative; !(share <= 1 && share > 0.5) || warned(s, "precision") {
			t.Errorf("%s is %v after %d paths: %q", at, got, s.Paths, s.Warnings)
		}
	}
	capped := run(t, "simulation.paths=50001; simulation.precision={at: strategies/none/ruin_probability, relative: 1e-5}")
	wantWarning(t, capped, "hasn't reached the relative precision")
	if capped.Paths != 50001 {
		t.Errorf("it played %d paths", capped.Paths)
	}
	if s := run(t, "objective.risk_aversion=1; simulation.paths=1e9; simulation.precision={at: strategies/none/certainty_equivalent, relative: 0.01}"); s.Paths > 1e5 {
		t.Errorf("it played %d paths for a figure that doesn't exist", s.Paths)
	}
}

// A sweep of 1,000 scenarios should cost at most twice what one job with all their paths does.
func BenchmarkSweep(b *testing.B) {
	const claims = "capital=30; premium.rate=24; claims={model: poisson, intensity: 10, severity: {law: gamma, shape: 2, scale: 1}}"
	sweep := fmt.Sprintf("simulation.paths=10000; sweep={treaty.loading: %s, claims.intensity: %s}", steps(0.25, 0.01, 40), steps(9, 0.1, 25))
	for _, objective := range []string{noObjective + "; compare=[{name: fixed, control: {retention: 5}}]", "objective.risk_aversion=0.05"} {
		for _, size := range []string{"simulation.paths=1e7", sweep} {
			b.Run(fmt.Sprintf("objective=%t/sweep=%t", !strings.Contains(objective, "null"), size == sweep), func(b *testing.B) {
				for b.Loop() {
					finish(b, specOf(b, claims, objective, size))
				}
			})
		}
	}
}
