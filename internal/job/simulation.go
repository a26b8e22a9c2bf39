package job

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/sim"
)

func (r *reader) simulation(f field, scenario *Scenario) Simulation {
	s := r.group(f)
	simulation := Simulation{
		Paths:      int64(r.number(s.get("paths"))),
		Seed:       r.seed(s.get("seed")),
		Steps:      int(r.number(s.get("steps"))),
		Particles:  int(r.number(s.get("particles"))),
		Levels:     r.levels(s.get("levels")),
		Regression: r.choice(s.get("method")) == "regression",
		RareEvents: r.truth(s.get("rare_events")),
	}
	if simulation.Regression {
		r.checkRegression(s.get("method"), scenario)
	}
	if precision := r.group(s.get("precision")); precision.given() {
		simulation.Precision = &Precision{Relative: r.number(precision.get("relative"))}
		if at := precision.get("at"); r.text(at) != "" {
			r.figure(at, scenario, simulation.Levels, simulation.Precision)
		}
	}
	return simulation
}

func (r *reader) checkRegression(method field, scenario *Scenario) {
	if !scenario.solved() {
		r.warn("%s is regression, but there is nothing to solve without an objective and a treaty or market", method.path)
		return
	}
	switch claims := scenario.Portfolio.Claims.(type) {
	case sim.Poisson, sim.CommonShock:
		r.fail(method, "is regression, but the %s model has no state to regress on; auto solves it exactly", claims.Model())
	}
}

// seed keeps all 64 bits, which a float would not.
func (r *reader) seed(f field) uint64 {
	sound := r.watch()
	value := r.number(f)
	if exact, err := strconv.ParseUint(f.text, 10, 64); err == nil {
		return exact
	}
	if sound() && value >= f.shape.span.most {
		r.fail(f, "is %s, but must be %s", f.text, f.shape.span.words)
	}
	return uint64(value)
}

func (r *reader) levels(f field) []float64 {
	sound := r.watch()
	levels := r.numbers(f)
	if !sound() {
		return nil
	}
	slices.Sort(levels)
	for i := 1; i < len(levels); i++ {
		if levels[i] == levels[i-1] {
			r.fail(f, "has %g twice", levels[i])
		}
	}
	return levels
}

var figures = []string{"certainty_equivalent", "mean", "variance", "ruin_probability", "ceded_loss", "ceded_premium", "var", "tvar"}

// figure reads the place of a figure in a result, such as strategies/optimal/tvar/0.995.
func (r *reader) figure(f field, scenario *Scenario, levels []float64, target *Precision) {
	steps := strings.Split(f.text, "/")
	level, _, hasLevel := parseNumber(steps[len(steps)-1])
	if hasLevel {
		steps = steps[:len(steps)-1]
	}
	if len(steps) < 3 || steps[0] != "strategies" {
		r.fail(f, "is %s, but must be strategies/NAME/FIGURE, with /LEVEL after var or tvar", f.describe())
		return
	}
	// A strategy's name may hold slashes of its own.
	target.Strategy = strings.Join(steps[1:len(steps)-1], "/")
	target.Figure = steps[len(steps)-1]
	target.Level = level

	switch names := scenario.strategyNames(); {
	case slices.Contains(names, target.Strategy):
	case target.Strategy == optimalName:
		r.fail(f, "names the strategy optimal, which needs an objective and a treaty or market%s", suggestion("", names))
	default:
		r.fail(f, "names the strategy %s, which the job doesn't have%s", quote(target.Strategy), suggestion(target.Strategy, names))
	}
	switch tail := target.Figure == "var" || target.Figure == "tvar"; {
	case !slices.Contains(figures, target.Figure):
		r.fail(f, "names the figure %s, which is unknown%s", quote(target.Figure), suggestion(target.Figure, figures))
	case target.Figure == "certainty_equivalent" && scenario.Objective == nil:
		r.fail(f, "names the certainty equivalent, which needs an objective")
	case tail && !hasLevel:
		r.fail(f, "needs a level after %s, as in %s/0.99", target.Figure, target.Figure)
	case !tail && hasLevel:
		r.fail(f, "has a level, which only var and tvar take")
	case tail && levels != nil && !slices.Contains(levels, level):
		r.fail(f, "names the level %g, which is not among simulation.levels %v", level, levels)
	}
}
