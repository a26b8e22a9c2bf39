package job

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

func (r *reader) simulation(f setting.Field, scenario *Scenario) Simulation {
	s := r.Group(f)
	method := r.Choice(s.Get("method"))
	simulation := Simulation{
		Paths:      int64(r.Number(s.Get("paths"))),
		Seed:       r.seed(s.Get("seed")),
		Steps:      int(r.Number(s.Get("steps"))),
		Particles:  int(r.Number(s.Get("particles"))),
		Levels:     withBoardLevels(r.levels(s.Get("levels")), scenario),
		Regression: method == "regression",
		Transform:  method == "transform",
		Detailed:   scenario.isRenewal(),
		RareEvents: r.Truth(s.Get("rare_events")),
		EveryClaim: r.Truth(s.Get("every_claim")),
		UpperBound: r.Truth(s.Get("upper_bound")),
	}
	if simulation.UpperBound && (!scenario.solved() || scenario.Objective.Criterion != portfolio.ExponentialUtility) {
		r.Warn("%s has no effect without exponential_utility and a treaty or market", s.Get("upper_bound").Path)
	}
	if occurrence := s.Get("occurrence"); occurrence.Given() {
		simulation.Detailed = r.Truth(occurrence)
	}
	if simulation.Regression {
		r.checkRegression(s.Get("method"), scenario)
	}
	if precision := r.Group(s.Get("precision")); precision.Given() {
		simulation.Precision = &Precision{Relative: r.Number(precision.Get("relative"))}
		if at := precision.Get("at"); r.Text(at) != "" {
			r.place(at, scenario, simulation.Levels, simulation.Precision)
		}
	}
	return simulation
}

func (r *reader) checkRegression(method setting.Field, scenario *Scenario) {
	if !scenario.solved() {
		r.Warn("%s is regression, but there is nothing to solve without an objective and a treaty or market", method.Path)
		return
	}
	claims := scenario.Portfolio.Claims
	if claims == nil {
		return
	}
	if _, hasState := claims.Dynamics().(regression.Model); !hasState {
		r.Fail(method, "is regression, but the %s model has no state to regress on; auto solves it exactly", claims.Model())
	}
}

// seed keeps all 64 bits, which a float would not.
func (r *reader) seed(f setting.Field) uint64 {
	sound := r.Watch()
	value := r.Number(f)
	if exact, err := strconv.ParseUint(f.Text, 10, 64); err == nil {
		return exact
	}
	if sound() && value >= f.Shape.Range.Most {
		r.Fail(f, "is %s, but must be %s", f.Text, f.Shape.Range.Words)
	}
	return uint64(value)
}

func (r *reader) levels(f setting.Field) []float64 {
	sound := r.Watch()
	levels := r.Numbers(f)
	if !sound() {
		return nil
	}
	slices.Sort(levels)
	for i := 1; i < len(levels); i++ {
		if levels[i] == levels[i-1] {
			r.Fail(f, "has %g twice", levels[i])
		}
	}
	return levels
}

// isRenewal reports whether a scenario does more than study a treaty on one line, as the papers do.
// That is spared the cost of each path's details.
func (s *Scenario) isRenewal() bool {
	return !hasTreaty(s.Portfolio) || len(s.Portfolio.Lines) > 1 || s.Capital != nil || s.Constraints != nil ||
		slices.ContainsFunc(s.Compare, func(c Comparison) bool { return c.Choice == Programme })
}

// place reads the place of a figure in a result, such as strategies/optimal/tvar/0.995.
func (r *reader) place(f setting.Field, scenario *Scenario, levels []float64, target *Precision) {
	steps := strings.Split(f.Text, "/")
	level := ""
	if _, _, hasLevel := setting.ParseNumber(steps[len(steps)-1]); hasLevel {
		level = "/" + steps[len(steps)-1]
		steps = steps[:len(steps)-1]
	}
	if len(steps) < 3 || steps[0] != "strategies" {
		r.Fail(f, "is %s, but must be strategies/NAME/FIGURE, with /LEVEL after var or tvar", f.Describe())
		return
	}
	// A strategy's name may hold slashes of its own.
	target.Strategy = strings.Join(steps[1:len(steps)-1], "/")

	switch names := scenario.strategyNames(); {
	case slices.Contains(names, target.Strategy):
	case target.Strategy == optimalName:
		r.Fail(f, "names the strategy optimal, which needs an objective and a treaty or market%s", setting.Suggestion("", names))
	default:
		r.Fail(f, "names the strategy %s, which the job doesn't have%s", setting.Quote(target.Strategy), setting.Suggestion(target.Strategy, names))
	}
	target.Figure = r.figure(f, steps[len(steps)-1]+level, scenario)
	if at := target.Figure.Level; at > 0 && levels != nil && !slices.Contains(levels, at) {
		r.Fail(f, "names the level %g, which is not among simulation.levels %v", at, levels)
	}
}
