package lsp

import (
	"context"
	"slices"
	"strings"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/lsp/workspace"
)

// kindTestLine is a source action, for which no editor lights a bulb on every line.
const kindTestLine protocol.CodeActionKind = "source.testsearch"

// codeAction offers to put back or to debug the marks that a range touches, and to run the tests of its line.
func (s *server) codeAction(
	ctx context.Context, params *protocol.CodeActionParams,
) (actions []protocol.CommandOrCodeAction, _ error) {
	if !params.TextDocument.URI.IsFile() {
		return nil, nil
	}
	m := s.workspace.ModuleOf(params.TextDocument.URI.FsPath())
	if m == nil || m.Latest() == nil {
		return nil, nil
	}
	if wants(params.Context.Only, protocol.CodeActionKindQuickFix) {
		actions = s.findingActions(m.Latest(), params.TextDocument.URI.FsPath(), params.Range)
	}
	if !wants(params.Context.Only, kindTestLine) || s.workspace.Settings().Lenses == workspace.PlanOnly {
		return actions, nil
	}
	v, err := s.view(ctx, params.TextDocument.URI)
	if v != nil && v.file != nil {
		if command, ok := v.lineCommand(int(params.Range.Start.Line)); ok {
			actions = append(actions, s.client.action(kindTestLine, command))
		}
	}
	return actions, err
}

func (s *server) findingActions(
	snapshot *workspace.Snapshot, path string, asked protocol.Range,
) (actions []protocol.CommandOrCodeAction) {
	for _, f := range snapshot.Findings() {
		marks := slices.DeleteFunc(marksOf(f), func(mark workspace.Mark) bool {
			return mark.Document.Path != path || mark.Block.Start > int(asked.End.Line) ||
				int(asked.Start.Line) >= max(mark.Block.End, mark.Lines.End)
		})
		if len(marks) == 0 {
			continue
		}
		edit, command := s.client.workspaceEdit(f.Fix()), putBackCommand(snapshot.Module, f)
		switch {
		case edit == nil:
		case s.client.appliesEdits && !s.client.actionLiterals:
			actions = append(actions, &command)
		default:
			fix := &protocol.CodeAction{
				Title: command.Title, Kind: new(protocol.CodeActionKindQuickFix), Edit: edit, IsPreferred: new(true),
			}
			for _, mark := range marks {
				fix.Diagnostics = append(fix.Diagnostics, findingDiagnostics(snapshot, f, mark)...)
			}
			actions = append(actions, fix)
		}
		if debug, ok := debugCommand(snapshot, f, marks[0]); ok && s.workspace.Settings().Lenses != workspace.PlanOnly {
			actions = append(actions, s.client.action(protocol.CodeActionKindQuickFix, debug))
		}
	}
	return actions
}

func wants(only []protocol.CodeActionKind, kind protocol.CodeActionKind) bool {
	return len(only) == 0 || slices.ContainsFunc(only, func(wanted protocol.CodeActionKind) bool {
		return wanted == "" || strings.HasPrefix(string(kind)+".", string(wanted)+".")
	})
}

func (c clientCapabilities) action(
	kind protocol.CodeActionKind, command protocol.Command,
) protocol.CommandOrCodeAction {
	if !c.actionLiterals {
		return &command
	}
	return &protocol.CodeAction{Title: command.Title, Kind: &kind, Command: command}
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
