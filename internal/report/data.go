package report

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/messages/result"
)

// Names that a result fixes.
const (
	optimal    = "optimal"
	none       = "none"
	investment = "investment"
)

// reportData is a result, with the settings of its job that are needed to put it into words.
type reportData struct {
	*result.Result
	job      settings
	base     *result.Scenario
	variants []*result.Scenario
	model    *result.Scenario // sets which strategies and figures are shown: the base, or the first that didn't fail
	subject  string           // the strategy that the variants are judged by
}

type settings struct {
	Name                       string
	Horizon, Capital, Interest quantity
	Claims                     struct {
		Model string
		Lines []line
	}
	Premium     premiumSettings
	Treaty      treatySettings
	Objective   objective
	Constraints []constraint
	Market      *struct{}
	Compare     []struct {
		Name    string
		Control json.RawMessage
	}
	History    historySettings
	Simulation struct {
		Paths int64
		Seed  uint64
	}
}

type objective struct {
	Type         string
	RiskAversion quantity `json:"risk_aversion"`
	Rate, Level  quantity
	Measure      string
}

type historySettings struct {
	File, To                   string
	Inflation, Index, Exposure json.RawMessage
}

type premiumSettings struct{ Rate json.RawMessage }

// quantity is a number of the job, which keeps arithmetic such as 1/12 as it was written.
type quantity float64

func (q *quantity) UnmarshalJSON(raw []byte) error {
	v, _ := number(raw)
	*q = quantity(v)
	return nil
}

// line is a line of business. A job with only one leaves it unnamed.
type line struct {
	Name    string
	Premium premiumSettings
	Treaty  treatySettings
	History historySettings
}

// treatySettings stay raw, since each type of treaty has terms of its own.
type treatySettings map[string]json.RawMessage

func newReportData(r *result.Result) (reportData, error) {
	if len(r.Scenarios) == 0 {
		return reportData{}, errors.New("the result has no scenarios")
	}
	s := reportData{Result: r, base: &r.Scenarios[0]}
	for i := 1; i < len(r.Scenarios); i++ {
		s.variants = append(s.variants, &r.Scenarios[i])
	}
	s.model = &r.Scenarios[max(slices.IndexFunc(r.Scenarios, func(v result.Scenario) bool { return v.Error == "" }), 0)]
	// A setting of another type, such as history.to in decimal years, stays blank and costs only a label.
	var otherType *json.UnmarshalTypeError
	if err := json.Unmarshal(r.Job, &s.job); err != nil && !errors.As(err, &otherType) {
		return reportData{}, fmt.Errorf("reading the result's job: %w", err)
	}
	return s.about(s.variants), nil
}

// about narrows the data to some of its variants. If each of them changes the same compared strategy,
// that is the one they are judged by.
func (s reportData) about(variants []*result.Scenario) reportData {
	s.variants, s.subject = variants, s.focus()
	for i, compared := range s.job.Compare {
		changes := func(setting result.Setting) bool {
			return strings.HasPrefix(setting.Path, "compare."+compared.Name+".") || strings.HasPrefix(setting.Path, "compare."+strconv.Itoa(i)+".")
		}
		if !slices.ContainsFunc(variants, func(v *result.Scenario) bool { return !slices.ContainsFunc(v.Set, changes) }) {
			s.subject = compared.Name
			break
		}
	}
	return s
}

func (s reportData) title() string { return cmp.Or(s.job.Name, "Unnamed job") }

// scope says in a line what was simulated.
func (s reportData) scope() string {
	parts := []string{duration(float64(s.job.Horizon)), "capital " + digits.Significant(float64(s.job.Capital), 7)}
	if s.base.Paths > 0 {
		parts = append(parts, count(s.base.Paths, "simulated path"))
	}
	if len(s.variants) > 0 {
		parts = append(parts, "the base and "+count(len(s.variants), "scenario"))
	}
	return strings.Join(parts, " · ")
}

// duration words a horizon, in days or hours where it is under a month.
func duration(years float64) string {
	length, unit := years, "year"
	switch days := 365 * years; {
	case days < 0.999:
		length, unit = 24*days, "hour"
	case days < 30:
		length, unit = days, "day"
	}
	text := digits.Plain(length)
	if text != "1" {
		unit += "s"
	}
	return text + " " + unit
}

