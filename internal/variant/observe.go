package variant

import (
	"bytes"
	"context"
	"embed"
	"fmt"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/codetree"
	"testsearch/internal/costs/doubles"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/sys/sift"
	"testsearch/internal/variant/activity"
	"testsearch/internal/variant/protocol"
)

//go:embed observer/*.go observer/harness/*.go observer/timeline/*.go protocol/*.go
var observerCode embed.FS

const (
	// observerHome is where the overlay puts package observer, in the user's module.
	observerHome = "_testsearch"
	// flagsFile sorts first, so that the variables in it do not hold up the setting of others.
	flagsFile = "0-testsearch"
)

// Observed is a tree's code with a flag set before each unit. One process can
// then run many tests, and log what each did. go test -cover cannot: its
// counters are readable only at the end.
type Observed struct {
	goCmd   *gocmd.Go
	tree    *codetree.Tree
	scratch string
	home    string // the import path of observerHome
	overlay map[string][]byte
	metered map[*codetree.Symbol]bool // the functions whose calls are counted and timed

	// Source has the text of each file as the tree knows it, whatever is saved meanwhile.
	Source map[*codetree.File][]byte
	// Unseen has the files that must stay as they are, and so log nothing.
	Unseen map[*codetree.File]bool
}

// Observe rewrites the tests of the packages, and all of the tree that they import. Every line keeps its number.
// Any other package only reports that it is linked, as it is if a dependency imports the module in its turn.
func Observe(g *gocmd.Go, tree *codetree.Tree, tested []*codetree.Package, scratch string) (*Observed, error) {
	home, ours, err := homeIn(tree)
	o := &Observed{
		goCmd: g, tree: tree, scratch: scratch, home: home,
		metered: doubles.Find(tree, nil).Metered(),
		overlay: map[string][]byte{}, Source: map[*codetree.File][]byte{}, Unseen: map[*codetree.File]bool{},
	}
	var scopes [][]*codetree.File
	var imported []*codetree.Package
	for _, p := range tested {
		internal := slices.DeleteFunc(slices.Clone(p.TestFiles), (*codetree.File).IsExternalTest)
		external := slices.DeleteFunc(slices.Clone(p.TestFiles), (*codetree.File).IsInternalTest)
		scopes, imported = append(scopes, internal, external), append(imported, tree.Dependencies(p)...)
	}
	others := sift.Without(tree.Packages, imported)
	for _, p := range sift.Without(tree.Packages, others) {
		scopes = append(scopes, p.Files)
	}
	var embedded []string
	for _, f := range slices.Concat(scopes...) {
		text, err := ReadSource(g, f)
		if err != nil {
			return nil, err
		}
		o.Source[f], o.overlay[g.Abs(f.Path)] = text, text
		for _, pattern := range codetree.EmbedPatterns(text) {
			embedded = append(embedded, path.Join(f.Package.Dir, pattern))
		}
	}
	for _, p := range others {
		scopes = append(scopes, p.Files)
	}
	for _, files := range scopes {
		if len(files) > 0 {
			o.rewriteScope(files, func(name string) bool { return isEmbedded(name, embedded) })
		}
	}
	for _, f := range ours {
		o.overlay[g.Abs(f.Path)] = f.To.Data
	}
	return o, err
}

func isEmbedded(name string, patterns []string) bool {
	for ; name != "." && name != "/" && name != ".."; name = path.Dir(name) {
		if slices.ContainsFunc(patterns, func(pattern string) bool { ok, _ := path.Match(pattern, name); return ok }) {
			return true
		}
	}
	return false
}

// homeIn returns the import path of observerHome in a tree, and the files that are to be there.
func homeIn(tree *codetree.Tree) (importPath string, files []patch.FileDiff, err error) {
	host := tree.Listing.Packages[0]
	importPath = host.Module + "/" + observerHome
	err = fs.WalkDir(observerCode, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := observerCode.ReadFile(name)
		text = bytes.ReplaceAll(text, []byte(`"testsearch/internal/variant/`), []byte(`"`+importPath+"/"))
		content := patch.Content{Data: text, Mode: patch.Regular}
		files = append(files, patch.FileDiff{Path: path.Join(host.ModuleDir, observerHome, name), To: content})
		return err
	})
	return importPath, files, err
}

