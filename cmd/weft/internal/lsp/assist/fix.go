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
		if w, ok := correction(file.Text, subject, d.Message, question); ok {
			actions = append(actions, protocol.CodeAction{
				Title: "Change to " + w.Text, Kind: protocol.QuickFix, Diagnostics: []protocol.Diagnostic{d}, IsPreferred: true,
				Edit: protocol.WorkspaceEdit{Changes: map[string][]protocol.TextEdit{file.URI: {file.Edit(w.Span, w.Text)}}},
			})
		}
	}
	return actions
}

// correction returns the part of the subject to replace, with the text to put there. question is what follows "Did you mean
// " in the message: a quoted word, a name such as var.port, or an operation such as GET /users.
func correction(source string, subject syntax.Span, message, question string) (_ syntax.Word, ok bool) {
	if quoted, err := strconv.QuotedPrefix(question); err == nil {
		suggestion, _ := strconv.Unquote(quoted)
		w, ok := misspelt(candidateWords(source, subject), message, suggestion)
		return syntax.Word{Span: w.Span, Text: escapeHCL(suggestion)}, ok
	}
	suggestion, _, _ := strings.Cut(question, "?")
	prefix, name, _ := strings.Cut(suggestion, ".")
	if kindsByPrefix[prefix] != "" && strings.HasPrefix(source[subject.Start:], name) {
		return syntax.Word{Span: syntax.Span{Start: subject.Start, End: subject.Start + len(name)}, Text: suggestion}, true
	}
	if _, path, found := strings.Cut(suggestion, " /"); found && !strings.Contains(path, " ") {
		return correctPath(source, subject, path)
	}
	return syntax.Word{}, false
}

// candidateWords returns the words of a span that a diagnostic may be about. It cuts the span twice: into whole strings, and
// into the names within them.
func candidateWords(source string, s syntax.Span) (all []syntax.Word) {
	for _, separators := range []string{`"`, "\"' \t\n,()[]{}./?:=<>!+&|#*"} {
		at := s.Start
		isSeparator := func(r rune) bool { return strings.ContainsRune(separators, r) }
		for text := range strings.FieldsFuncSeq(source[s.Start:s.End], isSeparator) {
			at += strings.Index(source[at:], text)
			all = append(all, syntax.Word{Span: syntax.Span{Start: at, End: at + len(text)}, Text: text})
			at += len(text)
		}
	}
	return all
}

// misspelt picks the word that the suggestion should replace. The word must be spelt much like the suggestion, and a word
// that the message quotes is preferred.
func misspelt(words []syntax.Word, message, suggestion string) (_ syntax.Word, ok bool) {
	words = slices.DeleteFunc(words, func(w syntax.Word) bool {
		return w.Text == suggestion || suggest.Closest(w.Text, []string{suggestion}) == ""
	})
	if len(words) == 0 {
		return syntax.Word{}, false
	}
	rank := func(w syntax.Word) int {
		if strings.Contains(message, strconv.Quote(w.Text)) {
			return 0
		}
		return levenshtein.Distance(w.Text, suggestion, nil)
	}
	// If a whole path and one of its keys rank the same, the key wins, as the shorter word.
	return slices.MinFunc(words, func(a, b syntax.Word) int { return cmp.Or(rank(a)-rank(b), len(a.Text)-len(b.Text)) }), true
}

// correctPath takes the fixed segments from a path of an OpenAPI document, and keeps the placeholders that the author wrote.
func correctPath(source string, subject syntax.Span, path string) (_ syntax.Word, ok bool) {
	subject.Start++
	old, _, _ := strings.Cut(strings.TrimSuffix(source[subject.Start:subject.End], `"`), "?")
	segments := strings.Split(old, "/")
	suggestion := strings.Split("/"+path, "/")
	if segments[0] != "" || len(segments) != len(suggestion) {
		return syntax.Word{}, false
	}
	for i := range segments {
		if !strings.Contains(suggestion[i], "{") {
			segments[i] = escapeHCL(suggestion[i])
		}
	}
	w := syntax.Word{Span: syntax.Span{Start: subject.Start, End: subject.Start + len(old)}, Text: strings.Join(segments, "/")}
	return w, w.Text != old
}
