package changes_test

import (
	"go/parser"
	"go/token"
	"testing"

	"github.com/stretchr/testify/assert"
)

// FuzzDiff checks that putting every change back leaves source that parses.
func FuzzDiff(f *testing.F) {
	f.Add("func F(n int) {\n\tx := n\n\tif x > 0 {\n\t\ta(x)\n\t} else {\n\t\tb()\n\t}\n}",
		"func F(m int) {\n\tfor {\n\t\ta(m)\n\t}\n\tb()\n}")
	f.Add("import \"os\"\nconst (\n\tA = 1\n\tB\n)\nvar V = os.Args",
		"const (\n\tB = 2\n)\ntype T struct{}\nfunc (T) M() { switch { case true: a() } }")
	f.Fuzz(func(t *testing.T, was, is string) {
		old, now := tree{"p.go": "package p\n\n" + was + "\n"}, tree{"p.go": "package p\n\n" + is + "\n"}
		set := diff(old, now)
		for id := range set.Changes {
			set.Revert([]int{id})
		}
		parse := func(files tree) error {
			_, err := parser.ParseFile(token.NewFileSet(), "", files["p.go"], 0)
			return err
		}
		if back := reverted(set, now, everything(set)...); parse(old) == nil && parse(now) == nil {
			assert.NoError(t, parse(back), back["p.go"])
		}
	})
}
