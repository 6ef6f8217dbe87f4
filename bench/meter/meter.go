// Package meter has what the benchmarks share: it runs and times commands, sets up modules, and prints tables.
//
// A benchmark has nothing to report once one of its steps fails. So most functions here return no error: they abort
// the benchmark, as Check does. Aborting runs deferred calls, and is allowed only in the goroutine of Main or Try.
package meter

import (
	"fmt"
	"log"
	"os"
	"strings"
)

// Main calls a benchmark with a scratch folder, and removes the folder afterwards.
// If the benchmark aborts, Main prints the reason and exits with status 1.
func Main(benchmark func(scratch string)) {
	log.SetFlags(0)
	err := Try(func() {
		scratch := Must(os.MkdirTemp("", "bench"))
		defer os.RemoveAll(scratch)
		benchmark(scratch)
	})
	if err != nil {
		log.Fatal(err)
	}
}

type abort struct{ reason error }

// Try calls f, and returns the reason if f aborts.
func Try(f func()) (reason error) {
	defer func() {
		switch value := recover().(type) {
		case nil:
		case abort:
			reason = value.reason
		default:
			panic(value)
		}
	}()
	f()
	return nil
}

// Check aborts the benchmark unless err is nil.
func Check(err error) {
	if err != nil {
		panic(abort{err})
	}
}

// Must is Check for a call that also returns a value.
func Must[T any](value T, err error) T {
	Check(err)
	return value
}

// Abortf aborts the benchmark with a message.
func Abortf(format string, args ...any) { Check(fmt.Errorf(format, args...)) }

// Header starts a Markdown table on the standard output.
func Header(columns ...string) {
	Row(columns...)
	fmt.Println(strings.Repeat("|---", len(columns)) + "|")
}

// Row prints one row of a Markdown table.
func Row(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }
