package gotest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/proc"
)

// takeBatch takes up to size packages whose binaries have different names, even
// on a file system that ignores case.
func takeBatch(packages []Target, size int) (batch, rest []Target) {
	taken := map[string]bool{}
	for _, p := range packages {
		if name := strings.ToLower(binaryName(p.ImportPath)); len(batch) < size && !taken[name] {
			taken[name] = true
			batch = append(batch, p)
		} else {
			rest = append(rest, p)
		}
	}
	return batch, rest
}

var majorVersion = regexp.MustCompile(`^v([2-9]|[1-9][0-9]+)$`)

// binaryName is the name that the go command gives a test binary, less ".exe".
func binaryName(importPath string) string {
	dir, name := path.Split(importPath)
	if dir != "" && majorVersion.MatchString(name) {
		name = path.Base(dir)
	}
	return name + ".test"
}

// A batchBuilder runs go test -c, with one set of flags, on a batch of packages at a time.
type batchBuilder struct {
	goCmd   *gocmd.Go
	opts    BuildOptions
	flags   []string
	overlay overlay
}

func newBatchBuilder(g *gocmd.Go, opts BuildOptions) (*batchBuilder, error) {
	vet, link := "-vet=off", "-s -w" // Stripping saves a third of the build.
	if opts.Vet {
		vet = "-vet=" + g.Flags.Vet
	}
	if opts.Linknames && !g.IsOlderThan("go1.23") {
		link += " -checklinkname=0"
	}
	b := &batchBuilder{goCmd: g, opts: opts, flags: append([]string{vet}, withLinkFlags(g.Flags.Build, link)...)}
	if opts.AllErrors {
		b.flags = append(allErrorFlags(g, opts.Overlay), b.flags...) // the user's own -gcflags win
	}
	if len(opts.Overlay) > 0 {
		var err error
		if b.overlay, err = writeOverlay(opts.Dir, opts.Overlay); err != nil {
			return nil, err
		}
		b.flags = append(b.flags, "-overlay="+b.overlay.path)
	}
	return b, nil
}

// allErrorFlags name the overlay's packages. With no pattern they would apply to those
// of each batch, and so have all that these import and are imported by compiled again.
func allErrorFlags(g *gocmd.Go, overlay map[string][]byte) (flags []string) {
	const most = 100 // Command lines have a limit.
	flagFor := func(dir string) string {
		return "-gcflags=" + strings.TrimSuffix("./"+dir, "/.") + "=-e -dwarf=false"
	}
	for name := range overlay {
		if dir := g.Rel(filepath.Dir(name)); !strings.Contains(dir, "=") {
			flags = append(flags, flagFor(dir))
		}
	}
	if flags = slices.Compact(slices.Sorted(slices.Values(flags))); len(flags) > most {
		return []string{flagFor("...")}
	}
	return flags
}

// withLinkFlags adds ours to the linker's flags. The last -ldflags that matches a
// package wins, so each of the user's gets them.
func withLinkFlags(userFlags []string, ours string) []string {
	const prefix = "-ldflags="
	flags := []string{prefix + ours}
	for _, flag := range userFlags {
		if value, ok := strings.CutPrefix(flag, prefix); ok {
			if pattern, rest, ok := strings.Cut(value, "="); ok && !strings.HasPrefix(strings.TrimSpace(value), "-") {
				flag = prefix + pattern + "=" + ours + " " + rest
			} else {
				flag = prefix + ours + " " + value
			}
		}
		flags = append(flags, flag)
	}
	return flags
}

