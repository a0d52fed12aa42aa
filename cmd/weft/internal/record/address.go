package record

import (
	"bytes"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
)

// An address is the start of some URLs, with the way that the configuration spells it. A backend names its own host in
// links and redirects, so a test that spelt out that host would fail as soon as a variable named another.
type address struct {
	text     string
	template string // as it stands between the quotes of an HCL string; empty if the address is a constant
}

// An addressBook has the addresses that a route knows.
type addressBook struct {
	all       []address // those of the exchanges come first
	exchanges []transcript.Exchange
	own       [][]address // of each exchange
}

var addressAttributes = []string{"hosts", "aliases", "url"}

func newAddressBook(eval *hcleval.Evaluator, route *model.Route, exchanges []transcript.Exchange) *addressBook {
	book := &addressBook{exchanges: exchanges, own: make([][]address, len(exchanges))}
	routeRanges := append([]hcl.Range{route.Extent}, route.Uses...)
	var others, mentioned []address
	for _, block := range enabledBlocks(eval, eval.Bodies...) {
		isUpstream := block.Type == "upstream" && len(block.Labels) == 1
		if !isUpstream && !slices.ContainsFunc(routeRanges, block.DefRange().Overlaps) {
			continue
		}
		declared := declaredAddresses(eval, block.Body)
		for i, x := range exchanges {
			if isUpstream && block.Labels[0] == x.Upstream || x.Of != nil && block.DefRange().Overlaps(x.Of.Range) {
				book.own[i] = append(book.own[i], declared...)
			}
		}
		if !isUpstream {
			others = append(others, declared...)
			mentioned = append(mentioned, mentionedAddresses(eval, block.Body)...)
		}
	}
	for _, a := range slices.Concat(slices.Concat(book.own...), others, mentioned) {
		if !slices.Contains(book.all, a) {
			book.all = append(book.all, a)
		}
	}
	return book
}

// enabledBlocks returns the blocks at any depth that are part of the configuration.
func enabledBlocks(eval *hcleval.Evaluator, bodies ...*hclsyntax.Body) (blocks []*hclsyntax.Block) {
	for _, body := range bodies {
		for _, block := range body.Blocks {
			if !eval.Disables(block) {
				blocks = append(blocks, block)
				blocks = append(blocks, enabledBlocks(eval, block.Body)...)
			}
		}
	}
	return blocks
}

// declaredAddresses returns the addresses that a block sends calls to, or accepts links to.
func declaredAddresses(eval *hcleval.Evaluator, body *hclsyntax.Body) (found []address) {
	for _, name := range addressAttributes {
		if attr := body.Attributes[name]; attr != nil {
			found = append(found, addressesOf(eval, attr.Expr)...)
		}
	}
	return found
}

// mentionedAddresses returns the addresses in the variables and locals that a block's attributes read, as for a redirect.
func mentionedAddresses(eval *hcleval.Evaluator, body *hclsyntax.Body) (found []address) {
	for _, attr := range body.Attributes {
		for _, traversal := range attr.Expr.Variables() {
			found = append(found, addressesOf(eval, &hclsyntax.ScopeTraversalExpr{Traversal: traversal, SrcRange: traversal.SourceRange()})...)
		}
	}
	slices.SortFunc(found, func(a, b address) int { return strings.Compare(a.template, b.template) })
	return found
}

func addressesOf(eval *hcleval.Evaluator, expr hclsyntax.Expression) (found []address) {
	switch expr := expr.(type) {
	case *hclsyntax.TemplateExpr:
		return addressesOfTemplate(eval, expr)
	case *hclsyntax.TemplateWrapExpr:
		return addressesOf(eval, expr.Wrapped)
	case *hclsyntax.TupleConsExpr:
		for _, element := range expr.Exprs {
			found = append(found, addressesOf(eval, element)...)
		}
		return found
	}
	code := string(eval.Files.Code(expr.Range()))
	v, _ := eval.Eval(expr) // what cannot be evaluated here gives no address
	if v.Kind != hcleval.List {
		return spellings(v.Plain(), code)
	}
	for _, host := range v.Items { // Another list of hosts may be shorter, but has a first.
		found = append(found, spellings(host.Plain(), "tolist("+code+")[0]")...)
	}
	return found
}

