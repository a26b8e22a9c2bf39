package job

import (
	"math"
	"slices"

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
		layers := s.Get("layers")
		switch {
		case layers.Given():
			comparison.Choice = Programme
			comparison.Layers = r.programme(layers, of)
			if onlyInvests(control) {
				comparison.Investment = r.investment(setting.Section{Field: control, Known: setting.Keys{investmentKey}}, scenario)
			} else if control.Given() {
				r.Fail(control, "can't be given with layers, unless it only sets investment")
			}
		case !control.Given():
			r.Either(s, "control", "layers")
		case control.Kind == setting.MappingNode:
			r.fixed(control, scenario, of, &comparison)
		default:
			comparison.Choice = r.solvedChoice(control, scenario, of)
		}
		all = append(all, comparison)
	}
	return all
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
	if scenario.Objective == nil {
		r.Fail(f, "is %s, which needs an objective to choose by", f.Text)
	}
	if of.Claims != nil && !hasTreaty(scenario.Portfolio) {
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

func (r *reader) programme(f setting.Field, of setting.Risk) []Layer {
	var layers []Layer
	for _, entry := range r.List(f) {
		layers = append(layers, r.layer(r.Group(entry), of))
	}
	for i, upper := range layers {
		for j, lower := range layers[:i] {
			from := max(lower.Attachment, upper.Attachment)
			to := min(lower.Attachment+lower.Cover, upper.Attachment+upper.Cover)
			if to > from*(1+1e-12) { // 0.1 + 0.2 doesn't overlap 0.3
				r.Warn("%s.%d and %s.%d overlap: both pay for the part of a claim from %g to %g", f.Path, j, f.Path, i, from, to)
				break
			}
		}
	}
	return layers
}

func (r *reader) layer(s setting.Section, of setting.Risk) Layer {
	layer := Layer{Layer: portfolio.Layer{
		Attachment:          r.Number(s.Get("attachment")),
		Cover:               math.Inf(1),
		AggregateDeductible: r.Number(s.Get("aggregate_deductible")),
		Premium:             r.Number(s.Get("premium")),
	}}
	if cover := s.Get("cover"); cover.Given() {
		layer.Cover = r.Number(cover)
	}
	if prices := s.Get("reinstatements"); prices.Given() {
		layer.Reinstatements = r.Numbers(prices)
		if math.IsInf(layer.Cover, 1) && len(layer.Reinstatements) > 0 {
			r.Fail(prices, "can't apply to a layer with unlimited cover; give the layer a cover, or leave them out")
		}
	}
	r.Either(s, "premium", "loading")
	if loading := s.Get("loading"); loading.Given() {
		layer.Loading = new(r.Number(loading))
		if math.IsInf(layer.Cover, 1) {
			r.CheckPriceable(loading, portfolio.ExpectedValue, of.Severities, "give the layer a cover or a premium")
		}
	}
	return layer
}
