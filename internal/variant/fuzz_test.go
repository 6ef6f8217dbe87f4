package variant

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// FuzzTimeline checks that what a dying process leaves names no unit that cannot be.
func FuzzTimeline(f *testing.F) {
	f.Add([]byte("call 1 2 3 false \"f(1)\" \"2\"\nran 1 2\nturn 7 2 5\n" +
		"unit 010203040506 3 9 1\nunit 010203040506 4 2 1\n"))
	f.Add([]byte("\x01\x02\x03\x04\x05\x06\x02\x00\x00unit 010203040506 -30 9 1\n"))
	offsets := map[scopeID]int{{1, 2, 3, 4, 5, 6}: 10}
	f.Fuzz(func(t *testing.T, log []byte) {
		timeline := readTimeline(log, offsets)
		assert.Subset(t, timeline.Before, timeline.Once)
		for _, unit := range append(readLog(log, offsets), timeline.Before...) {
			assert.GreaterOrEqual(t, unit, 10)
		}
	})
}
