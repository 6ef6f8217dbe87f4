package variant

import (
	"context"
	"go/ast"
	"go/parser"
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
)

// Entered runs tests once, and returns the changes in the functions that they enter, whether or not
// those could have switches. It costs a build, and returns nil if that fails.
func (b *Builder) Entered(
	ctx context.Context, set *changes.Set, pkg gotest.Target, opts gotest.RunOptions,
) (map[int]bool, error) {
	r := new(rewriter)
	var sites [][]int // the changes in each function
	for _, f := range set.Files {
		ids := set.Where(func(_ int, c *changes.Change) bool { return c.File == f && c.Block.Key != "" && !c.Gone })
		if len(ids) == 0 {
			continue
		}
		var out *rewrittenFile
		source := codetree.Parse(f.Path, f.To.Data, parser.SkipObjectResolution)
		for _, d := range source.Syntax.Decls {
			inside := slices.DeleteFunc(slices.Clone(ids), func(id int) bool {
				block := set.Changes[id].Block
				return block.End <= source.Offset(d.Pos()) || block.Start >= source.Offset(d.End())
			})
			if fn, ok := d.(*ast.FuncDecl); ok && fn.Body != nil && len(inside) > 0 {
				if out == nil {
					out = r.open(f.Path, f.To)
				}
				out.insert(source.Offset(fn.Body.Lbrace)+1, out.pick(len(sites))+";")
				sites = append(sites, inside)
			}
		}
	}
	if len(sites) == 0 {
		return nil, nil
	}
	v := r.version(b)
	if err := v.Build(ctx, pkg); err != nil || v.Binary(pkg.ImportPath).Err != nil {
		return nil, err
	}
	_, reached, err := v.Run(ctx, pkg.ImportPath, opts)
	entered := map[int]bool{}
	for _, site := range reached {
		for _, id := range sites[site] {
			entered[id] = true
		}
	}
	return entered, err
}
