// Package config reads .testsearch.toml.
//
// The file comes with a repository, so it holds only data: no key names a
// command, or a flag that could start one.
package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"testsearch/internal/sys/textenc"
)

// FileName is the optional file at a module's root.
const FileName = ".testsearch.toml"

// Config is a module's settings.
type Config struct {
	// Skip matches the tests that must never run, as go test -skip does.
	Skip string
	// MockCosts gives, in seconds, what the real thing behind a double adds to
	// a test, by the name of the interface or of the double.
	MockCosts map[string]float64
}

// Load reads the file in root, if there is one.
func Load(root string) (Config, error) {
	data, err := os.ReadFile(filepath.Join(root, FileName))
	if errors.Is(err, fs.ErrNotExist) {
		return Config{}, nil
	}
	if err == nil {
		data, err = io.ReadAll(textenc.NewReader(bytes.NewReader(data)))
	}
	if err != nil {
		return Config{}, fmt.Errorf("%w: make it a readable file, or remove it", err)
	}
	return parse(data)
}

func parse(data []byte) (Config, error) {
	var file struct {
		Skip string `toml:"skip"`
		Mock []struct {
			Name string `toml:"name"`
			Cost any    `toml:"cost"`
		} `toml:"mock"`
	}
	if err := toml.NewDecoder(bytes.NewReader(data)).DisallowUnknownFields().Decode(&file); err != nil {
		return Config{}, explain(err)
	}
	if _, err := regexp.Compile(file.Skip); err != nil {
		return Config{}, fmt.Errorf("%s: skip is not a regular expression (%w): write it as for go test -skip", FileName, err)
	}
	c := Config{Skip: file.Skip, MockCosts: map[string]float64{}}
	for i, mock := range file.Mock {
		name := strings.TrimSpace(mock.Name)
		if name == "" {
			return Config{}, fmt.Errorf(`%s: [[mock]] number %d has no name: add one, as in name = "payment.Gateway"`,
				FileName, i+1)
		}
		if _, twice := c.MockCosts[name]; twice {
			return Config{}, fmt.Errorf("%s: the mock %q has two entries: keep one", FileName, name)
		}
		text, _ := mock.Cost.(string)
		cost, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
		if err != nil || cost < 0 {
			return Config{}, fmt.Errorf(`%s: the mock %q needs a cost with its unit, as in cost = "800ms"`, FileName, name)
		}
		c.MockCosts[name] = cost.Seconds()
	}
	return c, nil
}

var wrongKind = regexp.MustCompile(`^cannot decode TOML (.+?) into`)

func explain(err error) error {
	const keys = "the keys are skip, and name and cost under [[mock]]"
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		var lines []string
		for _, e := range unknown.Errors {
			line, _ := e.Position()
			lines = append(lines, fmt.Sprintf("%s:%d: unknown key %q", FileName, line, strings.Join(e.Key(), ".")))
		}
		return fmt.Errorf("%s: %s", strings.Join(lines, "\n"), keys)
	}
	place := FileName
	if e, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, column := e.Position()
		place = fmt.Sprintf("%s:%d:%d", FileName, line, column)
	}
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	if strings.Contains(cause, "UTF-8") {
		return fmt.Errorf("%s: %s: save the file as UTF-8", place, cause)
	}
	if kind := wrongKind.FindStringSubmatch(cause); kind != nil {
		cause = "this key takes no " + kind[1] // and the decoder's words show our Go types
	}
	return fmt.Errorf("%s: %s: fix or remove that line; %s", place, cause, keys)
}
