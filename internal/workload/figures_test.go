package workload_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/aggregate"
)

func TestFiguresThatDoNotExistAreNullWithAWarning(t *testing.T) {
	const (
		layer = "treaty={type: layer, cover: 5, principle: expected_value, loading: 0.3}"
		ce    = "certainty equivalent"
	)
	for name, c := range map[string]struct {
		changes, strategy string
		null              []string
		warning           string
	}{
		"lognormal": {"claims.severity={law: lognormal, mu: 0, sigma: 0.5}", "none", []string{ce}, "too heavy a tail"},
		"covered":   {"claims.severity={law: lomax, shape: 1.5, scale: 1}", "optimal", nil, "the standard error of the ceded loss is unreliable"},
		"averse":    {"objective.risk_aversion=1", "none", []string{ce}, "too heavy a tail"},
		"no fourth moment": {noTreaty + "; claims.severity={law: lomax, shape: 3, scale: 2}", "none", nil,
			"the standard error of the variance is unreliable"},
		"no variance": {"objective.type=mean_variance; claims.severity={law: pareto, shape: 2, minimum: 1}", "none",
			[]string{ce, "variance"}, "the variance is infinite"},
		"no mean": {noObjective + ";" + layer + "; claims.severity={law: lomax, shape: 0.9, scale: 1}", "none",
			[]string{"TVaR 0.95", "mean", "variance"}, "the mean is infinite"},
		"unlimited layer": {noTreaty + "; claims.severity={law: lomax, shape: 0.9, scale: 1}; compare=[{name: top, layers: [{attachment: 2, premium: 3}]}]",
			"top", []string{"ceded loss"}, "the ceded loss is infinite"},
		"cascade": {contagion + "; horizon=3; objective.risk_aversion=0.6; treaty.loading=0.2", "none", []string{ce}, "too many further claims"},
		"heavy shocks": {contagion + ";" + noTreaty + "; claims.shocks.size={law: lomax, shape: 1.9, scale: 0.5}", "none",
			[]string{"variance"}, "the variance is infinite"},
		"few paths": {noTreaty + "; simulation.paths=20", "none", []string{"TVaR 0.95", "VaR 0.95"}, "too few paths to give the VaR"},
	} {
		t.Run(name, func(t *testing.T) {
			s := run(t, "simulation.levels=[0.95]", c.changes)
			st := strategyOf(t, s, c.strategy)
			for figure, e := range byName(&st.Figures) {
				if e.Defined() == slices.Contains(c.null, figure) {
					t.Errorf("the %s is %v", figure, e)
				}
			}
			wantWarning(t, s, c.warning)
		})
	}
}

func TestTheFewestPaths(t *testing.T) {
	if _, err := parse(t, "simulation.paths=1"); err == nil || !strings.Contains(err.Error(), "simulation.paths is 1") {
		t.Errorf("one path: %v", err)
	}
	for name, claims := range models {
		objective := "objective.risk_aversion=0.3"
		if strings.HasPrefix(name, "hidden") {
			objective = noObjective
		}
		s := run(t, claims, objective, tower, "simulation.paths=2")
		if ruin := strategyOf(t, s, "none").RuinProbability; s.Paths != 2 || !(ruin.StdError > 0.3) {
			t.Errorf("%s: %d paths give a ruin probability of %v", name, s.Paths, ruin)
		}
	}
}

func TestAProbabilityWithoutHitsIsABound(t *testing.T) {
	s := run(t, "capital=100")
	if ruin := strategyOf(t, s, "none").RuinProbability; ruin.Value != 0 || !(ruin.StdError > 0) || math.Abs(ruin.UpperBound*4000-3) > 0.01 {
		t.Errorf("got %+v, want the rule of three", ruin)
	}
	wantWarning(t, s, "simulation.rare_events: true")
}

func TestAFormulaThatGoesBadFailsTheJobByName(t *testing.T) {
	for formula, changes := range map[string]string{
		"4+8*y":       factor + "; claims.intensity=4+8*y",
		"log(y+0.4)":  factor + ";" + noObjective + "; claims.severity={law: lognormal, mu: log(y+0.4), sigma: 1}",
		"sqrt(y+0.3)": factor + ";" + noTreaty + "; claims.factor.volatility=sqrt(y+0.3)+0.5",
		"1+3*y":       factor + ";" + hidden + ";" + noTreaty + "; claims.severity.mean=1+3*y",
	} {
		step := finish(t, specOf(t, changes))
		for _, want := range []string{formula, "t = ", "y = "} {
			if !strings.Contains(step.Failure, want) {
				t.Errorf("the failure %q doesn't name %q", step.Failure, want)
			}
		}
		if s := scenariosIn(t, step)[0]; s.Error != step.Failure || s.Strategies != nil {
			t.Errorf("%s: got %+v", formula, s)
		}
	}
}

