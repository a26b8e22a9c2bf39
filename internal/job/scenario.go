package job

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/check"
	"github.com/cedant-sim/cedant/internal/model/replay"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// reader turns one variant's tree into a scenario.
type reader struct {
	setting.Reader
	job          *Job
	thorough     bool // it also makes the checks that are too slow to repeat for each shard
	past         past
	hasProgramme bool       // some strategy has covers
	linePasts    []LinePast // of a portfolio
}

func (j *Job) newReader(thorough bool) *reader {
	r := &reader{Reader: setting.Reader{Base: j.base, Attachments: &j.attachments, TopKeys: jobKeys, HomeOf: homeOf}, job: j, thorough: thorough}
	r.ReadLine = r.lineRisk
	return r
}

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
func (r *reader) scenario(root *setting.Node) Scenario {
	top := r.Section(setting.Field{Node: root}, jobKeys)
	r.Number(top.Get("version"))
	r.UniqueName(top.Get("name"), nil)
	r.Horizon = r.Number(top.Get("horizon"))
	r.hasProgramme = listsCovers(root.Child("compare"))
	r.past = r.history(top.Get("history"))

	risk := r.risk(top.Get("claims"))
	scenario := Scenario{History: r.past.history, Portfolio: portfolio.Portfolio{
		Horizon:  r.Horizon,
		Capital:  r.Number(top.Get("capital")),
		Interest: r.Number(top.Get("interest")),
		Claims:   risk.Claims,
		Lines:    r.lines(top, risk),
	}}
	if growth := scenario.Portfolio.Interest * scenario.Portfolio.Horizon; math.Abs(growth) > maxGrowth {
		r.Fail(top.Get("interest"), "times the horizon is %.6g, but the limit is %d either way; write a rate of 5%% as 0.05 or 5%%", growth, maxGrowth)
	} else if math.Abs(scenario.Portfolio.Interest) >= 1 {
		r.Warn("interest is %g%% a year; write a rate of 5%% as 0.05 or 5%%", 100*scenario.Portfolio.Interest)
	}
	if f := top.Get("market"); f.Given() {
		s := r.Group(f)
		scenario.Portfolio.Market = &portfolio.Market{Drift: r.Number(s.Get("drift")), Volatility: r.Number(s.Get("volatility"))}
	}
	r.objective(top.Get("objective"), &scenario)
	scenario.Constraints = r.constraints(top.Get("constraints"), &scenario)
	scenario.HoldPrices = r.Truth(top.Get("hold_prices"))
	for _, caveat := range r.List(top.Get("caveats")) {
		scenario.Caveats = append(scenario.Caveats, r.Text(caveat))
	}
	scenario.Compare = r.comparisons(top.Get("compare"), &scenario, risk)
	scenario.Simulation = r.simulation(top.Get("simulation"), &scenario)
	scenario.Filtered = r.filtered(risk)
	scenario.Draws = r.draws(top.Get("uncertainty"), root)
	r.checkBook(top, &scenario)
	if r.Faults == 0 {
		r.Report(top.Field, func(faults *model.Faults) { check.Portfolio(faults, scenario.Portfolio) })
	}
	if r.Faults == 0 {
		r.checkWhole(top, &scenario, risk)
	}
	scenario.Warnings = r.Warnings
	return scenario
}

// checkWhole makes the checks that need a sound scenario.
func (r *reader) checkWhole(top setting.Section, scenario *Scenario, of setting.Risk) {
	most := maxClaimsPerPath
	if of.Claims.Dynamics().Traits().Replayed {
		most = replay.MostClaims
	}
	switch claims, err := scenario.Portfolio.ExpectedClaims(); {
	case err != nil:
		r.Warn("the run will fail where a path gets this far: %v", err)
	case claims > most || math.IsNaN(claims):
		r.Fail(top.Get("claims"), "come to %s a path over the horizon, but the limit is %s; shorten the horizon, %s",
			roughly(claims), setting.Grouped(most), cmp.Or(of.FewerClaims, "or lower the intensity"))
		return
	}
	if of.Claims.Dynamics().Traits().Stepped && scenario.Filtered {
		if steps := float64(scenario.Simulation.Steps) * scenario.History.Years / scenario.Portfolio.Horizon; steps > maxHistorySteps {
			r.Fail(r.Past.Field, "takes %s time steps at the horizon's spacing, but the limit is %s; lower simulation.steps, or start it later",
				roughly(steps), setting.Grouped(maxHistorySteps))
		}
	}
	if scenario.Simulation.Transform {
		if _, err := model.PartsOf(scenario.Portfolio.Claims); err != nil {
			r.Fail(r.Group(top.Get("simulation")).Get("method"), "is transform, which doesn't apply, since %v; auto samples them", err)
		}
	}
	if r.thorough && scenario.solved() && !r.hasBaseProblem(top, scenario) {
		err := solver.Check(solver.Problem{Portfolio: scenario.Portfolio, Objective: *scenario.Objective}, scenario.Simulation.Regression)
		// A formula that is sound at the start and goes bad later is a failure of the run.
		if _, later := errors.AsType[*formula.RangeError](err); err != nil && !later {
			r.Fail(top.Get("objective"), ": %v", err)
		}
	}
}

// hasBaseProblem reports whether a variant leaves the solver's problem as the base has it.
func (r *reader) hasBaseProblem(top setting.Section, scenario *Scenario) bool {
	changed := func(key string) bool { return top.Child(key) != r.job.root.Child(key) }
	return r.Notes == nil && scenario.Simulation.Regression == r.job.baseRegression &&
		!slices.ContainsFunc([]string{"horizon", "interest", "claims", "premium", "treaty", "objective", "market", "history"}, changed)
}

func roughly(count float64) string {
	if setting.Finite.Rule(count) != "" {
		return "more than any number"
	}
	return fmt.Sprintf("about %.3g", count)
}
