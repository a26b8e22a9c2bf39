package launch

import (
	"io/fs"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
)

// heapShare is the part of a container's memory for Go's own. The rest is for the program's code and
// for the files that an embedded server has yet to write.
const heapShare = 0.6

// LimitMemory has the garbage collector keep within a container's memory, which Go doesn't do by
// itself. GOMEMLIMIT overrides it.
func LimitMemory() {
	limit, ok := memoryLimit(os.DirFS("/sys/fs/cgroup"))
	if ok && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(heapShare * float64(limit)))
	}
}

// memoryLimit reads a container's limit in bytes, under either version of cgroups.
func memoryLimit(cgroup fs.FS) (int64, bool) {
	for _, name := range []string{"memory.max", "memory/memory.limit_in_bytes"} {
		text, _ := fs.ReadFile(cgroup, name)
		limit, _ := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64) // "max" and no file read as 0
		if limit > 0 {
			return limit, true
		}
	}
	return 0, false
}
