package faults

import (
	"fmt"
	"go/ast"
	"go/token"
	"maps"
	"math/rand/v2"
	"slices"
)

// Harmless returns up to n edits to function bodies that leave what the code does
// as it was, and can be made along with the fault. Each kind is as likely as any
// other. A few go into the fault's own function, where they are hardest to tell apart.
func (m *Module) Harmless(random *rand.Rand, n int, fault Edit) []Edit {
	const inSameFunction = 2
	all := m.collect((*editor).harmless)
	random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	chosen := []Edit{fault}
	choose := func(e Edit) {
		if len(chosen) <= n && !slices.ContainsFunc(chosen, e.clashes) {
			chosen = append(chosen, e)
		}
	}
	byKind := map[string][]Edit{}
	for _, e := range all {
		if len(chosen) <= inSameFunction && e.File == fault.File && e.Function == fault.Function {
			choose(e)
		} else {
			byKind[e.Kind] = append(byKind[e.Kind], e)
		}
	}
	for len(chosen) <= n && len(byKind) > 0 {
		kind := slices.Sorted(maps.Keys(byKind))[random.IntN(len(byKind))]
		choose(byKind[kind][0])
		if byKind[kind] = byKind[kind][1:]; len(byKind[kind]) == 0 {
			delete(byKind, kind)
		}
	}
	return chosen[1:]
}

var mirrored = map[token.Token]token.Token{
	token.EQL: token.EQL, token.NEQ: token.NEQ,
	token.LSS: token.GTR, token.GTR: token.LSS, token.LEQ: token.GEQ, token.GEQ: token.LEQ,
}

func (e *editor) harmless(n, parent ast.Node) {
	if e.function == "" {
		return
	}
	if inList(n, parent) {
		at := e.offset(n.Pos())
		e.add("statement", e.splice(n.Pos(), n.Pos(), fmt.Sprintf("_ = %d\n", at)))
		e.add("variable", e.splice(n.Pos(), n.Pos(), fmt.Sprintf("{\nspare := %d\n_ = spare\n}\n", at)))
	}
	switch n := n.(type) {
	case *ast.IfStmt:
		e.replace("double negation", n.Cond, "!(!("+e.source(n.Cond)+"))")
	case *ast.BinaryExpr:
		if op, ok := mirrored[n.Op]; ok && isAtom(n.X) && isAtom(n.Y) {
			e.replace("mirror", n, e.source(n.Y)+" "+op.String()+" "+e.source(n.X))
		}
	case *ast.ExprStmt:
		if call, ok := n.X.(*ast.CallExpr); ok && inList(n, parent) && e.source(call.Fun) != "panic" {
			e.replace("wrap", n, "if true {\n"+e.source(n)+"\n}")
		}
	case *ast.ReturnStmt:
		if len(n.Results) > 0 {
			e.replace("parentheses", n.Results[0], "("+e.source(n.Results[0])+")")
		}
	case *ast.AssignStmt:
		name, ok := n.Lhs[0].(*ast.Ident)
		if ok && name.Name != "_" && name.Obj != nil && name.Obj.Decl == n && inList(n, parent) {
			e.rename(name, parent)
		}
	}
}

func isAtom(e ast.Expr) bool {
	switch e.(type) {
	case *ast.Ident, *ast.BasicLit:
		return true
	}
	return false
}

// rename renames a local variable, unless its name is also a key in a literal,
// where syntax cannot tell a field from a variable.
func (e *editor) rename(variable *ast.Ident, scope ast.Node) {
	var splices []splice
	for n := range ast.Preorder(scope) {
		if pair, ok := n.(*ast.KeyValueExpr); ok && e.source(pair.Key) == variable.Name {
			return
		}
		if name, ok := n.(*ast.Ident); ok && name.Obj == variable.Obj {
			splices = append(splices, e.splice(name.Pos(), name.End(), fmt.Sprint(name.Name, e.offset(variable.Pos()))))
		}
	}
	e.add("rename", splices...)
}
