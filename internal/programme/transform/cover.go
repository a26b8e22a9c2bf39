package transform

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/vec"
)

// CoverFigures are one cover's, at a share of 100% but for Adjustment. One that doesn't exist, or that
// the grid can't give, is not Defined.
type CoverFigures struct {
	Recovery, SD          aggregate.Estimate
	Reinstated            aggregate.Estimate // the expected reinstatement premiums, as a multiple of the premium
	Adjustment            aggregate.Estimate // expected, at the cover's Premium
	Loaded                aggregate.Estimate // the premium that its loading gives, where it has one
	Attaching, Exhaustion aggregate.Estimate
}

// negligible is the probability, relative to that of any amount, beyond which a grid needn't reach.
// It is a little above the noise.
const negligible = 10 * noise

// Cover gives the figures of a cover that is bought, to a relative tolerance if it can.
func (b *Book) Cover(ctx context.Context, p programme.Programme, index int, tolerance float64) (CoverFigures, error) {
	c := &p[index]
	levels := p.Levels()
	earlier := levels[:slices.IndexFunc(levels, func(level []int) bool { return slices.Contains(level, index) })]
	m := measure{of: func(claims []amount) []amount { return added(left(claims, p, earlier), c) }}
	end, err := b.coverEnd(m, c)
	if err != nil {
		return CoverFigures{}, err
	}
	found, err := b.refine(ctx, m, tolerance, func(g grid) []reading { return readCover(g, c, end) })
	if err != nil {
		return CoverFigures{}, err
	}
	return CoverFigures{found[0], found[1], found[2], found[3], found[4], found[5], found[6]}, nil
}

// Recovery is a cover's expected recovery at 100%, without the work that its price would need.
func (b *Book) Recovery(ctx context.Context, p programme.Programme, index int, tolerance float64) (aggregate.Estimate, error) {
	if p[index].Share == 0 {
		return aggregate.Estimate{}, nil
	}
	p = slices.Clone(p)
	p[index].Quote, p[index].Commission = programme.Quote{}, nil
	figures, err := b.Cover(ctx, p, index, tolerance)
	return figures.Recovery, err
}

// lastCorner is the total beyond which a cover's recovery and cost are straight.
func lastCorner(c *programme.Cover) float64 {
	terms := c.Terms()
	if !math.IsInf(terms.Limit, 1) {
		return terms.Deductible + terms.Limit
	}
	recovery, highest := 0.0, c.Premium
	if c.Quote.Basis == programme.Swing && c.Quote.Value > 0 {
		recovery, highest = c.Quote.Max/c.Quote.Value, c.Quote.Max
	}
	if len(c.Commission) > 1 {
		recovery = max(recovery, highest*c.Commission[len(c.Commission)-1].LossRatio)
	}
	if c.Quote.Distorts() {
		recovery = math.Inf(1)
	}
	return terms.Deductible + recovery
}

// coverEnd is where a cover's grid ends, or 0 where its moments are all that it needs.
func (b *Book) coverEnd(m measure, c *programme.Cover) (float64, error) {
	terms, corner := c.Terms(), lastCorner(c)
	if corner == 0 {
		return 0, nil
	}
	end, err := b.reach(m, func(chance float64) float64 { return negligible * chance }, corner)
	if math.IsInf(terms.Limit, 1) {
		end = max(end, terms.Deductible)
	}
	// Claims that go through the layer make an atom at its width, which a point of the grid should hold.
	if cells := math.Floor(terms.Width / end * fewestCells); cells >= 1 && cells < math.Inf(1) {
		end = terms.Width / cells * fewestCells
	}
	return end, err
}

