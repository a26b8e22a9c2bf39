package engine

import (
	"sync"

	"github.com/cedant-sim/cedant/internal/vec"
)

// An arena holds a run's arrays, and then a later run's. In a sweep of small scenarios, fresh memory
// for each would cost as much as half their paths.
type arena struct {
	slab []float64
	used int // by the present run, which may have asked for more than the slab has
}

// arenaGap keeps arrays of a page's length from falling on the same sets of the cache.
const arenaGap = 12 * vec.Lanes

var arenas = sync.Pool{New: func() any { return new(arena) }}

// openArena gives an arena with room for all that its last run asked for.
func openArena() *arena {
	a := arenas.Get().(*arena)
	if a.used > len(a.slab) {
		a.slab = vec.Make[float64](a.used)
	}
	a.used = 0
	return a
}

// close ends the life of the arena's arrays. One that is never closed is collected as usual.
func (a *arena) close() { arenas.Put(a) }

// array gives n zeros that start on a cache line.
func (a *arena) array(n int) []float64 {
	from := a.used
	a.used += vec.Padded(n) + arenaGap
	if a.used > len(a.slab) {
		return vec.Make[float64](n)
	}
	array := a.slab[from : from+n : from+n]
	clear(array)
	return array
}

// NewLanes makes an array with a number for each lane, which lasts only as long as the run.
func (r *Run) NewLanes() []float64 { return r.arena.array(Width) }
