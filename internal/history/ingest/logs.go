package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/unpack"
)

// Sources are the files, folders and archives that a user names.
type Sources struct {
	Names []string // "-" is Stdin
	Stdin io.Reader
}

// Logs calls each with every run in the sources, and returns the paths of the
// files that hold them.
func (s Sources) Logs(ctx context.Context, each func(testlog.PackageRun) error) (paths []string, err error) {
	_, err = s.walk(ctx, func(f unpack.Member) error {
		_, err := testlog.Read(f, each)
		if err == nil && f.Path != "" {
			paths = append(paths, f.Path)
		}
		return err
	})
	return slices.Compact(paths), err
}

// walk calls read with each file. A folder or an archive may hold other files
// beside its logs: walk counts those.
func (s Sources) walk(ctx context.Context, read func(unpack.Member) error) (others int, err error) {
	defer boundMemory()()
	for _, name := range s.Names {
		logs := 0
		err := unpack.Walk(ctx, name, s.Stdin, func(f unpack.Member) error {
			err := read(f)
			if f.Nested && errors.Is(err, testlog.ErrNotALog) {
				others++
				return nil
			}
			logs++
			return err
		})
		switch {
		case err != nil:
			return others, err
		case logs == 0 && name == "-":
			return others, fmt.Errorf("standard input: %w", testlog.ErrNotALog)
		case logs == 0:
			return others, fmt.Errorf("%s: %w", name, testlog.ErrNotALog)
		}
	}
	return others, nil
}
