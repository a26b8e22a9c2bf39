package job

import (
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// The strategies that every job names for itself.
const (
	optimalName = "optimal"
	noneName    = "none"
)

func (r *reader) comparisons(f setting.Field, scenario *Scenario, of setting.Risk) []Comparison {
	var all []Comparison
	taken := map[string]bool{optimalName: true, noneName: true}
	for _, entry := range r.List(f) {
		s := r.Group(entry)
		comparison := Comparison{Name: r.UniqueName(s.Get("name"), taken)}
		control := s.Get("control")
		covers := s.Get("programme")
		if layers := s.Get("layers"); layers.Given() {
			if covers.Given() {
				r.Fail(covers, "can't be given with layers; a layer is a cover of the type per_claim")
			}
			covers, comparison.AsLayers = layers, true
		}
		switch {
		case covers.Given():
			comparison.Choice = Programme
			comparison.Covers = r.programme(covers, comparison.AsLayers, scenario, of)
			if onlyInvests(control) {
				comparison.Investment = r.investment(setting.Section{Field: control, Known: setting.Keys{investmentKey}}, scenario)
			} else if control.Given() {
				r.Fail(control, "can't be given with %s, unless it only sets investment", covers.Path[strings.LastIndexByte(covers.Path, '.')+1:])
			}
		case !control.Given():
			if s.Given() && !slices.ContainsFunc([]string{"control", "programme", "layers"}, s.Misspells) {
				r.Fail(s.Field, "needs control or layers, or a programme")
			}
		case control.Kind == setting.MappingNode:
			r.fixed(control, scenario, of, &comparison)
		default:
			comparison.Choice = r.solvedChoice(control, scenario, of)
		}
		all = append(all, comparison)
	}
	return all
}

func listsCovers(compare *setting.Node) bool {
	return compare.Given() && slices.ContainsFunc(compare.Items, func(s *setting.Node) bool { return s.Child("programme").Given() || s.Child("layers").Given() })
}

func onlyInvests(control setting.Field) bool {
	return control.Given() && slices.Equal(control.Names, []string{investmentKey.Name})
}

func hasTreaty(p portfolio.Portfolio) bool {
	return slices.ContainsFunc(p.Lines, func(line portfolio.Line) bool { return line.Reinsurance != nil })
}

// solvedChoice reads a control that a solver has to find.
func (r *reader) solvedChoice(f setting.Field, scenario *Scenario, of setting.Risk) Choice {
	if !slices.Contains(choices.Choices, f.Text) {
		if near := setting.Nearest(f.Text, choices.Choices); near != "" {
			r.Fail(f, "is %s, which is unknown; did you mean %s?", f.Describe(), near)
		} else {
			r.Fail(f, "is %s, but must be myopic, best, or each control's value, as in {retention: 5}", f.Describe())
		}
		return Fixed
	}
	switch {
	case !scenario.Decides():
		r.Fail(f, "is %s, which needs an objective to choose by", f.Text)
	case scenario.Capital != nil && f.Text == "myopic":
		r.Fail(f, "is myopic, which cost_of_capital doesn't define; best finds the best fixed controls")
	}
	switch {
	case of.Claims == nil || hasTreaty(scenario.Portfolio):
	case of.Claims.Dynamics().Traits().Replayed:
		r.Fail(f, "is %s, which has no solver under the %s model; write a programme, where a search can choose each term, as in attachment: {choose: [5, 10]}", f.Text, of.Claims.Model())
	default:
		r.Fail(f, "is %s, which needs a treaty to choose from", f.Text)
	}
	if f.Text == "myopic" {
		return Myopic
	}
	return Best
}

func (r *reader) fixed(f setting.Field, scenario *Scenario, of setting.Risk, comparison *Comparison) {
	var controls []treaty.Control
	for _, line := range scenario.Portfolio.Lines {
		if line.Reinsurance == nil {
			continue
		}
		if line.Reinsurance.Treaty == nil {
			return // its controls can't be known until the treaty is mended
		}
		controls = append(controls, line.Reinsurance.Treaty.Controls()...)
	}
	switch {
	case of.Claims == nil:
		return
	case len(controls) == 0 && !onlyInvests(f):
		r.Fail(f, "sets the controls of a treaty, but the job has none; add a treaty, or describe the cover as layers")
		return
	}
	var known setting.Keys
	for i, name := range scenario.Portfolio.ControlNames() {
		known = append(known, controlKey(name, controls[i]))
		known[i].Required = !onlyInvests(f)
	}
	s := r.Section(f, append(known, investmentKey))
	for i, k := range known {
		switch value := s.Get(k.Name); {
		case value.Node == nil:
			comparison.Controls = append(comparison.Controls, formula.Number(controls[i].None).Named(value.Path))
		case !value.Given():
			comparison.Controls = append(comparison.Controls, formula.Number(math.Inf(1)).Named(value.Path))
		default:
			comparison.Controls = append(comparison.Controls, r.Formula(value, of.Controls()))
		}
	}
	comparison.Investment = r.investment(s, scenario)
}

func (r *reader) investment(control setting.Section, scenario *Scenario) *formula.Formula {
	f := control.Get(investmentKey.Name)
	if !f.Given() {
		return nil
	}
	if scenario.Portfolio.Market == nil {
		r.Fail(f, "needs a market to invest in")
	}
	return new(r.Formula(f, setting.InTime))
}
