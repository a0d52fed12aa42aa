// Package editor holds what a load takes from a language server, and what it gives back. The server thus learns the
// language from the loader, and repeats none of its rules.
package editor

import (
	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/openapi"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// Load is one load for an editor. In it an env() or a variable that has no value is only a warning, since an editor
// seldom has the gateway's environment.
type Load struct {
	// Files stand in for the folder's configuration files, and for the files that those include.
	Files []*hclfile.File
	// EnablesAll has the load take each of the Files and each block, whatever its enabled attribute says.
	EnablesAll bool
	// Extensions are those of the program that the language server is a part of.
	Extensions extension.Set
	// Shelf keeps the parsed OpenAPI documents from one load to the next.
	Shelf *openapi.Shelf
	// Documents is set by the load. It holds the OpenAPI document of each upstream that has one.
	Documents map[*model.Upstream]*openapi.Document

	// If TakesNotes is set, the load records in Notes how it has read each value.
	TakesNotes bool
	Notes      []Note
}

// A Note says how the loader has read a value: as a template, for example, or as a path.
type Note struct {
	Range hcl.Range
	Kind  Kind
	Scope *placeholder.Scope // of a template or a condition
	Words []string           // of a choice
}

// Kind is a way to read a value.
type Kind uint8

// The kinds of note.
const (
	Template Kind = iota + 1
	Condition
	Path // into a body
	Choice
	Boolean
)

// Note records n, if notes are taken. Outside an editor l is nil.
func (l *Load) Note(n Note) {
	if l != nil && l.TakesNotes {
		l.Notes = append(l.Notes, n)
	}
}

// Observer returns the [placeholder.Source.Observe] of the text at a place.
func (l *Load) Observer(at hcl.Range) func(placeholder.Scope, bool) {
	if l == nil || !l.TakesNotes {
		return nil
	}
	return func(scope placeholder.Scope, condition bool) {
		n := Note{Range: at, Kind: Template, Scope: &scope}
		if condition {
			n.Kind = Condition
		}
		l.Note(n)
	}
}
