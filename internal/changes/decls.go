package changes

import (
	"bytes"
	"go/ast"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/codetree"
)

// A decl is a top-level declaration, or a group of them in parentheses.
type decl struct {
	file       *ChangedFile
	source     *source
	syntax     ast.Decl
	pkg        string   // its folder and its package's name
	keys       []string // its names, each with its package and receiver
	meaning    string
	sorted     []string // its words, once bag has been called
	partner    *decl    // its other version
	reworkedAs *decl    // of a removed function: the added one that it became
}

// addSources compares Go files. The renames that follow accepts do not count as
// changes. If it is nil they all do, and only moves are followed.
func (s *Set) addSources(files []*ChangedFile, follow func(Rename) bool) {
	moves := slices.DeleteFunc(findMoves(files), func(m move) bool {
		return m.from.name != m.to.name && !s.adopts(Rename{From: m.from.name, To: m.to.name}, follow)
	})
	for _, m := range moves {
		for _, f := range files {
			m.follow(f)
		}
	}
	olds, nows := matchedDecls(files, moves)
	for round := 0; follow != nil; round++ {
		findReworked(olds, nows)
		if round == renameRounds || !adoptNames(olds, nows, func(r Rename) bool { return s.adopts(r, follow) }) {
			break
		}
		olds, nows = matchedDecls(files, moves)
	}
	first := len(s.Changes)
	for _, f := range files {
		s.addImports(f)
	}
	for _, now := range nows {
		if now.partner == nil {
			s.Changes = append(s.Changes, added(now))
		} else if now.meaning != now.partner.meaning {
			s.Changes = append(s.Changes, compareDecls(now.partner, now)...)
		}
	}
	s.addRemoved(olds, nows)
	for _, c := range s.Changes[first:] {
		c.locate()
		i := slices.IndexFunc(s.Renames, func(r Rename) bool { return !r.Local && r.To == c.name() })
		if i >= 0 && c.Kind != Added {
			c.Formerly = s.Renames[i].From
		}
	}
}

func (s *Set) addRemoved(olds, nows []*decl) {
	var previous *decl // the last that stayed in its file
	for _, old := range olds {
		if old.partner != nil {
			if old.partner.file == old.file {
				previous = old.partner
			}
			continue
		}
		if old.pkg != packageOf(old.file, old.source, nil) { // It goes back to where its package is now.
			inPackage := func(now *decl) bool { return now.pkg == old.pkg && now.file.IsTest() == old.file.IsTest() }
			if i := slices.IndexFunc(nows, inPackage); i >= 0 {
				old.file = nows[i].file
			}
		}
		if s.Changes = append(s.Changes, removed(old, previous)); old.reworkedAs != nil {
			s.Changes = append(s.Changes, old.bodyChanges()...)
		}
	}
}

func declsOf(f *ChangedFile, s *source, pkg string) []*decl {
	var decls []*decl
	for _, syntax := range s.Syntax.Decls {
		if group, ok := syntax.(*ast.GenDecl); ok && group.Tok == token.IMPORT {
			continue
		}
		d := &decl{file: f, source: s, syntax: syntax, pkg: pkg}
		d.meaning = s.meaning(s.rangeOf(syntax)) + s.significantComments(syntax)
		scope := d.pkg + " "
		if fn, ok := syntax.(*ast.FuncDecl); ok && fn.Recv.NumFields() > 0 {
			scope += codetree.ReceiverOf(fn) + "."
		}
		for _, name := range codetree.Declared(syntax) {
			d.keys = append(d.keys, scope+name)
		}
		decls = append(decls, d)
	}
	return decls
}

// significantComments returns a declaration's directives, and an example's output.
func (s *source) significantComments(d ast.Decl) string {
	found := codetree.Directives(codetree.DocOf(d))
	fn, isFunc := d.(*ast.FuncDecl)
	isExample := isFunc && fn.Recv == nil && strings.HasPrefix(fn.Name.Name, "Example")
	if isFunc && !isExample {
		return found
	}
	for _, group := range s.Syntax.Comments {
		if d.Pos() < group.Pos() && group.End() < d.End() {
			found += codetree.Directives(group)
			if text := group.Text(); isExample && strings.Contains(strings.ToLower(text), "output:") {
				found += text
			}
		}
	}
	return found
}

