package launch

import (
	"testing"
	"testing/fstest"
	"time"

	"github.com/cedant-sim/cedant/internal/cluster"
)

func TestTheRunPartLeavesTheOtherBytesAlone(t *testing.T) {
	const run = `{"seconds":1.5,"workers":2,"vector":"avx2","shards":16,"redelivered":0,"version":"","numerics":""}`
	for stored, want := range map[string]string{
		`{"scenarios":[1.50,"<"]}`:       `{"scenarios":[1.50,"<"],"run":` + run + "}\n",
		"{\n  \"scenarios\": [1e3]\n}\n": "{\n  \"scenarios\": [1e3],\n  \"run\": " + run + "\n}\n",
	} {
		got, err := ResultJSON(&cluster.Outcome{
			Result: []byte(stored), Elapsed: 1500 * time.Millisecond, Workers: 2, Shards: 16, Build: cluster.Build{Vector: "avx2"},
		})
		if err != nil || string(got) != want {
			t.Errorf("got %s and %v, want %s", got, err, want)
		}
	}
}

func TestAContainersCPULimit(t *testing.T) {
	file := func(text string) *fstest.MapFile { return &fstest.MapFile{Data: []byte(text + "\n")} }
	for _, c := range []struct {
		cgroup fstest.MapFS
		want   int
	}{
		{fstest.MapFS{}, 0},
		{fstest.MapFS{"cpu.max": file("max 100000")}, 0},
		{fstest.MapFS{"cpu.max": file("50000 100000")}, 1},
		{fstest.MapFS{"cpu/cpu.cfs_quota_us": file("-1"), "cpu/cpu.cfs_period_us": file("100000")}, 0},
		{fstest.MapFS{"cpu/cpu.cfs_quota_us": file("400000"), "cpu/cpu.cfs_period_us": file("100000")}, 4},
	} {
		if got, limited := cpuLimit(c.cgroup); got != c.want || limited != (c.want > 0) {
			t.Errorf("got %d, want %d", got, c.want)
		}
	}
}
