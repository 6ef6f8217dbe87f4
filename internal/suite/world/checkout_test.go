package world_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/history"
	"testsearch/internal/project"
	"testsearch/internal/suite/world"
)

func TestAFileOutsideTheModuleIsTheSameFromEveryCheckout(t *testing.T) {
	dir := t.TempDir()
	outside := filepath.Join(dir, "tool")
	digest := func(checkout, content string) string {
		require.NoError(t, os.WriteFile(outside, []byte(content), 0o644))
		disk := world.New(t.Context(), &project.Project{Go: &gocmd.Go{Root: filepath.Join(dir, checkout)}}, nil, nil, nil)
		return disk.Digest(history.InputFile, filepath.ToSlash(outside))
	}
	assert.Equal(t, digest("m", "v1"), digest("deeper/m", "v1"))
	assert.NotEqual(t, digest("m", "v1"), digest("m", "v2"))
}
