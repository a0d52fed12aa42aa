package assist

import (
	"cmp"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
	"github.com/weftgw/weft/internal/lang/hclfile"
)

// Format returns the edits that weft fmt would make. A file that weft fmt refuses gets no edits. The file's
// diagnostics say why.
func Format(file *workspace.File) (edits []protocol.TextEdit) {
	formatted, diags := hclfile.NewSet(nil).Format(file.Path, []byte(file.Text))
	if diags.HasErrors() {
		return nil
	}
	oldLines := strings.Split(file.Text, "\n")
	newLines := strings.Split(string(formatted), "\n")
	if len(oldLines) != len(newLines) {
		return []protocol.TextEdit{file.Edit(syntax.Span{End: len(file.Text)}, string(formatted))}
	}
	// An edit for each line leaves the editor's cursor and marks where they are.
	start := 0
	for i, line := range oldLines {
		if line != newLines[i] {
			edits = append(edits, file.Edit(syntax.Span{Start: start, End: start + len(line)}, newLines[i]))
		}
		start += len(line) + 1
	}
	return edits
}

// Outline returns the blocks of the top level, with the locals, nodes and mocks in them.
func Outline(file *workspace.File) []protocol.DocumentSymbol { return outline(file, file.Tree()) }

func outline(file *workspace.File, parent *syntax.Block) (symbols []protocol.DocumentSymbol) {
	if parent.Type.Text == localKind {
		for _, a := range parent.Attributes {
			symbols = append(symbols, protocol.DocumentSymbol{
				Name: a.Name.Text, Kind: protocol.VariableSymbol,
				Range: file.Range(syntax.Span{Start: a.Name.Start, End: a.Value.End}), SelectionRange: file.Range(a.Name.Span),
			})
		}
	}
	for _, b := range parent.Blocks {
		kind := b.Type.Text
		isNode := b.Labels != nil || kind == "response" || kind == "proxy" || kind == "undo" || kind == "step"
		if !b.Open || parent.Parent != nil && !isNode {
			continue
		}
		s := protocol.DocumentSymbol{
			Name: kind, Range: file.Range(b.Span), SelectionRange: file.Range(b.Type.Span), Children: outline(file, b),
			Kind: cmp.Or(symbolKinds[kind], protocol.ObjectSymbol),
		}
		if strings.TrimSpace(b.Name().Text) != "" {
			s.Name = b.Name().Text
			s.Detail = kind
			s.SelectionRange = file.Range(b.Name().Span)
		}
		symbols = append(symbols, s)
	}
	return symbols
}

var symbolKinds = map[string]protocol.SymbolKind{
	"route": protocol.ClassSymbol, "test": protocol.ClassSymbol, "variable": protocol.VariableSymbol, "value": protocol.VariableSymbol,
	"backend": protocol.MethodSymbol, "mapping": protocol.MethodSymbol, "call": protocol.MethodSymbol,
}

// Flatten lists an outline for an editor that takes no tree.
func Flatten(uri, container string, symbols []protocol.DocumentSymbol) (flat []protocol.SymbolInformation) {
	for _, s := range symbols {
		flat = append(flat, protocol.SymbolInformation{
			Name: s.Name, Kind: s.Kind, Location: protocol.Location{URI: uri, Range: s.Range}, ContainerName: container,
		})
		flat = append(flat, Flatten(uri, s.Name, s.Children)...)
	}
	return flat
}
