package parts

import (
	"encoding/json"
	"fmt"
	"path"
	"regexp"
	"strings"
)

// A text with more than this is seldom written by hand, and is not divided.
const mostBytes, mostParts = 8 << 20, 2000

// File divides the difference between two versions of a text. Its name hints at the format, and may be empty.
func File(name, old, now string) *Division {
	d := &Division{now: now}
	if len(old)+len(now) > mostBytes {
		return d
	}
	extension := strings.ToLower(path.Ext(name))
	if holds := sharedRules(extension, old, now); holds != nil {
		d.guards = []guard{{span{0, len(now)}, holds}}
	}
	if was, is, ok := readBoth(extension, old, now); ok {
		c := &comparer{Division: d, old: readData(old), now: readData(now), name: nameKey}
		c.items(was, is, nil)
	} else {
		d.Parts = changedLines(extension, old, now)
	}
	if len(d.Parts) > mostParts {
		d.Parts = nil
	}
	d.joinHalves()
	return d
}

// readBoth reads two versions as JSON or as YAML, if both are that.
func readBoth(extension, old, now string) (was, is item, ok bool) {
	switch {
	case isJSON(old) && isJSON(now):
		return readJSON(old), readJSON(now), true
	case mayBeYAML(extension) && !strings.Contains(old+now, "{{"): // A template may parse, as nonsense.
		was, is = readYAML(old), readYAML(now)
	}
	return was, is, was.lists != nil && is.lists != nil
}

var dataWord = regexp.MustCompile(`(?m)(?:^|[ \t])#.*|("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|[\pL\pN_.+-]+|\S)`)

// readData finds the words of JSON or YAML.
func readData(text string) *document {
	d := &document{text: text}
	for _, at := range dataWord.FindAllStringSubmatchIndex(text, -1) {
		if at[2] >= 0 {
			d.words = append(d.words, span{at[2], at[3]})
		}
	}
	return d
}

// nameKey gives "key server.ports[0]".
func nameKey(path []string) string {
	if key := strings.TrimPrefix(strings.Join(path, ""), "."); key != "" {
		return "key " + key
	}
	return ""
}

func isJSON(text string) bool {
	text = strings.TrimSpace(text)
	return (strings.HasPrefix(text, "{") || strings.HasPrefix(text, "[")) && json.Valid([]byte(text))
}

// readJSON takes valid JSON, so the decoder finds no error.
func readJSON(text string) item {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	offset := func() int { return int(decoder.InputOffset()) }
	next := func() int { return len(text) - len(strings.TrimLeft(text[offset():], " \t\r\n,:")) }
	var value func() item
	value = func() item {
		it := item{span: span{start: next()}}
		first, _ := decoder.Token()
		if bracket, ok := first.(json.Delim); ok {
			l := list{span: span{start: offset()}, kind: bracket.String(), unordered: bracket == '{'}
			for decoder.More() {
				start, key, name := next(), "", fmt.Sprintf("[%d]", len(l.items))
				if l.unordered {
					word, _ := decoder.Token()
					key, name = text[start:offset()], "."+brief(fmt.Sprint(word))
				}
				member := value()
				member.start, member.key, member.name = start, key, name
				l.items = append(l.items, member)
			}
			l.end = next()
			_, _ = decoder.Token()
			it.lists = []list{l}
		}
		it.end = offset()
		return it
	}
	return value()
}
