package gotest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// An overlay is the go command's -overlay file, and the files that back it.
type overlay struct {
	path    string
	Replace map[string]string // the user's file -> its backing file, or "" if deleted
}

func writeOverlay(scratch string, files map[string][]byte) (overlay, error) {
	dir, err := os.MkdirTemp(scratch, "overlay")
	if err != nil {
		return overlay{}, err
	}
	o := overlay{path: filepath.Join(dir, "overlay.json"), Replace: map[string]string{}}
	for name, content := range files {
		backing := ""
		if content != nil {
			backing = filepath.Join(dir, strconv.Itoa(len(o.Replace))+"-"+filepath.Base(name))
			if err := os.WriteFile(backing, content, 0o600); err != nil {
				return overlay{}, err
			}
		}
		o.Replace[name] = backing
	}
	data, err := json.Marshal(o)
	if err != nil {
		return overlay{}, err
	}
	return o, os.WriteFile(o.path, data, 0o600)
}

// restorePaths names the user's files where the compiler, run in root, named
// their backing files.
func (o overlay) restorePaths(output, root string) string {
	var pairs []string
	for name, backing := range o.Replace {
		if backing == "" {
			continue
		}
		if short, err := filepath.Rel(root, name); err == nil {
			name = short
		}
		if short, err := filepath.Rel(root, backing); err == nil {
			pairs = append(pairs, short, name)
		}
		pairs = append(pairs, backing, name)
	}
	return strings.NewReplacer(pairs...).Replace(output)
}
