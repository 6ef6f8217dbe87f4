package lsp

import (
	"fmt"
	"slices"
	"strings"

	"go.lsp.dev/protocol"

	"testsearch/internal/lsp/workspace"
)

const settingsSection = "testsearch"

func (s *server) didChangeConfiguration(params *looseJSON) {
	if !s.configure(params.at("settings")) {
		go s.pullSettings()
	}
}

func (s *server) pullSettings() {
	if !s.client.configuration {
		return
	}
	var sections looseJSON
	params := &protocol.ConfigurationParams{Items: []protocol.ConfigurationItem{{Section: new(settingsSection)}}}
	if s.call(s.work, protocol.MethodWorkspaceConfiguration, params, &sections) == nil && len(sections.items()) > 0 {
		s.configure(looseJSON{sections.items()[0]})
	}
}

// configure applies settings, with or without our section around them, and
// reports whether there were any.
func (s *server) configure(given looseJSON) bool {
	section := given.at(settingsSection)
	if section.value != nil {
		given = section
	}
	tags, flags, skip, base := given.at("buildTags"), given.at("testFlags"), given.at("skip"), given.at("base")
	onSave, lenses := given.at("testOnSave"), given.at("lenses")
	isGiven := func(setting looseJSON) bool { return setting.value != nil }
	if !slices.ContainsFunc([]looseJSON{section, tags, flags, skip, base, onSave, lenses}, isGiven) {
		return false
	}
	settings := workspace.Settings{Skip: skip.text(), Base: base.text(), TestOnSave: onSave.isTrue()}
	if mode := workspace.LensMode(lenses.text()); mode == workspace.OnQuestions || mode == workspace.Always {
		settings.Lenses = mode
	} else if isGiven(lenses) {
		go s.show(protocol.MessageTypeWarning, `testsearch: the setting lenses is unknown: give "questions" or "always"`)
	}
	if len(skip.items()) > 0 { // A list is an easy mistake, and must still keep those tests from running.
		settings.Skip = strings.Join(skip.words(), "|")
	}
	if tags := tags.words(); len(tags) > 0 {
		settings.GoFlags = []string{"-tags=" + strings.Join(tags, ",")}
	}
	settings.GoFlags = append(settings.GoFlags, flags.words()...)
	s.workspace.Configure(settings)
	return true
}

// words reads a list, or a string of words.
func (l looseJSON) words() []string {
	words := strings.Fields(l.text())
	for _, item := range l.items() {
		words = append(words, fmt.Sprint(item))
	}
	return words
}
