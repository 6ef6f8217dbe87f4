package ingest

import (
	"slices"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/history"
)

// An Imported says what an import did. A result is one run of a top-level test.
type Imported struct {
	Logs    int `json:"logs"`
	Exports int `json:"exports"`

	Stored       int `json:"stored"`       // results
	PackageTimes int `json:"packageTimes"` // from text without -v
	Coverage     int `json:"coverage"`     // tests whose coverage an export gave

	// Results and package times that were not stored:
	Duplicates int `json:"duplicates"` // in the history already
	Cached     int `json:"cached"`     // replayed by the go command
	CutOff     int `json:"cutOff"`     // in a package whose end is not in the log
	Omitted    int `json:"omitted"`    // beyond what one run of a package may hold
	Unplaced   int `json:"unplaced"`   // under a name that is no one package's

	// Unmatched results are stored, though the module has no such test: it may
	// need other build tags, or be in another revision.
	Unmatched int `json:"unmatched"`
	// The first few names behind those two counts.
	UnplacedNames  []string `json:"unplacedNames"`
	UnmatchedNames []string `json:"unmatchedNames"`

	FailedBuilds int `json:"failedBuilds"`
	SkippedLines int `json:"skippedLines"`
	SkippedFiles int `json:"skippedFiles"` // in folders and archives
}

func addName(names *[]string, name string) {
	const most = 10
	if len(*names) < most && !slices.Contains(*names, name) {
		*names = append(*names, name)
	}
}

// count adds a run that was offered to the history. m may be nil.
func (s *Imported) count(run history.Run, added bool, m *Matcher) {
	for _, r := range run.Results {
		switch {
		case r.Test.Name == testid.Startup:
			continue
		case !added:
			s.Duplicates++
			continue
		case r.Test.Name == testid.Whole:
			s.PackageTimes++
		default:
			s.Stored++
		}
		if m == nil {
			continue
		}
		if m.tree.Package(r.Test.Package) == nil {
			s.Unmatched++
			addName(&s.UnmatchedNames, r.Test.Package)
		} else if r.Test.Name != testid.Whole && !m.tests[r.Test] {
			s.Unmatched++
			addName(&s.UnmatchedNames, r.Test.Package+" "+r.Test.Name)
		}
	}
}
