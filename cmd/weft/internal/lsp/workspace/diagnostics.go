package workspace

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
)

// Diagnostics returns the diagnostics of the folder by URI. Each open file has an entry, even if it has no diagnostics.
func (f *Folder) Diagnostics() map[string]protocol.PublishDiagnostics {
	all := map[string]protocol.PublishDiagnostics{}
	first := slices.IndexFunc(f.Files, func(file *File) bool { return file.Version != nil })
	if !f.Known || first < 0 {
		return all
	}
	for _, file := range f.Files {
		if file.Version != nil {
			all[file.URI] = protocol.PublishDiagnostics{URI: file.URI, Version: file.Version, Diagnostics: []protocol.Diagnostic{}}
		}
	}
	for _, d := range f.Check() {
		at := protocol.Location{URI: f.Files[first].URI} // a diagnostic without a place goes to the first open file
		if d.Subject != nil && d.Subject.Filename != "" {
			at = f.Location(*d.Subject)
		}
		list := all[at.URI]
		list.URI = at.URI
		list.Diagnostics = append(list.Diagnostics, protocol.Diagnostic{
			Range: at.Range, Severity: severity(d), Code: hclfile.CodeOf(d), Source: "weft", Message: f.Message(d),
		})
		all[at.URI] = list
	}
	return all
}

// Message words a diagnostic, and cites the folder's files by their bare names.
func (f *Folder) Message(d *hcl.Diagnostic) string {
	if filepath.Dir(f.Dir) == f.Dir {
		return d.Summary + ". " + d.Detail
	}
	return d.Summary + ". " + strings.ReplaceAll(d.Detail, " "+f.Dir+string(filepath.Separator), " ")
}

func severity(d *hcl.Diagnostic) protocol.Severity {
	switch {
	case hcleval.Unset(d):
		return protocol.Information
	case d.Severity == hcl.DiagWarning:
		return protocol.Warning
	}
	return protocol.Error
}
