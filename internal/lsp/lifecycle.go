package lsp

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"
)

// A looseJSON is a JSON value that is read by path. The library's types refuse a
// whole message over one odd field, such as the [] that Lua makes of {}.
type looseJSON struct{ value any }

func (l *looseJSON) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &l.value) }

func (l looseJSON) at(path ...string) looseJSON {
	for _, key := range path {
		object, _ := l.value.(map[string]any)
		l.value = object[key]
	}
	return l
}

func (l looseJSON) isTrue() bool { return l.value == true }

func (l looseJSON) text() string {
	text, _ := l.value.(string)
	return text
}

func (l looseJSON) items() []any {
	items, _ := l.value.([]any)
	return items
}

func (l looseJSON) has(item any) bool { return slices.Contains(l.items(), item) }

// clientCapabilities are the optional parts of the protocol that a client has.
type clientCapabilities struct {
	refreshesLenses, refreshesHints bool
	progress, showsDocuments        bool
	markdown                        bool
	configuration, appliesEdits     bool
	actionLiterals                  bool
	createsFiles, deletesFiles      bool
	tree                            bool // our own: it wants methodTreeChanged
	debugs                          bool // our own: it starts the session that commandDebug returns
}

func readCapabilities(c looseJSON) clientCapabilities {
	operations := c.at("workspace", "workspaceEdit", "resourceOperations")
	return clientCapabilities{
		refreshesLenses: c.at("workspace", "codeLens", "refreshSupport").isTrue(),
		refreshesHints:  c.at("workspace", "inlayHint", "refreshSupport").isTrue(),
		progress:        c.at("window", "workDoneProgress").isTrue(),
		showsDocuments:  c.at("window", "showDocument", "support").isTrue(),
		markdown:        c.at("textDocument", "hover", "contentFormat").has("markdown"),
		configuration:   c.at("workspace", "configuration").isTrue(),
		appliesEdits:    c.at("workspace", "applyEdit").isTrue(),
		actionLiterals:  c.at("textDocument", "codeAction", "codeActionLiteralSupport").value != nil,
		createsFiles:    operations.has("create"),
		deletesFiles:    operations.has("delete"),
		tree:            c.at("experimental", "testsearchTree").isTrue(),
		debugs:          c.at("experimental", "testsearchDebug").isTrue(),
	}
}

func (s *server) initialize(_ context.Context, params *looseJSON) (*protocol.InitializeResult, error) {
	s.client = readCapabilities(params.at("capabilities"))
	s.configure(params.at("initializationOptions"))
	for _, folder := range foldersOf(*params) {
		s.workspace.AddFolder(folder)
	}
	s.enter(serving)

	actionKinds := []protocol.CodeActionKind{protocol.CodeActionKindQuickFix, kindTestLine}
	return &protocol.InitializeResult{
		ServerInfo: protocol.ServerInfo{Name: "testsearch-lsp", Version: protocol.NewOptional(s.version)},
		Capabilities: protocol.ServerCapabilities{
			TextDocumentSync: &protocol.TextDocumentSyncOptions{
				OpenClose: new(true), Change: new(protocol.TextDocumentSyncKindIncremental), Save: &protocol.SaveOptions{},
			},
			CodeLensProvider:       &protocol.CodeLensOptions{},
			InlayHintProvider:      protocol.Boolean(true),
			HoverProvider:          protocol.Boolean(true),
			CodeActionProvider:     &protocol.CodeActionOptions{CodeActionKinds: actionKinds},
			ExecuteCommandProvider: protocol.ExecuteCommandOptions{Commands: slices.Sorted(maps.Keys(commands))},
			Workspace: &protocol.WorkspaceOptions{WorkspaceFolders: &protocol.WorkspaceFoldersServerCapabilities{
				Supported: new(true), ChangeNotifications: protocol.Boolean(true),
			}},
		},
	}, nil
}

// foldersOf returns the client's folders, in whichever of the three ways it gives them.
func foldersOf(params looseJSON) []string {
	var paths []string
	add := func(address looseJSON) {
		if u, err := uri.Parse(address.text()); err == nil && address.text() != "" && u.IsFile() {
			paths = append(paths, u.FsPath())
		}
	}
	for _, folder := range params.at("workspaceFolders").items() {
		add(looseJSON{folder}.at("uri"))
	}
	if len(paths) == 0 {
		add(params.at("rootUri"))
	}
	if root := params.at("rootPath").text(); len(paths) == 0 && root != "" {
		paths = append(paths, root)
	}
	return paths
}

func (s *server) initialized(*ignored) {
	s.publishing.Do(func() { go s.publish() })
	go s.pullSettings()
}

func (s *server) shutdown(context.Context, *ignored) (any, error) {
	s.enter(shutDown)
	s.stopWork()
	return nil, nil
}

func (s *server) exit(*ignored) { s.leave() }

func (s *server) didChangeWorkspaceFolders(params *protocol.DidChangeWorkspaceFoldersParams) {
	for _, folder := range params.Event.Removed {
		s.workspace.RemoveFolder(folder.URI.FsPath())
	}
	for _, folder := range params.Event.Added {
		if folder.URI.IsFile() {
			s.workspace.AddFolder(folder.URI.FsPath())
		}
	}
}
