package search

import (
	"math/bits"
	"sync"

	"github.com/cedant-sim/cedant/internal/vec"
)

// A store has arrays to use again, as fresh memory costs more than settling on it.
type store struct {
	spare [bits.UintSize][][]float64 // by the power of two that is their capacity
}

var stores = sync.Pool{New: func() any { return new(store) }}

func sizeClass(length int) int { return bits.Len(uint(max(length, 1) - 1)) }

// array gives room for some numbers, which may hold old ones, and notes it for release.
func (s *store) array(length int, owned *[][]float64) (room []float64) {
	class := sizeClass(length)
	if free := s.spare[class]; len(free) > 0 {
		room, s.spare[class] = free[len(free)-1], free[:len(free)-1]
	} else {
		room = vec.Make[float64](1 << class)
	}
	*owned = append(*owned, room)
	return room[:length]
}

func (s *store) release(owned [][]float64) {
	for _, room := range owned {
		class := sizeClass(len(room))
		s.spare[class] = append(s.spare[class], room)
	}
}
