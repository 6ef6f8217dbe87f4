package main

import (
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testsearch/bench/meter"
)

// cutTests returns test files with only what one test needs, as the others seldom build with old code.
// The product does the like, but a check of its answers must not share its code.
func cutTests(names []string, test string) map[string]string {
	positions, files := token.NewFileSet(), map[string]*ast.File{}
	for _, name := range names {
		files[name] = meter.Must(parser.ParseFile(positions, name, nil, parser.ParseComments))
	}
	needed := map[string]bool{test: true, "TestMain": true, "init": true}
	isUnneeded := func(d ast.Decl) bool {
		return !slices.ContainsFunc(declared(d), func(name string) bool { return needed[name] })
	}
	for before := 0; before != len(needed); {
		before = len(needed)
		for _, file := range files {
			for _, d := range file.Decls {
				if !isUnneeded(d) {
					addNames(needed, d)
				}
			}
		}
	}
	texts := map[string]string{}
	for name, file := range files {
		comments := ast.NewCommentMap(positions, file, file.Comments)
		file.Decls = slices.DeleteFunc(file.Decls, func(d ast.Decl) bool { return len(declared(d)) > 0 && isUnneeded(d) })
		dropUnusedImports(file)
		file.Comments = comments.Filter(file).Comments()
		var text strings.Builder
		meter.Check(format.Node(&text, positions, file))
		texts[name] = text.String()
	}
	return texts
}

func addNames(names map[string]bool, in ast.Node) {
	for node := range ast.Preorder(in) {
		if id, ok := node.(*ast.Ident); ok && id.Name != "_" {
			names[id.Name] = true
		}
	}
}

// declared returns the names that make a declaration needed. For a method, that is its receiver's type.
func declared(d ast.Decl) (names []string) {
	if function, ok := d.(*ast.FuncDecl); ok {
		if function.Recv == nil {
			return []string{function.Name.Name}
		}
		receiver, _, _ := strings.Cut(types.ExprString(function.Recv.List[0].Type), "[")
		return []string{strings.TrimPrefix(receiver, "*")}
	}
	for _, spec := range d.(*ast.GenDecl).Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			names = append(names, spec.Name.Name)
		case *ast.ValueSpec:
			for _, id := range spec.Names {
				names = append(names, id.Name)
			}
		}
	}
	return names
}

var aroundName = regexp.MustCompile(`[./]v\d+$|\bgo-`)

func dropUnusedImports(file *ast.File) {
	used := map[string]bool{"_": true}
	for node := range ast.Preorder(file) {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			if id, ok := selector.X.(*ast.Ident); ok && id.Obj == nil { // A local name has an Obj.
				used[id.Name] = true
			}
		}
	}
	used["."] = slices.ContainsFunc(file.Decls, func(d ast.Decl) bool { return len(declared(d)) > 0 })
	for _, d := range file.Decls {
		if group, ok := d.(*ast.GenDecl); ok && group.Tok == token.IMPORT {
			group.Specs = slices.DeleteFunc(group.Specs, func(s ast.Spec) bool {
				spec := s.(*ast.ImportSpec)
				if spec.Name != nil {
					return !used[spec.Name.Name]
				}
				return !used[path.Base(aroundName.ReplaceAllString(meter.Must(strconv.Unquote(spec.Path.Value)), ""))]
			})
		}
	}
}
