package workload_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// rareRuin has, for each model and tail, the capitals at which ruin has a probability near 1e-4 and 1e-8.
var rareRuin = []struct {
	name, claims   string
	likely, remote float64
}{
	{"poisson, light", "", 19, 34},
	{"poisson, heavy", "claims.severity=LOMAX", 130, 5300},
	{"common shock, light", commonShock, 19, 36},
	{"common shock, heavy", commonShock + "; claims.lines.motor.severity=LOGNORMAL", 32, 220},
	{"contagion, light", contagion, 30, 62},
	{"contagion, heavy", contagion + "; claims.severity=LOGNORMAL", 56, 300},
	{"contagion, heavy and covered", contagion + "; claims.severity=LOGNORMAL; compare=[{name: x, control: {retention: 3}}]", 28, 90},
	{"contagion, heavy shocks", contagion + "; claims.shocks.size={law: lognormal, mu: -0.5, sigma: 1.2}", 38, 290},
	{"contagion, heavy excitation", contagion + "; claims.self_excitation={law: lognormal, mu: -1, sigma: 1.2}", 32, 190},
	{"regimes, light", regimes, 26, 49},
	{"regimes, heavy", regimes + "; claims.regimes.storm.severity=LOMAX", 90, 3600},
	{"hidden regimes, light", regimes + ";" + hidden + "; compare=[{name: x, control: {retention: 2}}]", 19, 33},
	{"hidden regimes, heavy", regimes + ";" + hidden + "; claims.regimes.storm.severity=LOGNORMAL", 30, 200},
	{"factor, light", factor, 21, 37},
	{"factor, heavy", factor + "; claims.severity=LOGNORMAL", 38, 230},
	{"hidden factor, light", factor + ";" + hidden, 21, 37},
	{"hidden factor, heavy", factor + ";" + hidden + "; claims.severity=LOMAX", 130, 5300},
}

var usualRuin = []string{
	"poisson, light", "poisson, heavy", "common shock, heavy", "contagion, light", "contagion, heavy", "contagion, heavy shocks",
	"regimes, light", "hidden regimes, heavy", "factor, light",
}

func TestRareRuin(t *testing.T) {
	laws := strings.NewReplacer("LOMAX", "{law: lomax, shape: 2.5, scale: 1.5}", "LOGNORMAL", "{law: lognormal, mu: -0.5, sigma: 1}")
	for _, c := range rareRuin {
		t.Run(c.name, func(t *testing.T) {
			if !*full && (!slices.Contains(usualRuin, c.name) || testing.Short() && !strings.HasPrefix(c.name, "poisson")) {
				t.Skip("-full runs every model under both tails")
			}
			t.Parallel()
			ruinAt := func(capital float64, paths int, rare bool) (value, stdError float64) {
				s := run(t, noObjective, "horizon=2", laws.Replace(c.claims), fmt.Sprintf("capital=%g; simulation.paths=%d; simulation.rare_events=%t", capital, paths, rare))
				ruin := s.Strategies[len(s.Strategies)-1].RuinProbability
				t.Logf("capital %g, %d paths, rare events %t: %.4g ± %.2f%%", capital, paths, rare, ruin.Value, 100*ruin.StdError/ruin.Value)
				return ruin.Value, ruin.StdError
			}
			// An affordable plain sample needs ruin to be likelier. With a million paths, 15% would be about 2%.
			capital := 0.6 * c.likely
			paths := 20_000
			most := 0.15
			if *full {
				capital = c.likely
				paths = 1_000_000
				most = 0.05
			}
			plain, tilted := exactly(0), exactly(0)
			plain.Value, plain.StdError = ruinAt(capital, sized(200_000, 10_000_000), false)
			tilted.Value, tilted.StdError = ruinAt(capital, paths, true)
			agree(t, "the probability under a tilt", tilted, plain)
			if value, stdError := ruinAt(c.remote, paths, true); !(value > 1e-9 && value < 1e-7 && stdError < most*value) {
				t.Errorf("a remote ruin has the probability %g ± %g", value, stdError)
			}
		})
	}
}

func TestImpossibleRuinGetsABound(t *testing.T) {
	s := run(t, noObjective, "treaty.loading=0.1; compare=[{name: all, control: {retention: 0}}]; simulation.rare_events=true")
	if ruin := strategyOf(t, s, "all").RuinProbability; ruin.Value != 0 || ruin.UpperBound == 0 {
		t.Errorf("got %+v", ruin)
	}
	wantWarning(t, s, "it may be impossible")
}
