package transform

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/programme"
)

// A piece of a curve gives start + slope·(z - low) for low < z <= high.
type piece struct{ low, high, start, slope float64 }

func (p piece) at(z float64) float64 { return p.start + times(p.slope, z-p.low) }

// A curve is a function of an amount that is straight between its corners, and 0 at 0. It may jump.
type curve []piece

// times is a product in which 0 beats infinity.
func times(factor, x float64) float64 {
	if factor == 0 {
		return 0
	}
	return factor * x
}

func line(slope float64) curve { return curve{{high: math.Inf(1), slope: slope}} }

// layer is the part of an amount in a layer, or nothing where the amount is within the franchise.
func layer(attachment, width, franchise float64) curve {
	from, top := max(attachment, franchise), attachment+width
	pieces := curve{{0, from, 0, 0}, {from, top, from - attachment, 1}, {max(from, top), math.Inf(1), width, 0}}
	return slices.DeleteFunc(pieces, func(p piece) bool { return !(p.low < p.high) })
}

// adds is what an amount adds to a cover's total.
func adds(t programme.Terms) curve { return layer(t.Attachment, t.Width, t.Franchise) }

// over is the piece that holds the amounts just above z.
func (c curve) over(z float64) piece {
	return c[max(slices.IndexFunc(c, func(p piece) bool { return z < p.high }), 0)]
}

func (c curve) at(z float64) float64 {
	if z <= 0 {
		return 0
	}
	return c[slices.IndexFunc(c, func(p piece) bool { return z <= p.high })].at(z)
}

func (c curve) last() piece { return c[len(c)-1] }

// flat is the slope within which shares that should add up to 1 do so.
const flat = 1e-12

// plus is c + weight·other.
func (c curve) plus(weight float64, other curve) (sum curve) {
	for low := 0.0; !math.IsInf(low, 1); {
		own, added := c.over(low), other.over(low)
		next := piece{low, min(own.high, added.high), own.at(low) + weight*added.at(low), own.slope + weight*added.slope}
		if math.Abs(next.slope) < flat {
			next.slope = 0
		}
		if math.Abs(next.start) < flat*own.at(low) {
			next.start = 0
		}
		sum = append(sum, next)
		low = next.high
	}
	return sum
}

// then is the outer curve of what c gives, which must not be negative.
func (c curve) then(outer curve) (whole curve) {
	for _, p := range c {
		if p.slope == 0 {
			whole = append(whole, piece{p.low, p.high, outer.at(p.start), 0})
			continue
		}
		var parts curve
		for _, o := range outer {
			one, other := p.low+(o.low-p.start)/p.slope, p.low+(o.high-p.start)/p.slope
			low, high := max(min(one, other), p.low), min(max(one, other), p.high)
			if low < high {
				parts = append(parts, piece{low, high, o.at(p.at(low)), o.slope * p.slope})
			}
		}
		if p.slope < 0 {
			slices.Reverse(parts)
		}
		whole = append(whole, parts...)
	}
	return whole
}

// goesNegative reports whether the curve falls below 0 by more than rounding.
func (c curve) goesNegative() bool {
	return slices.ContainsFunc(c, func(p piece) bool {
		return p.start < -flat*p.low || p.slope < 0 && (math.IsInf(p.high, 1) || p.at(p.high) < -flat*p.high)
	})
}
