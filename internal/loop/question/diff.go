package question

import (
	"context"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"testsearch/internal/changes"
	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/changes/patch"
	"testsearch/internal/changes/states"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project"
	"testsearch/internal/suite/world"
	"testsearch/internal/variant"
)

// An edit is a change, placed in the tree as far as it can be.
type edit struct {
	name  string
	pkg   *codetree.Package // nil for go.mod, which all depend on
	file  *codetree.File    // nil unless it is a Go file of the tree
	block *codetree.Node    // nil in a test file too
	line  int               // 0 for the whole file
}

func (e edit) isIn(s *codetree.Symbol) bool {
	return e.line == 0 || s.Span().Line <= e.line && e.line <= s.Span().EndLine
}

func blocksOf(edits []edit) (blocks []*codetree.Node) {
	for _, e := range edits {
		if e.block != nil && e.block.Kind.IsNested() {
			blocks = append(blocks, e.block.Parent) // The header of an if or a loop is code of the block around it.
		} else if e.block != nil {
			blocks = append(blocks, e.block)
		}
	}
	return blocks
}

// sincePass returns the edits since the state in which a test last passed or, if none was kept, since git's base.
func sincePass(ctx context.Context, p *project.Project, tree *codetree.Tree, test testid.ID) []edit {
	archive := world.States(p)
	passes := archive.Passes()
	if i := slices.IndexFunc(passes, func(pass states.Pass) bool { return pass.Has(test) }); i >= 0 {
		if since := archive.Since(passes[i], archive.Take(ctx, world.Sources(p, tree))); since != nil {
			return place(p, tree, since.Root, since.Files)
		}
	}
	return sinceBase(ctx, p, tree)
}

// sinceBase returns what differs from git's base. A plan can do without, so any trouble with git means no edits.
func sinceBase(ctx context.Context, p *project.Project, tree *codetree.Tree) []edit {
	repo, err := gitrepo.Open(ctx, p.Go.Root)
	if err != nil {
		return nil
	}
	base, err := repo.FindBase(ctx, "")
	if err != nil {
		return nil
	}
	files, _, _ := repo.Diff(ctx, base.Commit)
	return place(p, tree, repo.Root, files)
}

// place finds the changes of some files, whose paths start at root, in the tree.
func place(p *project.Project, tree *codetree.Tree, root string, files []patch.FileDiff) (edits []edit) {
	for _, c := range changes.Diff(files, variant.Builds(p.Go)).Changes {
		name := p.Go.Rel(filepath.Join(root, filepath.FromSlash(c.File.Path)))
		e := edit{name: name, file: tree.File(name), pkg: ownerOf(tree, name)}
		if c.Block.Key != "" {
			e.name, e.line = c.Block.Name, c.Block.Line
		}
		if e.file != nil {
			if e.block = tree.ByID(name + ":" + c.Block.Key); e.block == nil {
				e.block = e.file.Node
			}
		}
		if wasUnused := c.Inert && c.Gone; !wasUnused && (e.pkg != nil || c.Kind == changes.Modules) {
			edits = append(edits, e)
		}
	}
	return edits
}

// ownerOf returns the package whose source or testdata a file is, or nil.
func ownerOf(tree *codetree.Tree, name string) *codetree.Package {
	dir, _, isData := strings.Cut("/"+name, "/testdata/")
	if dir = path.Clean("./" + dir); !isData {
		dir = path.Dir(dir)
	}
	i := slices.IndexFunc(tree.Packages, func(p *codetree.Package) bool { return p.Dir == dir })
	if i < 0 || !isData && path.Ext(name) != ".go" {
		return nil
	}
	return tree.Packages[i]
}
