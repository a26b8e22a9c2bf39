package engine

import (
	"runtime"
	"slices"

	"github.com/cedant-sim/cedant/internal/vec"
)

// An arena holds a run's arrays, and then a later run's. In a sweep of small scenarios, fresh memory
// for each would cost as much as half their paths.
type arena struct {
	slabs [][]float64
	slab  int // the one in use
	used  int // of that
}

const (
	// arenaGap keeps arrays of a page's length from falling on the same sets of the cache.
	arenaGap = 12 * vec.Lanes
	// slabLength holds several of the longest arrays, so that little is left over at its end.
	slabLength = 1 << 16
	// mostKeptSlabs bounds the memory, at 8 MB, that an idle arena holds.
	mostKeptSlabs = 16
)

// idleArenas is no sync.Pool, which would lose an arena whenever the next shard starts on another thread.
var idleArenas = make(chan *arena, runtime.GOMAXPROCS(0))

func openArena() *arena {
	select {
	case a := <-idleArenas:
		return a
	default:
		return new(arena)
	}
}

// close ends the life of the arena's arrays. One that is never closed is collected as usual.
func (a *arena) close() {
	select {
	case idleArenas <- &arena{slabs: slices.Clone(a.slabs[:min(len(a.slabs), mostKeptSlabs)])}:
	default:
	}
}

// array gives n zeros that start on a cache line. n must fit a slab.
func (a *arena) array(n int) []float64 {
	if a.used+n > slabLength {
		a.slab, a.used = a.slab+1, 0
	}
	if a.slab == len(a.slabs) {
		a.slabs = append(a.slabs, vec.Make[float64](slabLength))
	}
	array := a.slabs[a.slab][a.used : a.used+n : a.used+n]
	a.used += vec.Padded(n) + arenaGap
	clear(array)
	return array
}

// NewLanes makes an array with a number for each lane, which lasts only as long as the run.
func (r *Run) NewLanes() []float64 { return r.arena.array(Width) }
