package variant

import (
	"context"
	"crypto/sha256"
	"fmt"
	"go/parser"
	"math"
	"path"
	"strconv"
	"strings"
	"sync"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
)

const (
	choiceVariable = "TESTSEARCH_SWITCHES" // one character for each site
	logVariable    = "TESTSEARCH_REACHED"  // a file, to which each site that is reached is appended
	firstVariant   = '0'
	mostSites      = 1 << 24 // of a package: the log has three bytes for each
)

// pickerText is added once to each package, under the name PICK. A call returns the
// variant chosen for a site, and logs the site the first time.
//
// It keeps to the oldest Go, imports only what cannot make a cycle, and has no
// lock, which would hide races from the detector. It may be called before its
// package's variables are set, and the process may die at any moment.
const pickerText = `
var (
	PICKSeen   [LIMIT - FIRST]byte
	PICKLoaded bool
	PICKChoice, PICKLog string
	_ = PICKLoad()
)

//go:norace
func PICKLoad() bool {
	PICKChoice, _ = PICKSyscall.Getenv("` + choiceVariable + `")
	PICKLog, _ = PICKSyscall.Getenv("` + logVariable + `")
	PICKLoaded = true
	return true
}

//go:norace
//go:noinline
func PICKVisit(site int) {
	if !PICKLoaded {
		PICKLoad()
	}
	const mode = PICKSyscall.O_WRONLY | PICKSyscall.O_APPEND | PICKSyscall.O_CLOEXEC
	if fd, err := PICKSyscall.Open(PICKLog, mode, 0); err == nil {
		PICKSyscall.Write(fd, []byte{SCOPE, byte(site), byte(site >> 8), byte(site >> 16)})
		PICKSyscall.Close(fd)
	}
	choice := byte('0')
	if site < len(PICKChoice) {
		choice = PICKChoice[site]
	}
	PICKSeen[site-FIRST] = choice
}

//go:norace
//go:noinline
func PICK(site int) byte {
	TALLY
	if PICKSeen[site-FIRST] == 0 {
		PICKVisit(site)
	}
	return PICKSeen[site-FIRST] - '0'
}
`

// readLog returns the sites in the pickers' log, which has a scope and a number for each.
func readLog(log []byte, offsets map[scopeID]int) []int {
	const size = len(scopeID{}) + 3
	var sites []int
	for ; len(log) >= size; log = log[size:] {
		number := log[len(scopeID{}):]
		if offset, ok := offsets[scopeID(log)]; ok {
			sites = append(sites, offset+int(number[0])+int(number[1])<<8+int(number[2])<<16)
		}
	}
	return sites
}

// A rewriter puts sites into source. A site is a numbered call of the picker,
// which tells the code what to do there, and tells us that the code got there.
// Switches, traces and flips differ only in the text that they put around it.
type rewriter struct {
	files   []*rewrittenFile
	pickers map[scopeID]*pickerCopy
	// timeline, if set, is the import path of the package in which each site also notes when it ran.
	timeline string
}

// A scopeID is a hash that stands for a package, or for its tests. It does not depend
// on what else is rewritten, so a package that has not changed stays in the build cache.
type scopeID [6]byte

// A pickerCopy is the picker of one package, or of its tests.
type pickerCopy struct {
	name       string
	scope      scopeID
	offset     int // is added to the numbers in its calls, to give sites
	first, end int // those numbers lie in this range
}

// A rewrittenFile is a file with the edits that are to be made to it.
type rewrittenFile struct {
	path   string
	source patch.Content
	edits  []udiff.Edit
	tail   string // goes after its last line

	clauseEnd int // the offset after its package's name

	picker      *pickerCopy
	hostsPicker bool
	hasTimeline bool
}

// edit starts on a file that will hold no site.
func (r *rewriter) edit(name string, source patch.Content) (f *rewrittenFile, packageName string) {
	clause := codetree.Parse(name, source.Data, parser.PackageClauseOnly)
	f = &rewrittenFile{path: name, source: source, clauseEnd: clause.Offset(clause.Syntax.Name.End())}
	r.files = append(r.files, f)
	return f, clause.Syntax.Name.Name
}

