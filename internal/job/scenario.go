package job

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/strategy"
)

// solved reports whether the scenario has an optimum to find.
func (s *Scenario) solved() bool {
	return s.Objective != nil && (hasTreaty(s.Portfolio) || s.Portfolio.Market != nil)
}

func (s *Scenario) strategyNames() []string {
	names := []string{noneName}
	if s.solved() {
		names = append(names, optimalName)
	}
	for _, comparison := range s.Compare {
		names = append(names, comparison.Name)
	}
	return names
}

// scenario reads and checks one variant's whole tree.
func (r *reader) scenario(root *node) Scenario {
	top := r.section(field{node: root}, jobKeys)
	r.number(top.get("version"))
	r.name(top.get("name"), nil)
	r.past = r.history(top.get("history"))

	risk := r.risk(top.get("claims"))
	scenario := Scenario{History: r.past.history, Portfolio: sim.Portfolio{
		Horizon:  r.number(top.get("horizon")),
		Capital:  r.number(top.get("capital")),
		Interest: r.number(top.get("interest")),
		Claims:   risk.claims,
		Lines:    r.lines(top, risk),
	}}
	if growth := scenario.Portfolio.Interest * scenario.Portfolio.Horizon; math.Abs(growth) > maxGrowth {
		r.fail(top.get("interest"), "times the horizon is %.6g, but the limit is %d either way; write a rate of 5%% as 0.05 or 5%%", growth, maxGrowth)
	} else if math.Abs(scenario.Portfolio.Interest) >= 1 {
		r.warn("interest is %g%% a year; write a rate of 5%% as 0.05 or 5%%", 100*scenario.Portfolio.Interest)
	}
	if f := top.get("market"); f.given() {
		s := r.group(f)
		scenario.Portfolio.Market = &sim.Market{Drift: r.number(s.get("drift")), Volatility: r.number(s.get("volatility"))}
	}
	if f := top.get("objective"); f.given() {
		s := r.group(f)
		scenario.Objective = &strategy.Objective{
			Criterion: strategy.Criterion(r.choice(s.get("type"))), RiskAversion: r.number(s.get("risk_aversion")),
		}
	}
	scenario.Compare = r.comparisons(top.get("compare"), &scenario, risk)
	scenario.Simulation = r.simulation(top.get("simulation"), &scenario)
	scenario.Filtered = r.filtered(risk)
	if r.faults == 0 {
		r.checkWhole(top, &scenario)
	}
	scenario.Warnings = r.warnings
	return scenario
}

// checkWhole makes the checks that need a sound scenario.
func (r *reader) checkWhole(top section, scenario *Scenario) {
	switch claims, err := scenario.Portfolio.ExpectedClaims(); {
	case err != nil:
		r.warn("the run will fail where a path gets this far: %v", err)
	case claims > maxClaimsPerPath || math.IsNaN(claims):
		r.fail(top.get("claims"), "come to %s a path over the horizon, but the limit is %s; %s",
			roughly(claims), grouped(maxClaimsPerPath), fewerClaims(scenario.Portfolio.Claims))
		return
	}
	if _, stepped := scenario.Portfolio.Claims.(sim.Factor); stepped && scenario.Filtered {
		if steps := float64(scenario.Simulation.Steps) * scenario.History.Years / scenario.Portfolio.Horizon; steps > maxHistorySteps {
			r.fail(r.past.field, "takes %s time steps at the horizon's spacing, but the limit is %s; lower simulation.steps, or start it later",
				roughly(steps), grouped(maxHistorySteps))
		}
	}
	if r.thorough && scenario.solved() && !r.hasBaseProblem(top, scenario) {
		err := strategy.Check(strategy.Problem{Portfolio: scenario.Portfolio, Objective: *scenario.Objective}, scenario.Simulation.Regression)
		// A formula that is sound at the start and goes bad later is a failure of the run.
		if _, later := errors.AsType[*formula.RangeError](err); err != nil && !later {
			r.fail(top.get("objective"), ": %v", err)
		}
	}
}

// hasBaseProblem reports whether a variant leaves the solver's problem as the base has it.
func (r *reader) hasBaseProblem(top section, scenario *Scenario) bool {
	changed := func(key string) bool { return top.child(key) != r.job.root.child(key) }
	return r.notes == nil && scenario.Simulation.Regression == r.job.base.regression &&
		!slices.ContainsFunc([]string{"horizon", "interest", "claims", "premium", "treaty", "objective", "market", "history"}, changed)
}

func roughly(count float64) string {
	if finite.rule(count) != "" {
		return "more than any number"
	}
	return fmt.Sprintf("about %.3g", count)
}

func fewerClaims(claims sim.Claims) string {
	switch claims.(type) {
	case sim.Contagion:
		return "shorten the horizon, lower the intensity, or keep the branching ratio (the mean of self_excitation over decay) below 1"
	case sim.Regimes:
		return "shorten the horizon, or lower the intensities or the rates of switching, since each switch counts too"
	}
	return "shorten the horizon, or lower the intensity"
}
