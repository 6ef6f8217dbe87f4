package harness

import (
	"reflect"
	"strconv"
	"strings"

	"testsearch/internal/variant/observer"
	"testsearch/internal/variant/protocol"
)

var (
	shifts  = map[[2]string]int64{} // by test and counter
	origins map[string]int64        // where the counters stood before the first test
)

func readShifts(o order) {
	for entry := range o {
		if parts := strings.Split(entry, protocol.Shift); len(parts) == 3 {
			shifts[[2]string{parts[0], parts[1]}], _ = strconv.ParseInt(parts[2], 10, 64)
		}
	}
}

// start moves each counter to where the tests that go test runs earlier would have left it.
func start(test string) {
	if origins == nil {
		origins = map[string]int64{}
		for name, counter := range observer.Counters {
			origins[name] = add(counter, 0)
		}
	}
	for name, counter := range observer.Counters {
		add(counter, shifts[[2]string{test, name}])
	}
	observer.Mark(protocol.Start, test)
	logCounters()
}

func end(test string) {
	logCounters()
	observer.Mark(protocol.End, test)
}

func logCounters() {
	for name, counter := range observer.Counters {
		observer.Count(name, strconv.FormatInt(add(counter, 0)-origins[name], 10))
	}
}

// add returns the sum. It writes nothing for zero, as a parallel test may be counting.
func add(counter interface{}, n int64) int64 { //nolint:modernize // for the oldest Go
	v := reflect.ValueOf(counter).Elem()
	if v.Kind() >= reflect.Uint {
		if n != 0 {
			v.SetUint(v.Uint() + uint64(n))
		}
		return int64(v.Uint())
	}
	if n != 0 {
		v.SetInt(v.Int() + n)
	}
	return v.Int()
}
