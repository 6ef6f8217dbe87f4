package store

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
)

// maxExportLine is far above the largest run that a log can give.
const maxExportLine = 64 << 20

var exportHeader = regexp.MustCompile(`^\s*\{[^\n]*"format":\s*"` + exportFormat + `"`)

// IsExport reports whether text that starts with these bytes is an export.
func IsExport(head []byte) bool { return exportHeader.Match(head) }

// ReadExport checks and streams an export in UTF-8, or several one after
// another. It calls each with one line's data at a time; an error from each
// is returned as it is.
func ReadExport(r io.Reader, each func(Batch) error) error {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, maxExportLine)
	reader := exportReader{layouts: map[string]*history.Layout{}}
	number := 1
	for ; lines.Scan(); number++ {
		batch, err := reader.line(bytes.TrimSpace(bytes.TrimPrefix(lines.Bytes(), []byte("\uFEFF"))))
		if errors.Is(err, errNewer) {
			return fmt.Errorf("%w: upgrade testsearch", err)
		} else if err != nil && lines.Err() == nil {
			return fmt.Errorf("line %d of the export is damaged (%w): export the history again", number, err)
		}
		if batch.Runs != nil || batch.Covers != nil || batch.Footprints != nil {
			if err := each(batch); err != nil {
				return err
			}
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("line %d of the export is longer than %d MB: export the history again", number, maxExportLine>>20)
	case err == nil && reader.open:
		return errors.New("the export is cut off: copy it again, or export the history again")
	default:
		return err
	}
}

type exportReader struct {
	open    bool // between a header and its end
	layouts map[string]*history.Layout
}

func (r *exportReader) line(text []byte) (Batch, error) {
	var line exportLine
	if len(text) == 0 {
		return Batch{}, nil
	}
	err := json.Unmarshal(text, &line)
	switch header := line.Format == exportFormat; {
	case header && line.Version > exportVersion:
		err = errNewer
	case err != nil:
	case !utf8.Valid(text):
		err = errors.New("it is not UTF-8")
	case header && r.open:
		err = errors.New("the export before it is cut off")
	case !r.open && (!header || line.Version < 1):
		err = errors.New("it should give the format and its version")
	case header, line.End:
		r.open = header
	case line.Run != nil:
		return line.Run.batch()
	case line.Coverage != nil:
		return line.Coverage.batch(r.layouts)
	case line.Footprints != nil:
		if _, err = line.Footprints.Unpack(); err == nil && !isTime(line.Footprints.At) {
			err = errors.New("footprints need a time")
		}
		return Batch{Footprints: []PackedFootprints{*line.Footprints}}, err
	case line.Layout != nil:
		l := line.Layout
		var id uint64
		id, err = strconv.ParseUint(l.ID, 16, 64)
		r.layouts[l.ID] = &history.Layout{ID: int64(id), File: l.File, Hash: l.Hash, Units: l.Units, Decls: l.Decls}
	}
	return Batch{}, err
}

var outcomes = []testlog.Outcome{testlog.Pass, testlog.Fail, testlog.Skip, testlog.Unfinished}

func isTime(at time.Time) bool { return at.UTC().Year() > 1 && at.UTC().Year() <= 9999 }

func isSeconds(seconds float64) bool { return seconds >= 0 && seconds < 1e8 }

func (l *runLine) batch() (Batch, error) {
	if l.ID == "" || !isTime(l.At) {
		return Batch{}, errors.New("a run needs an id and a time")
	}
	kind := history.RunKind{Tags: l.Tags, Race: l.Race, Short: l.Short, Cover: l.Cover}
	run := history.Run{Digest: l.ID, At: l.At, Kind: kind, Machine: l.Machine, GoVersion: l.Go}
	for _, r := range l.Results {
		if r.Package == "" || !slices.Contains(outcomes, r.Outcome) || !isSeconds(r.Seconds) || !isSeconds(r.Resolution) {
			return Batch{}, errors.New("a result needs a package, an outcome and a possible duration")
		}
		timing := history.Timing{Outcome: r.Outcome, Seconds: r.Seconds, Resolution: r.Resolution}
		run.Results = append(run.Results, history.Measurement{Test: testid.Of(r.Package, r.Name), Timing: timing})
	}
	return Batch{Runs: []history.Run{run}}, nil
}

func (l *coverageLine) batch(layouts map[string]*history.Layout) (Batch, error) {
	if l.Package == "" || !isTime(l.At) {
		return Batch{}, errors.New("coverage needs a package and a time")
	}
	for _, calls := range l.Calls {
		if calls.Count < 1 || !isSeconds(calls.Seconds) {
			return Batch{}, errors.New("calls need a count and a possible duration")
		}
	}
	coverage, seen := &history.Coverage{Inputs: l.Inputs, Calls: l.Calls}, map[string]bool{}
	for _, f := range l.Files {
		layout := layouts[f.Layout]
		if layout == nil || seen[layout.File] {
			return Batch{}, errors.New("coverage needs one earlier layout for each of its files")
		}
		seen[layout.File], coverage.Files = true, append(coverage.Files, history.FileCoverage{Layout: layout, Bits: f.Bits})
	}
	return Batch{Covers: []LatestCoverage{{testid.Of(l.Package, l.Name), l.Tags, l.At, l.Go, coverage}}}, nil
}
