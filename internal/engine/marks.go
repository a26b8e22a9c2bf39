package engine

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
)

// Marks draw the uniform behind a size with its bands reweighted, in each of several groups.
type Marks struct {
	picks []float64
	rows  []float64 // by group and band: its low end, its width, and minus its log weight
}

// MostFactor is the most that a tilt may multiply a rate by.
const MostFactor = 1e6

// Reserve makes room for some groups.
func (m *Marks) Reserve(groups int) {
	m.picks = slices.Grow(m.picks, 4*BandCount*groups)
	m.rows = slices.Grow(m.rows, 4*BandCount*groups)
}

// Add appends a group. It gives the mean weight, by which the events' rate must be multiplied.
func (m *Marks) Add(logWeights []float64) (float64, error) {
	masses, mean := BandMasses(logWeights)
	if !(mean < math.MaxFloat64 && mean > 0) {
		return 0, play.ErrTooTilted
	}
	// Far from where paths go, a mean may be absurd. Any weights are valid, so scale those down.
	excess := max(math.Log(mean/MostFactor), 0)
	m.picks = sample.AppendAlias(m.picks, masses, len(m.rows)/4)
	for i, b := range Bands() {
		m.rows = append(m.rows, b.Low, b.Width, excess-logWeights[i], 0)
	}
	return min(mean, MostFactor), nil
}

// Draw sets v to survival probabilities, and weights the lanes in which counts is 1. All its
// arrays are the window's.
func (m *Marks) Draw(r *Run, w Window, v []float64, keys []uint64, purpose uint64, group, counts []float64) {
	room := &r.Spare.Terms
	low := w.Of(room[0])
	breadth := w.Of(room[1])
	logWeight := w.Of(room[2])
	unused := w.Of(room[3])
	vec.Pick(v, keys, Stream(purpose), group, m.picks, BandCount)
	vec.Rows(low, breadth, logWeight, unused, v, m.rows)
	vec.Uniforms(v, keys, withinBand(purpose))
	vec.AddProduct(low, v, breadth)
	vec.Clamp(v, low, 0, 1-0x1p-53)
	vec.AddProduct(w.Of(r.LogWeight.Lanes), logWeight, counts)
}

// withinBand is a second stream for a purpose.
func withinBand(purpose uint64) uint64 { return vec.Key(0, 2*purpose+1) }
