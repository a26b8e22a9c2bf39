package belief

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/vec"
)

// A cellFinder finds the cells of Sizes that claims lie in. A search would mispredict a branch at every
// turn, so it starts from a table by a claim's leading bits, and seldom has to move on.
type cellFinder struct {
	cells  []cell
	first  int     // the bin of starts[0]
	starts []int32 // by bin: the cell of its least claim
}

type cell struct{ edge, middle, perSpread float64 }

const (
	binShift = 52 - 7  // leaves 128 bins to an octave, so that few of them hold an edge
	mostBins = 32 << 7 // claims so far below the last edge share a bin
)

// binOf rises with a claim's size.
func binOf(z float64) int { return int(int64(math.Float64bits(z)) >> binShift) }

func (s *Sizes) newCellFinder() *cellFinder {
	f, edges := &cellFinder{}, s.edges[:len(s.edges)-1]
	for k, edge := range append(slices.Clip(edges), math.Inf(1)) {
		low, high := s.Nodes[2*k], s.Nodes[2*k+1]
		c := cell{edge: edge, middle: (low + high) / 2}
		if high > low {
			c.perSpread = 2 / (high - low)
		}
		f.cells = append(f.cells, c)
	}
	f.starts = []int32{0}
	if len(edges) == 0 {
		return f
	}
	last := binOf(edges[len(edges)-1])
	f.first = max(binOf(edges[0]), last-mostBins, 0)
	for bin := f.first + 1; bin <= last; bin++ {
		k, _ := slices.BinarySearch(edges, math.Float64frombits(uint64(bin)<<binShift))
		f.starts = append(f.starts, int32(k))
	}
	return f
}

func (f *cellFinder) cellOf(z float64) int {
	k := int(f.starts[min(max(binOf(z)-f.first, 0), len(f.starts)-1)])
	for z > f.cells[k].edge {
		k++
	}
	return k
}

// locate gives each claim's cell, and its place there in standard deviations from the middle.
func (f *cellFinder) locate(cells, places, z []float64) {
	const farthest = 4 // only the last cell, which has no end, reaches further
	for lane, size := range z {
		k := f.cellOf(size)
		cells[lane], places[lane] = float64(k), (size-f.cells[k].middle)*f.cells[k].perSpread
	}
	vec.Clamp(places, places, -farthest, farthest)
}
