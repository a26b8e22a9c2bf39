package belief

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
)

// The functions here move one belief at a time, where Filter moves many in step.

// A diagonal has a generator's rates from each state to the one that is so many further on.
type diagonal struct {
	from, to int // the first state on each side
	rates    []float64
}

// diagonalsOf leaves out those that are all 0, as most are for a diffusion.
func diagonalsOf(generator [][]float64) (diagonals []diagonal) {
	n := len(generator)
	for offset := 1 - n; offset < n; offset++ {
		d := diagonal{from: max(-offset, 0), to: max(offset, 0)}
		used := false
		for k := range n - d.from - d.to {
			rate := generator[d.from+k][d.to+k]
			d.rates = append(d.rates, rate)
			used = used || rate != 0
		}
		if used {
			diagonals = append(diagonals, d)
		}
	}
	return diagonals
}

// A Flow moves a single belief. It holds scratch space.
type Flow struct{ change, curve []float64 }

// NewFlow makes a flow for beliefs about so many states.
func NewFlow(states int) *Flow {
	return &Flow{change: make([]float64, states), curve: make([]float64, states)}
}

// Switch moves a belief as the state itself moves over dt, by Heun's method.
func (f *Flow) Switch(s *Slice, p []float64, dt float64) {
	motion := s.motion()
	steps := math.Ceil(dt * motion.fastest) // few enough moves in each to keep every probability positive
	for range int(steps) {
		motion.apply(f.change, p)
		motion.apply(f.curve, f.change)
		h := dt / steps
		vec.AddScaled(p, h, f.change)
		vec.AddScaled(p, h*h/2, f.curve)
	}
}

// motion is a generator in the form that is quickest to apply.
type motion struct {
	diagonals []diagonal
	fastest   float64
}

func (m *motion) apply(change, p []float64) {
	clear(change)
	for _, d := range m.diagonals {
		vec.AddProduct(change[d.to:d.to+len(d.rates)], p[d.from:d.from+len(d.rates)], d.rates)
	}
}

// Wait moves a belief over a short time without a claim.
func (f *Flow) Wait(s *Slice, p []float64, dt float64) {
	slowest, _ := vec.Extent(s.Intensity)
	f.Switch(s, p, dt/2)
	vec.ExpAffine(f.change, s.Intensity, -dt, dt*slowest, 1)
	vec.Mul(p, p, f.change)
	settle(p)
	f.Switch(s, p, dt/2)
}

// Learn updates a belief for a claim at one node of the sizes.
func (s *Slice) Learn(p []float64, sizes *Sizes, node int) {
	vec.Mul(p, p, s.Intensity)
	if len(sizes.Weights) > 1 {
		for i := range p {
			p[i] *= sizes.Weights[i][node]
		}
	}
	if s.Excited() {
		s.Excite(p, make([]float64, len(p)), sizes.Nodes[node])
	}
	settle(p)
}

// settle scales p to sum to 1, and keeps every probability from underflowing.
func settle(p []float64) {
	const tiny = 1e-280
	vec.Affine(p, p, 1/(vec.Sum(p)+tiny), tiny)
}

// Work is about the number of multiplications that Switch takes for a year.
func (s *Slice) Work() float64 {
	motion, entries := s.motion(), 0
	for _, d := range motion.diagonals {
		entries += len(d.rates)
	}
	return 2 * float64(entries) * motion.fastest
}