func (s reportData) lines() []line {
	if s.job.Claims.Lines != nil {
		return s.job.Claims.Lines
	}
	return []line{{Premium: s.job.Premium, Treaty: s.job.Treaty, History: s.job.History}}
}

func (s reportData) chargesCapital() bool { return s.job.Objective.Type == "cost_of_capital" }

// valueMeasure is what the objective ranks strategies by.
func (s reportData) valueMeasure() measure {
	m := valueMeasure
	switch {
	case s.chargesCapital():
		return addedMeasure
	case s.job.Objective.Type == "mean_variance":
		m.label = "Mean-variance value"
	}
	return m
}

func (s reportData) valueName() string { return s.valueMeasure().words() }

// focus is the strategy that scenarios follow: the solver's, else the decision, else the first with cover.
func (s reportData) focus() string {
	chosen := decided(s.model)
	covered := chosen != nil && chosen.Name != none
	if find(s.model, optimal) != nil && (s.hasTreaty() || !covered) {
		return optimal
	}
	if covered {
		return chosen.Name
	}
	for _, strategy := range s.model.Strategies {
		if strategy.Name != none {
			return strategy.Name
		}
	}
	return none
}

// tailLevel is the level at which tail risk is quoted: the objective's, or 99.5% as solvency rules have it, or the highest.
func (s reportData) tailLevel() string {
	all := s.levels()
	if i := slices.IndexFunc(all, func(level string) bool { return levelValue(level) == float64(s.job.Objective.Level) }); i >= 0 {
		return all[i]
	}
	if len(all) == 0 || slices.Contains(all, "0.995") {
		return "0.995"
	}
	return all[len(all)-1]
}

func (s reportData) levels() []string {
	if len(s.model.Strategies) == 0 {
		return nil
	}
	return levels(&s.model.Strategies[0].Figures)
}

func levels(f *result.Figures) []string {
	return slices.SortedFunc(maps.Keys(f.VaR), func(a, b string) int { return cmp.Compare(levelValue(a), levelValue(b)) })
}

func levelValue(level string) float64 {
	v, _ := strconv.ParseFloat(level, 64)
	return v
}

func levelName(level string) string { return digits.Significant(100*levelValue(level), 12) + "%" }

// grownCapital is what the capital alone comes to at the horizon. Profit and loss are measured from it.
func (s reportData) grownCapital() float64 {
	return float64(s.job.Capital) * math.Exp(float64(s.job.Interest*s.job.Horizon))
}

func find(scenario *result.Scenario, name string) *result.Strategy {
	for i := range scenario.Strategies {
		if scenario.Strategies[i].Name == name {
			return &scenario.Strategies[i]
		}
	}
	return nil
}

// number reads a setting that is a number or arithmetic, rather than a formula that varies, a word or a law.
func number(raw json.RawMessage) (float64, bool) {
	if v, err := strconv.ParseFloat(string(raw), 64); err == nil {
		return v, true
	}
	var text string
	if json.Unmarshal(raw, &text) != nil {
		return 0, false
	}
	f, err := formula.Parse(text, 0)
	if err != nil {
		return 0, false
	}
	return f.Constant()
}

// settingText is a setting's value as the user would write it.
func settingText(raw json.RawMessage) string {
	var text string
	if string(raw) != "null" && json.Unmarshal(raw, &text) == nil {
		return text
	}
	return flow(raw)
}

func count[T int | int64](n T, noun string) string { return digits.Count(n) + " " + plural(n, noun) }

func plural[T int | int64](n T, noun string) string {
	if n == 1 {
		return noun
	}
	return noun + "s"
}

func sortedKeys[V any](named map[string]V) []string { return slices.Sorted(maps.Keys(named)) }

// capitalised is for the report's own words, never for a user's.
func capitalised(words string) string { return strings.ToUpper(words[:1]) + words[1:] }

func quoted(name string) string { return "“" + name + "”" }

// spread picks at most n of the items, evenly, with the first and the last.
func spread[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	picked := make([]T, n)
	for i := range picked {
		picked[i] = items[(i*(len(items)-1)+(n-1)/2)/(n-1)]
	}
	return picked
}
