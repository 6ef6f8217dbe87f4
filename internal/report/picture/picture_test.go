package picture_test

import (
	"bytes"
	"context"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"html"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/plan/treefile"
	"testsearch/internal/project/testmod"
	"testsearch/internal/report"
	"testsearch/internal/report/picture"
	"testsearch/internal/solver"
	"testsearch/internal/solver/treegen"
	"testsearch/internal/sys/proc"
)

var markup = []string{
	`</script><script>document.title = "ran"</script>`,
	`<img src=x onerror="document.title = 'ran'">`,
	`<!--<script> &amp; {{.}} ${x}`,
	`"]; a -> b [label="\N \l\`,
}

func inputFor(t *testing.T, tree solver.WeightedTree, a solver.Algorithm) report.Solved {
	t.Helper()
	plan, err := solver.Solve(tree, solver.Options{Algorithm: a, Quick: true})
	require.NoError(t, err)
	in := report.Solved{TreeFile: &treefile.TreeFile{Tree: tree, Seconds: true}, Title: "sample", Plan: plan}
	for v := range tree.Parent {
		in.Nodes = append(in.Nodes, treefile.InputNode{ID: fmt.Sprintf("v%d.", v)})
	}
	return in
}

// marked is a cheap, mocked root over costly children, with markup for every name.
func marked(t *testing.T) report.Solved {
	in := inputFor(t, solver.WeightedTree{Parent: []int{-1, 0, 0, 0}, Cost: []float64{0.04, 2, 3, 0.01}}, solver.Auto)
	in.Title = markup[0]
	for v, name := range markup {
		in.Nodes[v].Name, in.Nodes[v].Location = name, markup[1]
	}
	in.Nodes[0].MockSaving = 2.4
	return in
}

func TestGraphvizShowsNamesAsText(t *testing.T) {
	var source bytes.Buffer
	require.NoError(t, picture.Dot(&source, marked(t)))
	assert.Equal(t, 2, strings.Count(source.String(), "penwidth"), "heavy modules")

	dot := exec.CommandContext(t.Context(), testmod.NeedProgram(t, "dot"), "-Tsvg")
	dot.Stdin = &source
	svg, err := dot.Output()
	require.NoError(t, err)
	var drawing struct {
		Texts []string `xml:"g>g>text"`
	}
	require.NoError(t, xml.Unmarshal(svg, &drawing))
	assert.Subset(t, drawing.Texts, append(slices.Clone(markup), "mocks save 2.4 s", "3.0 s, 3.0 s in all", "inside"))
}

// browse opens the page in headless Chromium, runs a function body in it, and
// decodes what that returns into result.
func browse(t *testing.T, in report.Solved, script string, result any) {
	t.Helper()
	chromium, dir := testmod.NeedProgram(t, "chromium", "chromium-browser", "google-chrome"), t.TempDir()
	var page bytes.Buffer
	require.NoError(t, picture.HTML(&page, in))
	fmt.Fprintf(&page, `<script>
		const all = (selector) => [...document.querySelectorAll(selector)];
		const texts = (selector) => all(selector).map((e) => e.textContent);
		let result;
		try { result = (() => { %s })(); } catch (error) { result = String(error); }
		document.body.append(Object.assign(document.createElement("pre"), {textContent: JSON.stringify(result)}));
	</script>`, script)
	file := filepath.Join(dir, "page.html")
	require.NoError(t, os.WriteFile(file, page.Bytes(), 0o600))

	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--window-size=1280,800",
		"--user-data-dir=" + filepath.Join(dir, "profile"),
		"--dump-dom", (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(file), "/")}).String(),
	}
	if os.Geteuid() == 0 { // Chromium has no sandbox for root
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	var dom, log bytes.Buffer
	cmd := exec.CommandContext(ctx, chromium, args...)
	cmd.Stdout, cmd.Stderr = &dom, &log
	require.NoError(t, proc.Run(cmd), log.String())
	match := regexp.MustCompile(`<pre>(.*)</pre>`).FindStringSubmatch(dom.String())
	require.NotNil(t, match, "the page did not finish: %s", &log)
	require.NoError(t, json.Unmarshal([]byte(html.UnescapeString(match[1])), result), match[1])
}

func TestPageShowsNamesAsText(t *testing.T) {
	testmod.Slow(t)
	var got struct {
		Title, Price                  string
		Names, Savings, Modules, Path []string
		Injected, Shades, Folded      int
	}
	browse(t, marked(t), `
		all("#tree .row")[1].click();
		const seen = {
			title: document.title, names: texts("#tree .name"), savings: texts("#tree .saving"), modules: texts("#tree .module"),
			price: texts("#price")[0], path: texts("#path .name"), injected: all("img").length,
			shades: new Set(all("#tree .cost").map((e) => e.style.background)).size,
		};
		all("#plan .twisty")[0].click();
		return {...seen, folded: all("#plan .row").length};`, &got)
	assert.Equal(t, markup[0]+" · testsearch", got.Title)
	assert.Equal(t, markup, got.Names)
	assert.Zero(t, got.Injected)
	assert.Equal(t, []string{"mocks save 2.4 s"}, got.Savings)
	assert.Equal(t, []string{"H1", "H2"}, got.Modules)
	assert.Equal(t, 3, got.Shades)
	assert.Equal(t, markup[:2], got.Path)
	assert.Contains(t, got.Price, "takes 2 questions and costs 2.0 s")
	assert.Equal(t, 1, got.Folded)
}

func TestPageStaysSmallAtFiveThousandNodes(t *testing.T) {
	testmod.Slow(t)
	for a, f := range map[solver.Algorithm]treegen.Family{solver.Auto: treegen.Mocked, solver.TopDown: treegen.Path} {
		in := inputFor(t, f.Tree(5000, 1), a)
		var got struct {
			Selected, Path, Price []string
			Elements              int
		}
		browse(t, in, `
			all(".unfold").forEach((button) => button.click());
			all("#find")[0].value = "V4321.";
			all("#find")[0].dispatchEvent(new Event("input"));
			return {selected: texts("[aria-selected=true] .name"), path: texts("#path .name"), price: texts("#price b"),
				elements: all("*").length};`, &got)

		var path []string
		price := 0.0
		for v := 4321; v >= 0; v = in.Plan.After[v] {
			path, price = append(path, in.Nodes[v].ID), price+in.Tree.Cost[v]
		}
		slices.Reverse(got.Path)
		assert.Equal(t, path[:min(len(path), 200)], got.Path)
		assert.Equal(t, []string{"v4321.", report.Seconds(price)}, got.Price)
		assert.Equal(t, []string{"v4321.", "v4321."}, got.Selected, "in view in both panes")
		assert.Less(t, got.Elements, 2000)
	}
}
