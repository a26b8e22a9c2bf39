package workload_test

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/messages/result"
)

// Changes to plainJob.
const (
	costOfCapital = "treaty=null; interest=0; objective={type: cost_of_capital, rate: 10%, measure: tvar, level: 0.99}"
	slip          = `compare=[{name: slip, programme: [
		{name: qs, type: quota_share, lines: [home], share: 20%, commission: [[50%, 30%], [90%, 10%]]},
		{name: risk, type: per_claim, attachment: 2, cover: 2, reinstatements: [100%], principle: wang, loading: 0.2},
		{name: cat, type: per_event, attachment: 3, cover: 4, rate: 3%},
		{name: stop, type: stop_loss, attachment: 6, cover: 3, principle: proportional_hazard, loading: 0.3}]}]`
	twoDraws   = "uncertainty={draws: [{claims.intensity: 3}, {claims.intensity: 5, claims.severity.mean: 1.2}]}"
	pastClaims = "history={file: simulated-claims.csv, from: 2023-01-01, to: 2025-06-30}"
)

func TestLayersEqualTheirProgramme(t *testing.T) {
	const asProgramme = `compare=[{name: tower, programme: [
		{name: layer 1, type: per_claim, attachment: 1, cover: 1, reinstatements: [1, 0.5], loading: 0.3},
		{name: layer 2, type: per_claim, attachment: 2, aggregate_deductible: 0.5, premium: 0.6}]}]`
	for name, claims := range models {
		settings := claims + ";" + noObjective + "; simulation.paths=500"
		layers, covers := strategyOf(t, run(t, settings, tower), "tower"), strategyOf(t, run(t, settings, asProgramme), "tower")
		if len(layers.Layers) != 2 || layers.Layers[0].Recovery != covers.Covers[0].Recovery {
			t.Errorf("%s: the layers are %+v", name, layers.Layers)
		}
		layers.Layers = nil
		if got, want := jsonOf(t, covers), jsonOf(t, layers); string(got) != string(want) {
			t.Errorf("%s: %s", name, firstDifference(got, want))
		}
	}
}

func TestTheDecisionIsTheBestFixedStrategyThatMeetsTheConstraints(t *testing.T) {
	const offers = `compare=[
		{name: dear, programme: [{type: per_claim, attachment: 1, loading: 1.5}]},
		{name: cheap, programme: [{type: per_claim, attachment: 3, loading: 0.1}]},
		{name: twin, programme: [{type: per_claim, attachment: 3, loading: 0.1}]}]; simulation.paths=20000`
	for constraint, want := range map[string]string{
		"{figure: mean, min: 0}": "cheap", "{figure: ceded_premium, max: 0.1}": "none", "{figure: variance, max: 3}": "dear",
		"{figure: tvar/0.9, max: -5}": "",
	} {
		s := run(t, costOfCapital, offers, "constraints=["+constraint+"]")
		if got := s.Decision.Strategy; (got == nil) != (want == "") || got != nil && (*got != want || !*strategyOf(t, s, want).MeetsConstraints) {
			t.Errorf("under %s the decision is %s, want %q", constraint, jsonOf(t, s.Decision), want)
		}
		if want == "" {
			wantWarning(t, s, "cheap has tvar/0.9")
		}
		for _, st := range s.Strategies {
			if capital := st.TVaR["0.99"].Value; st.RequiredCapital.Value != capital || math.Abs(st.ValueAdded.Value-(st.Mean.Value-5-0.1*capital)) > 1e-12 {
				t.Errorf("%s has %s", st.Name, jsonOf(t, st.Figures))
			}
		}
	}
	// With interest the optimum changes through the year, so it can't be signed.
	s := run(t, "compare=[{name: signed, control: best}, {name: moving, control: {retention: 1.5+t/100}}]")
	if *s.Decision.Strategy != "signed" || !s.Strategies[0].Changing || !strategyOf(t, s, "moving").Changing {
		t.Errorf("the decision is %s", jsonOf(t, s.Decision))
	}
	if s := run(t, noObjective, tower); s.Decision != nil {
		t.Error("there is a decision without an objective")
	}
}

func TestScenariosMayHoldTheBasesPrices(t *testing.T) {
	const stress = `; scenarios=[{name: stress, set: {claims.events.2.intensity: 3, claims.lines.motor.premium.rate: 6}},
		{name: wider, set: {compare.slip.programme.risk.cover: 3}}]`
	held, afresh := runAll(t, commonShock, noObjective, slip, "hold_prices=true"+stress), runAll(t, commonShock, noObjective, slip, stress)
	for i, base := range strategyOf(t, held[0], "slip").Covers[1:] {
		kept, moved := strategyOf(t, held[1], "slip").Covers[1+i], strategyOf(t, afresh[1], "slip").Covers[1+i]
		if kept.Premium.Value != base.Premium.Value || moved.Premium.Value < 1.1*base.Premium.Value || kept.Recovery != moved.Recovery {
			t.Errorf("%s costs %v in the base, %v held and %v afresh", base.Name, base.Premium, kept.Premium, moved.Premium)
		}
	}
	wantWarning(t, held[2], "no price for risk on these terms")
}

