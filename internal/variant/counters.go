package variant

import (
	"fmt"
	"path"

	"testsearch/internal/codetree"
	"testsearch/internal/variant/protocol"
)

// Follow has the observer log some integer variables of test files, as each test starts and ends.
func (o *Observed) Follow(counters []*codetree.Symbol) {
	for _, counter := range counters {
		suffix := "_test.go"
		if counter.File.IsExternalTest() {
			suffix = "_external" + suffix
		}
		if flags := o.goCmd.Abs(path.Join(counter.File.Package.Dir, flagsFile+suffix)); o.overlay[flags] != nil {
			o.overlay[flags] = fmt.Appendf(o.overlay[flags], "var _ = _testsearchTObserver.Follow(%q, &%s)\n",
				counter.Name(), counter.Name())
		}
	}
}

// Shift returns an entry for the order of [Observed.Run], which adds to a counter before a test starts.
func Shift(test, counter string, by int64) string {
	return fmt.Sprint(test, protocol.Shift, counter, protocol.Shift, by)
}