func TestCapitalInTheBillionsOnlyMovesTheWealth(t *testing.T) {
	for _, claims := range []string{models["poisson"], contagion, factor} {
		poor := run(t, claims, "capital=0")
		rich := run(t, claims, "capital=5e9")
		grown := 5e9 * math.Exp(0.03)
		if gain := rich.Optimum.CertaintyEquivalent.Value - grown; !(math.Abs(gain-poor.Optimum.CertaintyEquivalent.Value) < 1e-5) {
			t.Errorf("the optimum gains %g, but %v without capital", gain, poor.Optimum.CertaintyEquivalent)
		}
		for i := range rich.Strategies {
			want := byName(&poor.Strategies[i].Figures)
			for name, got := range byName(&rich.Strategies[i].Figures) {
				if name == "mean" || name == "certainty equivalent" {
					got.Value -= grown
				}
				if name != "ruin" && !(math.Abs(got.Value-want[name].Value) < 1e-4+want[name].StdError/10 && math.Abs(got.StdError-want[name].StdError) < 1e-4+want[name].StdError/10) {
					t.Errorf("%s: the %s is %v, but %v without capital", rich.Strategies[i].Name, name, got, want[name])
				}
			}
		}
	}
}

func TestThePublishedFigures(t *testing.T) {
	const free = noTreaty + "; interest=0; premium.rate=0; simulation.paths=400000;"
	total := run(t, free, "claims={model: poisson, intensity: 10, severity: {law: gamma, shape: 2, scale: 1}}").Strategies[0]
	agree(t, "the VaR", total.VaR["0.99"], exactly(40.8118))
	agree(t, "the TVaR", total.TVaR["0.99"], exactly(44.5809))

	count := run(t, free, `capital=0; horizon=3; claims={model: contagion, start: 0.29, level: 0.26, decay: 1, severity: {law: constant, value: 1},
		self_excitation: {law: uniform, min: 0, max: 1}, shocks: {intensity: 0.4, size: {law: uniform, min: 0, max: 0.5}}}`).Strategies[0]
	agree(t, "the mean count", count.Mean, exactly(-1.4918919))
	agree(t, "the count's variance", count.Variance, exactly(3.4133454))
	if got := count.VaR["0.99"]; math.Abs(got.Value-math.Round(got.Value)) > 1e-9 {
		t.Errorf("the VaR of a count is %v", got)
	}
}

// With claims of one size, a layer's results follow from the law of their number.
func TestALayerAgainstItsSums(t *testing.T) {
	s := run(t, noTreaty, `claims.intensity=2; claims.severity={law: constant, value: 600}; simulation.paths=100000; compare=[{name: x, layers: [
		{attachment: 250, cover: 500, aggregate_deductible: 400, reinstatements: [1, 0.5], loading: 0.25}, {attachment: 800, cover: 0, premium: 0}]}]`)
	var recovery, reinstated, attached, exhausted float64
	for claims, chance := 0.0, math.Exp(-2); claims < 40; claims, chance = claims+1, chance*2/(claims+1) {
		paid := min(max(350*claims-400, 0), 1500)
		recovery += chance * paid
		reinstated += chance * (min(paid, 500) + 0.5*min(max(paid-500, 0), 500)) / 500
		attached += chance * min(paid, 1)
		exhausted += chance * math.Floor(paid/1500)
	}
	premium := 1.25 * recovery / (1 + reinstated)
	layers := strategyOf(t, s, "x").Layers
	for want, got := range map[float64]aggregate.Estimate{
		recovery: layers[0].Recovery, premium: layers[0].Premium, premium * reinstated: layers[0].ReinstatementPremium,
		attached: layers[0].Attaching, exhausted: layers[0].Exhaustion.Estimate, 0: layers[1].Recovery,
	} {
		agree(t, "a figure of the layers", got, exactly(want))
	}
}
