package workload

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/messages/result"
)

// conclude writes a finished task's scenario, or its failure where that isn't empty.
func (t *task) conclude(failure string) (conclusion, baseline) {
	scenario := result.Scenario{Name: t.Name, Set: t.Set, Swept: t.Swept, Error: failure, Warnings: append([]string{}, t.Warnings...)}
	var base baseline
	if failure == "" {
		r := t.read()
		r.describe(&scenario)
		base = baseline{Optimum: r.optimum, Strategies: r.strategies, Filter: t.findings.Filter}
	}
	text, err := json.Marshal(scenario)
	if err != nil { // JSON has no NaN, so none can reach a result
		return t.conclude("the result has a figure that is not a number: " + err.Error())
	}
	return conclusion{JSON: text, Error: failure}, base
}

func (r *reading) describe(scenario *result.Scenario) {
	if precision := r.Simulation.Precision; precision != nil {
		if shortfall := r.shortfall(r); !(shortfall <= 1) {
			r.warn("the %s of %s hasn't reached the relative precision of %g in %d paths", precision.Figure, precision.Strategy, precision.Relative, r.findings.Played.paths())
		}
	}
	scenario.Paths = r.findings.Played.paths()
	scenario.Filter = r.describeFilter()
	scenario.Warnings = slices.Concat(scenario.Warnings, r.findings.Warnings, r.warnings)
	if scenario.Warnings == nil {
		scenario.Warnings = []string{}
	}
	if r.optimum != nil {
		optimum := *r.findings.Optimum
		optimum.CertaintyEquivalent = r.optimum.Estimate
		if r.base != nil && r.base.Optimum != nil {
			optimum.FromBase = result.Some(r.optimum.Minus(*r.base.Optimum))
		}
		scenario.Optimum = &optimum
	}
	for i := range r.strategies {
		scenario.Strategies = append(scenario.Strategies, r.describeStrategy(i))
	}
}

func find(strategies []measures, name string) *measures {
	if i := slices.IndexFunc(strategies, func(m measures) bool { return m.Name == name }); i >= 0 {
		return &strategies[i]
	}
	return nil
}

func (r *reading) describeStrategy(index int) result.Strategy {
	m := &r.strategies[index]
	o := r.findings.Survey.Strategies[index]
	s := result.Strategy{Name: m.Name, Control: o.Control, Figures: m.figures(), Layers: r.layers[index], Wealth: o.Wealth}
	if m.Name != noneName {
		s.FromNone = m.minus(find(r.strategies, noneName))
	}
	if r.optimum != nil && index > 0 {
		s.FromOptimal = result.Some(m.CertaintyEquivalent.Minus(*r.strategies[0].CertaintyEquivalent))
	} else if r.optimum != nil && o.Control == nil {
		s.Control = r.findings.Optimum.Control
	}
	if r.base != nil {
		if base := find(r.base.Strategies, m.Name); base != nil {
			s.FromBase = m.minus(base)
		}
	}
	if r.charts {
		s.Exceedance = exceedance(r.losses[index], float64(r.findings.Played.paths()))
	}
	return s
}

// exceedance is the loss at probabilities that fall evenly on a logarithmic scale, while paths last.
func exceedance(losses aggregate.Distribution, paths float64) (curve []result.Exceedance) {
	for p := 0.99; p*paths >= fewestHits; p *= max(0.75, p-0.1) {
		curve = append(curve, result.Exceedance{Loss: losses.Quantile(1 - p), Probability: p, StdError: math.Sqrt(p * (1 - p) / paths)})
	}
	return curve
}