// withDoc is the declaration's range, from its doc comment on.
func (d *decl) withDoc() Range {
	if doc := codetree.DocOf(d.syntax); doc != nil {
		return d.source.between(doc.Pos(), d.syntax.End())
	}
	return d.source.rangeOf(d.syntax)
}

func added(now *decl) *Change {
	s, at := now.source, now.source.rangeOf(now.syntax)
	extent, whole := s.lines(now.withDoc(), len(s.Text), nil)
	if blank := s.newline() + s.newline(); whole && bytes.HasSuffix(s.Text[:extent.Start], []byte(blank)) {
		extent.Start -= len(s.newline())
	} else if !whole {
		extent = s.withSemicolon(extent)
	}
	return &Change{
		Kind: Added, File: now.file, Edits: []udiff.Edit{{Start: extent.Start, End: extent.End}},
		Inert: isInert(now.syntax), Defines: codetree.Declared(now.syntax), Is: s.names(at), origin: now.file.old, at: at,
	}
}

// removed puts a declaration back after the one that it followed, or else last.
func removed(old, previous *decl) *Change {
	now, was := old.file.now, old.source.rangeOf(old.syntax)
	at := len(now.Text)
	if previous != nil && previous.file == old.file {
		if end, ok := now.lineEnd(now.Offset(previous.syntax.End())); ok {
			at = end
		}
	}
	newline := old.source.newline()
	return &Change{
		Kind: Removed, File: old.file, Gone: true,
		Edits: []udiff.Edit{{Start: at, End: at, New: newline + old.source.slice(old.withDoc()) + newline}},
		Inert: isInert(old.syntax), Defines: codetree.Declared(old.syntax), Was: old.source.names(was),
		origin: old.source, at: Range{at, at}, was: was,
	}
}

// isInert reports whether a declaration does nothing until it is named. A method
// can satisfy an interface, and a name such as max can hide a predeclared one.
func isInert(d ast.Decl) bool {
	if slices.ContainsFunc(codetree.Declared(d), func(name string) bool { return types.Universe.Lookup(name) != nil }) {
		return false
	}
	if fn, ok := d.(*ast.FuncDecl); ok {
		return fn.Recv == nil && fn.Name.Name != "init" && fn.Name.Name != "TestMain"
	}
	for n := range ast.Preorder(d) {
		if _, ok := n.(*ast.CallExpr); ok {
			return d.(*ast.GenDecl).Tok != token.VAR
		}
	}
	return true
}

// locate finds the change's block.
func (c *Change) locate() {
	if c.Kind == Import {
		return
	}
	s, at := c.File.now, c.at
	if c.Gone {
		s, at = c.origin, c.was
	}
	outline := s.outline()
	i := outline.BlockAt(at.Start, at.End)
	if i >= 0 {
		c.Block = outline.Blocks[i]
	} else { // a group in parentheses, which is named after its first member
		c.Block.Name = path.Base(c.File.Path)
		for _, b := range outline.Blocks {
			if at.Contains(Range{b.Start, b.End}) {
				c.Block = b
				break
			}
		}
		if c.Kind == Declaration {
			c.Block.Name += "'s group"
		}
	}
	if i < 0 || c.Gone {
		c.Block.Span = spanOf(c.File.now.Text, c.at)
	}
	// A case has no closing brace, so the statements that it lost lie past its end.
	for _, e := range c.Edits {
		if c.Block.Kind == codetree.KindCase && e.Start == e.End && e.Start > c.Block.End {
			c.Block.End, c.Block.EndLine = e.Start, spanOf(s.Text, Range{e.Start, e.Start}).Line
		}
	}
}
