package review_test

import (
	"bytes"
	"html"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	goldhtml "github.com/yuin/goldmark/renderer/html"

	"testsearch/internal/report/review"
	"testsearch/internal/triage/diagnosis"
)

// page renders a review's Markdown in GitHub's flavour, and lets raw HTML through.
func page(t *testing.T, r *review.Review) string {
	t.Helper()
	var out bytes.Buffer
	converter := goldmark.New(goldmark.WithExtensions(extension.GFM, extension.Footnote),
		goldmark.WithRendererOptions(goldhtml.WithUnsafe()))
	require.NoError(t, converter.Convert([]byte(render(t, r.Markdown)), &out))
	return out.String()
}

var (
	codeElement = regexp.MustCompile(`(?s)<code[^>]*>.*?</code>`)
	ourTags     = regexp.MustCompile(`</?(h2|h3|p|pre|strong|ol|li|details|summary)>`)
	meaningful  = regexp.MustCompile("[<>@#!~$&|`*_\\[\\]/\\\\]|GH-|www\\.|:\\w+:")
)

func TestMarkdownKeepsAllThatHasAMeaningInCode(t *testing.T) {
	awkwardReviews(t, 300, func(r *review.Review) {
		page := page(t, r)
		outside := html.UnescapeString(ourTags.ReplaceAllString(codeElement.ReplaceAllString(page, " "), " "))
		require.Empty(t, meaningful.FindString(outside), page)
		require.Equal(t, len(r.Findings), strings.Count(page, "<h3>"), page)
	})
}

func TestMarkdownShowsTextAsItIs(t *testing.T) {
	for _, text := range []string{"`a` ``b``", "<b>@team</b>", `a|b\`, "*[x](y)*"} {
		shown := html.UnescapeString(page(t, placed(t, nil, finding(diagnosis.Proven, 1, func() string { return text }))))
		assert.Contains(t, shown, "<strong><code>svc/a.go:1-2</code></strong> <code>"+text+"</code>")
		assert.Contains(t, shown, `<code class="language-text">`+text+"\n</code>")
	}
}

func TestMarkdownFitsAComment(t *testing.T) {
	r := huge(t)
	assert.Less(t, len(render(t, r.Markdown)), 65536)
	assert.Regexp(t,
		`(?s)<h3>.*<h3>.*<p><em>\d+ findings left out for lack of room.</em></p>\n<p>0 builds, 1 run`, page(t, r))
}

func TestMarkdownOffersOnlyAPatchThatApplies(t *testing.T) {
	f := finding(diagnosis.Proven, 1, func() string { return "x" })
	for patch, offered := range map[string]bool{
		"-a\n+b\n \n": true, "-a\r\n+b\r\n": false, "+##[x]\n": false, strings.Repeat("+a\n", 9000): false,
	} {
		f.Patch = patch
		page := page(t, placed(t, nil, f))
		assert.Equal(t, offered, strings.Contains(page, "<details>"))
		assert.Equal(t, offered, strings.Contains(page, ">"+patch+"</code>"))
	}
}
