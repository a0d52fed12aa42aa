package lsp

import (
	"context"
	"maps"
	"slices"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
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
	// Any configuration may use the file, and an include may have moved files from one configuration to another.
	for _, dir := range slices.AppendSeq(s.workspace.Dirs(), maps.Keys(s.published)) {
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

// check publishes the diagnostics of a configuration. If an edit has arrived meanwhile, they are out of date, and the
// configuration stays stale.
func (s *server) check(ctx context.Context, dir string) {
	delete(s.stale, dir)
	var current map[string]protocol.PublishDiagnostics
	if slices.Contains(s.workspace.Dirs(), dir) {
		current = s.workspace.Folder(dir).Diagnostics()
	}
	if s.queue.hasWaiting(didChange) {
		s.stale[dir] = true
		return
	}
	before := s.published[dir]
	s.published[dir] = current
	if len(current) == 0 {
		delete(s.published, dir)
	}
	for uri, p := range before {
		if _, kept := current[uri]; !kept && len(p.Diagnostics) > 0 {
			s.publish(ctx, uri)
		}
	}
	for uri, p := range current {
		// Version is a pointer, and each edit allocates a new one. So the pointers differ whenever the file has been
		// edited.
		if old, ok := before[uri]; !ok || old.Version != p.Version || !slices.Equal(old.Diagnostics, p.Diagnostics) {
			s.publish(ctx, uri)
		}
	}
}

// publish sends the diagnostics that a file has in all configurations together, since several may include it.
func (s *server) publish(ctx context.Context, uri string) {
	all := protocol.PublishDiagnostics{URI: uri, Diagnostics: []protocol.Diagnostic{}}
	for _, dir := range slices.Sorted(maps.Keys(s.published)) {
		p, ok := s.published[dir][uri]
		if !ok {
			continue
		}
		if p.Version != nil && (all.Version == nil || *p.Version > *all.Version) {
			all.Version = p.Version
		}
		for _, d := range p.Diagnostics {
			if !slices.Contains(all.Diagnostics, d) {
				all.Diagnostics = append(all.Diagnostics, d)
			}
		}
	}
	s.logWriteError(s.conn.Notify(ctx, "textDocument/publishDiagnostics", all))
}
