package gocmd_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/gotest/gocmd"
)

func FuzzParseFlags(f *testing.F) {
	f.Add("-tags\na,b\n-race\n-timeout=1s\n-args\n-update", "A/b|(c)")
	f.Add("--short=false\n-test.skip\nX\n-coverpkg\n./...\n-", "[/")
	f.Fuzz(func(t *testing.T, lines, skip string) {
		flags, err := gocmd.ParseFlags(strings.Split(lines, "\n"))
		if err != nil {
			return
		}
		for _, flag := range flags.Build {
			assert.False(t, strings.HasPrefix(flag, "-cover") || strings.HasPrefix(flag, "-overlay"),
				"%q could poison the build cache", flag)
		}
		if flags, err = flags.WithSkip(skip); err == nil {
			flags.Skips("TestA")
		}
	})
}
