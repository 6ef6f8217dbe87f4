package unpack_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
	"testsearch/internal/sys/unpack"
)

func TestAFolderIsReadInOrderWithReportsLast(t *testing.T) {
	dir := testmod.Write(t, "-- a.xml --\n-- b/é.json --\n-- .git/log --\n-- node_modules/x --\n")
	link := filepath.Join(t.TempDir(), "link")
	if os.Symlink(dir, link) == nil {
		dir = link
	}
	var names []string
	require.NoError(t, unpack.Walk(t.Context(), dir, nil, func(f unpack.Member) error {
		assert.True(t, f.Nested)
		names = append(names, filepath.ToSlash(strings.TrimPrefix(f.Name, dir)))
		return nil
	}))
	assert.Equal(t, []string{"/b/é.json", "/go.mod", "/a.xml"}, names)
}

func TestBombsAreRefusedEarly(t *testing.T) {
	var member, archive bytes.Buffer
	packer := gzip.NewWriter(&member)
	_, _ = packer.Write(make([]byte, 1<<20))
	require.NoError(t, packer.Close())
	zipper := zip.NewWriter(&archive)
	_, err := zipper.CreateRaw(&zip.FileHeader{Name: "huge", Method: zip.Deflate, UncompressedSize64: 1 << 40})
	require.NoError(t, err)
	require.NoError(t, zipper.Close())

	for limit, bomb := range map[string][]byte{
		"400 times": bytes.Repeat(member.Bytes(), 10000), "32 GB": archive.Bytes(),
	} {
		var read int64
		err := unpack.Walk(t.Context(), "-", bytes.NewReader(bomb), func(f unpack.Member) (err error) {
			read, err = io.Copy(io.Discard, f)
			return err
		})
		require.ErrorIs(t, err, unpack.ErrTooLarge)
		require.ErrorContains(t, err, limit)
		assert.Less(t, read, int64(128<<20))
	}
}
