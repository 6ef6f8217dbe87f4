package codetree

import (
	"go/ast"
	"regexp"
	"strings"
)

var (
	// standardMark is Go's convention, which some generators put after the package clause.
	standardMark = regexp.MustCompile(`(?m)^Code generated .* DO NOT EDIT\.$`)
	// olderMark starts what generators wrote before there was a convention. It needs a warning beside it.
	olderMark = regexp.MustCompile(
		`(?im)^\W*(this (file|code) (is|was|has been) )?(code |auto-?|automatically )*generated\b`)
	editWarning   = regexp.MustCompile(`(?i)do not (edit|modify)`)
	generatorName = regexp.MustCompile(`(?i)generated (?:by|with|using) ["'\x60]?(?:go (?:run|tool) )?(\S+)`)
)

// Header returns the text of the comments above a file's first declaration.
func (s *Source) Header() string {
	var header strings.Builder
	for _, group := range s.headerComments() {
		header.WriteString(group.Text())
	}
	return header.String()
}

func (s *Source) headerComments() []*ast.CommentGroup {
	for i, group := range s.Syntax.Comments {
		if len(s.Syntax.Decls) > 0 && group.Pos() > s.Syntax.Decls[0].Pos() {
			return s.Syntax.Comments[:i]
		}
	}
	return s.Syntax.Comments
}

// generator reports whether a program wrote the file and, if the file says so, which.
func (s *Source) generator() (name string, generated bool) {
	for _, group := range s.headerComments() {
		text := group.Text()
		mark := standardMark.FindStringIndex(text)
		if mark == nil && group.Pos() < s.Syntax.Package && editWarning.MatchString(text) {
			mark = olderMark.FindStringIndex(text)
		}
		if mark == nil {
			continue
		}
		if m := generatorName.FindStringSubmatch(text[mark[0]:]); m != nil {
			name = strings.ToLower(strings.TrimRight(m[1], ".;,\"'`"))
		}
		return name, true
	}
	return "", false
}

// IsGenerated reports whether n is, or lies in, a file that a program wrote.
func (n *Node) IsGenerated() bool { return n.File != nil && n.File.Generated }

// IsAllGenerated reports whether a program wrote all of n, which may be a package or a directory.
func (n *Node) IsAllGenerated() bool {
	if n.File != nil {
		return n.File.Generated
	}
	for _, child := range n.Children {
		if !child.IsAllGenerated() {
			return false
		}
	}
	return len(n.Children) > 0
}
