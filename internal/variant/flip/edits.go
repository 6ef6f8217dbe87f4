package flip

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"testsearch/internal/codetree"
)

// swaps are the operators that each is most often written for by mistake.
var swaps = map[token.Token][]token.Token{
	token.EQL: {token.NEQ}, token.NEQ: {token.EQL},
	token.LSS: {token.LEQ, token.GEQ, token.GTR}, token.LEQ: {token.LSS, token.GTR, token.GEQ},
	token.GTR: {token.GEQ, token.LEQ, token.LSS}, token.GEQ: {token.GTR, token.LSS, token.LEQ},
	token.LAND: {token.LOR}, token.LOR: {token.LAND},
	token.ADD: {token.SUB}, token.SUB: {token.ADD},
	token.MUL: {token.QUO, token.ADD}, token.QUO: {token.MUL}, token.REM: {token.QUO},
	token.AND: {token.OR}, token.OR: {token.AND}, token.SHL: {token.SHR}, token.SHR: {token.SHL},
	token.INC: {token.DEC}, token.DEC: {token.INC},
	token.ADD_ASSIGN: {token.SUB_ASSIGN}, token.SUB_ASSIGN: {token.ADD_ASSIGN},
	token.BREAK: {token.CONTINUE}, token.CONTINUE: {token.BREAK},
}

// An editor collects the edits of one file. Some will not compile, and are dropped then.
type editor struct {
	src   *codetree.Source
	edits []Mutation

	body    *ast.BlockStmt
	results *ast.FieldList
}

func (e *editor) visit(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.FuncDecl:
		e.function(n.Type, n.Body)
		return false
	case *ast.FuncLit:
		e.function(n.Type, n.Body)
		return false
	case *ast.ArrayType:
		return false
	}
	if e.body != nil {
		e.expression(n)
		e.statement(n)
	}
	return true
}

func (e *editor) function(signature *ast.FuncType, body *ast.BlockStmt) {
	if body == nil {
		return
	}
	outerBody, outerResults := e.body, e.results
	e.body, e.results = body, signature.Results
	e.returnEarly()
	ast.Inspect(body, e.visit)
	e.body, e.results = outerBody, outerResults
}

func (e *editor) expression(n ast.Node) {
	switch n := n.(type) {
	case *ast.BinaryExpr:
		if n.Op != token.ADD || !isText(n) {
			e.swap(n.OpPos, n.Op)
		}
	case *ast.UnaryExpr:
		if n.Op == token.NOT || n.Op == token.SUB {
			e.add(n.OpPos, n.OpPos+1, " ", "removing the "+n.Op.String(), false)
		}
	case *ast.Ident:
		if n.Name == "true" || n.Name == "false" {
			e.change(n, strconv.FormatBool(n.Name == "false"))
		}
	case *ast.BasicLit:
		if value, err := strconv.ParseInt(n.Value, 0, 32); err == nil && n.Kind == token.INT {
			e.change(n, strconv.FormatInt(value-1, 10))
			e.change(n, strconv.FormatInt(value+1, 10))
		}
	}
}

func (e *editor) statement(n ast.Node) {
	switch n := n.(type) {
	case *ast.IfStmt:
		e.negate(n.Cond)
		e.force(n.Cond, "false &&", "skipping the branch")
		e.force(n.Cond, "true ||", "always taking the branch")
	case *ast.IncDecStmt:
		e.swap(n.TokPos, n.Tok)
	case *ast.AssignStmt:
		if !isText(n.Rhs[0]) {
			e.swap(n.TokPos, n.Tok)
		}
	case *ast.BranchStmt:
		e.swap(n.TokPos, n.Tok)
	case *ast.BlockStmt:
		e.drop(n.List)
	case *ast.CaseClause:
		e.drop(n.Body)
	}
}

// isText reports whether an expression is a sum with a string literal in it.
func isText(x ast.Expr) bool {
	if sum, ok := x.(*ast.BinaryExpr); ok && sum.Op == token.ADD {
		return isText(sum.X) || isText(sum.Y)
	}
	literal, ok := x.(*ast.BasicLit)
	return ok && literal.Kind == token.STRING
}

func (e *editor) swap(at token.Pos, old token.Token) {
	for _, other := range swaps[old] {
		text := fmt.Sprintf("changing %s to %s", old, other)
		e.add(at, at+token.Pos(len(old.String())), " "+other.String()+" ", text, false)
	}
}

func (e *editor) change(n ast.Node, with string) {
	e.add(n.Pos(), n.End(), " "+with, fmt.Sprintf("changing %s to %s", e.text(n), with), false)
}

// negate turns a condition round, unless a swap or the removal of a ! already does.
func (e *editor) negate(cond ast.Expr) {
	switch c := ast.Unparen(cond).(type) {
	case *ast.BinaryExpr:
		if c.Op == token.LAND || c.Op == token.LOR {
			e.add(cond.Pos(), cond.End(), "!("+e.text(cond)+")", "negating the condition", true)
			e.negate(c.X)
			e.negate(c.Y)
		}
	case *ast.UnaryExpr:
	default:
		e.add(cond.Pos(), cond.End(), "!"+e.text(cond), "negating "+e.text(cond), false)
	}
}

// force is a guard that is missing, or too strict. It keeps the condition, so that its variables stay used.
func (e *editor) force(cond ast.Expr, operand, text string) {
	e.add(cond.Pos(), cond.End(), operand+" ("+e.text(cond)+")", text, true)
}

// returnEarly leaves the function before its first statement, with zero values.
func (e *editor) returnEarly() {
	if len(e.body.List) == 0 {
		return
	}
	var zeros []string
	for i := 0; e.results != nil && i < len(e.results.List); i++ {
		result := e.results.List[i]
		zeros = append(zeros, slices.Repeat([]string{"*new(" + e.text(result.Type) + ")"}, max(1, len(result.Names)))...)
	}
	at := e.body.List[0].Pos()
	e.add(at, at, "if true { return "+strings.Join(zeros, ", ")+" };", "returning at once", true)
}

// drop leaves out each statement that only has an effect, in a way that keeps its variables used.
func (e *editor) drop(list []ast.Stmt) {
	for _, stmt := range list {
		_, isCall := stmt.(*ast.ExprStmt)
		assign, isAssign := stmt.(*ast.AssignStmt)
		if isCall || isAssign && assign.Tok != token.DEFINE {
			e.add(stmt.Pos(), stmt.End(), "if false { "+e.text(stmt)+" }", "leaving out the statement", true)
		}
	}
}

func (e *editor) add(from, to token.Pos, with, text string, blunt bool) {
	e.edits = append(e.edits, Mutation{Flip{Text: text, Blunt: blunt}, e.src, e.body, e.results, from, to, with})
}

func (e *editor) text(n ast.Node) string { return string(e.src.Between(n.Pos(), n.End())) }
