package job

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// The strategies that every job names for itself.
const (
	optimalName = "optimal"
	noneName    = "none"
)

func (r *reader) comparisons(f field, scenario *Scenario, of risk) []Comparison {
	var all []Comparison
	taken := map[string]bool{optimalName: true, noneName: true}
	for _, entry := range r.list(f) {
		s := r.group(entry)
		comparison := Comparison{Name: r.name(s.get("name"), taken)}
		control := s.get("control")
		layers := s.get("layers")
		switch {
		case layers.given():
			comparison.Choice = Programme
			comparison.Layers = r.programme(layers, of)
			if onlyInvests(control) {
				comparison.Investment = r.investment(section{control, keys{investmentKey}}, scenario)
			} else if control.given() {
				r.fail(control, "can't be given with layers, unless it only sets investment")
			}
		case !control.given():
			r.either(s, "control", "layers")
		case control.kind == mappingNode:
			r.fixed(control, scenario, of, &comparison)
		default:
			comparison.Choice = r.solvedChoice(control, scenario, of)
		}
		all = append(all, comparison)
	}
	return all
}

func onlyInvests(control field) bool {
	return control.given() && slices.Equal(control.keys, []string{investmentKey.name})
}

func hasTreaty(p sim.Portfolio) bool {
	return slices.ContainsFunc(p.Lines, func(line sim.Line) bool { return line.Reinsurance != nil })
}

// solvedChoice reads a control that a solver has to find.
func (r *reader) solvedChoice(f field, scenario *Scenario, of risk) Choice {
	if !slices.Contains(choices.choices, f.text) {
		if near := nearest(f.text, choices.choices); near != "" {
			r.fail(f, "is %s, which is unknown; did you mean %s?", f.describe(), near)
		} else {
			r.fail(f, "is %s, but must be myopic, best, or each control's value, as in {retention: 5}", f.describe())
		}
		return Fixed
	}
	if scenario.Objective == nil {
		r.fail(f, "is %s, which needs an objective to choose by", f.text)
	}
	if of.claims != nil && !hasTreaty(scenario.Portfolio) {
		r.fail(f, "is %s, which needs a treaty to choose from", f.text)
	}
	if f.text == "myopic" {
		return Myopic
	}
	return Best
}

func (r *reader) fixed(f field, scenario *Scenario, of risk, comparison *Comparison) {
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
	case of.claims == nil:
		return
	case len(controls) == 0 && !onlyInvests(f):
		r.fail(f, "sets the controls of a treaty, but the job has none; add a treaty, or describe the cover as layers")
		return
	}
	var known keys
	for i, name := range scenario.Portfolio.ControlNames() {
		known = append(known, controlKey(name, controls[i]))
		known[i].required = !onlyInvests(f)
	}
	s := r.section(f, append(known, investmentKey))
	for i, k := range known {
		switch value := s.get(k.name); {
		case value.node == nil:
			comparison.Controls = append(comparison.Controls, sim.Number(controls[i].None).Named(value.path))
		case !value.given():
			comparison.Controls = append(comparison.Controls, sim.Number(math.Inf(1)).Named(value.path))
		default:
			comparison.Controls = append(comparison.Controls, r.formula(value, inTime))
		}
	}
	comparison.Investment = r.investment(s, scenario)
}

func (r *reader) investment(control section, scenario *Scenario) *sim.Formula {
	f := control.get(investmentKey.name)
	if !f.given() {
		return nil
	}
	if scenario.Portfolio.Market == nil {
		r.fail(f, "needs a market to invest in")
	}
	return new(r.formula(f, inTime))
}

func (r *reader) programme(f field, of risk) []Layer {
	var layers []Layer
	for _, entry := range r.list(f) {
		layers = append(layers, r.layer(r.group(entry), of))
	}
	for i, upper := range layers {
		for j, lower := range layers[:i] {
			from := max(lower.Attachment, upper.Attachment)
			to := min(lower.Attachment+lower.Cover, upper.Attachment+upper.Cover)
			if to > from*(1+1e-12) { // 0.1 + 0.2 doesn't overlap 0.3
				r.warn("%s.%d and %s.%d overlap: both pay for the part of a claim from %g to %g", f.path, j, f.path, i, from, to)
				break
			}
		}
	}
	return layers
}

func (r *reader) layer(s section, of risk) Layer {
	layer := Layer{Layer: sim.Layer{
		Attachment:          r.number(s.get("attachment")),
		Cover:               math.Inf(1),
		AggregateDeductible: r.number(s.get("aggregate_deductible")),
		Premium:             r.number(s.get("premium")),
	}}
	if cover := s.get("cover"); cover.given() {
		layer.Cover = r.number(cover)
	}
	if prices := s.get("reinstatements"); prices.given() {
		layer.Reinstatements = r.numbers(prices)
		if math.IsInf(layer.Cover, 1) && len(layer.Reinstatements) > 0 {
			r.fail(prices, "can't apply to a layer with unlimited cover; give the layer a cover, or leave them out")
		}
	}
	r.either(s, "premium", "loading")
	if loading := s.get("loading"); loading.given() {
		layer.Loading = new(r.number(loading))
		if math.IsInf(layer.Cover, 1) {
			r.checkPriceable(loading, sim.ExpectedValue, of.severities, "give the layer a cover or a premium")
		}
	}
	return layer
}
