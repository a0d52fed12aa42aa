package hclfile

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/internal/lang/suggest"
)

// ignoreComment matches a weft:ignore comment. It accepts more spellings than the manual gives, because a comment that it
// missed would silently do nothing.
var ignoreComment = regexp.MustCompile(`(?i)^(?:#+|//|/\*)\s*weft:\s*ignore\b[:=]?(.*?)(?:--.*|\*/)?(?:\n|$)`)

// Ignores is what the weft:ignore comments of a configuration silence.
type Ignores []ignore

type ignore struct {
	code   string
	extent hcl.Range // of a whole block or attribute
}

// Apply returns the diagnostics without the warnings that are silenced.
func (ignores Ignores) Apply(diags hcl.Diagnostics) hcl.Diagnostics {
	return slices.DeleteFunc(slices.Clone(diags), func(d *hcl.Diagnostic) bool {
		return d.Severity == hcl.DiagWarning && slices.ContainsFunc(ignores, func(i ignore) bool {
			return Within(d, i.extent) && CodeOf(d) == i.code
		})
	})
}

// Within reports whether the place of a diagnostic starts in a range.
func Within(d *hcl.Diagnostic, r hcl.Range) bool {
	return d.Subject != nil && d.Subject.Filename == r.Filename && r.ContainsOffset(d.Subject.Start.Byte)
}

// Ignores reads the weft:ignore comments of the files that were parsed, and warns of those that can silence nothing.
func (s *Set) Ignores() (ignores Ignores, diags hcl.Diagnostics) {
	for _, body := range s.bodies {
		name := body.SrcRange.Filename
		if !bytes.Contains(bytes.ToLower(s.sources[name]), []byte("weft:")) {
			continue
		}
		extents := map[int]hcl.Range{}
		addExtents(extents, body)
		tokens, _ := hclsyntax.LexConfig(s.sources[name], name, hcl.InitialPos) // the file has been parsed, so this cannot fail
		for i, token := range tokens {
			match := ignoreComment.FindSubmatch(token.Bytes)
			if token.Type != hclsyntax.TokenComment || match == nil {
				continue
			}
			codes := strings.FieldsFunc(string(match[1]), func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
			extent, wellPlaced := extents[offsetBelow(tokens, i)]
			wellPlaced = wellPlaced && s.startsLine(token.Range)
			if mistake := ignoreMistake(codes, wellPlaced); mistake != "" {
				diags = append(diags, &hcl.Diagnostic{
					Severity: hcl.DiagWarning, Summary: "Invalid ignore comment", Detail: mistake, Subject: firstLine(token),
				})
			}
			for _, code := range codes {
				if wellPlaced {
					ignores = append(ignores, ignore{code, extent})
				}
			}
		}
	}
	return ignores, diags
}

// addExtents records each block and attribute under the offset at which it starts.
func addExtents(extents map[int]hcl.Range, body *hclsyntax.Body) {
	for _, attr := range body.Attributes {
		extents[attr.SrcRange.Start.Byte] = attr.SrcRange
	}
	for _, block := range body.Blocks {
		extents[block.TypeRange.Start.Byte] = block.Range()
		addExtents(extents, block.Body)
	}
}

// offsetBelow returns the offset of the first token after the comment at i and any further comments. That token may be the
// end of an empty line.
func offsetBelow(tokens hclsyntax.Tokens, i int) int {
	for tokens[i].Type == hclsyntax.TokenComment {
		// Only a /* */ comment leaves the end of its line to a token of its own.
		if tokens[i+1].Type == hclsyntax.TokenNewline && !bytes.HasSuffix(tokens[i].Bytes, []byte("\n")) {
			i++
		}
		i++
	}
	return tokens[i].Range.Start.Byte
}

func (s *Set) startsLine(r hcl.Range) bool {
	before := bytes.TrimRight(s.sources[r.Filename][:r.Start.Byte], " \t")
	return len(before) == 0 || before[len(before)-1] == '\n'
}

func firstLine(token hclsyntax.Token) *hcl.Range {
	line, _, _ := bytes.Cut(token.Bytes, []byte("\n"))
	r := token.Range
	r.End = hcl.Pos{Line: r.Start.Line, Column: r.Start.Column + len(bytes.Runes(line)), Byte: r.Start.Byte + len(line)}
	return &r
}

// ignoreMistake says what is wrong with a comment, or returns "".
func ignoreMistake(codes []string, wellPlaced bool) string {
	if !wellPlaced {
		return "This silences nothing. Put it on a line of its own, right above a block or an attribute."
	}
	if len(codes) == 0 {
		return "Name the warning by the code in its brackets, as in: # weft:ignore unused-backend"
	}
	for _, code := range codes {
		if slices.Contains(warningCodes, code) {
			continue
		}
		if near := suggest.Closest(code, warningCodes); near != "" {
			return fmt.Sprintf("No warning has the code %q. Did you mean %q?", code, near)
		}
		return fmt.Sprintf("No warning has the code %q, and an error cannot be silenced. "+
			"A warning's code is in the brackets after its summary. Put a reason after --.", code)
	}
	return ""
}
