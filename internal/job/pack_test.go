package job

import (
	"bytes"
	"os"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/cedant-sim/cedant/internal/history"
)

func mustPack(t testing.TB, j *Job) []byte {
	t.Helper()
	packed, err := j.Pack()
	if err != nil {
		t.Fatal(err)
	}
	return packed
}

func mustUnpack(t testing.TB, packed []byte) *Job {
	t.Helper()
	j, err := Unpack(packed)
	if err != nil {
		t.Fatal(err)
	}
	return j
}

func TestPackKeepsEveryScenarioAndItsBytes(t *testing.T) {
	j := mustParse(t, everything(t))
	packed := mustPack(t, j)
	opened := mustUnpack(t, packed)
	var readers sync.WaitGroup
	for i := range opened.Len() {
		readers.Go(func() {
			if _, err := opened.Scenario(i); err != nil {
				t.Error(err)
			}
		})
	}
	readers.Wait()
	requireSameScenarios(t, opened, j)
	if !bytes.Equal(packed, mustPack(t, opened)) || !bytes.Equal(packed, mustPack(t, mustParse(t, everything(t)))) {
		t.Error("equal jobs were packed differently")
	}
}

// The fixture was packed in format 1. It is never to be written again.
func TestFormat1StillOpens(t *testing.T) {
	packed, err := os.ReadFile("testdata/format1.msgpack")
	if err != nil {
		t.Fatal(err)
	}
	j := mustUnpack(t, packed)
	shorter := mustScenario(t, j, 2)
	expect(t, "the job", []any{j.Name(), j.Len(), shorter.Name, shorter.Portfolio.Capital}, []any{"everything", 9, "shorter", 1000.0})
	h := shorter.History
	expect(t, "its history", []any{h.From, h.Years, h.Times[0], h.Amounts, h.Rows},
		[]any{"2021-01-01", 365 / 365.25, 41.5 / 365.25, []float64{3.5, 0.9}, []int{6, 7}})
}

func TestUnpackTrustsNothing(t *testing.T) {
	forge := func(format int, source string, histories ...[]any) []byte {
		packed, err := msgpack.Marshal([]any{format, []byte(source), histories})
		if err != nil {
			t.Fatal(err)
		}
		return packed
	}
	good := mustPack(t, mustParse(t, everything(t)))
	for _, c := range []struct {
		packed []byte
		want   string
	}{
		{forge(3, poissonJob), "packed in format 3"},
		{forge(2, poissonJob), "other fields than a job's"},
		{forge(1, contagionJob+"history: {file: testdata/claims.csv}"), "no claims file can be read here"},
		{forge(1, poissonJob+"simulation: {paths: 1e12}"), "simulation.paths"},
		{forge(1, strings.Replace(poissonJob, "intensity: 5", "intensity: 1e9", 1)), "the limit is 10,000,000"},
		{forge(1, poissonJob, packHistory("", &history.History{Times: []float64{1}, Years: 2})), "columns differ in length"},
		{forge(1, poissonJob, packHistory("", &history.History{Times: []float64{3}, Rows: []int{1}, Years: 2})), "outside its period"},
		{[]byte("\x93\x01\xc6\xff\xff\xff\xff"), "cut short"},
		{[]byte("\x93\x01\xc4\x00\xdd\xff\xff\xff\xff"), "too long"},
		{bytes.Repeat([]byte{0x91}, 1<<20), "damaged"},
		{append(bytes.Clone(good), 0), "bytes follow its end"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Unpack(c.packed)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.Contains(err.Error(), c.want) || allocated > 1<<20 {
			t.Errorf("%.40q gave %v after allocating %d bytes; want %s", c.packed, err, allocated, c.want)
		}
	}
	for end := range good {
		if _, err := Unpack(good[:end]); err == nil {
			t.Fatalf("the first %d bytes of a job were accepted", end)
		}
	}
	if _, err := mustUnpack(t, forge(1, poissonJob+"sweep: {claims.intensity: [1e9]}")).Scenario(1); err == nil {
		t.Error("a variant past the limit was given")
	}
}

func FuzzUnpack(f *testing.F) {
	f.Add(mustPack(f, mustParse(f, everything(f))))
	f.Add(mustPack(f, mustParse(f, shockJob)))
	f.Fuzz(func(t *testing.T, packed []byte) {
		j, err := Unpack(packed)
		if err != nil {
			return
		}
		mustScenario(t, j, 0)
		_, _ = j.Scenario(j.Len() - 1) // it may have mistakes, but must not panic
	})
}
