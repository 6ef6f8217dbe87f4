package variant

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes"
)

// oneLine returns statements on a single line, without their comments.
func oneLine(statements string) string {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(statements)), []byte(statements), nil, 0)
	var out strings.Builder
	for {
		_, kind, literal := s.Scan()
		switch {
		case kind == token.EOF:
			return out.String()
		case kind == token.STRING && strings.Contains(literal, "\n"):
			literal = strconv.Quote(strings.Trim(literal, "`"))
		case kind == token.SEMICOLON || literal == "":
			literal = kind.String()
		}
		out.WriteString(literal + " ")
	}
}

// rewrite parses statements, and makes the edits that plan asks for. Text that
// does not parse is left for the compiler to reject.
func rewrite(statements string, plan func(body *ast.BlockStmt, replace func(from, to token.Pos, text string))) string {
	const prefix = "package p; func _() {"
	file, err := parser.ParseFile(token.NewFileSet(), "", prefix+statements+"\n}", parser.SkipObjectResolution)
	if err != nil {
		return statements
	}
	var edits []udiff.Edit
	offset := func(p token.Pos) int { return int(p-file.FileStart) - len(prefix) }
	plan(file.Decls[0].(*ast.FuncDecl).Body, func(from, to token.Pos, text string) {
		edits = append(edits, udiff.Edit{Start: offset(from), End: offset(to), New: text})
	})
	return string(changes.Apply([]byte(statements), edits))
}

// renameLabels gives the labels that statements define a suffix, since a
// function may hold each only once.
func renameLabels(statements, suffix string) string {
	mentions := func(keyword string) bool { return strings.Contains(statements, keyword) }
	if !mentions("break") && !mentions("continue") && !mentions("goto") {
		return statements
	}
	return rewrite(statements, func(body *ast.BlockStmt, replace func(from, to token.Pos, text string)) {
		defined := map[string]bool{}
		var labels []*ast.Ident
		for n := range ast.Preorder(body) {
			if labeled, ok := n.(*ast.LabeledStmt); ok {
				defined[labeled.Label.Name] = true
				labels = append(labels, labeled.Label)
			} else if branch, ok := n.(*ast.BranchStmt); ok && branch.Label != nil {
				labels = append(labels, branch.Label)
			}
		}
		for _, label := range labels {
			if defined[label.Name] {
				replace(label.End(), label.End(), suffix)
			}
		}
	})
}

// keepParameters prepares a function's body for being put in braces. There
// "n, err := f()" would declare a new err where it used to assign the result.
func keepParameters(body string, parameters []string) string {
	if len(parameters) == 0 {
		return body
	}
	return rewrite(body, func(body *ast.BlockStmt, replace func(from, to token.Pos, text string)) {
		temporaries := 0
		for _, statement := range body.List {
			assign, ok := statement.(*ast.AssignStmt)
			if !ok || assign.Tok != token.DEFINE {
				continue
			}
			for _, target := range assign.Lhs {
				if name, ok := target.(*ast.Ident); ok && name.Name != "_" && slices.Contains(parameters, name.Name) {
					temporaries++
					temporary := fmt.Sprintf("_testsearchValue%d", temporaries)
					replace(name.Pos(), name.End(), temporary)
					replace(assign.End(), assign.End(), "; "+name.Name+" = "+temporary)
				}
			}
		}
	})
}
