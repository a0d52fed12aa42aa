package lsp

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/assist"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
	"github.com/weftgw/weft/internal/planview"
	"github.com/weftgw/weft/planner"
)

// object is JSON that is written once and never read.
type object map[string]any

// request is a question about one of Weft's files.
type request struct {
	*server
	protocol.Params
	folder *workspace.Folder
	file   *workspace.File
}

func (s *server) answer(ctx context.Context, method string, p protocol.Params) (any, error) {
	switch method {
	case "initialize":
		return s.initialize(p.Capabilities)
	case "shutdown":
		s.shutDown = true
		clear(s.stale)
		return nil, nil
	}
	r := &request{server: s, Params: p}
	answer, known := map[string]func() (any, error){
		"textDocument/completion":     func() (any, error) { return r.completion(), nil },
		"textDocument/hover":          func() (any, error) { return r.hover(), nil },
		"textDocument/definition":     func() (any, error) { return r.cursor().Definition(), nil },
		"textDocument/references":     func() (any, error) { return r.cursor().References(p.Context.IncludeDeclaration), nil },
		"textDocument/prepareRename":  func() (any, error) { return r.cursor().PrepareRename() },
		"textDocument/rename":         func() (any, error) { return r.cursor().Rename(p.NewName) },
		"textDocument/formatting":     func() (any, error) { return assist.Format(r.file), nil },
		"textDocument/codeAction":     func() (any, error) { return r.fixes(ctx), nil },
		"textDocument/documentSymbol": r.symbols,

		// Weft's own, for its extension.
		"weft/plan":       func() (any, error) { return r.plan(ctx) },
		"weft/recognizes": func() (any, error) { return r.folder.Known, nil },
	}[method]
	if !known {
		return nil, rpcError(jsonrpc2.CodeMethodNotFound, "there is no method "+method)
	}
	r.folder, r.file = s.workspace.Find(p.TextDocument.URI)
	if r.file == nil {
		return nil, nil
	}
	return answer()
}

func (s *server) initialize(client protocol.ClientCapabilities) (any, error) {
	if s.client != nil {
		return nil, rpcError(jsonrpc2.CodeInvalidRequest, "initialize may be sent only once")
	}
	s.client = &client
	const wholeText = 1
	capabilities := object{
		"textDocumentSync":           object{"openClose": true, "change": wholeText, "save": true},
		"completionProvider":         object{"triggerCharacters": []string{".", "{", `"`, "/"}},
		"hoverProvider":              true,
		"definitionProvider":         true,
		"referencesProvider":         true,
		"renameProvider":             true,
		"documentFormattingProvider": true,
		"documentSymbolProvider":     true,
	}
	// The protocol allows these forms only for a client that has asked for them.
	if client.TextDocument.Rename.PrepareSupport {
		capabilities["renameProvider"] = object{"prepareProvider": true}
	}
	if client.TextDocument.CodeAction.CodeActionLiteralSupport != nil {
		capabilities["codeActionProvider"] = object{"codeActionKinds": []string{protocol.QuickFix}}
	}
	return object{"capabilities": capabilities, "serverInfo": object{"name": "weft", "version": s.version}}, nil
}

func (r *request) cursor() *assist.Cursor {
	return assist.At(r.folder, r.file, r.file.Offset(r.Position))
}

func (r *request) completion() []protocol.CompletionItem {
	supported := r.client.TextDocument.Completion.CompletionItem
	items := r.cursor().Complete(assist.Completion{Snippets: supported.SnippetSupport, Triggered: r.Context.TriggerCharacter != ""})
	for _, item := range items {
		if item.Documentation != nil {
			fitMarkup(item.Documentation, supported.DocumentationFormat)
		}
	}
	return items
}

func (r *request) hover() *protocol.Hover {
	hover := r.cursor().Hover()
	if hover != nil {
		fitMarkup(&hover.Contents, r.client.TextDocument.Hover.ContentFormat)
	}
	return hover
}

// fitMarkup turns Markdown into plain text for a client that does not take it.
func fitMarkup(m *protocol.Markup, formats []string) {
	if !slices.Contains(formats, protocol.Markdown) {
		lines := slices.DeleteFunc(strings.Split(m.Value, "\n"), func(line string) bool { return strings.HasPrefix(line, "```") })
		m.Kind = protocol.PlainText
		m.Value = strings.Join(lines, "\n")
	}
}

func (r *request) fixes(ctx context.Context) []protocol.CodeAction {
	if len(r.Context.Only) > 0 && !slices.Contains(r.Context.Only, protocol.QuickFix) && !slices.Contains(r.Context.Only, "") {
		return nil
	}
	if r.stale[r.folder.Dir] {
		r.check(ctx, r.folder.Dir)
	}
	if r.stale[r.folder.Dir] { // what was published is about an older text
		return nil
	}
	return assist.Fixes(r.file, r.published[r.folder.Dir][r.file.URI].Diagnostics, r.Range)
}

func (r *request) symbols() (any, error) {
	outline := assist.Outline(r.file)
	if r.client.TextDocument.DocumentSymbol.HierarchicalDocumentSymbolSupport {
		return outline, nil
	}
	return assist.Flatten(r.file.URI, "", outline), nil
}

// plan returns the page of weft plan for the file's folder.
func (r *request) plan(ctx context.Context) (any, error) {
	all, diags := r.folder.Plan()
	if diags.HasErrors() {
		return nil, errors.New("there is no plan while the configuration has errors")
	}
	const reason = "a variable or an env() that has no value here"
	routes := slices.DeleteFunc(slices.Clone(all), func(r *planner.Route) bool { return r == nil })
	if len(routes) == 0 {
		return nil, errors.New("each route depends on " + reason)
	}
	if lost := len(all) - len(routes); lost > 0 {
		r.logWriteError(r.conn.Notify(ctx, "window/showMessage", object{
			"type": protocol.Warning, "message": fmt.Sprintf("The plan leaves out %d of %d routes, for %s.", lost, len(all), reason),
		}))
	}
	var page strings.Builder
	err := planview.Write(&page, routes, "html", planview.Options{})
	return page.String(), err
}
