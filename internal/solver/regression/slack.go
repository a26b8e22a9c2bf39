package regression

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/solver/onestep"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// Slack is the slack of a step whose news doesn't depend on the claim's size, for each claim.
func Slack(step onestep.Step, controls []float64) float64 {
	if step.Treaty == nil {
		return 0
	}
	sizes := belief.SizesOf(step.Law)
	c := newChoice(&portfolio.Reinsurance{Treaty: step.Treaty})
	c.aversion = step.Aversion
	c.nodes, c.odds, c.farSquare, c.tail = sizes.Nodes, sizes.Weights[0], sizes.FarSquare[0], sizes.Tail
	for _, odds := range c.odds {
		c.felt = append(c.felt, odds*math.Exp(step.Shift))
	}
	return c.slack(controls, func(trial []float64) float64 { return step.Aversion * step.Weigh(trial).Premium })
}

// pricing gives the part of the cost that is the price of cover.
func (c *choice) pricing() func(controls []float64) float64 {
	painless := *c
	painless.felt = make([]float64, len(c.felt))
	painless.tail = severity.Tail{Index: c.tail.Index, Rate: math.Inf(1)}
	return painless.cost
}

// slack is how much an insurer without risk aversion could gain on the controls, for each claim, were
// the claims tilted as those controls and the news tilt them. The bound must allow for the best such gain,
// so the search covers each control's whole range.
func (c *choice) slack(controls []float64, price func([]float64) float64) float64 {
	if len(controls) == 0 {
		return 0
	}
	tilt := c.terms(controls)
	own := price(controls)
	excess := func(trial []float64) float64 {
		return numeric.FiniteOr(price(trial)-own+c.aversion*c.keptMore(tilt, c.terms(trial)), math.Inf(1))
	}
	best, least := slices.Clone(controls), 0.0
	grids := make([][]float64, len(controls))
	for i := range grids {
		grids[i] = c.wideTrials(i, controls[i])
	}
	for _, trial := range combinations(grids) {
		if value := excess(trial); value < least {
			best, least = trial, value
		}
	}
	for turn := range 2*len(best) - 1 {
		i := turn % len(best)
		least = polish(excess, best, i, grids[i], least)
	}
	return -least
}

// combinations takes one value from each grid, in every way.
func combinations(grids [][]float64) [][]float64 {
	all := [][]float64{nil}
	for _, grid := range grids {
		var longer [][]float64
		for _, start := range all {
			for _, value := range grid {
				longer = append(longer, append(slices.Clip(start), value))
			}
		}
		all = longer
	}
	return all
}

// wideTrials are in order, and cover a control's range more closely than trials do.
func (c *choice) wideTrials(control int, own float64) []float64 {
	trials := []float64{0, 0.15, 0.3, 0.5, 0.7, 0.85, 1, own}
	if math.IsInf(c.controls[control].Max, 1) {
		trials = []float64{0, own, math.Inf(1)}
		for _, share := range []float64{0.9, 0.7, 0.5, 0.3, 0.15, 0.05, 0.01, 1e-3, 1e-5} {
			trials = append(trials, c.beyond(share))
		}
	}
	slices.Sort(trials)
	return slices.Compact(trials)
}

// polish minimises f over one control, between the points of its grid on either side.
func polish(f func([]float64) float64, best []float64, i int, grid []float64, least float64) float64 {
	const tolerance = 1e-3 // of the bracket; f is flat at its minimum
	above, found := slices.BinarySearch(grid, best[i])
	low := grid[max(above-1, 0)]
	if found {
		above++
	}
	high := grid[min(above, len(grid)-1)]
	if math.IsInf(high, 1) {
		return least // no claim that matters is so large
	}
	trial := slices.Clone(best)
	along := func(x float64) float64 {
		trial[i] = x
		return f(trial)
	}
	sample := func(x float64) numeric.Sample { return numeric.Sample{X: x, F: along(x)} }
	bottom := numeric.Minimum(along, sample(low), numeric.Sample{X: best[i], F: least}, sample(high), tolerance*(high-low))
	if bottom.F < least {
		best[i], least = bottom.X, bottom.F
	}
	return least
}

// keptMore is how much more other terms keep than the tilt's own, of claims under that tilt.
func (c *choice) keptMore(tilt, other treaty.Terms) float64 {
	var total tally
	for _, s := range stretches(tilt, noChange) {
		for _, o := range stretches(other, noChange) {
			both := stretch{max(s.low, o.low), min(s.high, o.high), s.base, s.slope, o.base - s.base, o.slope - s.slope}
			if both.low < both.high && (both.dBase != 0 || both.dSlope != 0) {
				c.integrate(both, nil, &total)
			}
		}
	}
	return total.harm
}
