package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/stretchr/testify/require"
)

// The steps here vary what lies around the code in TestTriageAgreesWithGoTest.

const libModule = "-- lib/go.mod --\nmodule m/lib\n\ngo 1.21\n"

// libraryHomes are the ways in which m/app comes by the package m/lib.
var libraryHomes = map[string]step{
	"one module": func(*round) {},
	"one module, with a PGO profile": func(r *round) {
		r.unpack("-- prog/default.pgo --\n-- prog/main.go --\npackage main\n\nfunc main() {}\n")
	},
	"lib has the tests": moveTestsToLib,
	"workspace": func(r *round) {
		r.unpack(libModule + "-- go.work --\ngo 1.24\n\nuse (\n\t.\n\t./lib\n)\n")
		if r.patterns = append(r.patterns, "./lib/..."); r.oneIn(2) {
			moveTestsToLib(r)
		}
	},
	"replace":                  func(r *round) { replaceLib(r, "./lib") },
	"replace by absolute path": func(r *round) { replaceLib(r, r.abs("lib")) },
	"vendor": func(r *round) {
		replaceLib(r, "./lib")
		r.unpack("-- app/tools.go --\n//go:build tools\n\npackage app\n\nimport _ \"m/lib\"\n")
		r.run(0, "go", "mod", "vendor")
		r.lib = "vendor/m/lib"
	},
	"submodule": func(r *round) {
		r.git(r.abs("lib"), "init", "-q", "--object-format="+r.git(r.top, "rev-parse", "--show-object-format"))
		path, err := filepath.Rel(r.top, r.abs("lib"))
		require.NoError(r, err)
		for key, value := range map[string]string{"path": path, "url": "./lib", "ignore": "all"} {
			r.git(r.top, "config", "--file", ".gitmodules", "submodule.lib."+key, value)
		}
	},
	"linked folder": func(r *round) {
		require.NoError(r, os.Rename(r.abs("lib"), r.abs("linked")))
		link("lib", "linked")(r)
		r.lib = "linked"
	},
}

func replaceLib(r *round, dir string) {
	r.unpack(libModule)
	r.appendTo("go.mod", fmt.Sprintf("\nrequire m/lib v0.0.0\n\nreplace m/lib => %q\n", dir))
}

// moveTestsToLib moves the tests that only call a feature's function.
func moveTestsToLib(r *round) {
	for _, f := range r.features {
		if name := strings.ToLower(f.name) + "_test.go"; !strings.Contains(f.files, "func Test") {
			move("app/"+name, "lib/"+name)(r)
			swap("lib/"+name, "package app", "package lib_test")(r)
		}
	}
}

// gitSettings change what git stores of a file, or what it tells of one.
var gitSettings = map[string]step{
	"default settings": func(*round) {},
	"autocrlf":         configure("core.autocrlf=true"),
	"eol":              attribute("*.go text eol=crlf\n*.txt text eol=crlf"),
	"ident":            attribute("*.go ident\n*.txt ident"),
	"filter": all(attribute("*.go filter=rot13\n*.txt filter=rot13"), configure(
		"filter.rot13.clean=tr a-z n-za-m", "filter.rot13.smudge=tr a-z n-za-m", "filter.rot13.required=true")),
	"settings that hide": configure("core.fileMode=false", "core.ignoreCase=true", "status.showUntrackedFiles=no",
		"diff.ignoreSubmodules=all"),
	"settings that reword": configure("diff.noprefix=true", "diff.relative=true", "diff.renames=copies",
		"diff.external=false", "color.ui=always", "log.follow=true", "blame.ignoreRevsFile=missing"),
}

func configure(settings ...string) step {
	return func(r *round) {
		for _, setting := range settings {
			key, value, _ := strings.Cut(setting, "=")
			r.git(r.top, "config", key, value)
		}
	}
}

func attribute(lines string) step { return func(r *round) { r.appendTo(".gitattributes", lines+"\n") } }

// checkouts have git write the base's files, so that its settings show in them.
var checkouts = map[string]step{
	"plain checkout": checkOutAgain,
	"sparse checkout": func(r *round) {
		checkOutAgain(r)
		r.git(r.top, "sparse-checkout", "set", "--no-cone", "/*", "!unused/")
	},
	"hook in a linked worktree": func(r *round) {
		// The worktree takes over the files, so that absolute paths and submodules still hold.
		main, added := filepath.Join(r.TempDir(), "main"), filepath.Join(r.TempDir(), "added")
		require.NoError(r, os.Mkdir(main, 0o755))
		require.NoError(r, os.Rename(filepath.Join(r.top, ".git"), filepath.Join(main, ".git")))
		r.git(main, "worktree", "add", "-q", "--no-checkout", added)
		require.NoError(r, os.Rename(filepath.Join(added, ".git"), filepath.Join(r.top, ".git")))
		checkOutAgain(r)
		gitDir := r.git(r.top, "rev-parse", "--absolute-git-dir")
		r.hookEnv = []string{"GIT_DIR=" + gitDir, "GIT_INDEX_FILE=" + filepath.Join(gitDir, "index")}
	},
}

func checkOutAgain(r *round) {
	r.git(r.top, "read-tree", "--empty")
	r.git(r.top, "reset", "-q", "--hard")
}

var flagSets = map[string]step{
	"no flags":       func(*round) {},
	"-count=2":       withFlags("-count=2"),
	"-short":         withFlags("-short"),
	"-tags":          withFlags("-tags=extra"),
	"-vet=off":       withFlags("-vet=off"),
	"-shuffle":       shuffle,
	"-skip, GOFLAGS": withGOFLAGS("-skip=TestStatement|TestData"),
	"-cover -cpu":    withFlags("-cover", "-cpu=1,2"),
}

// withFlags gives flags on the command line or in GOFLAGS.
func withFlags(flags ...string) step {
	return func(r *round) {
		if r.oneIn(3) {
			withGOFLAGS(flags...)(r)
		} else {
			r.flags = append(r.flags, flags...)
		}
	}
}

func withGOFLAGS(flags ...string) step {
	return func(r *round) {
		for _, pair := range r.env {
			if earlier, ok := strings.CutPrefix(pair, "GOFLAGS="); ok {
				flags = append([]string{earlier}, flags...)
			}
		}
		r.env = append(r.env, "GOFLAGS="+strings.Join(flags, " "))
		r.Log(r.env[len(r.env)-1])
	}
}

func shuffle(r *round) { withFlags(fmt.Sprint("-shuffle=", r.random.IntN(100)))(r) }
