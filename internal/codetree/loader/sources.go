package loader

import (
	"bytes"
	"context"
	"embed"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/sys/cache"
)

// An outlinedFile is a file's outline, or the reason that it has none.
type outlinedFile struct {
	outline *codetree.Outline
	failure error  // of reading it; there is then no outline
	stored  string // the outline as the cache had it; empty if it was parsed
}

// An outlineReader outlines a module's files, and parses only those whose content the
// cache has not seen. It reads and hashes them all: times and sizes can lie.
type outlineReader struct {
	g      *gocmd.Go
	slot   cache.Slot
	stored map[string]storedOutline // by path
	done   map[string]outlinedFile  // by path
}

type storedOutline struct{ hash, encoded string }

func outlineSlot(g *gocmd.Go, cacheDir string) cache.Slot {
	return cache.In(cacheDir, "outlines of "+g.Root)
}

// newReader reads the files that the cache names, since most of them are about to be asked for.
func newReader(ctx context.Context, g *gocmd.Go, slot cache.Slot) *outlineReader {
	r := &outlineReader{g: g, slot: slot, stored: map[string]storedOutline{}, done: map[string]outlinedFile{}}
	var names []string
	if rest, ok := strings.CutPrefix(slot.Read(), codeVersion()); ok {
		for c := (coder{reading: true, in: rest}); c.in != ""; {
			var name string
			var s storedOutline
			c.strings(&name, &s.hash, &s.encoded)
			r.stored[name], names = s, append(names, name)
		}
	}
	r.read(ctx, names)
	return r
}

// read outlines, in parallel, those of the files that are not done yet.
func (r *outlineReader) read(ctx context.Context, names []string) {
	sources := make([]outlinedFile, len(names))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			var buffer bytes.Buffer
			for i := next.Add(1) - 1; i < int64(len(names)) && ctx.Err() == nil; i = next.Add(1) - 1 {
				var done bool
				if sources[i], done = r.done[names[i]]; !done {
					sources[i] = r.readOne(names[i], &buffer)
				}
			}
		})
	}
	workers.Wait()
	for i, name := range names {
		r.done[name] = sources[i]
	}
}

func (r *outlineReader) readOne(name string, buffer *bytes.Buffer) outlinedFile {
	if err := readInto(buffer, r.g.Abs(name)); err != nil {
		return outlinedFile{failure: err}
	}
	if s, ok := r.stored[name]; ok && s.hash == codetree.Hash(buffer.Bytes()) {
		return outlinedFile{outline: decodeOutline(s.encoded), stored: s.encoded}
	}
	return outlinedFile{outline: codetree.ParseFile(name, buffer.Bytes())}
}

// readInto replaces a buffer's content with a file's.
func readInto(buffer *bytes.Buffer, path string) error {
	buffer.Reset()
	f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0) // The flag saves package os four system calls.
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = buffer.ReadFrom(f)
	return err
}

// staleShare is the part of the source below which parsing it again each time
// costs less than writing the cache anew.
const staleShare = 0.01

// save makes the cache hold just these files, if enough of them have changed.
func (r *outlineReader) save(names []string) {
	var parsed, total float64
	for _, name := range names {
		if s := r.done[name]; s.outline != nil {
			if total += float64(s.outline.Span.End); s.stored == "" {
				parsed += float64(s.outline.Span.End)
			}
		}
	}
	dropped := float64(len(r.done)-len(names)) / float64(len(r.done))
	if r.slot == (cache.Slot{}) || parsed <= staleShare*total && dropped <= staleShare {
		return
	}
	parts := []string{codeVersion()}
	for _, name := range names {
		s := r.done[name]
		if s.outline == nil {
			continue
		}
		if s.stored == "" {
			s.stored = encodeOutline(s.outline)
		}
		var head coder
		head.strings(&name, &s.outline.Hash)
		head.number(len(s.stored))
		parts = append(parts, string(head.out), s.stored)
	}
	r.slot.Write(parts...)
}

//go:embed [a-z]*.go
var ownCode embed.FS

// codeVersion changes with this package, codetree and go/parser, so that no one
// has to remember to drop what older code has cached.
var codeVersion = sync.OnceValue(func() string {
	all := []byte(runtime.Version())
	for _, code := range []embed.FS{ownCode, codetree.Code} {
		files, _ := code.ReadDir(".") // What is embedded can be read.
		for _, f := range files {
			src, _ := code.ReadFile(f.Name())
			all = append(all, src...)
		}
	}
	return codetree.Hash(all)
})
