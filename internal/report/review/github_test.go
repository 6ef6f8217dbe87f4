package review_test

import (
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/report/review"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
)

var workflowCommand = regexp.MustCompile(`(?m)^::(\w+) (.*?)::(.*)$`)

// annotations reads the commands as the runner does. Each has its properties, "level" and "message".
func annotations(t *testing.T, r *review.Review) (all []map[string]string) {
	t.Helper()
	unescape := func(text string) string {
		text, err := url.PathUnescape(text)
		require.NoError(t, err)
		return text
	}
	for _, command := range workflowCommand.FindAllStringSubmatch(render(t, r.GitHub), -1) {
		annotation := map[string]string{"level": command[1], "message": unescape(command[3])}
		for property := range strings.SplitSeq(command[2], ",") {
			key, value, _ := strings.Cut(property, "=")
			require.Contains(t, []string{"file", "line", "endLine", "col", "title"}, key)
			require.NotContains(t, annotation, key)
			annotation[key] = unescape(value)
		}
		all = append(all, annotation)
	}
	return all
}

func proven(b triage.Place) *triage.Finding {
	return &triage.Finding{
		Verdict: diagnosis.Proven, Tests: []testid.ID{{Package: "m", Name: "TestA"}}, Blocks: []triage.Place{b},
	}
}

func TestAnnotationsSitOnTheChangedLines(t *testing.T) {
	// Each letter is a line, and the block is all but the first and the last.
	for _, c := range []struct{ base, now, want string }{
		{"abcde", "abXde", "3-3"},
		{"abcdefg", "abXYeZg", "3-6"},
		{"abcde", "abde", "3-3"},
		{"abcde", "abce", "3-3"},
		{"abcde", "XbcYe", "4-4"},
		{"abcde", "Xbcde", "2-2"},
		{"abcdefghijklmn", "aXcdefghijklYn", "2-2 13-13"},
	} {
		lines := func(letters string) []byte { return []byte(strings.Join(strings.Split(letters, ""), "\n")) }
		block := triage.Place{File: "a.go", Line: 2, EndLine: len(c.now) - 1, Diff: patch.Hunks(lines(c.base), lines(c.now))}
		var got []string
		for _, a := range annotations(t, placed(t, []string{"a.go"}, proven(block))) {
			got = append(got, a["line"]+"-"+a["endLine"])
		}
		assert.Equal(t, c.want, strings.Join(got, " "), c)
	}
}

func TestPathsStartAtTheTopOfTheRepository(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links, and colons in names")
	}
	const odd = "a b,line=9::%0A#ü.go"
	r := placed(t, []string{"a.go", odd, "../shared.txt", "../c:d.txt"})
	require.NoError(t, os.Symlink("a.go", filepath.Join(r.Module, "link.go")))
	outside := filepath.Join(t.TempDir(), "dependency.go")
	require.NoError(t, os.WriteFile(outside, nil, 0o644))
	for file, want := range map[string]string{
		"a.go": "svc/a.go", odd: "svc/" + odd, "../shared.txt": "shared.txt", "../c:d.txt": "c:d.txt", "link.go": "svc/a.go",
		"deleted.go": "", outside: "", "": "",
	} {
		r.Findings = []*triage.Finding{proven(triage.Place{File: file})}
		assert.Equal(t, want, annotations(t, r)[0]["file"])

		uri, err := url.Parse(*readSARIF(t, r).Results[0].Locations[0].PhysicalLocation.ArtifactLocation.URI)
		require.NoError(t, err)
		if want == "" {
			want = "svc/go.mod"
		}
		assert.Equal(t, want, uri.Path)
	}
}

func TestOnlyAProofOrACompilerMakesAnError(t *testing.T) {
	for verdict, want := range map[diagnosis.Verdict]string{
		diagnosis.Proven: "error", diagnosis.BuildFailure: "error", diagnosis.Suspected: "warning",
		diagnosis.FailsOnBase: "notice", diagnosis.Flaky: "notice",
	} {
		all := annotations(t, placed(t, nil, finding(verdict, 5, func() string { return "x" })))
		assert.Len(t, all, map[bool]int{true: 5, false: 3}[want == "error"])
		assert.Equal(t, want, all[0]["level"])
	}
}

func TestEveryFindingIsAnnotatedWhateverItsText(t *testing.T) {
	awkwardReviews(t, 100, func(r *review.Review) {
		all := annotations(t, r)
		require.Len(t, all, strings.Count(render(t, r.GitHub), "\n"))
		for i, f := range r.Findings {
			require.True(t, strings.HasPrefix(all[i]["title"], string(f.Verdict)+":"), all[i])
		}
	})
}

func TestAnnotationsKeepWithinTheRunnersLimits(t *testing.T) {
	r, count := huge(t), map[string]int{}
	for _, a := range annotations(t, r) {
		count[a["level"]]++
		assert.LessOrEqual(t, len(utf16.Encode([]rune(a["message"]))), 4096)
		assert.LessOrEqual(t, len(utf16.Encode([]rune(a["title"]))), 255)
		if a["level"] == "error" {
			assert.Equal(t, "1", a["line"], "each finding's first block comes before any second one")
		}
	}
	assert.Equal(t, map[string]int{"error": 10, "warning": 10, "notice": 10}, count)
	assert.Regexp(t, `\nLeft out \d+ annotations`, render(t, r.GitHub))
}