// readCover gives the fields of CoverFigures, in order.
func readCover(g grid, c *programme.Cover, end float64) []reading {
	terms := c.Terms()
	whole := g.moments(g.spectra)
	recovery, l := whole, newLattice(1, 2)
	mean, square := reading{doubt: lawsError * whole.mean}, reading{doubt: lawsError * whole.square}
	var adjustment, reinstated, distorted reading
	if end > 0 {
		l = g.law(end, g.spectra)
		recovered := layer(terms.Deductible, terms.Limit, 0)
		survival := l.survival()
		// unsure bounds the error of a mean of any function with a slope of 1.
		unsure := noise * survival[0] * end
		if corner := lastCorner(c); corner > end {
			beyond := max(whole.mean-l.expect(func(z float64) float64 { return z }), 0)
			unsure += min(beyond, times(l.beyond(), corner-end))
		}
		if math.IsInf(terms.Limit, 1) {
			recovery = whole.mapped(recovered, l)
			mean.doubt += noise * terms.Deductible
			square.doubt += noise * terms.Deductible * terms.Deductible
		} else {
			recovery = moments{l.expect(recovered.at), l.expect(func(z float64) float64 { return recovered.at(z) * recovered.at(z) })}
			mean.doubt, square.doubt = unsure, 2*unsure*terms.Limit
		}
		for _, r := range c.Restorings() {
			reinstated.value += r.PerUnit * l.expect(layer(terms.Deductible+r.From, r.Width, 0).at)
			reinstated.doubt += r.PerUnit * unsure
		}
		if c.Adjusts() {
			adjustment = reading{l.expect(func(z float64) float64 { return c.Adjustment(recovered.at(z), c.Premium) }), unsure, true}
			if c.Quote.Basis == programme.Swing {
				adjustment.doubt *= 1 + c.Quote.Value
			}
		}
		if c.Quote.Distorts() {
			distorted = distort(c, l, survival)
		}
	}
	mean.value, mean.sought = max(recovery.mean, 0), true
	sd := reading{value: math.Sqrt(recovery.variance())}
	sd.doubt = math.Sqrt(recovery.variance()+square.doubt) - sd.value
	loaded := reading{value: math.NaN()}
	if c.Quote.Basis == programme.Loaded {
		loaded.value = c.Quote.Loaded(programme.RecoveryLaw{Mean: mean.value, SD: sd.value, Distorted: distorted.value, Reinstated: reinstated.value})
		loaded.doubt = math.Abs(c.Quote.Loaded(programme.RecoveryLaw{Mean: mean.doubt, SD: sd.doubt, Distorted: distorted.doubt})) + loaded.value*reinstated.doubt
		loaded.sought = true
	}
	attaching, exhaustion := reading{value: math.NaN()}, reading{value: math.NaN()}
	if terms.Deductible > 0 {
		attaching = passing(l, terms.Deductible, false)
	} else if terms.Limit > 0 {
		attaching.value = g.chance()
	}
	if end > 0 && !math.IsInf(terms.Limit, 1) {
		exhaustion = passing(l, terms.Deductible+terms.Limit, true)
	}
	return []reading{mean, sd, reinstated, adjustment, loaded, attaching, exhaustion}
}

// distort integrates a quote's distortion of the probability that the recovery passes each amount.
func distort(c *programme.Cover, l lattice, survival []float64) (integral reading) {
	terms := c.Terms()
	unsure := noise * survival[0]
	for j, passed := range survival[:len(survival)-1] {
		width := terms.Recovery(float64(j+1)*l.step) - terms.Recovery(float64(j)*l.step)
		if width > 0 {
			weight := c.Quote.Distort(passed)
			integral.value += width * weight
			integral.doubt += width * (c.Quote.Distort(passed+unsure) - weight)
		}
	}
	// Beyond the grid a heavy tail may go on for some multiples of its length.
	const lengthsBeyond = 10
	integral.doubt += min(max(terms.Deductible+terms.Limit-l.end(), 0), lengthsBeyond*l.end()) * c.Quote.Distort(l.beyond()+unsure)
	return integral
}

// passing is the probability that the total passes an amount, or reaches it. An atom near the amount
// could lie on either side, so the mass about it is in doubt.
func passing(l lattice, threshold float64, reaching bool) reading {
	const onPoint = 1e-6 // of a step
	survival := l.survival()
	place := threshold / l.step
	last := len(survival) - 1
	if place > float64(last)+onPoint {
		return reading{doubt: l.beyond() + noise*survival[0]}
	}
	below := int(place + onPoint)
	if reaching {
		below = max(int(math.Ceil(place-onPoint))-1, 0)
	}
	near := slices.Clone(l.excess[max(below-1, 1):min(below+3, last+1)])
	if point := int(math.Round(place)); reaching && point > 0 && math.Abs(place-float64(point)) < onPoint {
		near[point-max(below-1, 1)] = 0 // an atom at the limit itself is counted as it should be
	}
	vec.Abs(near, near)
	return reading{value: survival[below], doubt: vec.Sum(near) + noise*survival[0]}
}
