package gocmd

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// adopt sets g's flags: the typed ones, with what the environment adds to them.
func (g *Go) adopt(typed Flags, goflags, goos, goarch string) (err error) {
	if g.Flags, goflags, err = typed.withGOFLAGS(goflags); err != nil {
		return err
	}
	// An empty value would bring back what "go env -w" stored.
	g.Env = append(g.Env, "GOFLAGS="+goflags+" ")

	if goos != runtime.GOOS || goarch != runtime.GOARCH {
		if wrapper, err := exec.LookPath("go_" + goos + "_" + goarch + "_exec"); err == nil {
			g.Flags.settings = slices.Insert(g.Flags.settings, 0, setting{"exec", `"` + wrapper + `"`})
		}
	}
	if g.Dir != g.Root { // Otherwise a relative name is right, and in a copy of the tree too.
		g.Flags.resolveFiles(g.Dir)
	}
	g.Flags, err = g.Flags.derive()
	return err
}

// withGOFLAGS puts the flags of GOFLAGS before f's, as the go command does,
// and returns what may stay in that variable.
func (f Flags) withGOFLAGS(goflags string) (_ Flags, rest string, err error) {
	var settings []setting
	var kept []string
	for _, word := range splitQuoted(goflags) {
		name, value, hasValue := splitFlag(unquote(word))
		spec, known := specs[name]
		switch {
		case !known:
			kept = append(kept, word) // It is for another command, or the go command will report it.
			continue
		case !hasValue && !spec.boolean:
			return f, "", fmt.Errorf("-%s in GOFLAGS needs a value: write -%[1]s=VALUE", name)
		case spec.role == refused && value != "" && value != "false":
			return f, "", fmt.Errorf("testsearch cannot honour -%s in GOFLAGS: take it out for this command", name)
		case spec.role == forBuild:
			kept = append(kept, word)
		}
		settings = append(settings, setting{name, value})
	}
	f.settings = append(settings, f.settings...)
	if f, err = f.derive(); err != nil {
		return f, "", fmt.Errorf("in GOFLAGS, %w", err)
	}
	return f, strings.Join(kept, " "), nil
}

// resolveFiles makes the names of files start from dir, wherever the go command runs.
func (f *Flags) resolveFiles(dir string) {
	for i, s := range f.settings {
		namesFile := s.name == "modfile" || s.name == "pkgdir" || s.name == "pgo" && s.value != "auto" && s.value != "off"
		if namesFile && s.value != "" && !filepath.IsAbs(s.value) {
			f.settings[i].value = filepath.Join(dir, s.value)
		}
	}
}

// splitQuoted splits at white space. A word that starts with a quote runs to
// the next such quote, and keeps both.
func splitQuoted(s string) []string {
	var words []string
	for s = strings.TrimSpace(s); s != ""; s = strings.TrimSpace(s) {
		end := strings.IndexAny(s, " \t\r\n")
		if s[0] == '"' || s[0] == '\'' {
			if end = strings.IndexByte(s[1:], s[0]); end >= 0 {
				end += 2
			}
		}
		if end < 0 {
			end = len(s)
		}
		words, s = append(words, s[:end]), s[end:]
	}
	return words
}

func unquote(word string) string {
	if last := len(word) - 1; last > 0 && word[0] == word[last] && (word[0] == '"' || word[0] == '\'') {
		return word[1:last]
	}
	return word
}
