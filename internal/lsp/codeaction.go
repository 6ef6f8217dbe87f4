package lsp

import (
	"context"
	"slices"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/lsp/workspace"
)

// codeAction offers to put back the proven blocks that a range touches.
func (s *server) codeAction(
	_ context.Context, params *protocol.CodeActionParams,
) ([]protocol.CommandOrCodeAction, error) {
	if !params.TextDocument.URI.IsFile() || !wantsQuickFix(params.Context.Only) {
		return nil, nil
	}
	path := params.TextDocument.URI.FsPath()
	m := s.workspace.ModuleOf(path)
	if m == nil || m.Latest() == nil {
		return nil, nil
	}
	var actions []protocol.CommandOrCodeAction
	snapshot := m.Latest()
	for _, f := range snapshot.Findings() {
		var fixed []protocol.Diagnostic
		for _, mark := range marksOf(f) {
			at := markLocation(mark).Range
			overlaps := at.Start.Line <= params.Range.End.Line && params.Range.Start.Line <= at.End.Line
			if mark.Document.Path == path && overlaps {
				fixed = append(fixed, findingDiagnostic(snapshot, f, mark))
			}
		}
		edit, command := s.client.workspaceEdit(f.Fix()), putBackCommand(m, f)
		switch {
		case len(fixed) == 0 || edit == nil:
		case s.client.appliesEdits && !s.client.actionLiterals:
			actions = append(actions, &command)
		default:
			actions = append(actions, &protocol.CodeAction{
				Title: command.Title, Kind: new(protocol.CodeActionKindQuickFix), Diagnostics: fixed, Edit: edit,
				IsPreferred: new(true),
			})
		}
	}
	return actions, nil
}

func wantsQuickFix(only []protocol.CodeActionKind) bool {
	return len(only) == 0 || slices.Contains(only, protocol.CodeActionKindQuickFix) || slices.Contains(only, "")
}

// workspaceEdit converts a fix. It is nil if there is none, or if the client could make only part of it.
func (c clientCapabilities) workspaceEdit(fix []workspace.FileFix) *protocol.WorkspaceEdit {
	if len(fix) == 0 {
		return nil
	}
	simple := &protocol.WorkspaceEdit{Changes: map[uri.URI][]protocol.TextEdit{}}
	ordered, needsOrder := &protocol.WorkspaceEdit{}, false
	for _, file := range fix {
		if file.Create && !c.createsFiles || file.Delete && !c.deletesFiles {
			return nil
		}
		address := uri.File(file.Document.Path)
		needsOrder = needsOrder || file.Create || file.Delete
		if file.Delete {
			ordered.DocumentChanges = append(ordered.DocumentChanges, &protocol.DeleteFile{Kind: "delete", URI: address})
			continue
		}
		if file.Create {
			ordered.DocumentChanges = append(ordered.DocumentChanges, &protocol.CreateFile{Kind: "create", URI: address})
		}
		edits := &protocol.TextDocumentEdit{}
		edits.TextDocument.URI = address
		for _, e := range file.Lines {
			start, end := positionAt(file.Document.Text, e.Start, 0), positionAt(file.Document.Text, e.End, 0)
			edit := protocol.TextEdit{Range: protocol.Range{Start: start, End: end}, NewText: e.Text}
			simple.Changes[address], edits.Edits = append(simple.Changes[address], edit), append(edits.Edits, &edit)
		}
		ordered.DocumentChanges = append(ordered.DocumentChanges, edits)
	}
	if needsOrder {
		return ordered
	}
	return simple
}
