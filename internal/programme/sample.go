package programme

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric/binned"
)

// A Sample is a cover's recoveries at 100% in some years, for a price that distorts their law. It is plain data.
type Sample struct {
	Years float64
	Paid  binned.Table // the recoveries above 0, with their sum
}

// Add takes in more years.
func (s *Sample) Add(recoveries []float64) {
	s.Years += float64(len(recoveries))
	for _, recovery := range recoveries {
		if recovery > 0 {
			s.Paid.Add(recovery, recovery)
		}
	}
}

// Merge takes in another sample.
func (s *Sample) Merge(next Sample) {
	s.Years += next.Years
	s.Paid.Merge(next.Paid)
}

// Distorted estimates the integral of a quote's Distort over the recovery, with its standard error.
func (s *Sample) Distorted(q Quote) (value, stdError float64) {
	type step struct{ count, amount, passed float64 } // passed is the probability of this amount or more
	var steps []step
	passed := 0.0
	for row := range s.Paid.FromTop() {
		passed += row[0] / s.Years
		steps = append(steps, step{row[0], row[1] / row[0], passed})
	}
	// A year's influence on the integral is that of the distortion's slope, up to its own recovery.
	var below, influence, mean, square float64
	for _, st := range slices.Backward(steps) {
		value += (st.amount - below) * q.Distort(st.passed)
		nudge := 0.5 / s.Years
		influence += (st.amount - below) * (q.Distort(st.passed) - q.Distort(st.passed-nudge)) / nudge
		mean += st.count / s.Years * influence
		square += st.count / s.Years * influence * influence
		below = st.amount
	}
	return value, math.Sqrt(max(square-mean*mean, 0) / s.Years)
}