// Each line's part of the tail must add up to the TVaR less the mean loss, where all costs are certain.
func TestAllocationsAddUp(t *testing.T) {
	s := run(t, commonShock, noObjective, "simulation.paths=100000; compare=[{name: half, control: {motor.retention: 1, home.retained_share: 0.5}}]")
	for _, st := range s.Strategies {
		sum := st.Allocation["motor"].Value + st.Allocation["home"].Value
		want := st.TVaR["0.995"].Value - (5*math.Exp(0.03) - st.Mean.Value)
		if math.Abs(sum-want) > 0.003*want {
			t.Errorf("%s: the lines' parts add up to %v, want %v", st.Name, sum, want)
		}
	}
}

func TestOccurrenceIsTheLawOfTheLargestKeptClaim(t *testing.T) {
	s := run(t, noTreaty, `simulation.paths=100000; compare=[{name: net, programme: [
		{type: quota_share, share: 50%}, {type: stop_loss, attachment: 0, cover: 1, premium: 1}]}]`)
	for key, level := range map[string]float64{"0.95": 0.95, "0.995": 0.995} {
		largest := -math.Log(-math.Log(level) / 4)
		agree(t, "gross", strategyOf(t, s, "none").Occurrence[key], exactly(largest))
		agree(t, "net", strategyOf(t, s, "net").Occurrence[key], exactly(largest/2))
	}
}

// Every seed samples the prices and figures that the transform would give, since contagion has none.
func TestSampledCoversHaveHonestErrors(t *testing.T) {
	t.Parallel()
	const covers = noTreaty + `; interest=0; simulation.levels=[0.95]; compare=[{name: slip, programme: [
		{name: a, type: per_claim, attachment: 1, cover: 1, reinstatements: [1], principle: standard_deviation, loading: 0.3},
		{name: b, type: per_claim, attachment: 2, cover: 2, principle: wang, loading: 0.3},
		{name: c, type: per_claim, attachment: 0.5, cover: 0.5, priority: 2, swing: {factor: 1.2, min: 0.5, max: 1.5}}]}]`
	const calm = "claims={model: contagion, start: 4, level: 4, decay: 1, self_excitation: 0, severity: {law: exponential, mean: 1}}"
	figuresOf := func(s result.Scenario) map[string]aggregate.Estimate {
		st := strategyOf(t, s, "slip")
		figures := map[string]aggregate.Estimate{"mean": st.Mean, "ceded premium": st.CededPremium}
		for _, c := range st.Covers {
			figures[c.Name+" recovery"], figures[c.Name+" sd"], figures[c.Name+" cost"] = c.Recovery, c.RecoverySD, c.ExpectedCost
		}
		return figures
	}
	r := repeats{}
	for seed := range sized(60, 500) {
		for name, figure := range figuresOf(run(t, covers, calm, fmt.Sprint("simulation.paths=2000; simulation.seed=", seed))) {
			r[name] = append(r[name], figure)
		}
	}
	for name, exact := range figuresOf(run(t, covers)) {
		if exact.StdError > 1e-4 {
			t.Errorf("%s is %v by the transform", name, exact)
		}
		r.wantHonest(t, name, exact.Value)
	}
}

func TestErrorsOfValueAddedAndAllocation(t *testing.T) {
	t.Parallel()
	r := repeats{}
	for seed := range sized(60, 500) {
		s := run(t, commonShock, "objective={type: cost_of_capital, rate: 10%, level: 0.95}", fmt.Sprint("simulation.levels=[0.95]; simulation.seed=", seed))
		none := s.Strategies[0]
		for name, figure := range map[string]aggregate.Estimate{
			"value added": none.ValueAdded.Estimate, "motor": none.Allocation["motor"], "home": none.Allocation["home"], "occurrence": none.Occurrence["0.95"],
		} {
			r[name] = append(r[name], figure)
		}
	}
	r.wantSteady(t)
}

func TestTheTransformGivesWhatItCanAndSaysWhatItCannot(t *testing.T) {
	s := run(t, "interest=0; simulation.method=transform; simulation.paths=100", tower)
	sampled := run(t, "interest=0; simulation.paths=200000", tower)
	for _, name := range []string{"optimal", "none"} {
		exact := byName(new(strategyOf(t, s, name).Figures))
		for figure, want := range byName(new(strategyOf(t, sampled, name).Figures)) {
			if figure == "ruin" || figure == "certainty equivalent" {
				continue
			}
			if got := exact[figure]; got.StdError > 1e-3*math.Abs(got.Value) {
				t.Errorf("%s: the %s is %v", name, figure, got)
			}
			agree(t, name+": the "+figure, exact[figure], want)
		}
	}
	wantWarning(t, s, `tower: the transform doesn't apply to the loss, since what "layer 1" costs depends on the claims`)
	if _, err := parse(t, contagion, "simulation.method=transform"); err == nil || !strings.Contains(err.Error(), "aren't Poisson") {
		t.Errorf("under contagion: %v", err)
	}
}

func TestAPriceFarUnderTheRecoveryIsQuestioned(t *testing.T) {
	s := run(t, noTreaty, "compare=[{name: slip, layers: [{attachment: 1, cover: 5, premium: 19%}]}]")
	wantWarning(t, s, "is written as a percentage, but is taken as 0.19 of money")
	wantWarning(t, s, "layer 1 costs 0.19 but is expected to recover 1.46")
	if s := run(t, commonShock, noObjective, slip, "simulation.paths=8000"); !reflect.DeepEqual(s.Warnings, []string{}) {
		t.Errorf("a sound slip got the warnings %q", s.Warnings)
	}
}

func jsonOf[T any](t testing.TB, value T) []byte { return must(json.Marshal(value))(t) }