// addressesOfTemplate returns the address that the shortest possible start of a template gives.
func addressesOfTemplate(eval *hcleval.Evaluator, expr *hclsyntax.TemplateExpr) []address {
	whole, _ := eval.Eval(expr)
	origin := originOf(whole.Plain())
	if origin == "" {
		return nil
	}
	var start address
	isConstant := true
	for i, part := range expr.Parts {
		v, _ := eval.Eval(part)
		code := string(eval.Files.Code(part.Range()))
		_, isLiteral := part.(*hclsyntax.LiteralValueExpr)
		if i == 0 && !isLiteral && originOf(v.Plain()) == origin {
			return addressesOf(eval, part)
		}
		missing := strings.TrimPrefix(origin, start.text)
		switch {
		case missing == "":
		case isLiteral && strings.HasPrefix(v.Plain(), missing):
			start = address{origin, start.template + missing}
		case isLiteral:
			start = address{start.text + v.Plain(), start.template + code}
		default:
			start = address{start.text + v.Plain(), start.template + "${" + code + "}"}
			isConstant = false
		}
	}
	switch {
	case isConstant:
		return []address{{text: origin}}
	case start.text == origin:
		return []address{start}
	}
	return spellings(whole.Plain(), string(eval.Files.Code(expr.Range())))
}

// spellings returns the addresses in the value of an expression: the value itself if a path can follow it, and its origin.
func spellings(value, code string) (found []address) {
	origin := originOf(value)
	if origin == "" {
		return nil
	}
	if strings.HasPrefix(value, origin) && !strings.HasSuffix(value, "/") {
		found = append(found, address{value, "${" + code + "}"})
	}
	switch {
	case value == origin:
	case strings.HasPrefix(value, origin):
		found = append(found, address{origin, `${regex("^[^/]*//[^/]*", ` + code + ")}"})
	default: // The value has a user and a password.
		found = append(found, address{origin, `${regexreplace(` + code + `, "//[^/]*@([^/]*).*", "//$1")}`})
	}
	return found
}

var originPattern = regexp.MustCompile(`^(https?://)(?:[^/]*@)?([^/?#]+)`)

func originOf(text string) string {
	m := originPattern.FindStringSubmatch(text)
	if m == nil {
		return ""
	}
	return m[1] + m[2]
}

// candidates returns the addresses to look for in a text, the best first. Two variables may name one host today and two
// tomorrow. The text then belongs to the backend that sent it.
func (b *addressBook) candidates(text string) []address {
	isAmbiguous := slices.ContainsFunc(b.all, func(a address) bool {
		return slices.ContainsFunc(b.all, func(other address) bool { return a != other && a.text == other.text })
	})
	if !isAmbiguous {
		return b.all
	}
	for i, x := range b.exchanges {
		if holds(x.Answer, text) {
			return slices.Concat(b.own[i], b.all)
		}
	}
	return b.all
}

func holds(m transcript.Message, text string) bool {
	inHeader := func(f wire.Field) bool { return strings.Contains(f.Value, text) }
	return bytes.Contains(m.Body, []byte(text)) || slices.ContainsFunc(m.Header, inHeader)
}

// An occurrence is an address in a text.
type occurrence struct {
	start, end int
	template   string
}

// find returns the addresses in a text that are no constants, in order. It also finds those that are escaped for a query.
func (b *addressBook) find(text string) (found []occurrence) {
	if b == nil || !strings.Contains(text, "http") {
		return nil
	}
	candidates := b.candidates(text)
	for i := 0; i < len(text); i++ {
		if !strings.HasPrefix(text[i:], "http") {
			continue
		}
		for _, a := range candidates {
			form, ok := a.startOf(text[i:])
			if !ok {
				continue
			}
			if a.template != "" {
				found = append(found, occurrence{i, i + len(form.text), form.template})
			}
			i += len(form.text) - 1
			break
		}
	}
	return found
}

// continuesName matches what would make an address the start of another host, port or segment.
var continuesName = regexp.MustCompile(`^([.:]|%3A)?[\w-]`)

// startOf returns the form in which a text starts with the address, if it does.
func (a address) startOf(text string) (form address, ok bool) {
	for _, form := range []address{a, {url.QueryEscape(a.text), `${urlencode("` + a.template + `")}`}} {
		rest, ok := strings.CutPrefix(text, form.text)
		if ok && !continuesName.MatchString(rest) {
			return form, true
		}
	}
	return address{}, false
}
