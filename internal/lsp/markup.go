package lsp

import (
	"fmt"
	"regexp"
	"strings"

	"go.lsp.dev/protocol"

	"testsearch/internal/report"
	"testsearch/internal/sys/terminal"
)

// A markup is a hover's text, in Markdown if the client reads it. Whatever it
// is given stays text.
type markup struct {
	markdown bool
	text     strings.Builder
	inList   bool
}

var markdownSigns = regexp.MustCompile("[\\\\`*_\\[\\]<>&~|$]")

func (m *markup) escape(format string, args ...any) string {
	text := terminal.Plain(fmt.Sprintf(format, args...))
	if m.markdown {
		return markdownSigns.ReplaceAllString(text, `\$0`)
	}
	return text
}

func (m *markup) write(line string, isItem bool) {
	if m.text.Len() > 0 {
		m.text.WriteString("\n")
		if !isItem || !m.inList {
			m.text.WriteString("\n")
		}
	}
	m.text.WriteString(line)
	m.inList = isItem
}

func (m *markup) heading(format string, args ...any) {
	if m.markdown {
		m.write("**"+m.escape(format, args...)+"**", false)
	} else {
		m.paragraph(format, args...)
	}
}

func (m *markup) paragraph(format string, args ...any) { m.write(m.escape(format, args...), false) }

func (m *markup) item(format string, args ...any) { m.write("- "+m.escape(format, args...), true) }

// code writes lines as they are.
func (m *markup) code(language, lines string) {
	if lines = strings.TrimRight(printable(lines), "\n"); m.markdown {
		lines = report.Fence(language, lines)
	}
	if lines != "" {
		m.write(lines, false)
	}
}

func (m *markup) content() *protocol.MarkupContent {
	if m.markdown {
		return &protocol.MarkupContent{Kind: protocol.MarkupKindMarkdown, Value: m.text.String()}
	}
	return &protocol.MarkupContent{Kind: protocol.MarkupKindPlainText, Value: m.text.String()}
}
