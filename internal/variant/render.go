package variant

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
)

const (
	choiceVariable = "TESTSEARCH_SWITCHES" // one character for each site
	traceVariable  = "TESTSEARCH_REACHED"  // a file, to which sites are appended
	firstVariant   = '0'
)

// picker is added once to each package, under the name PICK. It keeps to the
// oldest Go, imports only what cannot make a cycle, and has no lock, which would
// hide races from the detector. It may be called before its package's variables
// are set, and the process may die at any moment.
const picker = `
var (
	PICKSeen   [SITES]byte
	PICKLoaded bool
	PICKChoice, PICKTrace string
	_ = PICKLoad()
)

//go:norace
func PICKLoad() bool {
	PICKChoice, _ = PICKSyscall.Getenv("` + choiceVariable + `")
	PICKTrace, _ = PICKSyscall.Getenv("` + traceVariable + `")
	PICKLoaded = true
	return true
}

//go:norace
//go:noinline
func PICK(site int) byte {
	if PICKSeen[site] == 0 {
		if !PICKLoaded {
			PICKLoad()
		}
		if site >= len(PICKChoice) {
			return 0
		}
		if fd, err := PICKSyscall.Open(PICKTrace, PICKSyscall.O_WRONLY|PICKSyscall.O_APPEND|PICKSyscall.O_CLOEXEC, 0); err == nil {
			PICKSyscall.Write(fd, []byte{byte(site), byte(site >> 8), byte(site >> 16)})
			PICKSyscall.Close(fd)
		}
		PICKSeen[site] = PICKChoice[site]
	}
	return PICKSeen[site] - '0'
}
`

// render returns the files with their switches. The current text keeps its line
// numbers, so that failures read as they do without them.
func (s *Switches) render(roots []*switchSite) []patch.FileDiff {
	var files []patch.FileDiff
	pickers := map[string]string{}
	for _, f := range s.set.Files {
		r := &renderer{set: s.set, source: f.To.Data}
		sites := slices.DeleteFunc(slices.Clone(roots), func(at *switchSite) bool { return at.file != f })
		var switched []int
		var functions []changes.Range
		walk(sites, func(at *switchSite) {
			if len(at.variants) > 1 {
				switched = append(switched, slices.Concat(at.variants...)...)
				functions = append(functions, at.Function)
				r.closers = append(r.closers, at.Closer)
			}
		})
		if len(switched) == 0 {
			continue
		}
		imports, _ := f.Imports(changesOf(s.set, switched))
		s.restoresImports = s.restoresImports || imports.New != ""
		scope := fmt.Sprint(path.Dir(f.Path), " ", packageName(r.source), " ", f.IsTest())
		var tail string
		if r.pick = pickers[scope]; r.pick == "" {
			r.pick = "_testsearch" + strconv.Itoa(len(pickers))
			pickers[scope] = r.pick
			imports.New += "; import " + r.pick + `Syscall "syscall"`
			tail = strings.NewReplacer("PICK", r.pick, "SITES", strconv.Itoa(len(s.sites))).Replace(picker)
		}
		for _, function := range slices.Compact(functions) {
			tail += blankCopy(r.source[function.Start:function.End])
		}
		text := r.text(changes.Range{End: len(r.source)}, []udiff.Edit{imports}, sites) + "\n" + tail
		files = append(files, patch.FileDiff{Path: f.Path, From: f.To, To: patch.Content{Data: []byte(text), Mode: f.To.Mode}})
	}
	return files
}

func packageName(source []byte) string {
	file, _ := parser.ParseFile(token.NewFileSet(), "", source, parser.PackageClauseOnly)
	return file.Name.Name
}

// blankCopy returns a function under the name _, which is checked and not
// compiled. Old text could otherwise hide that a variable is no longer used.
func blankCopy(function []byte) string {
	const prefix = "package p;"
	file, err := parser.ParseFile(token.NewFileSet(), "", prefix+string(function), parser.SkipObjectResolution)
	if err != nil {
		return ""
	}
	fn, ok := file.Decls[0].(*ast.FuncDecl)
	if !ok {
		return ""
	}
	name := int(fn.Name.Pos()-file.FileStart) - len(prefix)
	return string(function[:name]) + "_" + string(function[name+len(fn.Name.Name):]) + "\n"
}

// A renderer writes one file.
type renderer struct {
	set     *changes.Set
	source  []byte
	pick    string
	closers []int
	copies  int // so far, to name their labels apart
}

// text returns a stretch of the file with the edits made, and the sites switched.
func (r *renderer) text(extent changes.Range, edits []udiff.Edit, sites []*switchSite) string {
	var inner []udiff.Edit
	for _, s := range sites {
		inner = append(inner, udiff.Edit{Start: s.Start, End: s.End, New: r.site(s)})
	}
	edits = append(inner, edits...)
	for _, closer := range r.closers {
		covered := slices.ContainsFunc(edits, func(e udiff.Edit) bool { return e.Start <= closer && closer < e.End })
		if closer > 0 && extent.Start <= closer && closer < extent.End && !covered {
			// A return that is behind a switch no longer ends the function.
			edits = append(edits, udiff.Edit{Start: closer, End: closer + 1, New: `;panic("missing return")}`})
		}
	}
	return splice(r.source, extent, edits)
}

// site returns an if with a branch for each variant, the current text last.
func (r *renderer) site(s *switchSite) string {
	current := r.text(s.Range, nil, s.inner)
	if len(s.variants) == 1 {
		return current
	}
	var out strings.Builder
	for i, variant := range s.variants[1:] {
		r.copies++
		old := r.text(s.Range, editsOf(r.set, variant), s.inner)
		old = renameLabels(keepParameters(old, s.Parameters), "_"+strconv.Itoa(r.copies))
		fmt.Fprintf(&out, "if %s(%d) == %d { %s } else ", r.pick, s.number, i+1, oneLine(old))
	}
	return ";" + out.String() + "{" + keepParameters(current, s.Parameters) + "};"
}

func editsOf(set *changes.Set, ids []int) []udiff.Edit {
	var edits []udiff.Edit
	for _, id := range ids {
		edits = append(edits, set.Changes[id].Edits...)
	}
	return edits
}

// splice returns a stretch of source with the edits, which lie in it, made.
func splice(source []byte, extent changes.Range, edits []udiff.Edit) string {
	moved := make([]udiff.Edit, len(edits))
	for i, e := range edits {
		within := func(offset int) int { return min(max(offset, extent.Start), extent.End) - extent.Start }
		moved[i] = udiff.Edit{Start: within(e.Start), End: within(e.End), New: e.New}
	}
	return string(changes.Apply(source[extent.Start:extent.End], moved))
}
