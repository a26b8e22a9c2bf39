package cluster

import (
	"strings"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
)

// cache holds the values used last, and loads each once however many shards ask.
type cache[T any] struct {
	entries *lru.Cache[string, *cached[T]]
}

type cached[T any] struct {
	mu     sync.Mutex
	loaded bool
	value  T
}

func newCache[T any](size int) *cache[T] {
	entries, _ := lru.New[string, *cached[T]](size) // fails only for a size below 1
	return &cache[T]{entries}
}

func (c *cache[T]) get(name string, load func() (T, error)) (T, error) {
	entry, ok := c.entries.Get(name)
	if !ok {
		entry = new(cached[T])
		if earlier, raced, _ := c.entries.PeekOrAdd(name, entry); raced {
			entry = earlier
		}
	}
	entry.mu.Lock()
	defer entry.mu.Unlock()
	if !entry.loaded {
		value, err := load()
		if err != nil {
			return value, err
		}
		entry.loaded, entry.value = true, value
	}
	return entry.value, nil
}

// forget drops the values whose names have a job's key in them.
func (c *cache[T]) forget(key string) {
	for _, name := range c.entries.Keys() {
		if strings.Contains(name, key) {
			c.entries.Remove(name)
		}
	}
}
