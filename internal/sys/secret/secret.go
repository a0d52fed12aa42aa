// Package secret has the type of all configured text. Such a text knows which of its parts are secret. However it is
// printed, logged or marshalled, those parts show as [Mask], and only [Text.Reveal] gives them out.
//
// Call Reveal where a text is sent or compared, and pass the Text itself to whatever a person may read.
package secret

import (
	"fmt"
	"iter"
	"log/slog"
	"strings"
)

// Mask stands for a secret wherever a text is shown.
const Mask = "***"

// Text is a string of which some parts may be secret. The zero value is the empty string. A Text never changes.
type Text struct {
	// Two texts with the same characters may differ in what is secret, so == would mislead. This field forbids it.
	_       [0]func()
	plain   string
	secrets *secrets // nil if no part is secret
}

type secrets struct {
	spans  []Span
	masked string // It is worked out once, so that showing a text costs a request nothing.
}

// A Span is a range of bytes.
type Span struct{ Start, End int }

// Plain returns a text that has no secret.
func Plain(s string) Text { return Text{plain: s} }

// Hide returns a text that is secret as a whole.
func Hide(s string) Text {
	if s == "" {
		return Text{}
	}
	return New(s, []Span{{0, len(s)}})
}

// New returns a text in which the spans are secret. They must be in order and must not overlap.
func New(s string, spans []Span) Text {
	if len(spans) == 0 {
		return Plain(s)
	}
	var masked strings.Builder
	done := 0
	for _, span := range spans {
		masked.WriteString(s[done:span.Start])
		masked.WriteString(Mask)
		done = span.End
	}
	masked.WriteString(s[done:])
	return Text{plain: s, secrets: &secrets{spans: spans, masked: masked.String()}}
}

// Concat joins texts. What is secret in one of them is secret in the result.
func Concat(texts ...Text) Text {
	var plain strings.Builder
	var spans []Span
	for _, t := range texts {
		for _, span := range t.Spans() {
			spans = append(spans, Span{plain.Len() + span.Start, plain.Len() + span.End})
		}
		plain.WriteString(t.plain)
	}
	return New(plain.String(), spans)
}

// Reveal returns the text with its secrets. It only reads a field, so it is free to call during a request.
func (t Text) Reveal() string { return t.plain }

// String returns the text with [Mask] in place of each secret.
func (t Text) String() string {
	if t.secrets == nil {
		return t.plain
	}
	return t.secrets.masked
}

// Format implements [fmt.Formatter], so that no verb prints a secret, not even %#v or %d.
func (t Text) Format(f fmt.State, verb rune) { fmt.Fprintf(f, fmt.FormatString(f, verb), t.String()) }

// MarshalText gives the masked text to encoding/json and to other encoders.
func (t Text) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// LogValue implements [slog.LogValuer] with the masked text.
func (t Text) LogValue() slog.Value { return slog.StringValue(t.String()) }

// IsEmpty reports whether the text has no characters.
func (t Text) IsEmpty() bool { return t.plain == "" }

// HasSecret reports whether some part of the text is secret.
func (t Text) HasSecret() bool { return t.secrets != nil }

// Is reports whether the revealed text equals s.
func (t Text) Is(s string) bool { return t.plain == s }

// Spans returns where the secrets are. The caller must not change the result.
func (t Text) Spans() []Span {
	if t.secrets == nil {
		return nil
	}
	return t.secrets.spans
}

// Parts yields the text in pieces, each of which is either secret as a whole or not at all.
func (t Text) Parts() iter.Seq[Text] {
	return func(yield func(Text) bool) {
		done := 0
		for _, span := range t.Spans() {
			if done < span.Start && !yield(Plain(t.plain[done:span.Start])) {
				return
			}
			if !yield(Hide(t.plain[span.Start:span.End])) {
				return
			}
			done = span.End
		}
		if done < len(t.plain) {
			yield(Plain(t.plain[done:]))
		}
	}
}

// Shows reports whether a piece of the text may be quoted: the text has no secret, or the piece stands outside them.
func (t Text) Shows(piece string) bool {
	if !t.HasSecret() || piece == "" {
		return true
	}
	for part := range t.Parts() {
		if !part.HasSecret() && strings.Contains(part.plain, piece) {
			return true
		}
	}
	return false
}

// Excerpt returns a piece that a parser has taken from the text. The piece is secret unless the text shows it.
func (t Text) Excerpt(piece string) Text {
	if t.Shows(piece) {
		return Plain(piece)
	}
	return Hide(piece)
}

// Derive returns a string that was worked out from the text. All of it is secret if any of the text is.
func (t Text) Derive(s string) Text {
	if t.HasSecret() {
		return Hide(s)
	}
	return Plain(s)
}

// Map rewrites each part by itself. It suits a change that treats each character alone, such as escaping.
func (t Text) Map(rewrite func(string) string) Text {
	var parts []Text
	for part := range t.Parts() {
		parts = append(parts, part.Derive(rewrite(part.plain)))
	}
	return Concat(parts...)
}

// Recase rewrites the text with a function that changes only the case of letters, so the secrets stay where they are.
func (t Text) Recase(rewrite func(string) string) Text {
	s := rewrite(t.plain)
	if len(s) != len(t.plain) {
		return t.Derive(s)
	}
	return New(s, t.Spans())
}

// Slice returns the bytes from start up to end.
func (t Text) Slice(start, end int) Text {
	var spans []Span
	for _, span := range t.Spans() {
		inside := Span{max(span.Start, start) - start, min(span.End, end) - start}
		if inside.Start < inside.End {
			spans = append(spans, inside)
		}
	}
	return New(t.plain[start:end], spans)
}

// From returns the bytes from start on.
func (t Text) From(start int) Text { return t.Slice(start, len(t.plain)) }

// Cut is [strings.Cut] for a Text.
func (t Text) Cut(separator string) (before, after Text, found bool) {
	i := strings.Index(t.plain, separator)
	if i < 0 {
		return t, Text{}, false
	}
	return t.Slice(0, i), t.From(i + len(separator)), true
}

// Between returns the text with a prefix and a suffix, which are not secret.
func (t Text) Between(prefix, suffix string) Text { return Concat(Plain(prefix), t, Plain(suffix)) }
