package session

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history/store"
	"testsearch/internal/rank"
	"testsearch/internal/variant/calls"
)

// ErrNoSearch means that no search has been started in the module.
var ErrNoSearch = errors.New(`no search is under way: start one with "testsearch bisect start"`)

// stateVersion numbers the format of the state's file.
const stateVersion = 1

// storedSearch is a search as it is stored: what was asked for, and its log.
type storedSearch struct {
	Version  int         `json:"version"`
	Dir      string      `json:"dir"` // below the root; Patterns are relative to it
	Patterns []string    `json:"patterns,omitempty"`
	GoFlags  []string    `json:"goFlags,omitempty"`
	Skip     string      `json:"skip,omitempty"`
	Failing  []testid.ID `json:"failing,omitempty"`

	Events  []storedEvent           `json:"events,omitempty"`
	Layouts map[string]storedLayout `json:"layouts,omitempty"` // by id
}

type storedEvent struct {
	Answer  *rank.Answer   `json:"answer,omitempty"`
	Block   string         `json:"block,omitempty"`
	Results []storedResult `json:"results,omitempty"`
	Trials  []storedTrial  `json:"trials,omitempty"`
	Code    string         `json:"code,omitempty"` // is a digest of the code that the trials and the calls were made on
	Calls   *calls.Seen    `json:"calls,omitempty"`
}

type storedResult struct {
	testid.ID
	Outcome testlog.Outcome `json:"outcome"`
	Seconds float64         `json:"seconds"`
	Output  string          `json:"output,omitempty"`
	Hung    bool            `json:"hung,omitempty"`
	Cases   []rank.Case     `json:"cases,omitempty"`
	Quotes  []rank.Quote    `json:"quotes,omitempty"`
	Ran     storedUnits     `json:"ran"`
	// Fingerprint is a digest of all the code that the result rests on.
	Fingerprint string      `json:"fingerprint"`
	Before      storedUnits `json:"before,omitempty"`
	Once        storedUnits `json:"once,omitempty"`
}

type storedTrial struct {
	Unit   storedUnits `json:"unit"`
	Offset int         `json:"offset"` // of the flip's line from the unit's first
	Text   string      `json:"text"`
	Blunt  bool        `json:"blunt,omitempty"`
	Cured  bool        `json:"cured,omitempty"`
	Breaks bool        `json:"breaks,omitempty"`
}

// storedUnits holds a bit for each unit of some layouts, by the layouts' ids.
type storedUnits map[string][]byte

type storedLayout struct {
	File  string `json:"file"`
	Units string `json:"units"`
}

// StatePath returns the file that holds the search of the module at root,
// while there is one. The file changes only when the search does.
func StatePath(root string) (string, error) {
	dir, err := store.Dir()
	return filepath.Join(dir, "searches", codetree.Hash([]byte(root))+".json"), err
}

func readState(path string) (*storedSearch, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, ErrNoSearch
	}
	s := &storedSearch{}
	if err == nil {
		err = json.Unmarshal(data, s)
	}
	switch {
	case s.Version > stateVersion:
		return nil, errors.New(`a newer testsearch started this search: upgrade, or drop it with "testsearch bisect reset"`)
	case err != nil:
		return nil, fmt.Errorf(`the search in %s cannot be read (%w): drop it with "testsearch bisect reset"`, path, err)
	}
	return s, nil
}

// locked runs change while no other process can change the state at path.
func locked(path string, change func() error) error {
	lock := flock.New(path + ".lock")
	err := os.MkdirAll(filepath.Dir(path), 0o755)
	if err == nil {
		err = lock.Lock()
	}
	if err != nil {
		return unwritable(err)
	}
	defer lock.Close()
	return change()
}

// write replaces the file in one step, so that a reader never sees a part of it.
func (s *storedSearch) write(path string) error {
	data, err := json.Marshal(s)
	if err == nil {
		err = os.WriteFile(path+".new", data, 0o600)
	}
	if err == nil {
		err = os.Rename(path+".new", path)
	}
	return unwritable(err)
}

func unwritable(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the search cannot be stored (%w): free some space, or set TESTSEARCH_DIR to a writable folder", err)
}
