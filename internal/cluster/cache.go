package cluster

import (
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
)

// cache holds one value for each of the jobs used last, and loads it once however many shards ask.
type cache[T any] struct {
	jobs *lru.Cache[string, *cached[T]]
}

type cached[T any] struct {
	mu    sync.Mutex
	name  string // empty until loaded
	value T
}

func newCache[T any](jobs int) *cache[T] {
	entries, _ := lru.New[string, *cached[T]](jobs) // fails only for a size below 1
	return &cache[T]{entries}
}

// get gives a job's value of this name, which replaces any of another name.
func (c *cache[T]) get(key, name string, load func() (T, error)) (T, error) {
	entry, ok := c.jobs.Get(key)
	if !ok {
		entry = new(cached[T])
		if earlier, raced, _ := c.jobs.PeekOrAdd(key, entry); raced {
			entry = earlier
		}
	}
	entry.mu.Lock()
	defer entry.mu.Unlock()
	if entry.name != name {
		value, err := load()
		if err != nil {
			return value, err
		}
		entry.name, entry.value = name, value
	}
	return entry.value, nil
}

func (c *cache[T]) forget(key string) { c.jobs.Remove(key) }
