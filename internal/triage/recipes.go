package triage

import (
	"context"
	"os"

	"testsearch/internal/codetree"
	"testsearch/internal/triage/generated"
)

// traceToSources leads findings from where a fault shows to where it is mended: it gives build
// failures with one cause one finding, and each place in a generated file that file's recipe.
func (l *goLab) traceToSources(ctx context.Context, findings []*Finding) []*Finding {
	module := generated.In(os.DirFS(l.Go.Root), func() *codetree.Tree {
		tree, _ := l.Tree(ctx) // Without it, the headers still say much.
		return tree
	})
	findings = l.joinBuildFailures(findings, module)
	for _, f := range findings {
		for _, places := range [][]Place{f.Blocks, f.Partners, f.NewCode} {
			for i := range places {
				places[i].Recipe = module.RecipeOf(places[i].File, places[i].Line)
			}
		}
	}
	return findings
}
