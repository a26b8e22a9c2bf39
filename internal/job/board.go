package job

import (
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

const costOfCapital = "cost_of_capital"

var objectives = func() setting.Family {
	all := setting.Family{By: "type", Doc: "The criterion."}
	aversion := setting.Keys{setting.Need("risk_aversion", setting.NumberIn(setting.Positive), "The aversion to risk, per unit of money.")}
	all.Add(string(portfolio.ExponentialUtility), aversion)
	all.Add(string(portfolio.MeanVariance), aversion)
	all.Add(costOfCapital, setting.Keys{
		setting.Need("rate", setting.NumberIn(setting.NotNegative), "What capital costs a year, such as 6%."),
		setting.May("measure", setting.OneOf(board.VaR, board.TVaR), "The measure of the loss that sets the required capital.").Or(board.TVaR),
		setting.May("level", setting.NumberIn(setting.Fraction), "That measure's level.").Or("0.995"),
	})
	return all
}()

var constraintKeys = setting.Keys{
	setting.Need("figure", setting.Label, "A figure of a strategy, such as ruin_probability or tvar/0.99."),
	setting.May("max", setting.NumberIn(setting.Finite), "The most that it may be."),
	setting.May("min", setting.NumberIn(setting.Finite), "The least that it may be."),
}

// Decides reports whether the scenario has an objective of any kind.
func (s *Scenario) Decides() bool { return s.Objective != nil || s.Capital != nil }

// Terms are the board's, in a scenario that Decides.
func (s *Scenario) Terms() *board.Terms {
	p := s.Portfolio
	terms := &board.Terms{
		Utility: s.Objective, Capital: s.Capital, Constraints: s.Constraints,
		Risk:    board.Figure{Name: board.TVaR, Level: slices.Max(s.Simulation.Levels)},
		Horizon: p.Horizon, GrownCapital: p.Capital * math.Exp(p.Interest*p.Horizon),
	}
	if s.Capital != nil {
		terms.Risk = s.Capital.Measure
	}
	return terms
}

// criterion is that of the family's member, which a misspelt type still picks.
func criterion(s setting.Section, kind int) string {
	if kind < 0 {
		return ""
	}
	return s.Known.Find("type").Shape.Choices[0]
}

func (r *reader) objective(f setting.Field, scenario *Scenario) {
	s, kind := r.Member(f, objectives)
	switch {
	case !f.Given():
	case kind >= 0 && s.Known.Find("rate") != nil:
		measure := board.Figure{Name: r.Choice(s.Get("measure")), Level: r.Number(s.Get("level"))}
		scenario.Capital = &board.CostOfCapital{Rate: r.Number(s.Get("rate")), Measure: measure}
		r.questionFraction(s.Get("rate"), scenario.Capital.Rate, 1)
	default:
		scenario.Objective = &portfolio.Objective{Criterion: portfolio.Criterion(criterion(s, kind)), RiskAversion: r.Number(s.Get("risk_aversion"))}
	}
}

// questionFraction warns of a fraction so large that a percentage must have been meant.
func (r *reader) questionFraction(f setting.Field, value, doubtful float64) {
	if value >= doubtful {
		r.Warn("%s is %s%%; for %g%%, write %g%% or %g", f.Path, setting.Grouped(100*value), value, value, value/100)
	}
}

func (r *reader) constraints(f setting.Field, scenario *Scenario) (all []board.Constraint) {
	for _, entry := range r.List(f) {
		s := r.Group(entry)
		c := board.Constraint{Min: math.Inf(-1), Max: math.Inf(1)}
		if name := s.Get("figure"); r.Text(name) != "" {
			c.Figure = r.figure(name, name.Text, scenario)
		}
		if bound := s.Get("min"); bound.Given() {
			c.Min = r.Number(bound)
		}
		if bound := s.Get("max"); bound.Given() {
			c.Max = r.Number(bound)
		}
		switch {
		case !s.Given():
		case !s.Get("min").Given() && !s.Get("max").Given() && !s.Misspells("max") && !s.Misspells("min"):
			r.Fail(s.Field, "needs max or min")
		case c.Min > c.Max:
			r.Fail(s.Get("min"), "is %g, but must be no more than max, which is %g", c.Min, c.Max)
		case c.Figure.Name == board.Ruin && s.Get("max").Given() && (c.Max < 0 || c.Max > 1):
			r.Fail(s.Get("max"), "is %g, but a probability is from 0 to 1; write 1 in 200 as 0.005, 0.5%% or 1/200", c.Max)
		}
		all = append(all, c)
	}
	return all
}

// figure reads a figure's name, such as tvar/0.99, which a field holds.
func (r *reader) figure(f setting.Field, text string, scenario *Scenario) board.Figure {
	name, levelText, hasLevel := strings.Cut(text, "/")
	level, _, isNumber := setting.ParseNumber(levelText)
	switch tail := name == board.VaR || name == board.TVaR; {
	case !slices.Contains(board.FigureNames, name):
		r.Fail(f, "names the figure %s, which is unknown%s", setting.Quote(name), setting.Suggestion(name, board.FigureNames))
	case name == board.CertaintyEquivalent && scenario.Objective == nil:
		r.Fail(f, "names the certainty equivalent, which needs an objective with a risk aversion")
	case (name == board.ValueAdded || name == board.RequiredCapital) && scenario.Capital == nil:
		r.Fail(f, "names %s, which needs the objective %s", name, costOfCapital)
	case tail && !hasLevel:
		r.Fail(f, "needs a level after %s, as in %s/0.99", name, name)
	case !tail && hasLevel:
		r.Fail(f, "has a level, which only var and tvar take")
	case tail && (!isNumber || setting.Fraction.Rule(level) != ""):
		r.Fail(f, "has the level %s, but a level is %s", setting.Quote(levelText), setting.Fraction.Words)
	default:
		return board.Figure{Name: name, Level: level}
	}
	return board.Figure{}
}

// withBoardLevels adds the levels that the objective and the constraints name.
func withBoardLevels(levels []float64, scenario *Scenario) []float64 {
	if levels == nil {
		return nil
	}
	if scenario.Capital != nil {
		levels = append(levels, scenario.Capital.Measure.Level)
	}
	for _, c := range scenario.Constraints {
		levels = append(levels, c.Figure.Level)
	}
	slices.Sort(levels)
	return slices.DeleteFunc(slices.Compact(levels), func(level float64) bool { return level == 0 })
}
