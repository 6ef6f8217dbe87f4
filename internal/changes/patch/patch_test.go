package patch_test

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/changes/patch"
)

func regular(text string) patch.Content {
	return patch.Content{Data: []byte(text), Mode: patch.Regular}
}

func randomText(random *rand.Rand) patch.Content {
	var text strings.Builder
	for range random.IntN(60) {
		text.WriteString([]string{"a\n", "a\n", "a\n", "a\n", "b\n", "\n", "c\r\n", "-- d\n", "e"}[random.IntN(9)])
	}
	return regular(text.String())
}

func TestGitAppliesIt(t *testing.T) {
	files := []patch.FileDiff{
		{Path: "new dir/added.txt", To: regular("a\n")},
		{Path: "added empty", To: regular("")},
		{Path: "deleted é.txt", From: regular("a")},
		{Path: "binary", From: regular("\x00\x01"), To: regular(strings.Repeat("\x00\xff\x07abc", 999))},
		{Path: "latin1", From: regular("caf\xe9\n"), To: regular("th\xe9\n")},
		{Path: "added.bin", To: regular("\x00")},
	}
	if runtime.GOOS != "windows" {
		files = append(files,
			patch.FileDiff{Path: "quote\"\ttab", From: regular("a\n"), To: regular("b\n")},
			patch.FileDiff{Path: "script", From: regular("a\n"), To: patch.Content{Data: []byte("a\n"), Mode: patch.Executable}})
	}
	random := rand.New(rand.NewPCG(1, 1))
	for i := range 300 {
		from, to := randomText(random), randomText(random)
		if i%2 == 0 { // a small edit in a long text
			to = regular(strings.Replace(string(from.Data), "b\n", "x\ny\n", 2) + "end")
		}
		if !from.Equal(to) {
			files = append(files, patch.FileDiff{Path: strconv.Itoa(i), From: from, To: to})
		}
	}
	for _, format := range []string{"sha1", "sha256"} {
		dir := t.TempDir()
		require.NoError(t, exec.Command("git", "init", "-q", "--object-format="+format, dir).Run())
		for _, f := range files {
			if f.From.Exists() {
				require.NoError(t, os.WriteFile(filepath.Join(dir, f.Path), f.From.Data, 0o644))
			}
		}
		apply := exec.Command("git", "-C", dir, "-c", "core.autocrlf=false", "apply", "--whitespace=nowarn")
		apply.Stdin = strings.NewReader(patch.Format(files, format == "sha256"))
		out, err := apply.CombinedOutput()
		require.NoError(t, err, "%s", out)
		for _, f := range files {
			got, err := os.ReadFile(filepath.Join(dir, f.Path))
			assert.Equal(t, f.To.Exists(), err == nil, f.Path)
			assert.Equal(t, string(f.To.Data), string(got), f.Path)
		}
	}
}
