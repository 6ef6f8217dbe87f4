package lsp

import (
	"fmt"
	"strings"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/lsp/workspace"
	"testsearch/internal/report"
	"testsearch/internal/triage/diagnosis"
)

const (
	source = "testsearch"
	// markedSuspects keeps a list of guesses from burying the editor's other problems.
	markedSuspects = 3
	markedFailures = 50
)

// marksOf returns the blocks of a finding that get a diagnostic.
func marksOf(f *workspace.TrackedFinding) []workspace.Mark {
	if f.Unmarked {
		return nil
	} else if f.Proof() != nil || f.Verdict == diagnosis.BuildFailure {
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
		addSearchDiagnostics(all, snapshot)
		addFailureDiagnostics(all, snapshot)
		for _, f := range snapshot.Findings() {
			for _, mark := range marksOf(f) {
				address := uri.File(mark.Document.Path)
				all[address] = append(all[address], findingDiagnostics(snapshot, f, mark)...)
			}
		}
	}
	return all
}

// addFailureDiagnostics marks the tests that a turn of the loop saw fail.
func addFailureDiagnostics(all map[uri.URI][]protocol.Diagnostic, s *workspace.Snapshot) {
	failing := s.Failing()
	for _, t := range failing[:min(len(failing), markedFailures)] {
		if complaint, seen := s.Complaint(t); seen {
			at, text := testLocation(s, t), t.Name+" fails: "+report.Gist(complaint)
			all[at.URI] = append(all[at.URI], newDiagnostic(at.Range, protocol.DiagnosticSeverityError, "failing", text))
		}
	}
}

func findingDiagnostics(s *workspace.Snapshot, f *workspace.TrackedFinding, mark workspace.Mark) []protocol.Diagnostic {
	severity, code, text := protocol.DiagnosticSeverityError, f.Verdict, mark.Reason
	if proof := f.Proof(); proof != nil {
		code, text = proof.Verdict, headline(proof)
	} else if f.Verdict != diagnosis.BuildFailure {
		severity, code = suspectSeverity(mark.Rank), diagnosis.Suspected
		text = fmt.Sprintf("Suspect %d for %s, not proven: %s.", mark.Rank, f.Witness().Name, mark.Reason)
	}
	d := newDiagnostic(markLocation(mark).Range, severity, code, text)
	witness := f.Witness()
	if len(f.Tests) > 0 && testid.IsOfFramework(testid.PartOf(f.Tests[0].Name)) {
		witness.Name = testid.PartOf(f.Tests[0].Name)
	}
	d.RelatedInformation = linkToTest(s, witness, f.Message)
	all := []protocol.Diagnostic{d}
	for _, lines := range mark.More {
		d.Range = rangeOf(mark.Document.Text, lines.Start, lines.End-1)
		all = append(all, d)
	}
	return all
}

// addSearchDiagnostics marks the block that the answers lead to, or else the first suspects.
func addSearchDiagnostics(all map[uri.URI][]protocol.Diagnostic, s *workspace.Snapshot) {
	if s.Search == nil {
		return
	}
	add := func(n *codetree.Node, rank int, text string) {
		at := nodeLocation(s, n)
		if at == nil {
			return
		}
		d := newDiagnostic(at.Range, suspectSeverity(rank), diagnosis.Suspected, text)
		if failures := s.Search.Failures; len(failures) > 0 {
			d.RelatedInformation = linkToTest(s, failures[0].Test, failures[0].Output)
		}
		all[at.URI] = append(all[at.URI], d)
	}
	if s.Search.Next.Found {
		add(s.Search.Next.Block, 1, nextText(s)+".")
		return
	}
	for i, suspect := range s.Search.Suspects[:min(markedSuspects, len(s.Search.Suspects))] {
		add(suspect.Block, i+1, fmt.Sprintf("Suspect %d of the search, not proven: %s.", i+1, suspect.Reason))
	}
}

// linkToTest leads from a diagnostic to the failing test, with its complaint.
func linkToTest(s *workspace.Snapshot, id testid.ID, output string) []protocol.DiagnosticRelatedInformation {
	t := s.Test(id.Top())
	if t == nil {
		return nil
	}
	said, at := report.Gist(output), testLocation(s, t)
	if testid.IsOfFramework(id.Name) {
		at = partLocation(s, t, id.Name)
	}
	return []protocol.DiagnosticRelatedInformation{{
		Location: *at, Message: printable(strings.TrimSuffix(id.Name+" fails: "+said, ": ")),
	}}
}

func suspectSeverity(rank int) protocol.DiagnosticSeverity {
	if rank == 1 {
		return protocol.DiagnosticSeverityWarning
	}
	return protocol.DiagnosticSeverityInformation
}

func newDiagnostic(
	at protocol.Range, severity protocol.DiagnosticSeverity, code diagnosis.Verdict, text string,
) protocol.Diagnostic {
	return protocol.Diagnostic{
		Range: at, Severity: severity, Code: protocol.String(code), Source: protocol.NewOptional(source),
		Message: protocol.String(printable(text)),
	}
}
