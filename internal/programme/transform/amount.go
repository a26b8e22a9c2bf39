package transform

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/programme"
)

// An amount is a curve of one claim, or of the sum of some independent amounts.
type amount struct {
	sizes   model.Sizes // nil for a sum
	parts   []amount
	through curve
	lines   programme.Lines
	bulk    bool  // it stands for many small claims
	spoiled error // why it no longer has this form, or nil
}

func sumOf(parts []amount) amount {
	if len(parts) == 1 {
		return parts[0]
	}
	sum := amount{parts: parts, through: line(1)}
	for _, part := range parts {
		sum.lines |= part.lines
		if sum.spoiled == nil {
			sum.spoiled = part.spoiled
		}
	}
	return sum
}

// seenBy reports whether a cover takes anything of the amount, and spoils it where that is no function of it alone.
func (a *amount) seenBy(c *programme.Cover) bool {
	terms := c.Terms()
	if a.lines&c.Lines == 0 || a.bulk && !terms.Proportional() {
		return false
	}
	byClaim := c.Type != programme.PerEvent && !terms.Proportional()
	if a.parts != nil && a.spoiled == nil && (byClaim || a.lines&^c.Lines != 0) {
		a.spoiled = fmt.Errorf("%q takes apart the claims that a per_event cover has added up", c.Name)
	}
	return true
}

// gathered adds up the amounts that a per-event cover sees.
func gathered(event []amount, c *programme.Cover) []amount {
	if c.Type != programme.PerEvent {
		return event
	}
	var seen, rest []amount
	for _, a := range event {
		if a.lines&c.Lines != 0 && !a.bulk {
			seen = append(seen, a)
		} else {
			rest = append(rest, a)
		}
	}
	if seen == nil {
		return rest
	}
	return append(rest, sumOf(seen))
}

// left is what some levels of a programme leave of an event's claims.
func left(event []amount, p programme.Programme, levels [][]int) []amount {
	for _, level := range levels {
		for _, i := range level {
			event = gathered(event, &p[i])
		}
		for k := range event {
			a, kept := &event[k], line(1)
			for _, i := range level {
				c := &p[i]
				if !a.seenBy(c) {
					continue
				}
				if c.Terms().Aggregate() && a.spoiled == nil {
					a.spoiled = fmt.Errorf("what %q pays of an event depends on the events before it", c.Name)
				}
				kept = kept.plus(-c.Share, adds(c.Terms()))
			}
			if kept.goesNegative() && a.spoiled == nil {
				a.spoiled = fmt.Errorf("%q and the covers beside it cede more than the claim", p[level[0]].Name)
			}
			if a.spoiled == nil {
				a.through = a.through.then(kept)
			}
		}
	}
	return event
}

// added is what an event's amounts add to a cover's total.
func added(event []amount, c *programme.Cover) (parts []amount) {
	for _, a := range gathered(event, c) {
		if a.seenBy(c) {
			a.through = a.through.then(adds(c.Terms()))
			parts = append(parts, a)
		}
	}
	return parts
}

// spread adds the amount's law, times a weight, to a lattice.
func (a *amount) spread(into lattice, weight float64, s *spectra) {
	if a.parts != nil {
		a.spreadSum(into, weight, s)
		return
	}
	cells := len(into.excess)
	for _, p := range a.through {
		if p.slope == 0 {
			if p.start > 0 {
				into.put(weight*a.sizes.Moments(p.low, p.high, p.low)[0], p.start)
			}
			continue
		}
		// Within a cell the shares of its two points are straight in the claim, so its mean is all that matters.
		edge := func(cell int) float64 { return p.low + (float64(cell)*into.step-p.start)/p.slope }
		lowest, highest := min(p.start, p.at(p.high)), max(p.start, p.at(p.high))
		for cell := int(min(max(lowest/into.step-1, 0), float64(cells))); cell <= cells; cell++ {
			one, other := edge(cell), edge(cell+1)
			if cell == cells {
				other = math.Copysign(math.Inf(1), p.slope)
			}
			low, high := max(min(one, other), p.low), min(max(one, other), p.high)
			if low < high {
				m := a.sizes.Moments(low, high, low)
				if m[0] > 0 {
					into.put(weight*m[0], p.at(low+m[1]/m[0]))
				}
			} else if float64(cell)*into.step > highest {
				break
			}
		}
	}
}

