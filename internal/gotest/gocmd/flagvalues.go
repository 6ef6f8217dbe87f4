package gocmd

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
)

// derive works out all fields but Given afresh.
func (f Flags) derive() (Flags, error) {
	f = Flags{Given: f.Given, settings: f.settings, own: f.own, addedSkips: f.addedSkips}
	var skip string
	for _, s := range f.settings {
		if err := f.set(s); err != nil {
			return Flags{}, fmt.Errorf("-%s=%s %w", s.name, s.value, err)
		}
		switch role := specs[s.name].role; {
		case role == forBuild:
			f.Build = append(f.Build, "-"+s.name+"="+s.value)
		case role == forRun:
			f.Run = append(f.Run, "-test."+s.name+"="+s.value)
		case s.name == "skip":
			skip = s.value
		}
	}
	if f.Count > 1 {
		f.Run = append(f.Run, fmt.Sprint("-test.count=", f.Count))
	}
	if err := f.setSkip(append([]string{skip}, f.addedSkips...)); err != nil {
		return Flags{}, fmt.Errorf("the tests to skip are not a regular expression (%w): write it as for go test -skip", err)
	}
	f.Run = append(f.Run, f.own...) // Last, since a word that is no flag ends the parsing of flags.
	return f, nil
}

// set sets the flag's field, if it has one. Its error completes a sentence that starts with the flag.
func (f *Flags) set(s setting) (err error) {
	switch s.name {
	case "tags":
		f.Tags = strings.FieldsFunc(s.value, func(r rune) bool { return r == ',' || r == ' ' })
		slices.Sort(f.Tags)
		f.Tags = slices.Compact(f.Tags)
	case "race":
		f.Race, err = parseBool(s.value)
	case "short":
		f.Short, err = parseBool(s.value)
	case "failfast":
		f.FailFast, err = parseBool(s.value)
	case "vet":
		f.Vet = s.value
	case "count":
		f.Count, err = parsePositive(s.value)
	case "p":
		f.Programs, err = parsePositive(s.value)
	case "parallel":
		_, err = parsePositive(s.value)
	case "cpu":
		f.CPU = s.value
		for _, n := range cpuList(s.value) {
			if _, err = parsePositive(n); err != nil {
				break
			}
		}
	case "shuffle":
		f.Shuffle, err = parseShuffle(s.value)
	case "timeout":
		f.Timeout, err = parseTimeout(s.value)
	case "exec":
		f.Exec = nil
		for _, word := range splitQuoted(s.value) {
			f.Exec = append(f.Exec, unquote(word))
		}
	case "run":
		err = f.setOnly(s.value)
	}
	return err
}

func parseBool(value string) (bool, error) {
	b, err := strconv.ParseBool(value)
	if err != nil {
		return false, errors.New("is neither true nor false: write the flag alone")
	}
	return b, nil
}

func parsePositive(value string) (int, error) {
	n, err := strconv.Atoi(value)
	if err != nil || n < 1 {
		return 0, errors.New("would run no test: give a number from 1 up")
	}
	return n, nil
}

func parseShuffle(value string) (string, error) {
	if value == "off" {
		return "", nil
	}
	if _, err := strconv.ParseInt(value, 10, 64); err != nil && value != "on" {
		return "", errors.New("is no order: write on, off or a seed")
	}
	return value, nil
}

// noTimeout stands for -timeout=0, which switches go test's limit off.
const noTimeout = 365 * 24 * time.Hour

func parseTimeout(value string) (time.Duration, error) {
	limit, err := time.ParseDuration(value)
	if err != nil {
		return 0, errors.New("is not a duration: write it like 30s or 2m")
	} else if limit <= 0 {
		return noTimeout, nil
	}
	return limit, nil
}

func cpuList(value string) []string {
	return strings.FieldsFunc(value, func(r rune) bool { return r == ',' || r == ' ' })
}

// Rounds returns how many times one process runs each test, for -count and -cpu.
func (f Flags) Rounds() int { return max(f.Count, 1) * max(len(cpuList(f.CPU)), 1) }

func (f *Flags) setOnly(value string) (err error) {
	pattern := testid.ParsePattern(value)
	if f.Only, f.only = value, nil; pattern.NamesSubtests() {
		return errors.New("names subtests, and testsearch also runs whole tests by name: leave it out, or use -skip")
	} else if value == "" {
		return nil
	}
	if f.only, err = pattern.Tops(); err != nil {
		return fmt.Errorf("is not a regular expression: %w", err)
	}
	return nil
}

func (f *Flags) setSkip(patterns []string) (err error) {
	var all testid.Pattern
	for _, pattern := range patterns {
		all = append(all, testid.ParsePattern(pattern)...)
	}
	if len(all) == 0 {
		return nil
	}
	if f.Skip, err = regexp.Compile(all.String()); err == nil {
		f.skipped, err = all.Whole().Tops()
	}
	f.Run = slices.Insert(f.Run, 0, "-test.skip="+all.String())
	return err
}
