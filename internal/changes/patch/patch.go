// Package patch describes how files differ, and writes that as a patch that
// git apply takes.
package patch

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/aymanbagabas/go-udiff"
)

// A Mode is a file's kind, as git spells it.
type Mode string

// The modes.
const (
	Regular    Mode = "100644"
	Executable Mode = "100755"
	Symlink    Mode = "120000" // the data is the link's target
)

// A Content is one version of a file. The zero value means that there is none.
type Content struct {
	Data []byte
	Mode Mode
}

// Exists reports whether there is a file.
func (c Content) Exists() bool { return c.Mode != "" }

// Equal reports whether two versions are the same.
func (c Content) Equal(other Content) bool {
	return c.Mode == other.Mode && bytes.Equal(c.Data, other.Data)
}

// IsText reports whether the content can be shown, and carried in JSON, as it is.
func (c Content) IsText() bool { return utf8.Valid(c.Data) && bytes.IndexByte(c.Data, 0) < 0 }

// A FileDiff is two versions of one file.
type FileDiff struct {
	Path     string // from the top of the repository, with slashes
	From, To Content
}

// Format returns the patch that takes each file from From to To. A binary patch
// names its versions by hash, so it needs to know if the repository uses SHA-256.
func Format(files []FileDiff, sha256 bool) string {
	var out strings.Builder
	for _, f := range files {
		if f.From.Exists() && f.To.Exists() && (f.From.Mode == Symlink) != (f.To.Mode == Symlink) {
			FileDiff{Path: f.Path, From: f.From}.write(&out, sha256)
			f.From = Content{} // git changes a file's type by deleting and adding it
		}
		f.write(&out, sha256)
	}
	return out.String()
}

// hashedText is how git starts a patch of text. Ours have no hashes.
var hashedText = regexp.MustCompile(`(?m)^index .*\n--- `)

// IsOurs reports whether Format could have written the text.
func IsOurs(text []byte) bool {
	return bytes.HasPrefix(text, []byte("diff --git ")) && !hashedText.Match(text)
}

func (f FileDiff) write(out *strings.Builder, sha256 bool) {
	from, to := quote("a/"+f.Path), quote("b/"+f.Path)
	fmt.Fprintf(out, "diff --git %s %s\n", from, to)
	switch {
	case !f.From.Exists():
		fmt.Fprintf(out, "new file mode %s\n", f.To.Mode)
		from = "/dev/null"
	case !f.To.Exists():
		fmt.Fprintf(out, "deleted file mode %s\n", f.From.Mode)
		to = "/dev/null"
	case f.From.Mode != f.To.Mode:
		fmt.Fprintf(out, "old mode %s\nnew mode %s\n", f.From.Mode, f.To.Mode)
	}
	switch {
	case bytes.Equal(f.From.Data, f.To.Data):
	case f.From.IsText() && f.To.IsText():
		fmt.Fprintf(out, "--- %s\n+++ %s\n%s", label(from), label(to), Hunks(f.From.Data, f.To.Data))
	default:
		writeBinary(out, f, sha256)
	}
}

// Hunks returns a unified diff of two texts, without the lines that name files.
func Hunks(from, to []byte) string {
	edits := udiff.Lines(string(from), string(to))
	diff, _ := udiff.ToUnified("a", "b", string(from), edits, udiff.DefaultContextLines) // its own edits are consistent
	return strings.TrimPrefix(diff, "--- a\n+++ b\n")
}

// label ends a name that has a space with a tab, as git does.
func label(name string) string {
	if strings.Contains(name, " ") {
		return name + "\t"
	}
	return name
}

// quote writes a name in git's C style, if it needs that.
func quote(name string) string {
	var quoted strings.Builder
	for _, b := range []byte(name) {
		switch {
		case b == '"' || b == '\\':
			quoted.WriteString(`\` + string(b))
		case b < ' ' || b > '~':
			fmt.Fprintf(&quoted, `\%03o`, b)
		default:
			quoted.WriteByte(b)
		}
	}
	if quoted.Len() == len(name) {
		return name
	}
	return `"` + quoted.String() + `"`
}