// sum is the law of the parts' sum up to an end.
func (a *amount) sum(end float64, s *spectra) lattice {
	points := len(s.damping)
	step := end / float64(points-1)
	var spectrum []complex128
	for i := range a.parts {
		part := newLattice(step, points)
		a.parts[i].spread(part, 1, s)
		spectrum = convolve(spectrum, s.of(part))
	}
	return s.lattice(step, spectrum)
}

func (a *amount) spreadSum(into lattice, weight float64, s *spectra) {
	far := a.through.last()
	end := far.low
	if far.slope > 0 {
		end += max(into.end()-far.start, 0) / far.slope
	}
	if end == 0 {
		return
	}
	sum := a.sum(end, s)
	for j := 1; j < len(sum.excess); j++ {
		into.put(weight*sum.excess[j], a.through.at(float64(j)*sum.step))
	}
	into.put(weight*sum.beyond(), far.at(math.Inf(1)))
}

// moments are the first two of an amount or a total. One that doesn't exist is +Inf.
type moments struct{ mean, square float64 }

func (m moments) variance() float64 {
	if math.IsInf(m.square, 1) {
		return m.square
	}
	return max(m.square-m.mean*m.mean, 0)
}

// plus is for independent amounts.
func (m moments) plus(other moments) moments {
	return moments{m.mean + other.mean, m.square + other.square + 2*times(min(m.mean, other.mean), max(m.mean, other.mean))}
}

// mapped gives the moments of a curve of an amount. Beyond its last corner the curve is straight, so
// the amount's own moments serve; the lattice, which must reach that corner, corrects the rest.
func (m moments) mapped(c curve, l lattice) moments {
	far := c.last()
	offset := far.at(0)
	straight := moments{offset + times(far.slope, m.mean), offset*offset + times(far.slope, 2*offset*m.mean+far.slope*m.square)}
	if times(far.slope, m.square) == math.Inf(1) {
		straight.square = math.Inf(1)
	}
	if far.low == 0 {
		return straight
	}
	straight.mean += l.expect(func(z float64) float64 { return c.at(z) - far.at(z) })
	straight.square += l.expect(func(z float64) float64 { return (c.at(z) - far.at(z)) * (c.at(z) + far.at(z)) })
	return straight
}

func (a *amount) moments(s *spectra) (m moments) {
	if a.parts == nil {
		for _, p := range a.through {
			if p.start == 0 && p.slope == 0 {
				continue
			}
			about := a.sizes.Moments(p.low, p.high, p.low)
			m.mean += p.start*about[0] + times(p.slope, about[1])
			m.square += p.start*p.start*about[0] + times(2*p.start*p.slope, about[1]) + times(p.slope*p.slope, about[2])
		}
		return m
	}
	for i := range a.parts {
		m = m.plus(a.parts[i].moments(s))
	}
	var sum lattice
	if corner := a.through.last().low; corner > 0 {
		sum = a.sum(corner, s)
	}
	return m.mapped(a.through, sum)
}

// chance is the probability that the amount is above 0, or NaN where only a lattice could tell.
func (a *amount) chance() (sum float64) {
	if a.parts == nil {
		for _, p := range a.through {
			if p.start > 0 || p.slope > 0 {
				sum += a.sizes.Moments(p.low, p.high, p.low)[0]
			}
		}
		return sum
	}
	if len(a.through) > 1 || a.through[0].slope == 0 {
		return math.NaN()
	}
	for i := range a.parts {
		sum += (1 - sum) * a.parts[i].chance()
	}
	return sum
}
