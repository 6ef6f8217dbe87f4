package gitrepo

import (
	"path/filepath"
	"strings"
)

// A spelling has the folders from the top to the one that was opened, as git writes them and as the
// user does. On macOS and Windows they may differ in letter case, or in how accents are composed.
// The go command follows the user, so the paths that a Repo takes and returns do too.
type spelling struct{ gits, users []string }

func newSpelling(top, dir, gitsPrefix string) spelling {
	gits := strings.FieldsFunc(gitsPrefix, func(r rune) bool { return r == '/' })
	below, _ := filepath.Rel(top, dir)
	if users := strings.Split(filepath.ToSlash(below), "/"); len(users) == len(gits) {
		return spelling{gits, users}
	}
	return spelling{}
}

func (s spelling) forUser(path string) string { return respell(path, s.gits, s.users) }

func (s spelling) forGit(path string) string { return respell(path, s.users, s.gits) }

func respell(path string, from, to []string) string {
	var done string
	for i := range from {
		rest, ok := strings.CutPrefix(path, from[i]+"/")
		if !ok {
			break
		}
		done, path = done+to[i]+"/", rest
	}
	return done + path
}
