package report

import (
	"regexp"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
)

// TriageJSON is the JSON of triage.
type TriageJSON struct {
	Version     int           `json:"version"`
	Base        string        `json:"base"` // empty if there is none
	Runs        int           `json:"runs"`
	Builds      int           `json:"builds"`
	TestSeconds float64       `json:"testSeconds"`
	Findings    []FindingJSON `json:"findings"`
}

var startsTriageJSON = regexp.MustCompile(`^\{\s*"version": \d+,\s*"base": "\w*",\s*"runs": `)

// IsTriageJSON reports whether the text starts as a TriageJSON does.
func IsTriageJSON(text []byte) bool { return startsTriageJSON.Match(text) }

// FindingJSON is one cause, with the tests that it fails.
type FindingJSON struct {
	Verdict         diagnosis.Verdict `json:"verdict"`
	Reason          string            `json:"reason,omitempty"`
	Cause           string            `json:"cause,omitempty"`
	Tests           []testid.ID       `json:"tests"`
	SharedTests     []testid.ID       `json:"sharedTests,omitempty"`
	After           []string          `json:"after,omitempty"`
	Message         string            `json:"message"`
	Reproduce       string            `json:"reproduce"`
	LogFlags        []string          `json:"logFlags,omitempty"`
	Differences     []string          `json:"differences,omitempty"`
	KeptFromRunning []string          `json:"keptFromRunning,omitempty"`
	Blocks          []CulpritJSON     `json:"blocks"`
	Partners        []CulpritJSON     `json:"partners,omitempty"`
	NewCode         []CulpritJSON     `json:"newCode,omitempty"`
	Patch           string            `json:"patch"`
	Confidence      float64           `json:"confidence,omitempty"`
	Dependencies    []DependencyJSON  `json:"dependencies,omitempty"`
	Evidence        *EvidenceJSON     `json:"evidence,omitempty"`
	Origin          *OriginJSON       `json:"origin,omitempty"`
	Searched        string            `json:"searched,omitempty"`
}

// EvidenceJSON counts the runs behind a proof.
type EvidenceJSON struct {
	Failed    int  `json:"failed"`
	Unpatched int  `json:"unpatched"`
	Patched   int  `json:"patched"`
	Short     bool `json:"short,omitempty"`
}

// CulpritJSON is a block that a finding names.
type CulpritJSON struct {
	ID      string        `json:"id"`
	Kind    codetree.Kind `json:"kind"`
	Name    string        `json:"name"`
	Part    string        `json:"part,omitempty"`
	File    string        `json:"file"`
	Line    int           `json:"line"`
	EndLine int           `json:"endLine"`
	Column  int           `json:"column,omitempty"`
	Removed bool          `json:"removed,omitempty"`
	Diff    string        `json:"diff,omitempty"`
	Commit  string        `json:"commit,omitempty"`
	Reason  string        `json:"reason,omitempty"`

	Chance        float64 `json:"chance,omitempty"`
	LikeliestLine int     `json:"likeliestLine,omitempty"`

	Generated   bool        `json:"generated,omitempty"`
	GeneratedBy *RecipeJSON `json:"generatedBy,omitempty"`
}

// NewTriageJSON converts the result of a triage.
func NewTriageJSON(r *triage.Result) TriageJSON {
	out := TriageJSON{
		Version: 1, Base: r.Base.Commit, Runs: r.Runs, Builds: r.Builds, TestSeconds: r.TestTime.Seconds(),
		Findings: []FindingJSON{},
	}
	for _, f := range r.Findings {
		finding := FindingJSON{
			Verdict: f.Verdict, Reason: f.Reason, Cause: f.Cause, Tests: orEmpty(f.Tests), SharedTests: f.Shared, After: f.After,
			Message: f.Message, Reproduce: terminal.Command(f.Reproduce...),
			LogFlags: f.LogFlags, Differences: f.Differences, KeptFromRunning: f.Unrun,
			Blocks: orEmpty(culprits(f.Blocks)), Partners: culprits(f.Partners), NewCode: culprits(f.NewCode), Patch: f.Patch,
			Dependencies: dependencies(f.Dependencies), Origin: newOriginJSON(f.Origin), Searched: f.Searched,
		}
		if f.Verdict == diagnosis.Proven {
			e := f.Evidence
			finding.Confidence, finding.Evidence = e.Confidence(), &EvidenceJSON{e.Failed, e.Unpatched, e.Patched, e.Short}
		}
		out.Findings = append(out.Findings, finding)
	}
	return out
}

func culprits(blocks []triage.Place) []CulpritJSON {
	var all []CulpritJSON
	for _, b := range blocks {
		culprit := CulpritJSON{
			ID: b.ID, Kind: b.Kind, Name: b.Name, Part: b.Part, File: b.File, Line: b.Line, EndLine: b.EndLine,
			Column: b.Column, Removed: b.Gone, Diff: b.Diff, Reason: b.Reason,
			Chance: b.Chance, LikeliestLine: b.LikeliestLine,
			Generated: b.Recipe != nil, GeneratedBy: newRecipeJSON(b.Recipe),
		}
		if b.Commit != nil {
			culprit.Commit = b.Commit.Hash
		}
		all = append(all, culprit)
	}
	return all
}
