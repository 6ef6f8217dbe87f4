package review_test

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/report/review"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/proof"
)

// placed returns a review of a module in the folder svc of a repository, with the given files.
func placed(t *testing.T, files []string, findings ...*triage.Finding) *review.Review {
	t.Helper()
	top, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	module := filepath.Join(top, "svc")
	require.NoError(t, os.Mkdir(module, 0o755))
	for _, name := range append(files, "go.mod") {
		require.NoError(t, os.WriteFile(filepath.Join(module, name), nil, 0o644))
	}
	return &review.Review{Result: &triage.Result{Findings: findings, Runs: 1}, Top: top, Module: module}
}

func render(t *testing.T, format func(io.Writer) error) string {
	t.Helper()
	var out bytes.Buffer
	require.NoError(t, format(&out))
	return out.String()
}

var verdicts = []diagnosis.Verdict{
	diagnosis.Proven, diagnosis.Suspected, diagnosis.BuildFailure, diagnosis.FailsOnBase, diagnosis.Flaky,
	diagnosis.Inconclusive,
}

// finding makes a finding in which all that a user controls comes from text.
func finding(verdict diagnosis.Verdict, blocks int, text func() string) *triage.Finding {
	f := &triage.Finding{
		Verdict: verdict, Reason: text(), Message: text(), After: []string{text()}, Patch: text() + "\n",
		Tests:     []testid.ID{{Package: text(), Name: text()}, {Package: text(), Name: text()}},
		Reproduce: []string{"go", "test", text()},
		Partners:  []triage.Place{{Name: text(), File: text()}},
		Evidence:  proof.Evidence{Failed: 3, Unpatched: 3, Patched: 3},
	}
	for i := range blocks {
		f.Blocks = append(f.Blocks, triage.Place{
			ID: text(), Name: text(), File: []string{"a.go", text()}[i%2], Line: i + 1, EndLine: i + 2, Reason: text(),
			Diff:   text(),
			Commit: &gitrepo.Commit{Hash: "0123456789", Author: text(), Subject: text()},
		})
	}
	return f
}

// awkward returns a source of text that means something to one consumer or another.
func awkward(seed uint64) func() string {
	pieces := []string{
		"@team", "#12", "GH-12", "!3", "~bug", ":smile:", "www.example.com", "https://example.com", "a@example.com", "$x$",
		"<img src=x>", "</details>", "<!--", "&lt;", "[a](b)", "![a](b)", "[^1]", "**b**", "_i_", "|", "# h", "> q", "---",
		"1.", "- [ ]", "/close",
		"`", "``", "```", "~~~", `\`, "{0}", "(", ")", ",", ":", "%0A", "%", "#", "[", "word", "größe", "🙂",
		"::error::", "::stop-commands::x", "##[error]", "##vso[task.complete]", "\n", "\n\n", "\r", " ", "    ", "\t",
		"\x1b[31m", "\u202e", "\u200b", "\u2028", "\x00", "\xff",
	}
	random := rand.New(rand.NewPCG(seed, 0))
	return func() string {
		var text strings.Builder
		for range random.IntN(7) {
			text.WriteString(pieces[random.IntN(len(pieces))])
		}
		return text.String()
	}
}

// awkwardReviews yields small reviews of every verdict, with and without blocks.
func awkwardReviews(t *testing.T, count uint64, check func(*review.Review)) {
	t.Helper()
	r := placed(t, []string{"a.go"})
	for seed := range count {
		r.Findings = nil
		for i, verdict := range verdicts {
			r.Findings = append(r.Findings, finding(verdict, (i+int(seed))%3, awkward(seed*10+uint64(i))))
		}
		r.Base = gitrepo.Base{Commit: "0123456789", Why: awkward(seed)()}
		check(r)
	}
}

// huge returns a review that is far over every limit.
func huge(t *testing.T) *review.Review {
	t.Helper()
	r, long := placed(t, []string{"a.go"}), strings.Repeat(strings.Repeat("`🙂%", 110)+"\n", 5)
	for i := range 30 {
		f := finding(verdicts[i%len(verdicts)], 3, func() string { return long })
		for range 50 {
			f.Blocks = append(f.Blocks, triage.Place{File: "a.go", Line: 9})
		}
		r.Findings = append(r.Findings, f)
	}
	return r
}

var runnerCommand = regexp.MustCompile(`(?m)^[\s\pZ\p{Cf}]*::|##(vso)?\[|[\x00-\x08\x0b-\x1f\x7f\x{202e}]`)

func TestNoFormatCommandsARunnerOrATerminal(t *testing.T) {
	ours := regexp.MustCompile(`(?m)^::(error|warning|notice) `)
	awkwardReviews(t, 100, func(r *review.Review) {
		for _, format := range review.Formats() {
			out := render(t, func(w io.Writer) error { return r.Write(w, format) })
			if format == "github" {
				out = ours.ReplaceAllString(out, "")
			}
			require.Empty(t, runnerCommand.FindString(out), out)
		}
	})
}

func TestARunWithNoFindings(t *testing.T) {
	r := placed(t, nil)
	assert.Contains(t, render(t, r.Markdown), "no test fails")
	assert.Empty(t, render(t, r.GitHub))
	assert.Contains(t, render(t, r.SARIF), `"results": []`, "an empty list closes earlier alerts")
	readSARIF(t, r)
}
