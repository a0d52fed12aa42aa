package lsp

import (
	"context"
	"slices"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
)

const didChange = "textDocument/didChange"

// handleNotification handles a notification. It ignores those that it does not know, as the protocol allows.
func (s *server) handleNotification(ctx context.Context, method string, p protocol.Params) {
	doc := p.TextDocument
	switch method {
	case "initialized":
		s.watchFiles(ctx)
		return
	case "workspace/didChangeWatchedFiles", "textDocument/didSave":
		for _, dir := range s.workspace.Dirs() { // any folder may use the file, as an OpenAPI document for one
			s.stale[dir] = true
		}
		return
	case "textDocument/didOpen":
		s.workspace.Put(doc.URI, doc.Version, doc.Text)
	case didChange:
		for _, change := range p.ContentChanges {
			s.workspace.Put(doc.URI, doc.Version, change.Text)
		}
	case "textDocument/didClose":
		s.workspace.Close(doc.URI)
	default:
		return
	}
	if dir := workspace.Dir(doc.URI); dir != "" {
		s.stale[dir] = true
	}
}

// watchFiles asks to be told when a file changes on the disk.
func (s *server) watchFiles(ctx context.Context) {
	if s.client.Workspace.DidChangeWatchedFiles.DynamicRegistration {
		_, err := s.conn.DispatchCall(ctx, "client/registerCapability", object{"registrations": []object{{
			"id": "files", "method": "workspace/didChangeWatchedFiles",
			"registerOptions": object{"watchers": []object{{"globPattern": "**/*.{hcl,json,yaml,yml,graphql,graphqls,binpb,pem}"}}},
		}}})
		s.logWriteError(err)
	}
}

// check publishes the diagnostics of a folder. If an edit has arrived meanwhile, they are out of date, and the folder
// stays stale.
func (s *server) check(ctx context.Context, dir string) {
	delete(s.stale, dir)
	before := s.published[dir]
	current := s.workspace.Folder(dir).Diagnostics()
	if s.queue.hasWaiting(didChange) {
		s.stale[dir] = true
		return
	}
	publish := func(p protocol.PublishDiagnostics) {
		s.logWriteError(s.conn.Notify(ctx, "textDocument/publishDiagnostics", p))
	}
	for uri, p := range before {
		if _, kept := current[uri]; !kept && len(p.Diagnostics) > 0 {
			publish(protocol.PublishDiagnostics{URI: uri, Diagnostics: []protocol.Diagnostic{}})
		}
	}
	for uri, p := range current {
		// Version is a pointer, and each edit allocates a new one. So the pointers differ whenever the file has been
		// edited.
		if old, ok := before[uri]; !ok || old.Version != p.Version || !slices.Equal(old.Diagnostics, p.Diagnostics) {
			publish(p)
		}
	}
	s.published[dir] = current
	if len(current) == 0 {
		delete(s.published, dir)
	}
}
