package workload

import (
	"bytes"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/solver/regression"
)

// sceneCache spares a worker from making again, for each shard, what all of them share.
type sceneCache struct {
	scenes      memo[*scene]
	solvers     memo[*regression.Solver]
	simulations memo[*engine.Simulation]
	inputs      last[input]
	baselines   last[baseline]
}

func newSceneCache() *sceneCache {
	return &sceneCache{scenes: newMemo[*scene](), solvers: newMemo[*regression.Solver](), simulations: newMemo[*engine.Simulation]()}
}

func (c *sceneCache) input(packed []byte) (*input, error) { return c.inputs.unpack(packed) }

func (c *sceneCache) baseline(packed []byte) (*baseline, error) { return c.baselines.unpack(packed) }

// last remembers the last thing unpacked, which its users must not change.
type last[T any] struct {
	mutex  sync.Mutex
	packed []byte
	value  *T
}

func (l *last[T]) unpack(packed []byte) (*T, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.value == nil || !bytes.Equal(packed, l.packed) {
		value := new(T)
		if err := unpack(packed, value); err != nil {
			return nil, err
		}
		l.packed, l.value = packed, value
	}
	return l.value, nil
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

func newMemo[T any]() memo[T] {
	cache, _ := lru.New[string, *made[T]](4) // it fails only for a size below 1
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
