package lsp

import (
	"fmt"
	"strings"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/report"
	"testsearch/internal/triage"
	"testsearch/internal/workspace"
)

const (
	source = "testsearch"
	// markedSuspects keeps a list of guesses from burying the editor's other problems.
	markedSuspects = 3
)

// marksOf returns the blocks of a finding that get a diagnostic.
func marksOf(f *workspace.Finding) []workspace.Mark {
	if f.Verdict == triage.Proven || f.Verdict == triage.BuildFailure {
		return f.Marks(len(f.Blocks))
	}
	return f.Marks(markedSuspects)
}

// diagnostics returns all that should be shown now, by file.
func (s *server) diagnostics() map[uri.URI][]protocol.Diagnostic {
	all := map[uri.URI][]protocol.Diagnostic{}
	for _, m := range s.workspace.Modules() {
		snapshot := m.Latest()
		if snapshot == nil {
			continue
		}
		for _, f := range snapshot.Findings() {
			for _, mark := range marksOf(f) {
				address := uri.File(mark.Document.Path)
				all[address] = append(all[address], findingDiagnostic(snapshot, f, mark))
			}
		}
	}
	return all
}

func findingDiagnostic(s *workspace.Snapshot, f *workspace.Finding, mark workspace.Mark) protocol.Diagnostic {
	severity, code, text := protocol.DiagnosticSeverityError, f.Verdict, headline(f.Finding)
	switch f.Verdict {
	case triage.Proven:
		text = strings.Join(append([]string{text}, report.Notes(f.Finding)...), "\n")
	case triage.BuildFailure:
		text = mark.Reason
	default:
		severity, code = suspectSeverity(mark.Rank), triage.Suspected
		text = fmt.Sprintf("Suspect %d for %s, not proven: %s.", mark.Rank, f.Witness().Name, mark.Reason)
	}
	d := newDiagnostic(markRange(mark), severity, code, text)
	if t := s.Test(f.Witness()); t != nil {
		said, _, _ := strings.Cut(strings.TrimSpace(f.Message), "\n")
		d.RelatedInformation = []protocol.DiagnosticRelatedInformation{{
			Location: *testLocation(s, t), Message: printable(strings.TrimSuffix(f.Tests[0].Name+" fails: "+said, ": ")),
		}}
	}
	return d
}

func suspectSeverity(rank int) protocol.DiagnosticSeverity {
	if rank == 1 {
		return protocol.DiagnosticSeverityWarning
	}
	return protocol.DiagnosticSeverityInformation
}

func newDiagnostic(at protocol.Range, severity protocol.DiagnosticSeverity, code triage.Verdict, text string) protocol.Diagnostic {
	return protocol.Diagnostic{
		Range: at, Severity: severity, Code: protocol.String(code), Source: protocol.NewOptional(source), Message: protocol.String(printable(text)),
	}
}
