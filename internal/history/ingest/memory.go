package ingest

import (
	"runtime"
	"runtime/debug"
)

// readingRoom is above all that the readers' own limits let them hold.
const readingRoom = 128 << 20

// boundMemory keeps the collector from letting the heap grow to twice what the
// worst log needs. Calling what it returns lifts the bound.
func boundMemory() (lift func()) {
	var now runtime.MemStats
	runtime.ReadMemStats(&now)
	before := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(before, int64(now.Sys-now.HeapReleased)+readingRoom))
	return func() { debug.SetMemoryLimit(before) }
}
