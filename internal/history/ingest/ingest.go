// Package ingest stores logs of past test runs, and exports of other histories.
//
// It reads all its input before it stores any. So bad input stores nothing, and
// a slow pipe does not keep others from the history.
package ingest

import (
	"bufio"
	"context"
	"io"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/history"
	"testsearch/internal/history/store"
	"testsearch/internal/sys/textenc"
	"testsearch/internal/sys/unpack"
)

// Options say where results go, and what a log cannot say of itself.
type Options struct {
	History store.Store
	// Tree is the module that names are matched to. Exports can do without, so
	// it may be nil; NoTree is then the error for a log.
	Tree   *codetree.Tree
	NoTree error

	Kind    history.RunKind
	Machine string // if empty, each log, and each job in one, is a machine of its own
}

// Import stores what is in the sources. If it is interrupted while storing, the
// history holds whole runs, and the same import adds the rest.
func Import(ctx context.Context, sources Sources, opts Options) (*Imported, error) {
	in := &importer{Options: opts, summary: Imported{UnplacedNames: []string{}, UnmatchedNames: []string{}}}
	in.spool.layouts, in.covered = map[int64]*history.Layout{}, map[testid.ID]bool{}
	defer in.spool.close()
	if opts.Tree != nil {
		in.matcher = NewMatcher(opts.Tree)
	}
	var err error
	if in.summary.SkippedFiles, err = sources.walk(ctx, in.read); err != nil {
		return nil, err
	}
	err = in.spool.drain(func(batch store.Batch) error {
		added, err := opts.History.Merge(ctx, batch)
		for i, run := range batch.Runs {
			in.summary.count(run, added[i], in.matcher)
		}
		return err
	})
	if err == nil && in.summary.Coverage > 0 {
		err = opts.History.Tidy(ctx)
	}
	return &in.summary, err
}

type importer struct {
	Options
	matcher *Matcher // nil without a tree
	spool   spool
	summary Imported
	covered map[testid.ID]bool // exports may overlap
}

func (in *importer) read(f unpack.Member) error {
	text := bufio.NewReader(textenc.NewReader(f.Reader))
	head, _ := text.Peek(256) // The next read returns any error.
	if f.Reader = text; store.IsExport(head) {
		return in.readExport(text)
	}
	return in.readLog(f)
}

func (in *importer) readExport(text io.Reader) error {
	in.summary.Exports++
	return store.ReadExport(text, func(batch store.Batch) error {
		for _, cover := range batch.Covers {
			if cover.Test.Name != testid.Startup {
				in.covered[cover.Test] = true
				in.summary.Coverage = len(in.covered)
			}
		}
		return in.spool.add(batch)
	})
}
