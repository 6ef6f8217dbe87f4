// Command release builds the files of a release: for each platform an archive
// and a VS Code extension, and a list of their checksums.
//
//	go run ./release --version 0.1.0
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/mod/semver"
)

// platforms are those that the extension can be packaged for, too.
var platforms = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(2)
	}
}

func run(args []string) error {
	r, err := parse(args)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return r.build(ctx)
}

func parse(args []string) (*release, error) {
	r := &release{
		source: ".", log: os.Stderr,
		goEnv: []string{"CGO_ENABLED=0", "GOFLAGS=-trimpath", "GOWORK=off", "GOAMD64=v1", "GOARM64=v8.0"},
	}
	flags := flag.NewFlagSet("go run ./release", flag.ExitOnError)
	flags.StringVar(&r.version, "version", "", "the release's version, as `X.Y.Z`")
	flags.StringVar(&r.out, "out", "dist", "write the files to `DIR`")
	flags.BoolVar(&r.noVSIX, "no-vsix", false, "leave out the extension, which needs Node.js")
	targets := flags.String("targets", strings.Join(platforms, ","), "build for this `LIST` of platforms")
	_ = flags.Parse(args) // It exits on an error.

	r.version = strings.TrimPrefix(r.version, "v")
	if v := "v" + r.version; semver.Canonical(v) != v || flags.NArg() > 0 {
		return nil, fmt.Errorf("give the version, as in: %s --version 0.1.0", flags.Name())
	}
	r.targets = slices.Compact(slices.Sorted(strings.SplitSeq(*targets, ",")))
	for _, target := range r.targets {
		if !slices.Contains(platforms, target) {
			return nil, fmt.Errorf("there is no target %q: choose from %s", target, strings.Join(platforms, ","))
		}
	}
	return r, nil
}
