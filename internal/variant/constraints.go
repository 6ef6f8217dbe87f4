package variant

import (
	"bytes"
	"go/build"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"testsearch/internal/gotest/gocmd"
)

// Builds returns a test of whether the go command would compile a Go file with
// that name and text, by its build constraints.
func Builds(g *gocmd.Go) func(name string, text []byte) bool {
	target := build.Default
	target.BuildTags = slices.Clone(g.Flags.Tags)
	if g.Flags.Race {
		target.BuildTags = append(target.BuildTags, "race")
	}
	// The user's Go need not be the one that compiled this program.
	if _, rest, ok := strings.Cut(g.Version, "go1."); ok {
		minor, _ := strconv.Atoi(rest[:len(rest)-len(strings.TrimLeft(rest, "0123456789"))])
		target.ReleaseTags = nil
		for n := range minor {
			target.ReleaseTags = append(target.ReleaseTags, "go1."+strconv.Itoa(n+1))
		}
	}
	return func(name string, text []byte) bool {
		reading := target
		reading.OpenFile = func(string) (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(text)), nil }
		matches, err := reading.MatchFile("", path.Base(name))
		return matches && err == nil
	}
}
