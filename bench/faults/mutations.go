package faults

import (
	"go/ast"
	"go/token"
	"math/rand/v2"
	"strconv"
)

var wrongOperators = map[token.Token]struct {
	kind  string
	wrong token.Token
}{
	token.EQL: {"comparison", token.NEQ}, token.NEQ: {"comparison", token.EQL},
	token.LSS: {"boundary", token.LEQ}, token.LEQ: {"boundary", token.LSS},
	token.GTR: {"boundary", token.GEQ}, token.GEQ: {"boundary", token.GTR},
	token.LAND: {"logic", token.LOR}, token.LOR: {"logic", token.LAND},
	token.ADD: {"arithmetic", token.SUB}, token.SUB: {"arithmetic", token.ADD}, token.MUL: {"arithmetic", token.ADD},
}

// Faults returns every fault that can be put in the module, in a random order.
func (m *Module) Faults(random *rand.Rand) []Edit {
	faults := m.collect((*editor).faults)
	random.Shuffle(len(faults), func(i, j int) { faults[i], faults[j] = faults[j], faults[i] })
	return faults
}

func (e *editor) faults(n, parent ast.Node) {
	switch n := n.(type) {
	case *ast.BinaryExpr:
		if swap, ok := wrongOperators[n.Op]; ok && (n.Op != token.ADD || !isString(n.X) && !isString(n.Y)) {
			e.add(swap.kind, e.splice(n.OpPos, n.OpPos+token.Pos(len(n.Op.String())), swap.wrong.String()))
		}
	case *ast.IfStmt:
		e.replace("negation", n.Cond, "!("+e.source(n.Cond)+")")
	case *ast.Ident:
		if value, ok := map[string]string{"true": "false", "false": "true"}[n.Name]; ok {
			e.replace("boolean", n, value)
		}
	case *ast.BasicLit:
		e.literalFault(n, parent)
	case *ast.ExprStmt, *ast.IncDecStmt, *ast.BranchStmt, *ast.DeferStmt:
		if inList(n, parent) {
			e.replace("deletion", n, "")
		}
	case *ast.AssignStmt:
		if n.Tok != token.DEFINE && inList(n, parent) {
			e.replace("deletion", n, "")
		}
	}
}

func (e *editor) literalFault(n *ast.BasicLit, parent ast.Node) {
	switch parent.(type) {
	case *ast.ImportSpec, *ast.Field, *ast.ArrayType:
		return
	}
	if value, err := strconv.Atoi(n.Value); err == nil {
		e.replace("number", n, strconv.Itoa(value+1))
	} else if n.Kind == token.STRING {
		e.add("string", e.splice(n.Pos(), n.Pos()+1, n.Value[:1]+"x"))
	}
}

func isString(e ast.Expr) bool {
	literal, ok := e.(*ast.BasicLit)
	return ok && literal.Kind == token.STRING
}
