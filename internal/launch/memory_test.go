package launch

import (
	"testing"
	"testing/fstest"
)

func TestAContainersMemoryLimitIsRead(t *testing.T) {
	for _, c := range []struct {
		file, text string
		want       int64
	}{
		{"memory.max", "268435456\n", 256 << 20},
		{"memory/memory.limit_in_bytes", "268435456\n", 256 << 20},
		{"memory.max", "max\n", 0},
		{"cpu.max", "100000 100000\n", 0},
	} {
		got, ok := memoryLimit(fstest.MapFS{c.file: {Data: []byte(c.text)}})
		if got != c.want || ok != (c.want > 0) {
			t.Errorf("%s with %q gives %d, %t", c.file, c.text, got, ok)
		}
	}
}
