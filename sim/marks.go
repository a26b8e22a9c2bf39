package sim

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// marks draw the uniform behind a size with its bands reweighted, in each of several groups.
type marks struct {
	picks []float64
	rows  []float64 // by group and band: its low end, its width, and minus its log weight
}

// mostFactor is the most that a tilt may multiply a rate by.
const mostFactor = 1e6

// bandMasses gives each band's probability times its weight, and their total.
func bandMasses(logWeights []float64) (masses []float64, total float64) {
	masses = make([]float64, bandCount)
	for i, b := range bands() {
		masses[i] = logWeights[i] + b.logWidth
	}
	vec.Exp(masses, masses)
	return masses, vec.Sum(masses)
}

// reserve makes room for some groups.
func (m *marks) reserve(groups int) {
	m.picks = slices.Grow(m.picks, 4*bandCount*groups)
	m.rows = slices.Grow(m.rows, 4*bandCount*groups)
}

// add appends a group. It gives the mean weight, by which the events' rate must be multiplied.
func (m *marks) add(logWeights []float64) (float64, error) {
	masses, mean := bandMasses(logWeights)
	if !(mean < math.MaxFloat64 && mean > 0) {
		return 0, ErrTooTilted
	}
	// Far from where paths go, a mean may be absurd. Any weights are valid, so scale those down.
	excess := max(math.Log(mean/mostFactor), 0)
	m.picks = sample.AppendAlias(m.picks, masses, len(m.rows)/4)
	for i, b := range bands() {
		m.rows = append(m.rows, b.low, b.width, excess-logWeights[i], 0)
	}
	return min(mean, mostFactor), nil
}

// draw sets v to survival probabilities, and weights the lanes in which counts is 1. All its
// arrays are the window's.
func (m *marks) draw(r *run, w window, v []float64, keys []uint64, purpose uint64, group, counts []float64) {
	room := &r.ledger.terms
	low := w.of(room[0])
	breadth := w.of(room[1])
	logWeight := w.of(room[2])
	unused := w.of(room[3])
	vec.Pick(v, keys, stream(purpose), group, m.picks, bandCount)
	vec.Rows(low, breadth, logWeight, unused, v, m.rows)
	vec.Uniforms(v, keys, withinBand(purpose))
	vec.AddProduct(low, v, breadth)
	vec.Clamp(v, low, 0, 1-0x1p-53)
	vec.AddProduct(w.of(r.logWeight.lanes), logWeight, counts)
}

// withinBand is a second stream for a purpose.
func withinBand(purpose uint64) uint64 { return vec.Key(0, 2*purpose+1) }
