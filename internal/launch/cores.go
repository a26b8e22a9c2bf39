package launch

import (
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"strconv"
	"strings"
)

// maxSlots is far above any machine's cores.
const maxSlots = 4096

// Cores is how many shards this process can run at full speed. Go follows a container's CPU limit,
// but rounds it up and never goes below 2.
func Cores() int {
	if limit, ok := cpuLimit(os.DirFS("/sys/fs/cgroup")); ok {
		return min(runtime.GOMAXPROCS(0), limit)
	}
	return runtime.GOMAXPROCS(0)
}

// cpuLimit reads a container's limit in whole cores, under either version of cgroups.
func cpuLimit(cgroup fs.FS) (int, bool) {
	var fields []string
	for _, name := range []string{"cpu.max", "cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"} {
		if text, err := fs.ReadFile(cgroup, name); err == nil {
			fields = append(fields, strings.Fields(string(text))...)
		}
	}
	if len(fields) < 2 {
		return 0, false
	}
	quota, _ := strconv.Atoi(fields[0]) // "max" reads as 0
	period, _ := strconv.Atoi(fields[1])
	if quota <= 0 || period <= 0 {
		return 0, false
	}
	return (quota + period - 1) / period, true
}

// CheckSlots refuses a number of shards at once that no machine could mean. The error starts with name.
func CheckSlots(name string, n int) error {
	if n < 1 || n > maxSlots {
		return fmt.Errorf("%s is %d, but must be from 1 to %d", name, n, maxSlots)
	}
	return nil
}
