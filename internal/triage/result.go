package triage

import (
	"slices"
	"strings"
	"time"

	"testsearch/internal/changes"
	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/generated"
	"testsearch/internal/triage/proof"
	"testsearch/internal/triage/witness"
)

// OutsideTests stands for a test's name when a package fails in init or TestMain.
const OutsideTests = "TestMain"

// A Result is all that a triage found. With no findings, every test passed.
type Result struct {
	Base         gitrepo.Base // zero if there is none
	Top          string       // of the repository, where patches apply
	ChangedFiles int
	Changes      int // that can be put back one by one, renames among them
	Findings     []*Finding
	// Patch puts back the blocks of all proven findings together.
	Patch string

	Runs, Builds int // test processes started, and versions of the code compiled
	TestTime     time.Duration
	Warnings     []string
}

// With returns the result together with that of another triage, whose base may differ. r may be nil.
func (r *Result) With(other *Result) *Result {
	if r == nil {
		return other
	}
	both := *r
	both.Findings, both.Warnings = slices.Concat(r.Findings, other.Findings), slices.Concat(r.Warnings, other.Warnings)
	both.Runs, both.Builds, both.TestTime = r.Runs+other.Runs, r.Builds+other.Builds, r.TestTime+other.TestTime
	both.Patch = "" // Patches against two bases may not apply together.
	return &both
}

// A Finding is one cause, with the tests that it fails.
type Finding struct {
	Verdict diagnosis.Verdict
	Reason  string // why it is not proven, as a sentence without its full stop
	// Cause is the complaint, in one line, that is shared by tests which cannot pass here.
	Cause string
	// Tests begin with the witness, and include the parents of subtests. A build
	// failure has an entry with no name for each package.
	Tests []testid.ID
	// Shared are tests that pass only once other findings are put back too.
	Shared []testid.ID
	// After are the tests that must run before the witness for it to fail.
	After []string
	// Message is an excerpt of what the witness, or the compiler, printed.
	Message string
	// Reproduce is the command of the run that Message is from, word by word. It is
	// nil if only a log has the failure.
	Reproduce []string
	// LogFlags are the go test flags that the witness ran with because its log shows them.
	LogFlags []string
	// Differences are sentences, without full stops, on why a log's failure may not recur here.
	Differences []string
	// Unrun are tests that its tests kept from running, by a crash or a hang. Triage has run them.
	Unrun []string

	Blocks []Place
	// Partners are other changes that the failure needs as well. Putting them
	// back would do instead.
	Partners []Place
	// NewCode are declarations that the base lacks, and that the proven blocks came
	// to use. The patch only stops using them, so the fault may lie in one.
	NewCode []Place
	// Renames are those of the proven blocks' declarations, as far as words can tell.
	Renames []changes.Rename

	// Origin is the commit that broke a test which fails on the base too, or has no base. Where a search
	// found none, Searched is a sentence, without its full stop, on what it did find.
	Origin   *Regression
	Searched string

	// The rest is set only if the finding is proven.
	Patch    string     // for git apply, with paths from the top of the repository
	Edits    []FileEdit // the same, for an editor
	Evidence proof.Evidence
	// Dependencies are the modules that the patch puts back.
	Dependencies []*Dependency

	witness     *witness.Witness   // nil unless it has been confirmed, with a base
	isOfNewCode bool               // see diagnosis.Diagnosis
	conditions  testlog.Conditions // of the witness
	set         *changes.Set
	changes     []int // those of set that are in the patch
}

// Proof returns the finding that has the patch: this one, that of the commit behind it, or else nil.
func (f *Finding) Proof() *Finding {
	if f.Verdict == diagnosis.Proven {
		return f
	} else if f.Origin != nil {
		return f.Origin.Proof
	}
	return nil
}

// A Place is a place in the current files.
type Place struct {
	ID, Name      string
	Kind          codetree.Kind
	File          string // from the module's root, with slashes
	Line, EndLine int    // from 1, inclusive
	Column        int    // of a compiler's error; otherwise 0
	// Part names the fields, rows, keys or modules of the block that are meant. The lines are then theirs.
	Part string
	// Gone marks what the change removed. Its lines are where it would go back,
	// in a file that may itself be gone.
	Gone bool

	Diff   string          // the hunks that took it from the base to what it is now
	Commit *gitrepo.Commit // that brought it; nil if it is not committed, or not proven
	Reason string          // why it is suspected, or the compiler's error
	// Chance is that of a suspect's declaration, and LikeliestLine where to look first. Either is 0 if unknown.
	Chance        float64
	LikeliestLine int

	Recipe *generated.Recipe // of its file; nil unless that is generated
}

// declaration returns the key of the declaration that the place is or lies in, or "" for a file.
func (p Place) declaration() string {
	declaration, _, _ := strings.Cut(strings.TrimPrefix(p.ID[len(p.File):], ":"), "/")
	return declaration
}

// A FileEdit is the part of a patch that concerns one file.
type FileEdit struct {
	File           string // from the module's root, with slashes
	Create, Delete bool
	// Before is the content that Lines apply to, so that an editor can tell when
	// they are stale.
	Before []byte
	Lines  []LineEdit // in order; none for a file that is deleted, or is not text
	Binary bool       // only the patch can put it back
}

// A LineEdit replaces whole lines.
type LineEdit struct {
	Start, End int // from 0; End is exclusive, so an insertion has Start == End
	Text       string
}

// A Stage is a part of the work.
type Stage string

// The stages. All but the first two repeat for each finding.
const (
	Building    Stage = "building"
	Testing     Stage = "testing"
	Confirming  Stage = "confirming"
	Narrowing   Stage = "narrowing"
	Proving     Stage = "proving"
	LookingBack Stage = "looking back"
	Ranking     Stage = "ranking"
)

// Progress is a report of work that is starting.
type Progress struct {
	Stage    Stage
	Test     testid.ID // has no name while testing, and is zero while building
	Suspects int       // the changes still in question, while narrowing; the commits, while looking back
	Likely   []Place   // what is about to be proved; while ranking, the suspects so far
	Proven   *Finding  // what has just been, while other tests or failures wait
}

// WithGoFlags returns a copy of the finding whose command has flags for go itself, such as -C.
func (f Finding) WithGoFlags(flags ...string) *Finding {
	if len(f.Reproduce) > 0 {
		f.Reproduce = slices.Concat(f.Reproduce[:1], flags, f.Reproduce[1:])
	}
	return &f
}
