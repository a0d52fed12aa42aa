package placeholder

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser/lexer"
)

var (
	quotedText = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`)
	bracedName = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(^|[^\w\s)]\s*|\b(?:and|or|not|in)\s+)\{\s*([\pL_][^{}\s:,]*)\s*\}`)
	})
	objectStart = regexp.MustCompile(`^(?:"[^"]*"|'[^']*'|\w+)\s*:`)
	// graphQL matches the start of a selection: a spread, or a field before arguments, a selection or another field.
	graphQL    = regexp.MustCompile(`^(?:\.\.\.|(?:\w+\s*:\s*)?\w+(?:\s*\(\s*\w+\s*:|\s*[{@]|[\s,]+(?:\.\.\.|(\w+))))`)
	loneEquals = regexp.MustCompile(`(?:^|[^=!<>])=(?:[^=]|$)|[=!]==`)
)

// syntaxMistake turns an error of expr's parser into a message for the author, with a remedy if one is known.
func syntaxMistake(code string, err error) *mistake {
	e := asFileError(err)
	before := tokensBefore(code, e.From)
	m := invalidExpression(code, e, "")
	switch {
	case strings.HasPrefix(e.Message, "expected at least"):
		m.detail += usages[enclosingCall(before)] + "."
		return m
	case strings.HasSuffix(e.Message, "token EOF"), e.Message == "unexpected end of expression":
		m.detail += "it ends too soon."
	case strings.HasPrefix(e.Message, "unexpected token"):
		m.detail += fmt.Sprintf("unexpected token %q.", m.token)
	case strings.HasPrefix(e.Message, "a map key"):
		m.detail += "a key of an object must be a name, text in quotes, or an expression in parentheses."
	case strings.Contains(e.Message, "strconv"):
		m.detail += "this number is malformed or too long. Write one of over 18 digits as int('...')."
	case strings.HasPrefix(e.Message, "literal not terminated"):
		m.detail += "a quote is not closed."
	default:
		m.detail += strings.TrimSuffix(e.Message, ".") + "."
	}
	if remedy := remedy(code, m.token, before); remedy != "" {
		m.detail += " " + remedy
	}
	return m
}

// remedy recognises habits from other languages, such as => or a single =, and says what to write instead. token is
// where the parser stopped, and before holds the tokens up to there.
func remedy(code, token string, before []lexer.Token) string {
	bare := quotedText.ReplaceAllString(code, `""`)
	function := enclosingCall(before)
	takesPredicate := library[function].TakesPredicate()
	selection := graphQL.FindStringSubmatch(code)
	switch n := len(before); {
	case selection != nil && !Reserved(selection[1]) && !Reserved(strings.Fields(code)[0]):
		return "A { opens a placeholder. For literal braces, as in GraphQL, write {{ and }}."
	case objectStart.MatchString(code):
		return "For literal braces, write {{ and }}."
	case takesPredicate && token == ":" && n > 1 && before[n-2].Is(lexer.Bracket, "{"):
		return "Here an object needs parentheses around it, as in map(list, ({id: .id}))."
	case bracedName().MatchString(bare):
		return "Inside an expression a name has no braces: write " + bracedName().ReplaceAllString(code, "$1$2")
	case strings.Contains(bare, "=>"):
		return "There are no arrow functions: the element is #, and its field is .name, as in map(list, .id)."
	case loneEquals.MatchString(bare) && !strings.Contains(bare, "let "):
		return "To compare, write == or !=."
	case strings.ContainsAny(bare, "‘’“”"):
		return "Type plain quotes in place of the curly ones."
	case !takesPredicate && (token == "." || token == "#"):
		return "# and .name mean an element only in the second argument of a function such as map or filter."
	case takesPredicate:
		return "Note that " + usages[function] + "."
	}
	return ""
}

// tokensBefore returns the tokens that start before an offset, as far as they can be read.
func tokensBefore(code string, offset int) (tokens []lexer.Token) {
	l := lexer.New()
	l.Reset(file.NewSource(code))
	for {
		token, err := l.Next()
		if err != nil || token.Kind == lexer.EOF || token.From >= offset {
			return tokens
		}
		tokens = append(tokens, token)
	}
}

// enclosingCall returns the innermost function whose parentheses are still open after the tokens, or "".
func enclosingCall(tokens []lexer.Token) string {
	closed := 0
	for i, token := range slices.Backward(tokens) {
		switch {
		case token.Is(lexer.Bracket, ")"):
			closed++
		case !token.Is(lexer.Bracket, "("):
		case closed > 0:
			closed--
		case i > 0 && tokens[i-1].Kind == lexer.Identifier && usages[tokens[i-1].Value] != "":
			return tokens[i-1].Value
		}
	}
	return ""
}
