package workload

import (
	"math"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
	"github.com/cedant-sim/cedant/sim/play"
)

// The independent streams of paths. Scenarios share each, so their differences are precise.
const (
	playStream uint64 = iota
	pilotStream
	searchStream
	pricingStream
	utilityStream
	trialStream
	ruinStream
	factorStream
	boundStream
	walkStream
)

// A span is a range of paths, cut into shards.
type span struct{ First, End, PerShard int64 }

// How paths are cut into shards.
const (
	shortestShard       = 0.012     // seconds; a shorter shard costs more to send than to play
	longestShard        = 2         // seconds; a longer one leaves cores idle at the end of a round
	fewestShards        = 8         // so that even a small job spreads over a machine's cores
	shardsPerRootSecond = 8         // folding a shard costs milliseconds, so their number grows as the work's root
	mostShards          = 1_000_000 // so that the largest jobs lengthen their shards, and not the count
)

// cut divides a range of paths into shards. It depends on the job alone, never on the fleet.
func cut(first, end int64, secondsPerPath float64) span {
	seconds := float64(end-first) * secondsPerPath
	spread := min(seconds/shortestShard, max(fewestShards, shardsPerRootSecond*math.Sqrt(seconds)))
	shards := min(max(seconds/longestShard, spread, 1), mostShards)
	batches := math.Ceil(float64(end-first) / math.Floor(shards) / aggregate.Batches)
	return span{first, end, int64(batches) * aggregate.Batches}
}

func (s span) shards() int { return int((s.End - s.First + s.PerShard - 1) / max(s.PerShard, 1)) }

func (s span) work(label string, secondsPerPath, share float64) schedule.Work {
	return schedule.Work{Label: label, Shards: s.shards(), Seconds: float64(s.PerShard) * secondsPerPath, Share: share}
}

// paths are one shard's, on a stream.
func (sc *scenario) paths(stream uint64, s span, shard int) play.Paths {
	first := s.First + int64(shard)*s.PerShard
	return play.Paths{Seed: sc.Simulation.Seed, Stream: stream, First: first, Count: min(s.PerShard, s.End-first)}
}
