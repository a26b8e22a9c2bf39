package cluster

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"slices"
	"testing"
	"time"
)

// BenchmarkFleet has one coordinator fold the shards of 500 workers that only wait, each on its own
// TCP connection to a server that syncs every write. The heap is that of all of them together.
func BenchmarkFleet(b *testing.B) {
	const workers = 500
	for _, job := range []standIn{
		{Shards: 10_000, Sums: 5 << 10, Wait: 100 * time.Millisecond},
		{Shards: 50_000, Sums: 5 << 10, Wait: 100 * time.Millisecond},
		{Shards: 3_000, Sums: 430 << 10, Wait: time.Second}, // as from a long shard that plays two strategies
	} {
		job.Rounds = 1
		b.Run(fmt.Sprintf("%d_shards_of_%d_kB", job.Shards, job.Sums>>10), func(b *testing.B) {
			r := newRig(b, 0)
			c := r.coordinator(0)
			for range workers {
				r.work(WorkerConfig{Slots: 1})
			}
			r.until("all have joined", func() bool { return c.fleet.capacity(c.self).workers == workers })
			want := job.want()
			var heaps []float64
			watch := func(JobStatus) {
				live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
				metrics.Read(live)
				heaps = append(heaps, float64(live[0].Value.Uint64())/1e6)
			}
			runtime.GC()
			for b.Loop() {
				if !bytes.Equal(must(c.Run(b.Context(), job.submission(), watch)).Result, want) {
					b.Fatal("the result is wrong")
				}
			}
			b.ReportMetric(float64(b.N*job.Shards)/b.Elapsed().Seconds(), "shards/s")
			slices.Sort(heaps)
			b.ReportMetric(heaps[len(heaps)/2], "median-live-MB")
			b.ReportMetric(slices.Max(heaps), "peak-live-MB")
			b.ReportMetric(syncRate(b, job.Sums), "disk-syncs/s")
		})
	}
}

// syncRate is the most that the disk allows: the server appends and syncs each partial sum in turn.
func syncRate(b *testing.B, size int) float64 {
	const writes = 500
	file := must(os.Create(filepath.Join(b.TempDir(), "file")))
	defer file.Close()
	data, began := stretch(size), time.Now()
	for range writes {
		must(file.Write(data))
		if err := file.Sync(); err != nil {
			b.Fatal(err)
		}
	}
	return writes / time.Since(began).Seconds()
}
