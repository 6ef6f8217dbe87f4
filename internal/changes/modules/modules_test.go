package modules_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"

	"testsearch/internal/changes/modules"
	"testsearch/internal/changes/patch"
)

func file(name, old, now string) patch.FileDiff {
	content := func(text string) patch.Content {
		if text == "" {
			return patch.Content{}
		}
		return patch.Content{Data: []byte(text), Mode: patch.Regular}
	}
	return patch.FileDiff{Path: name, From: content(old), To: content(now)}
}

// published has the go.mod of each version that requires anything.
type published map[string]string

func (p published) read(m module.Version) []byte { return []byte("module x\n" + p[m.String()]) }

func goMod(lines ...string) string { return "module m\n\n" + strings.Join(lines, "\n") + "\n" }

func needs(u *modules.Update) map[string][]string {
	all := map[string][]string{}
	for _, b := range u.Bumps {
		all[b.String()] = nil
		for _, needed := range b.Needs {
			all[b.String()] = append(all[b.String()], needed.Path)
		}
	}
	return all
}

func reverted(u *modules.Update, bumps ...*modules.Bump) map[string]string {
	texts := map[string]string{}
	for _, f := range u.Revert(bumps) {
		texts[f.Path] = string(f.To.Data)
	}
	return texts
}

func TestABumpNeedsThoseThatRequireIt(t *testing.T) {
	u := modules.Compare([]patch.FileDiff{file("go.mod",
		goMod("go 1.21", "require (", "a v1.0.0", "b v1.0.0", "c v1.0.0", "gone v1.0.0", "old v1.0.0", ")"),
		goMod("go 1.23.0", "require (", "a v1.1.0", "b v1.1.0", "c v1.1.0", "new v1.0.0", "old v1.1.0", ")"),
	)}, published{
		"a@v1.1.0":       "go 1.23.0\nrequire b v1.1.0\nrequire new v1.0.0\nrequire between v1.0.0",
		"b@v1.0.0":       "go 1.21\nrequire gone v1.0.0",
		"old@v1.1.0":     "go 1.16\nrequire between v1.0.0",
		"between@v1.0.0": "require c v1.1.0",
	}.read)
	assert.Equal(t, map[string][]string{
		"the go line": {"a"}, "a v1.1.0": nil, "b v1.1.0": {"a", "gone"}, "new v1.0.0": {"a"},
		"c v1.1.0": {"old"}, "old v1.1.0": nil, "gone v1.0.0": nil,
	}, needs(u), "only a module from before Go 1.17 brings in what its requirements require")
}

func TestAllBumpsTogetherGiveTheOldGoMod(t *testing.T) {
	old := goMod("go 1.21", "", "require (", "\ta v1.0.0 // why", "\tc v1.0.0 // indirect", "\td v1.0.0 // indirect", ")",
		"", "replace d => ../d")
	now := goMod("go 1.22.0", "", "toolchain go1.22.1", "", "require (", "\ta v1.1.0 // why", "\tb v1.0.0",
		"\td v1.0.0 // indirect", ")", "", "replace a => fork v1.2.0")
	for _, newline := range []string{"\n", "\r\n"} {
		spell := strings.NewReplacer("\n", newline).Replace
		u := modules.Compare([]patch.FileDiff{file("sub/go.mod", spell(old), spell(now))}, nil)
		require.Len(t, u.Bumps, 5)
		assert.Equal(t, module.Version{Path: "fork", Version: "v1.2.0"}, u.Bumps[1].Now)
		assert.Equal(t, module.Version{Path: "d"}, u.Bumps[3].Old)
		assert.Equal(t, "the replacement of d", u.Bumps[3].String())
		assert.Equal(t, spell(old), reverted(u, u.Bumps...)["sub/go.mod"])
	}
}

func TestSumsAndVendorFollowTheBump(t *testing.T) {
	sums := func(versions ...string) (text string) {
		for _, v := range versions {
			text += v + " h1:x\n" + v + "/go.mod h1:y\n"
		}
		return text
	}
	list := func(a, b, ofLib string) string {
		return "# a " + a + "\n## explicit\na\n# a/b " + b + "\n## explicit\na/b\n# lib v1.0.0\n## explicit\n" + ofLib
	}
	u := modules.Compare([]patch.FileDiff{
		file("go.mod", goMod("require a v1.9.0", "require a/b v1.0.0", "require lib v1.0.0"),
			goMod("require a v1.10.0", "require a/b v1.1.0", "require lib v1.0.0")),
		file("go.sum", sums("a v1.9.0", "a/b v1.0.0", "lib v1.0.0", "tool v1.0.0"),
			sums("a v1.10.0", "a/b v1.1.0", "lib v1.0.0")),
		file("vendor/a/a.go", "old", "new"),
		file("vendor/a/b/b.go", "old", "new"),
		file("vendor/lib/x/x.go", "for the old a", ""),
		file("vendor/lib/y/y.go", "", "for the new b"),
		file("vendor/modules.txt", list("v1.9.0", "v1.0.0", "lib/x\n"), list("v1.10.0", "v1.1.0", "lib/y\n")),
	}, published{"a@v1.9.0": "require lib v1.0.0\nrequire tool v1.0.0"}.read)
	require.Len(t, u.Bumps, 2)
	assert.Equal(t, map[string]string{
		"go.mod":             goMod("require a v1.9.0", "require a/b v1.1.0", "require lib v1.0.0"),
		"go.sum":             sums("a v1.9.0", "a/b v1.1.0", "lib v1.0.0", "tool v1.0.0"),
		"vendor/a/a.go":      "old",
		"vendor/lib/x/x.go":  "for the old a",
		"vendor/modules.txt": list("v1.9.0", "v1.1.0", "lib/x\nlib/y\n"),
	}, reverted(u, u.Bumps[0]))
}

func TestABrokenGoModHasNoBumps(t *testing.T) {
	broken := file("go.mod", goMod("require a v1.0.0"), goMod("require ("))
	assert.Empty(t, modules.Compare([]patch.FileDiff{broken}, nil).Bumps)
}

// FuzzUpdate checks that putting every bump back leaves a go.mod that reads, and none to put back.
func FuzzUpdate(f *testing.F) {
	f.Add("go 1.21\nrequire (\n\ta v1.0.0\n\tb v1.0.0 // indirect\n)\nreplace a => ../a\n",
		"go 1.22\nrequire a v1.1.0\nexclude b v1.0.0\ngodebug x=1\n", "a v1.0.0 h1:x\nb v1.0.0/go.mod h1:y\n",
		"# a v1.0.0 => ../a\n## explicit; go 1.21\na\n# b v1.0.0\nb/c\n")
	f.Fuzz(func(t *testing.T, old, now, sums, vendored string) {
		read := published{"a@v1.1.0": now}.read
		u := modules.Compare([]patch.FileDiff{
			file("go.mod", goMod(old), goMod(now)), file("go.sum", sums, vendored), file("vendor/modules.txt", vendored, sums),
		}, read)
		for _, b := range u.Bumps {
			require.True(t, 0 <= b.Start && b.Start <= b.End && b.End <= len(goMod(now)), "%+v", b)
			u.Revert([]*modules.Bump{b})
		}
		if back, differs := reverted(u, u.Bumps...)["go.mod"]; differs {
			_, err := modfile.Parse("go.mod", []byte(back), nil)
			require.NoError(t, err, back)
			assert.Empty(t, modules.Compare([]patch.FileDiff{file("go.mod", goMod(old), back)}, read).Bumps, back)
		}
	})
}
