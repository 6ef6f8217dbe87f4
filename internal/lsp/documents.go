package lsp

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/lsp/workspace"
)

func (s *server) didOpen(params *protocol.DidOpenTextDocumentParams) {
	if params.TextDocument.URI.IsFile() {
		s.workspace.Open(params.TextDocument.URI.FsPath(), workspace.NewText([]byte(params.TextDocument.Text)))
		s.publishAgain(params.TextDocument.URI)
		s.changed()
	}
}

func (s *server) didChange(params *protocol.DidChangeTextDocumentParams) {
	if !params.TextDocument.URI.IsFile() {
		return
	}
	s.workspace.Edit(params.TextDocument.URI.FsPath(), func(text *workspace.Text) *workspace.Text {
		for _, change := range params.ContentChanges {
			switch change := change.(type) {
			case *protocol.TextDocumentContentChangePartial:
				text = text.Replace(pointAt(text, change.Range.Start), pointAt(text, change.Range.End), change.Text)
			case *protocol.TextDocumentContentChangeWholeDocument:
				text = workspace.NewText([]byte(change.Text))
			}
		}
		return text
	})
	s.changed()
}

func (s *server) didClose(params *protocol.DidCloseTextDocumentParams) {
	if params.TextDocument.URI.IsFile() {
		s.unfolded.Delete(params.TextDocument.URI.FsPath())
		s.workspace.Close(params.TextDocument.URI.FsPath())
		s.changed()
	}
}

func (s *server) didSave(params *protocol.DidSaveTextDocumentParams) {
	if params.TextDocument.URI.IsFile() {
		s.workspace.Save(params.TextDocument.URI.FsPath())
	}
}

func (s *server) didChangeOnDisk(*ignored) { s.workspace.Rescan() }

// A view is a document with the state of its module: all that a request sees.
type view struct {
	*workspace.Snapshot
	doc  *workspace.Document
	file *codetree.File // nil if the document is not in the build

	mode         workspace.LensMode
	unfolded     bool
	testsOnSave  bool
	unsavedLines func() []workspace.Lines
}

// view returns nil for a document that is no Go file of a module.
func (s *server) view(ctx context.Context, address uri.URI) (*view, error) {
	path := address.FsPath()
	if !address.IsFile() || !strings.HasSuffix(path, ".go") {
		return nil, nil
	}
	m := s.workspace.ModuleOf(path)
	if m == nil {
		return nil, nil
	}
	settings := s.workspace.Settings()
	v := &view{doc: s.workspace.Document(path), mode: settings.Lenses, testsOnSave: settings.TestOnSave}
	_, v.unfolded = s.unfolded.Load(path)
	v.unsavedLines = sync.OnceValue(v.doc.UnsavedLines)
	var err error
	if s.client.refreshesLenses {
		v.Snapshot, err = m.Snapshot(ctx)
	} else {
		v.Snapshot, err = m.Current(ctx, v.doc)
	}
	if err != nil {
		return nil, err
	}
	v.file = v.FileOf(v.doc)
	return v, nil
}

// id returns the id that a block of the document has in the tree.
func (v *view) id(b workspace.OpenBlock) string { return v.file.Path + ":" + b.Key }

// showsPlan reports whether the steps of the module's plan show in the document.
func (v *view) showsPlan() bool {
	if v.Search != nil {
		return false // It plans anew at each step, so the numbers mean nothing.
	}
	return v.mode == workspace.PlanOnly || len(v.FailureSteps()) == 0 && (v.mode == workspace.Always || v.unfolded)
}

// runBy returns the tests whose coverage has any of the units, quickest first.
func (v *view) runBy(first, end int) []*costs.PricedTest {
	var tests []*costs.PricedTest
	for _, t := range costs.Finest(v.Plan.All()) {
		if t.Covers.Any(first, end) {
			tests = append(tests, t)
		}
	}
	slices.SortStableFunc(tests, func(a, b *costs.PricedTest) int { return cmp.Compare(a.Seconds, b.Seconds) })
	return tests
}
