package protocol

import "github.com/sourcegraph/jsonrpc2"

// Params has the parameters of every message that the server reads. Their names do not collide, and each method
// leaves zero those that it lacks.
type Params struct {
	Capabilities ClientCapabilities `json:"capabilities,omitzero"` // initialize
	ID           jsonrpc2.ID        `json:"id,omitzero"`           // $/cancelRequest

	TextDocument   TextDocument `json:"textDocument,omitzero"`
	ContentChanges []Change     `json:"contentChanges,omitzero"`
	Position       Position     `json:"position,omitzero"`
	Range          Range        `json:"range,omitzero"`
	NewName        string       `json:"newName,omitzero"`
	Context        struct {
		IncludeDeclaration bool     `json:"includeDeclaration"` // references
		Only               []string `json:"only"`               // codeAction
		TriggerCharacter   string   `json:"triggerCharacter"`   // completion
	} `json:"context,omitzero"`
}

// TextDocument names a file. It has a version when that is opened or changed, and text when it is opened.
type TextDocument struct {
	URI     string `json:"uri"`
	Version int    `json:"version"`
	Text    string `json:"text"`
}

// Change is the whole new text of a file. The server asks the client for whole texts, and not for edits.
type Change struct {
	Text string `json:"text"`
}

// ClientCapabilities says what a client can take.
type ClientCapabilities struct {
	Workspace struct {
		DidChangeWatchedFiles struct {
			DynamicRegistration bool `json:"dynamicRegistration"`
		} `json:"didChangeWatchedFiles"`
	} `json:"workspace"`
	TextDocument struct {
		Completion struct {
			CompletionItem struct {
				SnippetSupport      bool     `json:"snippetSupport"`
				DocumentationFormat []string `json:"documentationFormat"`
			} `json:"completionItem"`
		} `json:"completion"`
		Hover struct {
			ContentFormat []string `json:"contentFormat"`
		} `json:"hover"`
		DocumentSymbol struct {
			HierarchicalDocumentSymbolSupport bool `json:"hierarchicalDocumentSymbolSupport"`
		} `json:"documentSymbol"`
		CodeAction struct {
			CodeActionLiteralSupport *struct{} `json:"codeActionLiteralSupport"`
		} `json:"codeAction"`
		Rename struct {
			PrepareSupport bool `json:"prepareSupport"`
		} `json:"rename"`
	} `json:"textDocument"`
}
