package assist

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/agext/levenshtein"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// Fixes makes a quick fix of the "Did you mean" in each diagnostic that touches a range.
func Fixes(file *workspace.File, diags []protocol.Diagnostic, within protocol.Range) (actions []protocol.CodeAction) {
	from := file.Offset(within.Start)
	to := file.Offset(within.End)
	for _, d := range diags {
		subject := syntax.Span{Start: file.Offset(d.Range.Start), End: file.Offset(d.Range.End)}
		_, question, asks := strings.Cut(d.Message, "Did you mean ")
		if !asks || subject.End < from || to < subject.Start || subject.Start == subject.End {
			continue
		}
		if w, ok := mend(file.Text, subject, d.Message, question); ok {
			actions = append(actions, protocol.CodeAction{
				Title: "Change to " + w.Text, Kind: protocol.QuickFix, Diagnostics: []protocol.Diagnostic{d}, IsPreferred: true,
				Edit: protocol.WorkspaceEdit{Changes: map[string][]protocol.TextEdit{file.URI: {file.Edit(w.Span, w.Text)}}},
			})
		}
	}
	return actions
}

// mend returns a part of the subject, with the text that belongs there.
func mend(source string, subject syntax.Span, message, question string) (_ syntax.Word, ok bool) {
	if quoted, err := strconv.QuotedPrefix(question); err == nil {
		meant, _ := strconv.Unquote(quoted)
		w, ok := misspelt(pieces(source, subject), message, meant)
		return syntax.Word{Span: w.Span, Text: inQuotes(meant)}, ok
	}
	meant, _, _ := strings.Cut(question, "?")
	if prefix, name, _ := strings.Cut(meant, "."); loadKinds[prefix] != "" && strings.HasPrefix(source[subject.Start:], name) {
		return syntax.Word{Span: syntax.Span{Start: subject.Start, End: subject.Start + len(name)}, Text: meant}, true
	}
	if _, path, found := strings.Cut(meant, " /"); found && !strings.Contains(path, " ") {
		return mendPath(source, subject, path)
	}
	return syntax.Word{}, false
}

// pieces returns the words of a span, cut in each of the ways that a diagnostic may mean.
func pieces(source string, s syntax.Span) (all []syntax.Word) {
	for _, separators := range []string{`"`, "\"' \t\n,()[]{}./?:=<>!+&|#*"} {
		at := s.Start
		for text := range strings.FieldsFuncSeq(source[s.Start:s.End], func(r rune) bool { return strings.ContainsRune(separators, r) }) {
			at += strings.Index(source[at:], text)
			all = append(all, syntax.Word{Span: syntax.Span{Start: at, End: at + len(text)}, Text: text})
			at += len(text)
		}
	}
	return all
}

// misspelt picks the word that was meant as another: one that is near it, and at best one that the message quotes.
func misspelt(words []syntax.Word, message, meant string) (_ syntax.Word, ok bool) {
	words = slices.DeleteFunc(words, func(w syntax.Word) bool { return w.Text == meant || suggest.Closest(w.Text, []string{meant}) == "" })
	if len(words) == 0 {
		return syntax.Word{}, false
	}
	rank := func(w syntax.Word) int {
		if strings.Contains(message, strconv.Quote(w.Text)) {
			return 0
		}
		return levenshtein.Distance(w.Text, meant, nil)
	}
	// Of a whole path and one of its keys, the key is meant.
	return slices.MinFunc(words, func(a, b syntax.Word) int { return cmp.Or(rank(a)-rank(b), len(a.Text)-len(b.Text)) }), true
}

// mendPath takes the fixed segments of a document's path, and keeps the placeholders that the author wrote.
func mendPath(source string, subject syntax.Span, path string) (_ syntax.Word, ok bool) {
	subject.Start++
	old, _, _ := strings.Cut(strings.TrimSuffix(source[subject.Start:subject.End], `"`), "?")
	segments := strings.Split(old, "/")
	meant := strings.Split("/"+path, "/")
	if segments[0] != "" || len(segments) != len(meant) {
		return syntax.Word{}, false
	}
	for i := range segments {
		if !strings.Contains(meant[i], "{") {
			segments[i] = inQuotes(meant[i])
		}
	}
	w := syntax.Word{Span: syntax.Span{Start: subject.Start, End: subject.Start + len(old)}, Text: strings.Join(segments, "/")}
	return w, w.Text != old
}
