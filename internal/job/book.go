package job

import (
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
)

// A LinePast is the history of one line of a portfolio.
type LinePast struct {
	History  *history.History // nil for none
	Filtered bool             // the line's model has a state to infer from it
}

// lineRisk reads a line's claims as a job's own are read, with the line's history in place of the job's.
func (r *reader) lineRisk(line setting.Section) setting.Risk {
	outer, outerSettings := r.past, r.Past
	r.Past = setting.Past{}
	r.past = r.history(line.Get("history"))
	risk := r.risk(line.Get("claims"))
	r.linePasts = append(r.linePasts, LinePast{History: r.past.history, Filtered: r.filtered(risk)})
	r.past, r.Past = outer, outerSettings
	return risk
}

// checkBook refuses what a book or a table can't have, and fits the paths to a year table.
func (r *reader) checkBook(top setting.Section, scenario *Scenario) {
	claims := scenario.Portfolio.Claims
	if claims == nil || !claims.Dynamics().Traits().Replayed {
		return
	}
	scenario.LinePasts = r.linePasts
	if f := top.Get("history"); f.Given() && r.linePasts != nil {
		r.Fail(f, "can't stand at the top under portfolio; give each of claims.lines its own")
	}
	r.questionLinePasts(scenario)
	if f := top.Get("treaty"); f.Given() && r.linePasts == nil {
		r.Fail(f, "can't be solved for under the %s model; buy the cover in a programme under compare, where a search can choose its terms", claims.Model())
	}
	sampling := setting.Section{Field: top.Get("simulation")}
	if scenario.Simulation.RareEvents {
		r.Fail(sampling.Get("rare_events"), "needs a change of measure, which the %s model doesn't have; leave it out, and play more paths", claims.Model())
	}
	if bounded, ok := claims.Dynamics().(model.Bounded); ok && r.Horizon > 0 {
		r.Report(top.Get("claims"), func(faults *model.Faults) { bounded.CheckHorizon(faults, r.Horizon) })
	}
	if _, found := model.YearTableOf(claims); found {
		r.fitToYears(top, scenario)
	}
}

// questionLinePasts warns where some lines have a history, but too few for the past years to be played.
func (r *reader) questionLinePasts(scenario *Scenario) {
	lines := model.LinesOf(scenario.Portfolio.Claims)
	if !r.hasProgramme || r.Horizon != 1 || len(r.linePasts) != len(lines) {
		return
	}
	var lacking []string
	for i, past := range r.linePasts {
		if !isBulk(lines[i]) && (past.History == nil || past.History.Amounts == nil) {
			lacking = append(lacking, scenario.Portfolio.Lines[i].Name)
		}
	}
	if lacking != nil && slices.ContainsFunc(r.linePasts, func(past LinePast) bool { return past.History != nil }) {
		r.Warn("no strategy is played over the past years, since that needs a history with amounts for %s too", strings.Join(lacking, " and "))
	}
}

// fewestSearchedYears leaves two even years in each of the batches that a search needs.
const fewestSearchedYears = 16

// fitToYears keeps half of a year table from a search, and has the paths meet each of the rest equally often.
func (r *reader) fitToYears(top setting.Section, scenario *Scenario) {
	simulation := &scenario.Simulation
	table, _ := model.YearTableOf(scenario.Portfolio.Claims)
	if slices.ContainsFunc(scenario.Compare, func(c Comparison) bool { return c.Covers.Choices != nil }) {
		if table.Years < fewestSearchedYears {
			r.Fail(top.Get("compare"), "has a search, which needs a year table of at least %d years, but this one has %d", fewestSearchedYears, table.Years)
		}
		simulation.Half = model.OddYears
		scenario.Portfolio.Claims = model.OnYears(scenario.Portfolio.Claims, simulation.Half)
		table, _ = model.YearTableOf(scenario.Portfolio.Claims)
		r.Warn("the search chooses on the table's even years, so every strategy's figures are for its %d odd years alone", table.Years)
	}
	simulation.Paths = table.Whole(simulation.Paths)
	if scenario.OnlyYears() && scenario.Draws == nil {
		simulation.Repeats = simulation.Paths/table.Cycle() - 1
		simulation.Paths = table.Cycle()
	}
	if simulation.Precision != nil {
		r.Fail(setting.Section{Field: top.Get("simulation")}.Get("precision"),
			"can't be sought with a year_table, whose own sampling error doesn't fall with more paths; leave it out")
	}
}

// OnlyYears reports whether a path has nothing random but its year of a table.
func (s *Scenario) OnlyYears() bool {
	table, found := model.YearTableOf(s.Portfolio.Claims)
	return found && table.Alone && s.Portfolio.Market == nil
}
