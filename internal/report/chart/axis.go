package chart

import (
	"iter"
	"math"

	"github.com/cedant-sim/cedant/internal/report/digits"
)

// Axis says how one direction of a chart is measured.
type Axis struct {
	Label   string
	Log     bool // values at or below 0 are left out
	Zero    bool // the range includes 0, which gets a darker line
	Percent bool // values are fractions, labelled as percentages
	Years   bool // values are calendar years, labelled without a thousands separator

	upright bool // its labels are stacked, so their length doesn't matter
}

// scale places values on an axis. On a log axis, low and high are logarithms.
type scale struct {
	Axis
	low, high float64
	ticks     []tick
}

type tick struct {
	value float64
	label string
}

// extent is the range of the values seen so far.
type extent struct {
	low, high float64
	seen      bool
}

func (e *extent) include(a Axis, values ...float64) {
	for _, v := range values {
		switch {
		case !a.shows(v):
		case e.seen:
			e.low, e.high = min(e.low, v), max(e.high, v)
		default:
			*e = extent{v, v, true}
		}
	}
}

func (a Axis) shows(v float64) bool { return math.Abs(v) < 1e300 && (!a.Log || v > 0) }

// newScale covers the extent, with a margin as a fraction of it on either side.
func newScale(a Axis, e extent, margin float64) scale {
	if a.Log {
		return logScale(a, e, margin)
	}
	if a.Zero {
		e.include(a, 0)
	}
	low, high := e.low, e.high
	// Stretching a flat curve over the whole axis would show its rounding errors as a shape.
	if size := max(math.Abs(low), math.Abs(high)); size < 1e-280 {
		low, high = 0, 1
	} else if high-low <= 1e-12*size || (high-low <= 1e-6*size && size < 1e5) {
		low, high = low-size/10, high+size/10
	}
	pad := margin * (high - low)
	s := scale{Axis: a, low: low - pad, high: high + pad}
	if low >= 0 {
		s.low = max(s.low, 0)
	}
	s.choose(evenTicks(a, s.low, s.high))
	return s
}

// choose takes the first of ever sparser sets of ticks that is legible on a phone, or the last with two.
func (s *scale) choose(sets iter.Seq[[]tick]) {
	for ticks := range sets {
		if len(ticks) < 2 && s.ticks != nil {
			return
		}
		s.ticks = ticks
		if s.legible() {
			return
		}
	}
}

func (s scale) legible() bool {
	const room = 32 // characters across the narrowest chart
	for i := 1; i < len(s.ticks) && !s.upright; i++ {
		a, b := s.ticks[i-1], s.ticks[i]
		if room*(s.at(b.value)-s.at(a.value)) < float64(len(a.label)+len(b.label))/2+1 {
			return false
		}
	}
	return len(s.ticks) <= 7
}

// evenTicks marks the multiples of a round step, for ever longer steps.
func evenTicks(a Axis, low, high float64) iter.Seq[[]tick] {
	return func(yield func([]tick) bool) {
		for power := math.Floor(math.Log10(high-low)) - 1; ; power++ {
			for _, multiple := range []float64{1, 2, 5} {
				if !yield(ticksAt(a, low, high, multiple*math.Pow(10, power))) {
					return
				}
			}
		}
	}
}

func ticksAt(a Axis, low, high, step float64) []tick {
	unit, suffix := 1.0, ""
	if a.Percent {
		unit, suffix = 100, "%"
	}
	if a.Years && math.Floor(high) > math.Ceil(low) { // two whole years are in view
		step = max(step, 1)
	}
	var values []float64
	for i := math.Ceil(low/step - 1e-9); i <= high/step+1e-9; i++ {
		values = append(values, i*step*unit)
	}
	ticks := make([]tick, len(values))
	for i, label := range digits.Ticks(values, step*unit) {
		if a.Years && len(label) > 4 && label[1] == ',' {
			label = label[:1] + label[2:]
		}
		ticks[i] = tick{values[i] / unit, label + suffix}
	}
	return ticks
}

func logScale(a Axis, e extent, margin float64) scale {
	low := math.Log10(e.low)
	high := math.Log10(e.high)
	if high-low < 1e-6 {
		low, high = low-0.5, high+0.5
	}
	pad := margin * (high - low)
	s := scale{Axis: a, low: low - pad, high: high + pad}
	if high-low < 0.9 {
		s.choose(evenTicks(a, math.Pow(10, s.low), math.Pow(10, s.high)))
		return s
	}
	s.choose(func(yield func([]tick) bool) {
		more := yield(s.logTicks(1, 1, 2, 5)) && yield(s.logTicks(1, 1, 3))
		for stride := 1; more; stride++ {
			more = yield(s.logTicks(stride, 1))
		}
	})
	return s
}

// logTicks marks these multiples of every stride-th power of ten.
func (s scale) logTicks(stride int, multiples ...float64) []tick {
	var ticks []tick
	for power := int(math.Floor(s.low)); float64(power) <= s.high+1e-9; power++ {
		for _, multiple := range multiples {
			v := multiple * math.Pow10(power)
			if at := s.at(v); power%stride != 0 || at < -1e-9 || at > 1+1e-9 {
				continue
			}
			label := digits.Plain(v)
			if s.Percent && v > 9e-7 {
				label = digits.Share(v)
			}
			ticks = append(ticks, tick{v, label})
		}
	}
	return ticks
}

func longest(ticks []tick) int {
	n := 0
	for _, t := range ticks {
		n = max(n, len(t.label))
	}
	return n
}

// at is how far along the axis v lies, from 0 to 1. What a log axis can't show lies before its start.
func (s scale) at(v float64) float64 {
	if s.Log {
		v = math.Log10(max(v, 0))
	}
	return min(max((v-s.low)/(s.high-s.low), -10), 10)
}
