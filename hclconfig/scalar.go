package hclconfig

import (
	"fmt"
	"math"
	"net"
	"net/textproto"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/pathpattern"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Numbers and booleans may be given as strings, since that is all that env() can give.

// scalar returns an attribute, and whether it is set to a string, a number or a boolean.
func (b *block) scalar(name, want string) (attribute, bool) {
	attr, ok := b.get(name)
	if ok && !attr.Scalar() {
		b.failType(attr, want)
		return attr, false
	}
	return attr, ok
}

// parseAttribute reads an attribute with parse, and returns fallback if it is not set or parse refuses it.
func parseAttribute[T any](b *block, name, want string, fallback T, parse func(string) (T, bool)) T {
	attr, ok := b.scalar(name, want)
	if !ok {
		return fallback
	}
	result, ok := parse(attr.Plain())
	if !ok {
		b.failValue(attr, want)
		b.NamesWithErrors = append(b.NamesWithErrors, name)
		return fallback
	}
	return result
}

func (b *block) boolean(name string) bool {
	if attr, ok := b.get(name); ok {
		b.Editor.Note(editor.Note{Range: attr.Range, Kind: editor.Boolean})
	}
	return parseAttribute(b, name, "true or false", false, func(s string) (bool, bool) {
		return s == "true", s == "true" || s == "false"
	})
}

func (b *block) count(name string, fallback int) int {
	return parseAttribute(b, name, "a whole number from 1 up", fallback, func(s string) (int, bool) {
		n, err := strconv.ParseFloat(s, 64)
		return int(n), err == nil && n == math.Trunc(n) && 1 <= n && n <= math.MaxInt32
	})
}

const durationUnits = ` with a unit (ms, s, m or h), such as "800ms" or "1m30s"`

func (b *block) duration(name string, fallback time.Duration) time.Duration {
	return parseAttribute(b, name, "a duration above zero"+durationUnits, fallback, func(s string) (time.Duration, bool) {
		d, err := time.ParseDuration(s)
		return d, err == nil && d > 0
	})
}

func (b *block) durationOrZero(name string) time.Duration {
	return parseAttribute(b, name, "a duration"+durationUnits, 0, func(s string) (time.Duration, bool) {
		d, err := time.ParseDuration(s)
		return d, err == nil && d >= 0
	})
}

// sizeSyntax refuses a comma, because humanize drops commas: it would read "1,5MB" as 15 MB.
var sizeSyntax = regexp.MustCompile(`^\d+(\.\d+)? ?[A-Za-z]*$`)

func (b *block) size(name string, fallback int64) int64 {
	return parseAttribute(b, name, `a size above zero, such as "512KiB" or "10MiB"`, fallback, func(s string) (int64, bool) {
		n, err := humanize.ParseBytes(s)
		return int64(n), err == nil && sizeSyntax.MatchString(s) && 0 < n && n <= math.MaxInt64/4
	})
}

// text reads a string that is neither empty nor holds a control character.
func (b *block) text(name string) secret.Text {
	attr, ok := b.getOfKind(name, hcleval.String)
	if !ok {
		return secret.Text{}
	}
	text, _ := b.nonEmptyLine(attr)
	return text
}

// fixedLine reads an attribute that is one line of text, for a setting in which an author might expect placeholders to work. It
// refuses those, whereas [block.text] takes braces as they are. The line may be empty.
func (b *block) fixedLine(name string) secret.Text {
	attr, ok := b.getOfKind(name, hcleval.String)
	if !ok || !b.checkOneLine(attr) {
		return secret.Text{}
	}
	text, _ := b.fixedText(attr)
	return text
}

// nonEmptyLine reads a string that is not empty and has no control character, such as a line break.
func (l *loader) nonEmptyLine(attr attribute) (secret.Text, bool) {
	if attr.Text == "" {
		l.fail(attr.Range, "Empty value", "%s must not be empty.", attr.name)
		return secret.Text{}, false
	}
	return attr.Unmarked(), l.checkOneLine(attr)
}

func (l *loader) checkOneLine(attr attribute) bool {
	if strings.ContainsFunc(attr.Text, unicode.IsControl) {
		l.failControlCharacter(attr)
		return false
	}
	return true
}

func (l *loader) failControlCharacter(attr attribute) {
	l.fail(attr.Range, "Control character", "%s must not hold a line break or another control character. "+
		"Text from file() or a heredoc ends in a line break, which trimspace() removes.", attr.name)
}

func printable(s string) bool { return s != "" && !strings.ContainsFunc(s, unicode.IsControl) }

// choice reads one of a few words, and returns "" for anything else.
func (b *block) choice(name string, words ...string) string {
	attr, ok := b.getOfKind(name, hcleval.String)
	if !ok {
		return ""
	}
	word, _ := b.oneOf(attr, words)
	return word
}

func (l *loader) oneOf(attr attribute, words []string) (string, bool) {
	l.Editor.Note(editor.Note{Range: attr.Range, Kind: editor.Choice, Words: words})
	if slices.Contains(words, attr.Text) {
		return attr.Text, true
	}
	hint := ""
	if closest := suggest.Closest(attr.Plain(), words); closest != "" {
		hint = fmt.Sprintf(" Did you mean %q?", closest)
	}
	l.failValue(attr, strings.Join(words[:len(words)-1], ", ")+" or "+words[len(words)-1], hint)
	return "", false
}

// method accepts the methods that a route's label does.
func (l *loader) method(attr attribute) (string, bool) {
	if pattern, err := pathpattern.Parse(attr.Text + " /"); err == nil && pattern.Method != "" && pattern.Method == attr.Text {
		return attr.Text, true
	}
	return l.oneOf(attr, []string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
}

// address reads where to listen.
func (b *block) address(name, fallback string) string {
	return parseAttribute(b, name, `an address such as ":8080" or "127.0.0.1:8080"`, fallback, func(s string) (string, bool) {
		host, port, err := net.SplitHostPort(s)
		_, badPort := strconv.ParseUint(port, 10, 16)
		return s, err == nil && badPort == nil && !strings.ContainsAny(host, "/ ")
	})
}

// header reads the name of a header, in canonical form.
func (b *block) header(name, fallback string) secret.Text {
	if attr, ok := b.getOfKind(name, hcleval.String); ok {
		if header, ok := b.headerName(attr); ok {
			return header
		}
	}
	return secret.Plain(fallback)
}

func (l *loader) headerName(attr attribute) (secret.Text, bool) {
	if !httpguts.ValidHeaderFieldName(attr.Text) {
		l.failValue(attr, `a header name, such as "X-Tenant"`)
		return secret.Text{}, false
	}
	return attr.Unmarked().Recase(textproto.CanonicalMIMEHeaderKey), true
}
