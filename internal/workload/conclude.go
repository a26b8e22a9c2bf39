package workload

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/messages/result"
)

// Conclude implements schedule.Task.
func (t *task) Conclude(failure string) (schedule.Conclusion, any) {
	sc := t.scenario()
	described := result.Scenario{Name: sc.Name, Set: sc.Set, Swept: sc.Swept, Error: failure, Warnings: append([]string{}, sc.Warnings...)}
	var base baseline
	if failure == "" {
		r := read(sc, t.orders.Scales, &t.findings)
		r.describe(&described)
		for _, s := range t.stages {
			s.addToResult(t, &described)
		}
		base = baseline{Optimum: r.optimum, Strategies: r.strategies, Filter: t.findings.Filter, Programmes: signedProgrammes(sc, &t.findings.pricingFinding)}
	}
	text, err := json.Marshal(described)
	if err != nil { // JSON has no NaN, so none can reach a result
		return t.Conclude("the result has a figure that is not a number: " + err.Error())
	}
	return schedule.Conclusion{JSON: text, Error: failure}, base
}

func (r *reading) describe(scenario *result.Scenario) {
	if precision := r.Simulation.Precision; precision != nil {
		if shortfall := r.shortfall(); !(shortfall <= 1) {
			r.warn("the %s of %s hasn't reached the relative precision of %g in %d paths", precision.Figure.Name, precision.Strategy, precision.Relative, r.findings.Played.paths())
		}
	}
	scenario.Paths = r.findings.Played.paths() * (1 + r.Simulation.Repeats)
	if bulk := r.findings.Pilot.Bulk; bulk != nil {
		scenario.Bulk = &result.Bulk{Threshold: result.Number(bulk.Threshold), Share: result.Number(bulk.Share)}
	}
	scenario.Decision = r.decide()
	if r.Draws != nil {
		scenario.Draws = r.Draws.Len()
	}
	if r.index == 0 {
		scenario.Caveats = r.Caveats
	}
	if r.optimum != nil {
		optimum := *r.findings.Optimum
		optimum.CertaintyEquivalent = r.optimum.Estimate
		if r.base != nil && r.base.Optimum != nil {
			optimum.FromBase = result.Some(r.optimum.Minus(*r.base.Optimum))
		}
		r.judgeOptimum(&optimum)
		scenario.Optimum = &optimum
	}
	for i := range r.strategies {
		scenario.Strategies = append(scenario.Strategies, r.describeStrategy(i))
		scenario.Strategies[i].Doubtful = r.judgeBest(i)
	}
	scenario.Warnings = slices.Concat(scenario.Warnings, []string(r.findings.Warnings), r.warnings)
	r.fitAdvice(scenario.Warnings)
	if scenario.Warnings == nil {
		scenario.Warnings = []string{}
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
	o := r.findings.Pilot.Strategies[index]
	s := result.Strategy{Name: m.Name, Control: o.Control, Figures: m.figures(), Wealth: o.Wealth}
	r.describeRenewal(index, &s)
	if m.Name != noneName && !s.AsWritten {
		s.FromNone = m.minus(find(r.strategies, noneName))
	}
	if r.optimum != nil && index > 0 && !o.OverDraws {
		s.FromOptimal = result.Some(m.CertaintyEquivalent.Minus(*r.strategies[0].CertaintyEquivalent))
	} else if r.optimum != nil && index == 0 && o.Control == nil {
		s.Control = r.findings.Optimum.Control
	}
	if r.base != nil {
		if base := find(r.base.Strategies, m.Name); base != nil {
			s.FromBase = m.minus(base)
		}
	}
	if r.charts {
		s.Exceedance = exceedance(r.losses[index], r.independentPaths())
	}
	return s
}

// The points of an exceedance curve.
const (
	likeliestExceedance = 0.99 // the first; a likelier loss is of no interest
	exceedanceRatio     = 0.75 // of each probability to the last: eight points to a decade
	exceedanceLead      = 0.1  // makes the first steps shorter, where the curve is steep
)

// exceedance is the loss at probabilities that fall evenly on a logarithmic scale, while paths last.
func exceedance(losses aggregate.Distribution, paths float64) (curve []result.Exceedance) {
	for p := likeliestExceedance; p*paths >= fewestHits; p *= max(exceedanceRatio, p-exceedanceLead) {
		curve = append(curve, result.Exceedance{Loss: losses.Quantile(1 - p), Probability: p, StdError: math.Sqrt(p * (1 - p) / paths)})
	}
	return curve
}
