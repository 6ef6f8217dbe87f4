package gotest

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/gotest/testlog"
)

// FuzzOutput checks that a binary's output reads the same however the pipe cuts it.
func FuzzOutput(f *testing.F) {
	f.Add([]byte("\x16=== RUN   TestA\n\x16=== RUN   TestA/b\n\x16=== PAUSE TestA/b\n"+
		"no newline\x16--- FAIL: TestA (0.10s)\n\x16FAIL\n"), uint8(3))
	f.Add([]byte("# m\n./a.go:3:1: undefined: x\r\n\x16=== NAME  \npanic: test timed out after 1s\n"), uint8(0))
	f.Fuzz(func(t *testing.T, output []byte, size uint8) {
		read := func(size int) (names []string) {
			frames := &frameReader{Recorder: testlog.NewRecorder("m", time.Now())}
			for piece := range slices.Chunk(output[:min(len(output), longestLine/2)], size) {
				_, _ = frames.Write(piece)
			}
			frames.flush(time.Now())
			result := Execution{PackageRun: frames.Finish(testlog.Fail, time.Now(), time.Second)}
			result.Completed = frames.ended
			for _, test := range result.Tests {
				names = append(names, test.Name+" "+string(result.Of(test.Name).Status))
			}
			return names
		}
		assert.Equal(t, read(longestLine), read(int(size)+1))
		for _, d := range ParseBuildError(string(output), "/root").Diagnostics {
			assert.NotEmpty(t, d.File)
		}
	})
}
