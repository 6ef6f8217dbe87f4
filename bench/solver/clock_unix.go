//go:build unix

package main

import (
	"syscall"
	"time"

	"testsearch/bench/meter"
)

// clock returns the processor time used so far, which other programs disturb little.
func clock() time.Duration {
	var usage syscall.Rusage
	meter.Check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
