package workload

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/messages/result"
)

// measureCapital gives the capital that a strategy requires, and the value that it adds after paying for it.
func (s *strategyReading) measureCapital(m *measures) {
	if s.Capital == nil {
		return
	}
	capital := m.named(s.Capital.Measure)
	if capital.Value < 0 { // the error fades as the measure lies further below 0
		capital = aggregate.Exact(0).Widened(max(capital.StdError+capital.Value/2, 0))
	}
	profit := m.Mean.Mapped(m.Mean.Value-s.Portfolio.Capital*s.growth(), 1)
	charge := scaled(capital, s.Capital.Rate*s.Portfolio.Horizon)
	added := profit.Plus(scaled(charge, -1))
	added.Estimate = profit.Minus(charge) // they come from the same paths
	m.RequiredCapital, m.ValueAdded = &capital, &added
}

// breaches lists the constraints that a strategy's estimates break.
func (r *reading) breaches(m *measures) (all []result.Breach) {
	for _, c := range r.Constraints {
		figure := m.named(c.Figure)
		if c.Slack(figure.Value) >= 0 {
			continue
		}
		breach := result.Breach{Figure: c.Figure.String(), Value: figure.Estimate, Max: &c.Max}
		if figure.Value < c.Min || math.IsInf(c.Max, 1) {
			breach.Max, breach.Min = nil, &c.Min
		}
		all = append(all, breach)
	}
	return all
}

func (m *measures) objective() aggregate.Figure { return *cmp.Or(m.ValueAdded, m.CertaintyEquivalent) }

// closeErrors is the paired standard errors within which two strategies can't be told apart.
const closeErrors = 2

// decide names the best strategy that can be signed. It gives nil without an objective.
func (r *reading) decide() *result.Decision {
	if !r.Decides() {
		return nil
	}
	var eligible []*measures
	var best *measures
	var reasons []string
	for i := range r.strategies {
		m, o := &r.strategies[i], &r.findings.Pilot.Strategies[i]
		switch breaches := r.breaches(m); {
		case o.Changing || r.Draws != nil && !o.OverDraws:
		case breaches != nil:
			reasons = append(reasons, m.Name+" has "+describeBreaches(breaches))
		case !m.objective().Defined():
			reasons = append(reasons, m.Name+" has no finite objective")
		default:
			eligible = append(eligible, m)
			if best == nil || m.objective().Value > best.objective().Value {
				best = m
			}
		}
	}
	if best == nil {
		if r.Constraints != nil {
			r.warn("no fixed strategy meets the constraints: %s", strings.Join(reasons, "; "))
		}
		return &result.Decision{}
	}
	decision := &result.Decision{Strategy: &best.Name}
	for _, m := range eligible {
		if lead := best.objective().Minus(m.objective()); m != best && lead.Value <= closeErrors*lead.StdError {
			decision.Close = append(decision.Close, m.Name)
		}
	}
	r.questionMargins(best)
	return decision
}

func describeBreaches(breaches []result.Breach) string {
	var parts []string
	for _, b := range breaches {
		switch {
		case !b.Value.Defined():
			parts = append(parts, "no finite "+b.Figure)
		case b.Max != nil:
			parts = append(parts, fmt.Sprintf("%s %.4g, over %g", b.Figure, b.Value.Value, *b.Max))
		default:
			parts = append(parts, fmt.Sprintf("%s %.4g, under %g", b.Figure, b.Value.Value, *b.Min))
		}
	}
	return strings.Join(parts, ", and ")
}

// questionMargins warns where the decision meets a constraint by less than its figure's error.
func (r *reading) questionMargins(chosen *measures) {
	const precise = 1e-4 // relative; a smaller error is a table's or a grid's
	for _, c := range r.Constraints {
		if f := chosen.named(c.Figure); c.Slack(f.Value) < f.StdError && f.StdError > precise*math.Abs(f.Value) {
			r.warn("%s: its %s, %.4g ± %.2g, meets the constraint by less than its error; play more paths to be sure", chosen.Name, c.Figure, f.Value, f.StdError)
		}
	}
}
