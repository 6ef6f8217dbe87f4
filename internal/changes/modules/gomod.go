package modules

import (
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"
	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"
)

// goLine is the subject of the go and toolchain directives, and stands for Go itself among requirements.
const goLine = "go"

// A goMod is one version of the user's go.mod.
type goMod struct {
	dir, text    string
	directives   []directive
	versions     map[string]string // that it requires, by path
	replacements []*modfile.Replace
}

// A directive is one line of a go.mod.
type directive struct {
	verb, args string
	subject    string // the module that it is about, or else its verb
	comment    string
	inBlock    bool
	start, end int // from its verb, unless it is in a block
}

func (d directive) isOfModule() bool {
	return d.verb == "require" || d.verb == "replace" || d.verb == "exclude"
}

// parseGoMod returns nil for a broken file.
func parseGoMod(dir string, data []byte) *goMod {
	file, err := modfile.Parse("go.mod", data, nil)
	if err != nil || file.Module == nil {
		return nil
	}
	m := &goMod{dir: dir, text: string(data), versions: map[string]string{}, replacements: file.Replace}
	for _, r := range file.Require {
		m.versions[r.Mod.Path] = r.Mod.Version
	}
	if file.Go != nil {
		m.versions[goLine] = file.Go.Version
	}
	for _, statement := range file.Syntax.Stmt {
		switch statement := statement.(type) {
		case *modfile.Line:
			m.add(statement, statement.Token[0], statement.Token[1:])
		case *modfile.LineBlock:
			for _, line := range statement.Line {
				m.add(line, statement.Token[0], line.Token)
			}
		}
	}
	return m
}

func (m *goMod) add(line *modfile.Line, verb string, args []string) {
	d := directive{
		verb: verb, args: strings.Join(args, " "), subject: verb,
		inBlock: line.InBlock, start: line.Start.Byte, end: line.End.Byte,
	}
	if d.isOfModule() {
		d.subject = strings.Trim(args[0], `"`)
	} else if verb == "toolchain" {
		d.subject = goLine
	}
	if len(line.Suffix) > 0 {
		d.comment = " " + strings.TrimSpace(line.Suffix[0].Token)
	}
	m.directives = append(m.directives, d)
}

func (m *goMod) about(subject string) []directive {
	return slices.DeleteFunc(slices.Clone(m.directives), func(d directive) bool { return d.subject != subject })
}

// source returns where a version of a module comes from.
func (m *goMod) source(modulePath, version string) (source module.Version) {
	if version == "" {
		return source
	}
	source = module.Version{Path: modulePath, Version: version}
	for _, wanted := range []string{"", version} { // A replacement of that very version wins.
		for _, r := range m.replacements {
			if r.Old == (module.Version{Path: modulePath, Version: wanted}) {
				source = r.New
			}
		}
	}
	if source.Version == "" && !filepath.IsAbs(source.Path) {
		source.Path = path.Join(m.dir, filepath.ToSlash(source.Path))
	}
	return source
}

// restoreAll returns the text with the bumps' lines as old has them. The rest stays byte for byte.
func (m *goMod) restoreAll(old *goMod, bumps []*Bump) []byte {
	var edits []udiff.Edit
	for _, b := range bumps {
		edits = append(edits, m.restore(old, b.Path)...)
	}
	text, _ := udiff.Apply(m.text, edits) // No two have a line in common.
	return []byte(text)
}

// restore returns the edits that give a subject the lines that it has in old.
func (m *goMod) restore(old *goMod, subject string) (edits []udiff.Edit) {
	wanted := old.about(subject)
	for _, d := range m.about(subject) {
		i := slices.IndexFunc(wanted, func(was directive) bool { return was.verb == d.verb })
		if i < 0 {
			edits = append(edits, m.remove(d))
			continue
		}
		if wanted[i].args != d.args {
			edits = append(edits, udiff.Edit{Start: d.start, End: d.end, New: wanted[i].spelled(d.inBlock)})
		}
		wanted = slices.Delete(wanted, i, i+1)
	}
	for _, d := range wanted {
		edits = append(edits, m.insert(d))
	}
	return edits
}

func (d directive) spelled(inBlock bool) string {
	if inBlock {
		return d.args
	}
	return d.verb + " " + d.args
}

// lineOf returns the offsets of a directive's whole line.
func (m *goMod) lineOf(d directive) (start, end int) {
	rest, _, _ := strings.Cut(m.text[d.end:], "\n")
	return strings.LastIndexByte(m.text[:d.start], '\n') + 1, min(d.end+len(rest)+1, len(m.text))
}

func (m *goMod) remove(d directive) udiff.Edit {
	start, end := m.lineOf(d)
	if blank := m.newline() + m.newline(); !d.inBlock && strings.HasSuffix(m.text[:start], blank) &&
		(end == len(m.text) || strings.HasPrefix(m.text[end:], m.newline())) {
		start -= len(m.newline())
	}
	return udiff.Edit{Start: start, End: end}
}

// insert puts a directive in its sorted place in a block of its like, or else last.
func (m *goMod) insert(d directive) udiff.Edit {
	at, text := len(m.text), m.newline()+d.spelled(false)
	found := false
	for _, other := range m.directives {
		if !other.inBlock || other.verb != d.verb || (other.comment == "") != (d.comment == "") {
			continue
		}
		if start, end := m.lineOf(other); other.args < d.args {
			at = end
		} else if !found {
			at = start
		}
		text, found = "\t"+d.spelled(true), true
	}
	return udiff.Edit{Start: at, End: at, New: text + d.comment + m.newline()}
}

func (m *goMod) newline() string {
	if strings.Contains(m.text, "\r\n") {
		return "\r\n"
	}
	return "\n"
}
