package hidden

import (
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/vec"
)

// lanes lets the compiler drop the checks on an index that is taken modulo the width.
type lanes = [engine.Width]float64

// pick gives the window's lanes that have a claim, and sets picked to them, filled up to whole vectors.
func (p *process) pick(w engine.Window) []int32 {
	due := p.claimClock.Due
	from, _ := slices.BinarySearch(due, int32(w.From))
	to, _ := slices.BinarySearch(due, int32(w.To))
	p.picked = append(p.picked[:0], due[from:to]...)
	for len(p.picked)%vec.Lanes != 0 {
		p.picked = append(p.picked, p.picked[0])
	}
	return due[from:to]
}

// gather copies the picked lanes of each array together.
func (p *process) gather(few, all [][]float64) {
	for i := range few {
		to, from := few[i][:len(p.picked)], (*lanes)(all[i])
		for k, lane := range p.picked {
			to[k] = from[uint32(lane)%engine.Width]
		}
	}
}

// scatter copies them back.
func (p *process) scatter(all, few [][]float64) {
	for i := range few {
		to, from := (*lanes)(all[i]), few[i][:len(p.picked)]
		for k, lane := range p.picked {
			to[uint32(lane)%engine.Width] = from[k]
		}
	}
}

// addAt adds arrays that were worked out together to some lanes, none of which repeats.
func addAt(picked []int32, all, few [][]float64) {
	for i := range few {
		to, from := (*lanes)(all[i]), few[i][:len(picked)]
		for k, lane := range picked {
			to[uint32(lane)%engine.Width] += from[k]
		}
	}
}
