package workload

import (
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/programme/search"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/internal/workload/wire"
)

// cache spares a worker from making again, for each shard, what all of them share.
type cache struct {
	runs        memo[*preparedRun]
	solvers     memo[*regression.Solver]
	fits        memo[*regression.Fit]
	simulations memo[*engine.Simulation]
	batches     memo[*search.Batch]
	drawn       memo[[]func() (*engine.Simulation, error)]
	baselines   wire.Last[baseline]
}

func newCache() *cache {
	return &cache{
		runs: newMemo[*preparedRun](), solvers: newMemo[*regression.Solver](), simulations: newMemo[*engine.Simulation](),
		fits: newMemo[*regression.Fit](), batches: newMemo[*search.Batch](), drawn: newMemo[[]func() (*engine.Simulation, error)](),
	}
}

// memo keeps a few things that are slow to make. Those who want one that is being made wait for it.
type memo[T any] struct {
	*lru.Cache[string, *made[T]]
}

type made[T any] struct {
	mutex sync.Mutex
	ready bool
	value T
}

// memoSize is small because tables are large, and a worker gets one scenario's shards together.
// It holds the batches of a search on a year table.
const memoSize = wholeTable + 1

func newMemo[T any]() memo[T] {
	cache, _ := lru.New[string, *made[T]](memoSize) // it fails only for a size below 1
	return memo[T]{cache}
}

func (m memo[T]) get(key string, build func() (T, error)) (T, error) {
	item := new(made[T])
	if earlier, found, _ := m.PeekOrAdd(key, item); found {
		item = earlier
	}
	item.mutex.Lock()
	defer item.mutex.Unlock()
	var err error
	if !item.ready {
		item.value, err = build()
		item.ready = err == nil
	}
	return item.value, err
}
