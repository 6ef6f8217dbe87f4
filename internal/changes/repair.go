package changes

import (
	"bytes"
	"go/token"
	"path"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/codetree"
)

// A CompileError is what the compiler said of a line of the patched source.
type CompileError struct {
	Path    string
	Line    int
	Message string
}

// Complete adds to ids those of the allowed changes that, going by names alone,
// they will not compile without.
func (s *Set) Complete(ids, allowed []int) []int {
	ids = slices.Clone(ids)
	rest := slices.DeleteFunc(slices.Clone(allowed), func(id int) bool { return slices.Contains(ids, id) })
	for n := 0; n < len(ids); n++ {
		rest = slices.DeleteFunc(rest, func(id int) bool {
			needed := s.Changes[ids[n]].needs(s.Changes[id])
			if needed {
				ids = append(ids, id)
			}
			return needed
		})
	}
	slices.Sort(ids)
	return ids
}

// needs reports whether c cannot go back without other. Either c's old text uses what
// other removed or gave a new signature, or other's new text uses c's new signature.
func (c *Change) needs(other *Change) bool {
	if (other.Kind == Removed || other.breaksCallers) && c.Was.HasAny(other.Defines) && other.visibleTo(c.File.Path) {
		return !slices.Contains(other.Defines, "_") && !slices.Contains(other.Defines, "init")
	}
	return c.breaksCallers && other.Is.HasAny(c.Defines) && c.visibleTo(other.File.Path)
}

// AddedFor returns the added declarations that the changes' new text uses,
// directly or through one another.
func (s *Set) AddedFor(ids []int) []int {
	users, removed := slices.Clone(ids), Names{}
	for _, id := range ids {
		for _, name := range s.Changes[id].Defines {
			removed[name] = removed[name] || s.Changes[id].Kind == Removed
		}
	}
	for n := 0; n < len(users); n++ {
		user := s.Changes[users[n]]
		for id, c := range s.Changes {
			if c.Kind != Added || slices.Contains(users, id) || slices.ContainsFunc(c.Defines, calledByName.MatchString) {
				continue
			}
			isNew := !user.Was.HasAny(c.Defines) || removed.HasAny(c.Defines)
			if isNew && user.Is.HasAny(c.Defines) && c.visibleTo(user.File.Path) && (!c.File.IsTest() || user.File.IsTest()) {
				users = append(users, id)
			}
		}
	}
	return users[len(ids):]
}

func (c *Change) visibleTo(file string) bool {
	if c.Kind == Import {
		return c.File.Path == file
	}
	return c.File.Dir() == path.Dir(file) || !c.File.IsTest() && slices.ContainsFunc(c.Defines, token.IsExported)
}

// Repair guesses which of the allowed changes must be put back along with ids to
// silence the compiler. It guesses narrowly, as the compiler can be asked again,
// and returns none only when none is left.
func (s *Set) Repair(ids, allowed []int, errs []CompileError) []int {
	rest := slices.DeleteFunc(slices.Clone(allowed), func(id int) bool { return slices.Contains(ids, id) })
	patched := map[string][]byte{}
	for _, f := range s.Files {
		patched[f.Path] = f.To.Data
	}
	for _, f := range s.Revert(ids) {
		patched[f.Path] = f.To.Data
	}
	pick := func(guess func(*Change) bool) []int {
		return slices.DeleteFunc(slices.Clone(rest), func(id int) bool { return !guess(s.Changes[id]) })
	}
	var more []int
	for _, e := range errs {
		for _, guess := range s.guesses(ids, e, patched[e.Path]) {
			if picked := pick(guess); len(picked) > 0 {
				more = append(more, picked...)
				break
			}
		}
	}
	if len(more) == 0 {
		more = pick(func(c *Change) bool {
			return c.Kind != Statement && c.Kind != Added && (c.File.IsGo() || c.Kind == Modules)
		})
	}
	if len(more) == 0 {
		more = rest
	}
	slices.Sort(more)
	return slices.Compact(more)
}

var identifier = regexp.MustCompile(`[\pL_][\pL\pN_]*`)

func namesIn(text string) Names {
	names := Names{}
	for _, name := range identifier.FindAllString(text, -1) {
		names[name] = true
	}
	return names
}

// guesses returns tests for the changes behind an error, the likeliest first.
// The text is the patched file's, if that is a changed one.
func (s *Set) guesses(ids []int, e CompileError, text []byte) []func(*Change) bool {
	var declaration, declarationText string
	if text != nil {
		for _, b := range codetree.ParseFile(e.Path, text).Blocks {
			if b.Parent < 0 && b.Line <= e.Line && e.Line <= b.EndLine {
				declaration, declarationText = b.Key, string(text[b.Start:b.End])
			}
		}
	}
	var line Names
	if lines := bytes.Split(text, []byte("\n")); e.Line >= 1 && e.Line <= len(lines) {
		line = namesIn(string(lines[e.Line-1]))
	}
	said, clash := namesIn(e.Message), strings.Contains(e.Message, "declared")
	defines := func(names Names) func(*Change) bool {
		return func(c *Change) bool {
			return names.HasAny(c.Defines) && c.visibleTo(e.Path) && (c.Kind != Added || clash && said.HasAny(c.Defines))
		}
	}
	inside := func(c *Change) bool { return c.File.Path == e.Path && c.Declaration() == declaration }
	var putBack []string // the names whose meaning has gone back
	for _, id := range ids {
		putBack = slices.Concat(putBack, s.Changes[id].Defines, s.Changes[id].Declares)
	}
	return []func(*Change) bool{
		defines(said),
		func(c *Change) bool { return inside(c) && (c.Kind == Added || said.HasAny(c.Declares)) },
		func(c *Change) bool {
			return inside(c) && slices.ContainsFunc(putBack, func(name string) bool { return said[name] && c.Is[name] })
		},
		defines(line),
		inside,
		defines(namesIn(declarationText)),
		func(c *Change) bool { // a neighbour in a group, such as the constant that starts an iota
			distance := max(c.Block.Line-e.Line, e.Line-c.Block.EndLine)
			return c.File.Path == e.Path && c.Kind == Declaration && distance <= 2
		},
		func(c *Change) bool { return c.File.Path == e.Path && c.Kind != Statement && c.Kind != Added },
	}
}
