package gitrepo

import (
	"bytes"
	"context"
	"crypto/rand"
	"path"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/changes/patch"
	"testsearch/internal/sys/scratch"
)

// Git converts a file between its stored form and the one on disk: line endings, $Id$, the
// encoding, and filters such as LFS. Tests see the form on disk, and git apply the stored one.

// asCheckedOut returns the files with From converted as a checkout would. It
// leaves out those whose filter fails.
func (r *Repo) asCheckedOut(
	ctx context.Context, files []patch.FileDiff, entries map[string]baseEntry,
) (converted []patch.FileDiff, leftOut []string) {
	var request []string
	for _, f := range files {
		if isConvertible(f) && fitsOnALine.MatchString(f.Path) {
			request = append(request, entries[f.Path].blob+" "+f.Path)
		}
	}
	batch := r.convertAll(ctx, request)
	for _, f := range files {
		var err error
		if blob := entries[f.Path].blob; batch[blob+" "+f.Path] != nil {
			f.From.Data = batch[blob+" "+f.Path]
		} else if isConvertible(f) {
			f.From.Data, err = r.git(ctx, "", "cat-file", "--filters", "--path="+f.Path, blob)
		}
		if err != nil {
			leftOut = append(leftOut, cannotRead(f.Path, err))
		} else {
			converted = append(converted, f)
		}
	}
	return converted, leftOut
}

var fitsOnALine = regexp.MustCompile(`^\S[^\r\n]*$`)

// isConvertible is false for an LFS file that the user has chosen not to download.
func isConvertible(f patch.FileDiff) bool {
	isPointer := bytes.HasPrefix(f.To.Data, []byte("version https://git-lfs"))
	return f.From.Exists() && f.From.Mode != patch.Symlink && !isPointer
}

// convertAll answers requests of the form "blob path" with one process, or returns nil.
func (r *Repo) convertAll(ctx context.Context, requests []string) map[string][]byte {
	if len(requests) == 0 {
		return nil
	}
	// Git would print each size from before the conversion, so a random line parts the files.
	separator := rand.Text()
	out, err := r.git(ctx, strings.Join(requests, "\n")+"\n", "cat-file", "--filters", "--batch="+separator)
	parts := bytes.Split(out, []byte(separator+"\n"))
	if err != nil || len(parts) != len(requests)+1 {
		return nil
	}
	converted := map[string][]byte{}
	for i, request := range requests {
		converted[request] = slices.Clip(bytes.TrimSuffix(parts[i+1], []byte("\n")))
	}
	return converted
}

var convertingAttribute = regexp.MustCompile(
	`(?m)^[^#\n].*[ \t][-!]?(text|eol|crlf|binary|ident|filter|working-tree-encoding)(=\S*)?([ \t\r].*)?$`)

// changesConversion reports whether a file's attributes had git convert the base's
// files in another way. We can only convert them as the working tree says.
func changesConversion(f patch.FileDiff) bool {
	rules := func(c patch.Content) []string {
		return strings.Fields(strings.Join(convertingAttribute.FindAllString(string(c.Data), -1), " "))
	}
	return path.Base(f.Path) == ".gitattributes" && !slices.Equal(rules(f.From), rules(f.To))
}

// Patch returns a patch that git apply takes, for files as they are on disk.
func (r *Repo) Patch(ctx context.Context, files []patch.FileDiff) string {
	files = slices.Clone(files)
	for i, f := range files {
		files[i].Path = r.spelling.forGit(f.Path)
	}
	rewritten := r.rewrittenPaths(ctx, files)
	for i, f := range files {
		if !rewritten[f.Path] {
			continue
		}
		// A file whose filter fails stays as it is: git apply will say the same of that filter.
		if from, err := r.asStored(ctx, f.Path, f.From); err == nil {
			if to, err := r.asStored(ctx, f.Path, f.To); err == nil {
				files[i].From, files[i].To = from, to
			}
		}
	}
	return patch.Format(files, r.UsesSHA256())
}

// rewrittenPaths returns the files of which git converts more than the line
// endings, which git apply allows for.
func (r *Repo) rewrittenPaths(ctx context.Context, files []patch.FileDiff) map[string]bool {
	var request strings.Builder
	for _, f := range files {
		request.WriteString(f.Path + "\x00")
	}
	out, _ := r.git(ctx, request.String(), "check-attr", "-z", "--stdin", "filter", "ident", "working-tree-encoding")
	rewritten := map[string]bool{}
	for record := range slices.Chunk(strings.Split(string(out), "\x00"), 3) { // path, attribute, value
		if len(record) == 3 && record[2] != "unspecified" && record[2] != "unset" {
			rewritten[record[0]] = true
		}
	}
	return rewritten
}

// asStored converts a file as git add would. Git does so only into an object, which goes to a scratch folder.
func (r *Repo) asStored(ctx context.Context, path string, c patch.Content) (patch.Content, error) {
	if !c.Exists() || c.Mode == patch.Symlink {
		return c, nil
	}
	objects, err := scratch.New("objects")
	if err != nil {
		return c, err
	}
	defer objects.Close()
	aside := *r
	aside.env = append(slices.Clip(r.env), "GIT_OBJECT_DIRECTORY="+objects.Path)
	blob, err := aside.git(ctx, string(c.Data), "hash-object", "-w", "--stdin", "--path="+path)
	if err == nil {
		c.Data, err = aside.git(ctx, "", "cat-file", "blob", string(bytes.TrimSpace(blob)))
	}
	return c, err
}
