package heap

import (
	"runtime"
	"runtime/debug"
	"syscall"
)

const (
	// A short job lives in about this much. Faulting it in by small pages would take a fifth of its time.
	hugeBytes = 48 << 20
	// The collector counts the ballast as live, so it doesn't run over and over while the heap is still tiny.
	ballastBytes = 8 << 20
)

// ballast is never touched, so it takes no memory.
var ballast []byte

// Go asks for no huge pages, but keeps the addresses that it has had, and the advice on them.
func init() {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	ballast = make([]byte, ballastBytes)
	_ = syscall.Madvise(make([]byte, hugeBytes), syscall.MADV_HUGEPAGE) // a kernel that refuses is only slower
	runtime.GC()
	runtime.KeepAlive(ballast)
}
