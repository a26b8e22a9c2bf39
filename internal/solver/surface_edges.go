package solver

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// addEdges appends one time's row of break-even loadings to each line's tables. The loading moves at
// that time and state alone, so the news is held.
func (s *Solution) addEdges(surface *Surface, t float64, axis Axis) error {
	if s.Policy == nil || !slices.ContainsFunc(s.problem.Lines, hasLoading) {
		return nil
	}
	tables := [2]map[string][][]float64{mostCoverEdge: surface.MostCoverBelow, noCoverEdge: surface.NoCoverAbove}
	// Regimes whose controls agree, as they do at an edge, may still differ in their thresholds.
	byState := s.Policy.UsesState || axis.Labels != nil
	if t > 0 && !s.Policy.UsesTime {
		for _, byLine := range tables {
			for name, table := range byLine {
				byLine[name] = append(table, slices.Clone(table[0]))
			}
		}
		return nil
	}
	var lines []Instant
	rows := make([][2][]float64, len(s.problem.Lines))
	for j, state := range axis.states {
		fresh := j == 0 || byState
		if fresh {
			var err error
			lines, _, err = s.model.Decide(t, state, s.at(t))
			if err != nil {
				return err
			}
		}
		for i, in := range lines {
			for e, row := range rows[i] {
				switch {
				case !hasLoading(in.Business.Line):
				case fresh:
					rows[i][e] = append(row, in.quickThreshold(edge(e)))
				default:
					rows[i][e] = append(row, row[0])
				}
			}
		}
	}
	for i, line := range s.problem.Lines {
		for e, row := range rows[i] {
			if row != nil {
				tables[e][line.Name] = append(tables[e][line.Name], row)
			}
		}
	}
	return nil
}

func hasLoading(line portfolio.Line) bool {
	return line.Reinsurance != nil && line.Reinsurance.Rate == nil
}

// quickThreshold is threshold from the first-order condition at the edge, which is linear in the
// loading. Where a choice just short of that loading isn't at the edge, the cost has another dip, and
// it searches after all.
func (in Instant) quickThreshold(e edge) float64 {
	// Far enough from the threshold for a search to tell the two sides apart.
	const margin = 1e-3
	// A loading below this many units is the quadrature's error about 0.
	const rounding = 1e-9
	if e == noCoverEdge && neverPricedOut(in) {
		return math.NaN()
	}
	offer := in.Business.Reinsurance
	markup, _ := pricing.Markup(offer, in.Point) // it was checked when the line was priced
	var hurt float64
	var saved [2]float64
	for loading := range saved {
		in.Price = pricing.By(offer.Principle, float64(loading)).Times(markup)
		hurt, saved[loading] = in.AtEdge(e == noCoverEdge)
	}
	loading := (hurt - saved[0]) / (saved[1] - saved[0])
	least, unit := in.loadingRange()
	if math.IsInf(hurt, 1) {
		return math.NaN() // the tail can't be kept at any price
	}
	if math.Abs(loading) < rounding*unit {
		loading = 0
	}
	if !(loading >= least && loading < absurdLoading*unit) {
		return in.threshold(e)
	}
	if controls := in.Treaty.Controls(); len(controls) == 1 && controls[0].Max == 1 {
		return loading // the cost is convex in a share
	}
	step := margin * max(math.Abs(loading), unit)
	if e == noCoverEdge && in.beyond(e, loading+step) || e == mostCoverEdge && !in.beyond(e, max(loading-step, least)) {
		return loading
	}
	return in.threshold(e)
}