// open starts on a file, which must come to hold a site.
func (r *rewriter) open(name string, source patch.Content) *rewrittenFile {
	f, packageName := r.edit(name, source)
	isTest := strings.HasSuffix(name, "_test.go")
	sum := sha256.Sum256(fmt.Append(nil, path.Dir(name), " ", packageName, " ", isTest))
	scope := scopeID(sum[:])
	f.picker = r.pickers[scope]
	if f.hostsPicker = f.picker == nil; f.hostsPicker {
		if r.pickers == nil {
			r.pickers = map[scopeID]*pickerCopy{}
		}
		f.picker = &pickerCopy{name: fmt.Sprintf("_testsearch%x", scope), scope: scope, first: math.MaxInt}
		r.pickers[scope] = f.picker
		f.addImport(f.picker.name+"Syscall", "syscall")
		if r.timeline != "" {
			f.addImport(f.picker.name+"Timeline", r.timeline)
		}
	}
	return f
}

func (f *rewrittenFile) addImport(name, importPath string) {
	f.insert(f.clauseEnd, "; import "+name+" "+strconv.Quote(importPath))
}

func (f *rewrittenFile) insert(offset int, text string) {
	f.edits = append(f.edits, udiff.Edit{Start: offset, End: offset, New: text})
}

// pick returns an expression for the variant that is chosen at a site.
func (f *rewrittenFile) pick(site int) string {
	f.picker.first, f.picker.end = min(f.picker.first, site), max(f.picker.end, site+1)
	return f.picker.name + "(" + strconv.Itoa(site) + ")"
}

// version returns the code with all edits made. Every site starts at its first variant.
func (r *rewriter) version(b *Builder) *Version {
	v := &Version{builder: b, binaries: new(sync.Map), offsets: map[scopeID]int{}}
	picker := strings.Replace(pickerText, "TALLY", "", 1)
	if r.timeline != "" {
		picker = strings.Replace(pickerText, "TALLY", "PICKTallies[site-FIRST].Note()", 1) + tallies
	}
	for _, f := range r.files {
		text := append(changes.Apply(f.source.Data, f.edits), "\n"+f.tail...)
		if p := f.picker; f.hostsPicker {
			scope := strings.Join(strings.Fields(strings.Trim(fmt.Sprint(p.scope), "[]")), ", ")
			fill := strings.NewReplacer("PICK", p.name, "SCOPE", scope, "FIRST", fmt.Sprint(p.first), "LIMIT", fmt.Sprint(p.end))
			text, v.offsets[p.scope] = append(text, fill.Replace(picker)...), p.offset
		}
		rewritten := patch.Content{Data: text, Mode: f.source.Mode}
		v.files = append(v.files, patch.FileDiff{Path: f.path, From: f.source, To: rewritten})
	}
	return v
}

// draft returns a version whose build reports every error, or nil if nothing is rewritten.
func (r *rewriter) draft(b *Builder) *Version {
	if len(r.files) == 0 {
		return nil
	}
	v := r.version(b)
	v.allErrors = true
	return v
}

// buildLeniently builds a draft. Rewritten code may not compile, so it calls drop with each line that the
// compiler rejects and, if anything was dropped, tries what render returns then, up to most builds. It
// returns nil if nothing is left to rewrite.
func (b *Builder) buildLeniently(
	ctx context.Context, v *Version, packages []gotest.Target, most int,
	render func() *rewriter, drop func(path string, line int) bool,
) (*Version, error) {
	for builds := 1; v != nil; builds, v = builds+1, render().draft(b) {
		if err := v.Build(ctx, packages...); err != nil || builds == most {
			return v, err
		}
		dropped := false
		for _, p := range packages {
			if failure := v.Binary(p.ImportPath).BuildError(); failure != nil {
				for _, d := range failure.Diagnostics {
					dropped = drop(b.Locate(d), d.Line) || dropped
				}
			}
		}
		if !dropped {
			break
		}
	}
	return v, nil
}
