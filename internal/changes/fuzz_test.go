package changes_test

import (
	"go/parser"
	"go/token"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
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

// FuzzOnlyTests checks that a test file which is cut down still parses, and has its test.
func FuzzOnlyTests(f *testing.F) {
	f.Add("import \"os\"\nvar a, b = os.Args, 2\ntype S struct{}\nfunc (S) TestM() {}\n" +
		"func TestB() { _ = S{} }\nconst c = 1")
	f.Fuzz(func(t *testing.T, rest string) {
		text := "package p\n\n" + rest + "\n\nfunc TestA(t *testing.T) { _ = a }\n"
		if _, err := parser.ParseFile(token.NewFileSet(), "", text, 0); err != nil {
			return
		}
		files := map[string]patch.Content{"p_test.go": {Data: []byte(text), Mode: patch.Regular}}
		for _, cut := range changes.OnlyTests(files, []string{"TestA"}) {
			_, err := parser.ParseFile(token.NewFileSet(), "", cut.From.Data, 0)
			require.NoError(t, err, "%s", cut.From.Data)
			assert.Contains(t, string(cut.From.Data), "TestA(t *testing.T)")
		}
	})
}
