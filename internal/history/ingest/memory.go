package ingest

import (
	"runtime"
	"runtime/debug"
)

// memoryHeadroom is more than the log readers can hold within their own limits.
const memoryHeadroom = 128 << 20

// boundMemory sets a soft memory limit, and returns the function that lifts it. Without one, the
// collector lets the heap grow to twice what the worst log needs.
func boundMemory() (lift func()) {
	var now runtime.MemStats
	runtime.ReadMemStats(&now)
	before := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(before, int64(now.Sys-now.HeapReleased)+memoryHeadroom))
	return func() { debug.SetMemoryLimit(before) }
}
