package lsp

import (
	"context"
	"slices"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
)

const didChange = "textDocument/didChange"

// notified handles a notification. It ignores those that it does not know, as the protocol allows.
func (s *server) notified(ctx context.Context, method string, p protocol.Params) {
	doc := p.TextDocument
	switch method {
	case "initialized":
		s.watchFiles(ctx)
		return
	case "workspace/didChangeWatchedFiles", "textDocument/didSave":
		for _, dir := range s.workspace.Dirs() { // a document may lie anywhere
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
		s.sent(err)
	}
}

// check publishes the diagnostics of a folder, unless the text that they are about has changed meanwhile.
func (s *server) check(ctx context.Context, dir string) {
	delete(s.stale, dir)
	was := s.published[dir]
	now := s.workspace.Folder(dir).Diagnostics()
	if s.queue.holds(didChange) {
		s.stale[dir] = true
		return
	}
	publish := func(p protocol.PublishDiagnostics) { s.sent(s.conn.Notify(ctx, "textDocument/publishDiagnostics", p)) }
	for uri, p := range was {
		if _, kept := now[uri]; !kept && len(p.Diagnostics) > 0 {
			publish(protocol.PublishDiagnostics{URI: uri, Diagnostics: []protocol.Diagnostic{}})
		}
	}
	for uri, p := range now {
		// Each version of a file has a number of its own, at an address of its own.
		if old, ok := was[uri]; !ok || old.Version != p.Version || !slices.Equal(old.Diagnostics, p.Diagnostics) {
			publish(p)
		}
	}
	s.published[dir] = now
	if len(now) == 0 {
		delete(s.published, dir)
	}
}
