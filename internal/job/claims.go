package job

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// risk has the model that a section names read it.
func (r *reader) risk(f setting.Field) setting.Risk {
	s, i := r.Member(f, models)
	if i < 0 {
		// With the model unknown, any variable may be right, and no starting point is known.
		return setting.Risk{Prices: setting.Scope{Variables: formula.T | formula.Y | formula.Lambda}}
	}
	return claimModels[i].Dynamics().(setting.Model).Read(&r.Reader, s)
}

// lines reads the prices of all the business, from the top of the job or from each line.
func (r *reader) lines(top setting.Section, of setting.Risk) []portfolio.Line {
	if of.OwnLines {
		for _, name := range []string{"premium", "treaty"} {
			if f := top.Get(name); f.Given() && name == "treaty" && r.linePasts != nil {
				r.Fail(f, "can't be solved for in a portfolio; buy the cover in a programme under compare, where a search can choose its terms")
			} else if f.Given() {
				r.Fail(f, "can't stand at the top under %s; give each of claims.lines its own", top.Get("claims").Child("model").Text)
			}
		}
		return of.Lines
	}
	if of.Claims != nil && !top.Get("premium").Given() && !top.Misspells("premium") {
		r.Fail(top.Missing("premium"), "is missing: give {rate: ...}, or {principle: expected_value, loading: ...}")
	}
	return []portfolio.Line{r.Line(top, of)}
}