// build runs the go command once for a batch, and again for each package that
// failed in it, since the output does not say whose dependency broke.
func (b *batchBuilder) build(ctx context.Context, batch []Target, ready func(*Binary) error) error {
	dir, err := os.MkdirTemp(b.opts.Dir, "bin")
	if err != nil {
		return err
	}
	binaryOf := func(p Target) *Binary {
		return &Binary{Target: p, Path: findBinary(dir, p), goCmd: b.goCmd, suite: new(ginkgoSuite)}
	}
	var failure *BuildError
	waiting, compiled := slices.Clone(batch), make(chan struct{})
	group, groupCtx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		defer close(compiled)
		failure, err = b.compile(groupCtx, dir, batch)
		return err
	})
	group.Go(func() (err error) {
		for len(waiting) > 0 && len(batch) > 1 && appearsWhole(dir) && err == nil {
			if i := slices.IndexFunc(waiting, func(p Target) bool { return findBinary(dir, p) != "" }); i >= 0 {
				err = ready(binaryOf(waiting[i]))
				waiting = slices.Delete(waiting, i, i+1)
				continue
			}
			select {
			case <-compiled:
				return nil
			case <-time.After(lookEvery):
			}
		}
		return err
	})
	if err := group.Wait(); err != nil {
		return err
	}
	for _, p := range waiting {
		binary := binaryOf(p)
		switch {
		case binary.Path != "":
		case failure == nil:
			binary.Err = ErrNoTests
		case len(batch) == 1:
			binary.Err = failure
		default:
			if err := b.build(ctx, []Target{p}, ready); err != nil {
				return err
			}
			continue
		}
		if err := ready(binary); err != nil {
			return err
		}
	}
	return nil
}

// lookEvery is how often a build that goes on is searched for new binaries.
const lookEvery = 20 * time.Millisecond

// appearsWhole reports whether the go command moves a binary into a folder, once it is vetted. Elsewhere it copies.
func appearsWhole(dir string) bool {
	info, err := os.Stat(dir)
	return runtime.GOOS != "windows" && err == nil && info.Mode()&fs.ModeSetgid == 0
}

func (b *batchBuilder) compile(ctx context.Context, dir string, batch []Target) (*BuildError, error) {
	args := []string{"test", "-c", "-o", dir + string(filepath.Separator)}
	for _, pattern := range b.opts.Rewritten {
		args = append(args, "-gcflags="+pattern+"=-dwarf=false")
	}
	for _, p := range batch {
		if b.opts.Vet && p.NoInternalTests {
			args = append(args, vetApart(p.ImportPath))
		}
	}
	args = append(args, b.flags...) // The last that matches a package wins.
	for _, p := range batch {
		if p.ImportPath == "" || strings.HasPrefix(p.ImportPath, "-") {
			return &BuildError{Output: "malformed import path " + p.ImportPath}, nil
		}
		args = append(args, p.ImportPath)
	}
	var output testlog.Excerpt
	cmd := b.goCmd.Command(ctx, args...)
	cmd.Env = append(cmd.Env, "GOTMPDIR="+dir) // a killed go command leaves its work folder
	if os.Getenv("GOGC") == "" {
		cmd.Env = append(cmd.Env, "GOGC=400") // the compiler and linker spend a sixth of their time collecting
	}
	cmd.Stdout, cmd.Stderr = &output, &output
	err := proc.Run(cmd)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		return nil, err
	}
	complaint := output.String()
	if cause := fullDisk.FindString(complaint); cause != "" { // It would be taken for a fault of the code.
		return nil, fmt.Errorf("the go command could not build (%s): free some space, "+
			"or set GOTMPDIR and GOCACHE to folders with more", strings.TrimPrefix(cause, ": "))
	}
	if vetWithoutFolder.MatchString(complaint) {
		complaint = vetWithoutFolder.ReplaceAllString(complaint, "")
		if noComplaint.MatchString(complaint) {
			return nil, nil
		}
	}
	return ParseBuildError(b.overlay.restorePaths(complaint, b.goCmd.Root), b.goCmd.Root), nil
}

var (
	fullDisk = regexp.MustCompile(
		`(?m): (no space left on device|dis[ck] quota exceeded|There is not enough space on the disk)\.?\r?$`)
	// vetWithoutFolder is what the go command says of a package that only an overlay has. It vets the others all the same.
	vetWithoutFolder = regexp.MustCompile(`(?m)^\S+: .*\bvet(\.exe)?: chdir .*\n`)
	noComplaint      = regexp.MustCompile(`^(\s|FAIL|\?.*\[no test files\]|go: downloading .*)*$`)
)

func findBinary(dir string, p Target) string {
	for _, suffix := range []string{"", ".exe"} {
		name := filepath.Join(dir, binaryName(p.ImportPath)+suffix)
		if _, err := os.Stat(name); err == nil {
			return name
		}
	}
	return ""
}
