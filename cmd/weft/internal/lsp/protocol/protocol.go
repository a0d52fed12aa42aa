// Package protocol has the types of the Language Server Protocol 3.17, as far as Weft speaks it.
package protocol

// Position is a place between two characters. Both numbers count from 0, and Character in UTF-16 code units.
type Position struct {
	Line      int `json:"line"`
	Character int `json:"character"`
}

// Range leaves out its end.
type Range struct {
	Start Position `json:"start"`
	End   Position `json:"end"`
}

// Location is a range in a file.
type Location struct {
	URI   string `json:"uri"`
	Range Range  `json:"range"`
}

// TextEdit replaces a range.
type TextEdit struct {
	Range   Range  `json:"range"`
	NewText string `json:"newText"`
}

// WorkspaceEdit has the edits of each file, by its URI.
type WorkspaceEdit struct {
	Changes map[string][]TextEdit `json:"changes"`
}

// Markup is text in one of two kinds.
type Markup struct {
	Kind  string `json:"kind"`
	Value string `json:"value"`
}

// The kinds of markup.
const (
	Markdown  = "markdown"
	PlainText = "plaintext"
)

// Hover describes what stands in a range.
type Hover struct {
	Contents Markup `json:"contents"`
	Range    Range  `json:"range"`
}

// Diagnostic is an error, a warning or a notice.
type Diagnostic struct {
	Range    Range    `json:"range"`
	Severity Severity `json:"severity"`
	Code     string   `json:"code"`
	Source   string   `json:"source"`
	Message  string   `json:"message"`
}

// Severity grades a diagnostic, or a message for the user.
type Severity int

// The severities.
const (
	Error Severity = iota + 1
	Warning
	Information
)

// PublishDiagnostics replaces all the diagnostics of a file.
type PublishDiagnostics struct {
	URI         string       `json:"uri"`
	Version     *int         `json:"version,omitempty"`
	Diagnostics []Diagnostic `json:"diagnostics"`
}

// CodeAction is an edit that mends diagnostics.
type CodeAction struct {
	Title       string        `json:"title"`
	Kind        string        `json:"kind"`
	Diagnostics []Diagnostic  `json:"diagnostics"`
	IsPreferred bool          `json:"isPreferred"`
	Edit        WorkspaceEdit `json:"edit"`
}

// QuickFix is a kind of code action.
const QuickFix = "quickfix"

// CompletionItem is something that may be written at the cursor. Its edit lies in one line, and touches the cursor.
type CompletionItem struct {
	Label            string         `json:"label"`
	Kind             CompletionKind `json:"kind"`
	Detail           string         `json:"detail,omitempty"`
	Documentation    *Markup        `json:"documentation,omitempty"`
	Deprecated       bool           `json:"deprecated,omitempty"`
	SortText         string         `json:"sortText"`
	FilterText       string         `json:"filterText,omitempty"`
	InsertTextFormat int            `json:"insertTextFormat,omitempty"`
	TextEdit         TextEdit       `json:"textEdit"`
}

// Snippet is the InsertTextFormat of a text with tab stops.
const Snippet = 2

// CompletionKind picks an item's icon.
type CompletionKind int

// The kinds of completion item.
const (
	FunctionItem  CompletionKind = 3
	FieldItem     CompletionKind = 5
	VariableItem  CompletionKind = 6
	ClassItem     CompletionKind = 7
	PropertyItem  CompletionKind = 10
	ValueItem     CompletionKind = 12
	KeywordItem   CompletionKind = 14
	ReferenceItem CompletionKind = 18
)

// DocumentSymbol is an entry of a file's outline. Its name is never blank.
type DocumentSymbol struct {
	Name           string           `json:"name"`
	Detail         string           `json:"detail,omitempty"`
	Kind           SymbolKind       `json:"kind"`
	Range          Range            `json:"range"`
	SelectionRange Range            `json:"selectionRange"`
	Children       []DocumentSymbol `json:"children,omitempty"`
}

// SymbolInformation is an entry of a file's outline, for a client that cannot take a tree of [DocumentSymbol].
type SymbolInformation struct {
	Name          string     `json:"name"`
	Kind          SymbolKind `json:"kind"`
	Location      Location   `json:"location"`
	ContainerName string     `json:"containerName,omitempty"`
}

// SymbolKind picks a symbol's icon.
type SymbolKind int

// The kinds of symbol.
const (
	ClassSymbol    SymbolKind = 5
	MethodSymbol   SymbolKind = 6
	VariableSymbol SymbolKind = 13
	ObjectSymbol   SymbolKind = 19
)

// The error codes that the protocol adds to those of JSON-RPC.
const (
	ServerNotInitialized = -32002
	RequestCancelled     = -32800
	RequestFailed        = -32803
)
