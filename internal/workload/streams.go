package workload

import "hash/fnv"

// streamNamed is the stream of paths for a purpose. A name can't collide with another, as a number could.
func streamNamed(purpose string) uint64 {
	hash := fnv.New64a()
	hash.Write([]byte(purpose))
	return hash.Sum64()
}

var (
	grossStream     = streamNamed("gross premium")
	programmeStream = streamNamed("choosing a programme")
	doubtStream     = streamNamed("each draw's decision")
)
