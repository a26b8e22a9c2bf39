package testenv

import (
	"flag"
	"runtime"
	"strconv"
)

// RunSideBySide is for the TestMain of tests that mostly wait, for deadlines and elections. It lets
// more of them run at once than a small machine has cores, unless -parallel says otherwise.
func RunSideBySide() {
	const least = 6
	_ = flag.Set("test.parallel", strconv.Itoa(max(least, runtime.GOMAXPROCS(0)))) // the flag exists, and the command line is parsed later
}