// rewriteScope takes the files of a package, of its tests, or of its external tests.
func (o *Observed) rewriteScope(files []*codetree.File, isEmbedded func(path string) bool) {
	prefix, suffix, harness := "_testsearch", ".go", ""
	if first := files[0]; first.IsTest() {
		imports, hooks := specHooks(files)
		prefix, suffix = prefix+"T", "_test.go"
		harness = "import PREFIXHarness " + strconv.Quote(o.home+"/observer/harness") + "\n" + imports + partText + hooks
		harness = strings.ReplaceAll(harness, "PREFIX", prefix)
		if first.IsExternalTest() {
			suffix = "_external" + suffix
		}
	}
	added := path.Join(files[0].Package.Dir, flagsFile+suffix)
	var flags, links strings.Builder
	for i, f := range files {
		// Embedded source is data too, and cgo reads comments.
		isC := func(imp codetree.Import) bool { return imp.Path == "C" }
		if o.Source[f] == nil || isEmbedded(added) || isEmbedded(f.Path) || f.Problem != "" ||
			slices.ContainsFunc(f.Imports, isC) {
			o.Unseen[f] = true
			fmt.Fprintf(&links, "var _ = %sObserver.Link(%q, nil)\n", prefix, f.Path)
			continue
		}
		array := prefix + strconv.Itoa(i)
		fmt.Fprintf(&flags, "var %s [%d]byte\n", array, len(f.Units))
		fmt.Fprintf(&links, "var _ = %sObserver.Link(%q, %s[:])\n", prefix, f.Path, array)
		meters := map[int]string{} // by the unit that a function starts with
		for j := range f.Symbols {
			if s := &f.Symbols[j]; o.metered[s] {
				meter := array + "M" + strconv.Itoa(j)
				meters[f.Blocks[s.Block].FirstUnit] = meter
				fmt.Fprintf(&flags, "var %s %sObserver.Meter\n", meter, prefix)
				fmt.Fprintf(&links, "var _ = %s.Link(%q)\n", meter, s.FullName())
			}
		}
		edits := append(o.flagUnits(f, prefix, array, meters), markParallel(o.Source[f], prefix)...)
		if f.IsTest() { // First, so that the function's own flag is set within the part.
			edits = append(markParts(o.Source[f], prefix), edits...)
		}
		o.overlay[o.goCmd.Abs(f.Path)] = changes.Apply(o.Source[f], edits)
	}
	if !isEmbedded(added) {
		fill := strings.NewReplacer("NAME", files[0].PackageName, "PREFIX", prefix, "HARNESS", harness,
			"OBSERVER", strconv.Quote(o.home+"/observer"), "FLAGS", flags.String(), "LINKS", links.String())
		o.overlay[o.goCmd.Abs(added)] = []byte(fill.Replace(flagsText))
	}
}

const flagsText = `package NAME

import PREFIXObserver OBSERVER
HARNESS

FLAGS
LINKS
//go:norace
func PREFIXHit(flag *byte) { *flag = 1 }

func PREFIXParallel(t PREFIXObserver.ParallelTest) { PREFIXObserver.Parallel(t) }
`

func (o *Observed) flagUnits(f *codetree.File, prefix, array string, meters map[int]string) (edits []udiff.Edit) {
	for i, u := range f.Units {
		text := array + "[" + strconv.Itoa(i) + "]"
		if o.goCmd.Flags.Race { // The detector must not see the flags, and a lock would hide the user's races.
			text = prefix + "Hit(&" + text + ");"
		} else {
			text += "=1;"
		}
		if meter := meters[i]; meter != "" {
			text += "defer " + meter + ".Leave(" + meter + ".Enter());"
		}
		if u.Start > 0 {
			edits = append(edits, udiff.Edit{Start: u.Start, End: u.Start, New: text})
		}
	}
	return edits
}

// markParallel replaces each statement t.Parallel(). A call that it misses only makes tests overlap for longer.
func markParallel(text []byte, prefix string) (edits []udiff.Edit) {
	const call = ".Parallel()"
	if !bytes.Contains(text, []byte(call)) || !bytes.Contains(text, []byte(`"testing"`)) {
		return nil
	}
	lexemes := codetree.Scan(text)
	for i, l := range lexemes[1:] {
		before, end := lexemes[i].Kind, l.Offset+len(l.Text)
		startsStatement := before == token.LBRACE || before == token.SEMICOLON
		if l.Text == "t" && startsStatement && bytes.HasPrefix(text[end:], []byte(call)) {
			edits = append(edits, udiff.Edit{Start: l.Offset, End: end + len(call), New: prefix + "Parallel(t)"})
		}
	}
	return edits
}

// BuildOptions returns what builds the observed code.
func (o *Observed) BuildOptions() gotest.BuildOptions {
	opts := gotest.BuildOptions{Dir: o.scratch, Overlay: o.overlay, Linknames: true}
	for _, p := range o.tree.Packages {
		if pattern := p.Module + "/..."; !slices.Contains(opts.Rewritten, pattern) {
			opts.Rewritten = append(opts.Rewritten, pattern)
		}
	}
	return opts
}

// Run runs a binary that was built with BuildOptions. It runs just the tests of order, in
// that order as far as their kinds allow; if order is nil, it runs all, as go test does.
func (o *Observed) Run(
	ctx context.Context, b *gotest.Binary, order []string, opts gotest.RunOptions,
) (*gotest.Execution, *activity.BinaryLog, error) {
	log, err := o.tempFile("")
	if err != nil {
		return nil, nil, err
	}
	defer os.Remove(log)
	opts.Env = append(slices.Clip(opts.Env), protocol.LogVariable+"="+log)
	if order != nil {
		list, err := o.tempFile(strings.Join(order, "\n"))
		if err != nil {
			return nil, nil, err
		}
		defer os.Remove(list)
		opts.Env = append(opts.Env, protocol.OrderVariable+"="+list)
	}
	run, err := b.Run(ctx, opts)
	if run == nil {
		return nil, nil, err
	}
	logged, _ := os.ReadFile(log) // Without it, nothing is known of any test.
	return run, activity.Read(logged, o.tree, b.Dir), err
}

func (o *Observed) tempFile(content string) (string, error) {
	f, err := os.CreateTemp(o.scratch, "observed")
	if err != nil {
		return "", err
	}
	defer f.Close()
	_, err = f.WriteString(content)
	return f.Name(), err
}
