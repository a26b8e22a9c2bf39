package job

import (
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
	table, found := model.YearTableOf(claims)
	if !found {
		return
	}
	scenario.Simulation.Paths = table.Whole(scenario.Simulation.Paths)
	if table.Alone && scenario.Portfolio.Market == nil {
		scenario.Simulation.Repeats = scenario.Simulation.Paths/table.Cycle() - 1
		scenario.Simulation.Paths = table.Cycle()
	}
	if scenario.Simulation.Precision != nil {
		r.Fail(sampling.Get("precision"), "can't be sought with a year_table, whose own sampling error doesn't fall with more paths; leave it out")
	}
}
