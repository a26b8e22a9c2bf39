package transform

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/programme"
)

// KeptFigures are those of the claims that a programme leaves, grown to the horizon.
type KeptFigures struct {
	Mean, Variance aggregate.Estimate
	VaR, TVaR      []aggregate.Estimate // by level
}

// Kept gives the figures of what a programme leaves, to a relative tolerance if it can. The programme's
// cost must be certain, so that the loss is these claims and a constant.
func (b *Book) Kept(ctx context.Context, p programme.Programme, levels []float64, tolerance float64) (KeptFigures, error) {
	byEvent, ofTotal, err := b.splitLastStopLoss(p)
	if err != nil {
		return KeptFigures{}, err
	}
	m := measure{of: func(claims []amount) []amount { return left(claims, p, byEvent) }, grown: true}
	end, err := b.reach(m, func(float64) float64 { return (1 - slices.Max(levels)) / 2 }, math.MaxFloat64)
	if err != nil {
		return KeptFigures{}, err
	}
	end = max(end, ofTotal.last().low)
	found, err := b.refine(ctx, m, tolerance, func(g grid) []reading { return readKept(g, ofTotal, levels, end) })
	if err != nil {
		return KeptFigures{}, err
	}
	return KeptFigures{Mean: found[0], Variance: found[1], VaR: found[2:][:len(levels)], TVaR: found[2+len(levels):]}, nil
}

// splitLastStopLoss gives the levels that act on each event, and what the rest leave of the total.
func (b *Book) splitLastStopLoss(p programme.Programme) (byEvent [][]int, ofTotal curve, err error) {
	byEvent, ofTotal = p.Levels(), line(1)
	for _, i := range slices.Concat(byEvent...) {
		if p[i].Adjusts() || p[i].Restorings() != nil && p[i].Premium > 0 {
			return nil, nil, fmt.Errorf("what %q costs depends on the claims", p[i].Name)
		}
	}
	all := programme.AllLines >> (64 - b.lines)
	onTotal := func(i int) bool { return p[i].Terms().Proportional() && p[i].Lines&all == all }
	first := len(byEvent)
	for first > 0 && !slices.ContainsFunc(byEvent[first-1], func(i int) bool { return !onTotal(i) }) {
		first--
	}
	for _, level := range byEvent[first:] {
		kept := line(1)
		for _, i := range level {
			terms := p[i].Terms()
			if terms.Aggregate() && b.interest != 0 {
				return nil, nil, fmt.Errorf("with interest it matters when %q pays", p[i].Name)
			}
			kept = kept.plus(-p[i].Share, layer(terms.Deductible, terms.Limit, 0))
		}
		if slices.ContainsFunc(kept, func(p piece) bool { return p.slope < 0 }) {
			return nil, nil, errors.New("covers together cede more than the claims")
		}
		ofTotal = ofTotal.then(kept)
	}
	return byEvent[:first], ofTotal, nil
}

// readKept gives the mean, the variance, each VaR and then each TVaR.
func readKept(g grid, ofTotal curve, levels []float64, end float64) []reading {
	l := g.law(end, g.spectra)
	whole := g.moments(g.spectra)
	kept := whole.mapped(ofTotal, l)
	corner := ofTotal.last().low
	unsure := noise*end + lawsError*times(ofTotal.last().slope, whole.mean)
	readings := []reading{
		{value: kept.mean, doubt: noise * corner},
		{value: kept.variance(), doubt: noise*corner*corner + lawsError*kept.square},
	}
	var tails []reading
	survival, chance := l.survival(), g.chance()
	for _, level := range levels {
		var total reading
		if !(chance <= 1-level) {
			total = quantile(l, survival, level)
		}
		valueAtRisk := ofTotal.at(total.value)
		readings = append(readings, reading{valueAtRisk, total.doubt, true})
		within := l.expect(func(z float64) float64 { return min(ofTotal.at(z), valueAtRisk) })
		tails = append(tails, reading{valueAtRisk + max(kept.mean-within, 0)/(1-level), unsure / (1 - level), true})
	}
	return append(readings, tails...)
}

// quantile takes each point's mass as spread evenly about it. Where the masses are uneven there may
// be an atom, and the quantile is known only to a few steps.
func quantile(l lattice, survival []float64, level float64) reading {
	const (
		unevenness = 0.1 // between neighbouring masses, beyond which they are no smooth density
		roughSteps = 2
	)
	point := slices.IndexFunc(survival, func(passed float64) bool { return passed <= 1-level })
	if point < 0 {
		return reading{value: math.NaN()}
	}
	if point < 2 || point == len(survival)-1 {
		return reading{value: float64(point) * l.step, doubt: roughSteps * l.step}
	}
	mass := l.excess[point]
	found := reading{value: (float64(point) + 0.5 - (1-level-survival[point])/mass) * l.step, doubt: noise / mass * l.step}
	if max(math.Abs(l.excess[point-1]-mass), math.Abs(l.excess[point+1]-mass)) > unevenness*mass {
		found.doubt += roughSteps * l.step
	}
	return found
}
