// Package report renders results for people and for programs. It decides
// nothing, and whatever comes from a user's code or tests stays text.
package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
)

// JSON writes a value as one indented document.
func JSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(hashEscaper{w})
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// A hashEscaper respells "##" in JSON, since a CI runner obeys "##[" anywhere in a line.
type hashEscaper struct{ w io.Writer }

func (e hashEscaper) Write(document []byte) (int, error) {
	_, err := e.w.Write(bytes.ReplaceAll(document, []byte("##"), []byte(`#\u0023`)))
	return len(document), err
}

// Price sums up a probe: "4 tests, 40 ms, mocks save 2.4 s". A tilde marks an estimate.
func Price(p costs.Probe) string { return Count(len(p.Tests), "test") + ", " + Cost(p) }

// Cost is Price without the count.
func Cost(p costs.Probe) (text string) {
	if p.Estimated {
		text = "~"
	}
	text += Seconds(p.Seconds)
	if p.Saving > 0 {
		text += ", mocks save " + Seconds(p.Saving)
	}
	return text
}

// Location returns "file:line" for a declaration or a block in one, and "" for other nodes.
func Location(n *codetree.Node) string {
	if n.File == nil || n.Kind == codetree.KindFile {
		return ""
	}
	return fmt.Sprintf("%s:%d", n.File.Path, n.Line)
}

// orEmpty makes JSON spell no items as [], not null.
func orEmpty[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}
