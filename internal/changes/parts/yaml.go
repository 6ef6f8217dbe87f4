package parts

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// mayBeYAML goes by the name, since much other text would parse. A string in Go source has none.
func mayBeYAML(extension string) bool {
	return extension == ".yaml" || extension == ".yml" || extension == ""
}

// parseYAML returns the top node of each document, or nil unless all are mappings or sequences.
func parseYAML(text string) []*yaml.Node {
	var tops []*yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return tops
		} else if err != nil {
			return nil
		}
		top := document.Content[0]
		if top.Tag == "!!null" {
			continue
		}
		// Only decoding finds a key that is there twice.
		if top.Kind == yaml.ScalarNode || top.Decode(new(any)) != nil {
			return nil
		}
		tops = append(tops, top)
	}
}

// A yamlReader finds where items end, which the parser does not tell.
type yamlReader struct {
	text  string
	lines []int // their offsets
}

// readYAML returns an item with no list if it cannot read the text.
func readYAML(text string) item {
	whole, tops := item{span: span{0, len(text)}}, parseYAML(text)
	if len(tops) == 0 {
		return whole
	}
	r, offset := yamlReader{text: text}, 0
	for line := range strings.Lines(text) {
		r.lines, offset = append(r.lines, offset), offset+len(line)
	}
	documents := make([]item, len(tops))
	for i, top := range tops {
		documents[i].start = r.offset(top)
	}
	whole.lists = r.complete(list{kind: "documents", items: documents}, tops, len(text))
	if len(tops) == 1 && whole.lists != nil {
		whole.lists = documents[0].lists
	}
	return whole
}

func (r yamlReader) offset(n *yaml.Node) int {
	offset := r.lines[min(n.Line, len(r.lines))-1]
	for range n.Column - 1 {
		_, size := utf8.DecodeRuneInString(r.text[offset:])
		offset += size
	}
	return offset
}

// lists returns those of a value that reaches to end.
func (r yamlReader) lists(n *yaml.Node, end int) []list {
	l, values := list{kind: n.Tag, unordered: n.Kind == yaml.MappingNode}, []*yaml.Node(nil)
	switch {
	case n.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0:
		header, _, ok := strings.Cut(r.text[min(r.offset(n), end):end], "\n")
		if !ok {
			return nil
		}
		text := span{r.offset(n) + len(header) + 1, end}
		return []list{{span: text, kind: textKind, text: text}}
	case n.Style&yaml.FlowStyle != 0 || len(n.Content) == 0:
		return nil
	case l.unordered:
		for i := 0; i < len(n.Content); i += 2 {
			key := n.Content[i]
			l.items = append(l.items, item{span: span{start: r.offset(key)}, key: key.Value, name: "." + brief(key.Value)})
			values = append(values, n.Content[i+1])
		}
	default:
		for i, value := range n.Content {
			dash := strings.LastIndexByte(r.text[:r.offset(value)], '-')
			l.items = append(l.items, item{span: span{start: dash}, name: fmt.Sprintf("[%d]", i)})
		}
		values = n.Content
	}
	return r.complete(l, values, end)
}

// complete ends each item at the last line before the next that says something, and reads its value.
func (r yamlReader) complete(l list, values []*yaml.Node, end int) []list {
	for i := len(l.items) - 1; i >= 0; i-- {
		it := &l.items[i]
		if it.start < 0 || it.start >= end {
			return nil
		}
		text := strings.TrimRight(r.text[it.start:end], " \t\r\n")
		for start := lineStart(text, len(text)); start > 0; start = lineStart(text, len(text)) {
			if last := strings.TrimSpace(text[start:]); !strings.HasPrefix(last, "#") && last != "---" && last != "..." {
				break
			}
			text = strings.TrimRight(text[:start], " \t\r\n")
		}
		it.end, end = it.start+len(text), it.start
		if it.lists = r.lists(values[i], it.end); it.lists != nil && it.lists[0].start < it.start {
			return nil
		}
	}
	l.span = span{l.items[0].start, l.items[len(l.items)-1].end}
	return []list{l}
}
