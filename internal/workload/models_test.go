package workload_test

import (
	"cmp"
	"math"
	"strings"
	"testing"
)

func TestLoadedLayersEarnTheirLoadingUnderEveryModel(t *testing.T) {
	for name, claims := range models {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := run(t, claims, noObjective, tower, "compare.tower.layers.1.premium=null; compare.tower.layers.1.loading=0.3; simulation.paths=20000")
			st := strategyOf(t, s, "tower")
			var recovered, paid float64
			for _, layer := range st.Layers {
				recovered += layer.Recovery.Value
				paid += layer.Premium.Value + layer.ReinstatementPremium.Value
			}
			agree(t, "the sum of the layers' recoveries", exactly(recovered), exactly(st.CededLoss.Value))
			agree(t, "the sum of the layers' premiums", exactly(paid), exactly(st.CededPremium.Value))
			loaded := st.CededLoss
			loaded.Value = 1.3 * loaded.Value
			loaded.StdError = 1.3 * loaded.StdError
			agree(t, "the ceded premium", st.CededPremium, loaded)
			if first := st.Layers[0]; !(first.Exhaustion.Value < first.Attaching.Value) || st.Layers[1].Exhaustion.Applies {
				t.Errorf("layers: %+v", st.Layers)
			}
		})
	}
}

func TestSpecialCasesEqualPoisson(t *testing.T) {
	const size, compared = "severity: {law: exponential, mean: 1}", "simulation.paths=40000; capital=2; compare=[{name: signed, control: best}]"
	want := run(t, compared)
	for name, claims := range map[string]string{
		"one regime":         "claims={model: regimes, switching: [[0]], start: [1], regimes: [{name: only, intensity: 4, " + size + "}]}",
		"one hidden regime":  "claims={model: regimes, observed: false, switching: [[0]], start: [1], regimes: [{name: only, intensity: 4, " + size + "}]}",
		"contagion, no jump": "claims={model: contagion, start: 4, level: 4, decay: 2, self_excitation: 0, " + size + "}",
		"an idle factor":     "claims={model: factor, factor: {start: 0, drift: -y, volatility: 1}, intensity: 4, " + size + "}",
		"one line": `premium=null; treaty=null; claims={model: common_shock, events: [{intensity: 4, hits: [only]}], lines: [{name: only, ` + size + `,
			premium: {rate: 5}, treaty: {type: excess_of_loss, principle: expected_value, loading: 0.6}}]}`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got := run(t, compared, claims, "simulation.seed=2")
			if math.Abs(got.Optimum.CertaintyEquivalent.Value-want.Optimum.CertaintyEquivalent.Value) > 1e-5 {
				t.Errorf("the optimum is %v, want %v", got.Optimum.CertaintyEquivalent, want.Optimum.CertaintyEquivalent)
			}
			for i, st := range got.Strategies {
				for figure, e := range byName(&st.Figures) {
					e.StdError += 1e-6 // where a control comes from a regression or a search, it is no closer
					agree(t, st.Name+": "+figure, e, byName(&want.Strategies[i].Figures)[figure])
				}
			}
		})
	}
}

func TestTheUnitOfMoneyChangesOnlyTheScale(t *testing.T) {
	// Each $ marks an amount of money, and each # its inverse.
	const common = `capital=12$; premium.rate=5$; objective.risk_aversion=0.3#; treaty.principle=variance; treaty.loading=0.2#
		; compare=[{name: signed, control: best}, {name: tower, layers: [{attachment: 1$, cover: 2$, reinstatements: [1], loading: 0.3}]}]`
	for name, changes := range map[string]string{
		"poisson":       "claims.severity={law: lomax, shape: 5, scale: 4$, limit: 20$}; market={drift: 0.06, volatility: 0.2}; simulation.rare_events=true",
		"regimes":       regimes + "; claims.regimes.calm.severity.mean=0.8$; claims.regimes.storm.severity.mean=1.3$",
		"mean-variance": contagion + "; claims.severity.mean=1$; claims.self_excitation=0.8#*z; objective.type=mean_variance; treaty.type=quota_share",
		"factor":        factor + "; claims.severity.mean=1$",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			want := run(t, strings.NewReplacer("$", "", "#", "").Replace(common+";"+changes))
			got := run(t, strings.NewReplacer("$", "e9", "#", "e-9").Replace(common+";"+changes))
			for i, st := range got.Strategies {
				for figure, e := range byName(&st.Figures) {
					unit := cmp.Or(map[string]float64{"ruin": 1, "variance": 1e18}[figure], 1e9)
					w := byName(&want.Strategies[i].Figures)[figure]
					// The paths are the same, so the figures differ by far less than their errors.
					if room := 0.2*w.StdError + 1e-6*math.Abs(w.Value); !(math.Abs(e.Value/unit-w.Value) <= room && math.Abs(e.StdError/unit-w.StdError) <= room) {
						t.Errorf("%s: the %s is %v, but %v in the larger unit", st.Name, figure, e, w)
					}
				}
			}
		})
	}
}

func TestBestBeatsItsNeighboursAndNotTheOptimum(t *testing.T) {
	for name, claims := range models {
		t.Run(name, func(t *testing.T) {
			if name == "common shock" || strings.HasPrefix(name, "hidden") && (name == "hidden factor" && !*full || testing.Short()) {
				t.Skip("this model has other controls, or is slow")
			}
			t.Parallel()
			const paths = "simulation.paths=20000"
			s := run(t, claims, paths, `compare=[{name: best, control: best}, {name: a, control: {retention: 0.2}},
				{name: b, control: {retention: 0.7}}, {name: c, control: {retention: 1.4}}, {name: d, control: {retention: 3}}]`)
			best := strategyOf(t, s, "best")
			if gap := best.FromOptimal; !(gap.Value < 4.5*gap.StdError) {
				t.Errorf("it beats the optimum by %v", gap)
			}
			for _, other := range s.Strategies[1:] {
				if gap := other.FromOptimal; !(gap.Value < best.FromOptimal.Value+4.5*math.Hypot(gap.StdError, best.FromOptimal.StdError)) {
					t.Errorf("%s is %v from the optimum, but the best, %v, is %v", other.Name, gap, best.Control, best.FromOptimal)
				}
			}
			if warned(s, "disagrees") || warned(s, "best:") {
				t.Errorf("warnings: %q", s.Warnings)
			}
		})
	}
}
