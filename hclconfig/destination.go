package hclconfig

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// addDestinations loads the upstream blocks. Blocks with select come last, since their cases name other upstreams.
func (l *loader) addDestinations(top *block) {
	var choosing []*block
	for b := range top.children("upstream") {
		if b.hasErrorIn("select") || slices.ContainsFunc(grammar.ChoiceAttributes, b.has) {
			choosing = append(choosing, b)
			continue
		}
		l.addUpstream(b)
		l.aliases[l.upstreams[b.Labels[0]]] = convertEach(b.elements("aliases"), l.alias)
	}
	for _, b := range choosing {
		c := &choice{Choice: model.Choice{Name: b.Labels[0]}, place: b.Range}
		if first := l.upstreams[c.Name]; first != nil {
			l.failDuplicate(b.Body, first.Range)
		} else {
			declare(b, l.choices, c, func(c *choice) hcl.Range { return c.place })
		}
	}
	for _, b := range choosing {
		if c := l.choices[b.Labels[0]]; c != nil && c.place == b.Range {
			c.load(b)
		}
	}
}

func (l *loader) alias(attr attribute) (model.Host, bool) {
	a, ok := l.url(attr)
	if !ok {
		return model.Host{}, false
	}
	base, err := url.Parse("http://host" + a.rest.Text)
	if err != nil || !a.authorization.IsEmpty() || placeholder.Marked(a.rest.Text) || strings.ContainsAny(a.rest.Text, "?#") {
		l.fail(attr.Range, "Invalid URL", "An alias is a scheme, a host and perhaps a base path, and nothing else.")
		return model.Host{}, false
	}
	a.host.BasePath = a.basePath(base)
	return a.host, true
}

func (l *loader) destination(u *model.Upstream) model.Destination {
	return model.Destination{Upstream: u, Aliases: l.aliases[u]}
}

// target is where the calls of a block go: one upstream, or a choice among several. It is empty after an error.
type target struct {
	model.Destination
	choice *model.Choice
}

// upstream loads the upstream attribute. It returns nil if the block has none.
func (r *route) upstream(b *block) *target {
	if !b.mentions("upstream") {
		return nil
	}
	attr, ok := b.getOfKind("upstream", hcleval.String)
	if !ok {
		return &target{}
	}
	c := b.choices[attr.Plain()]
	if c == nil {
		choiceNames := slices.Collect(maps.Keys(b.choices))
		upstream := lookUp(b, "upstream", attr, b.upstreams, choiceNames...)
		return &target{Destination: b.destination(upstream)}
	}
	if c.key.Kind != hcleval.String { // its select has an error
		b.inheritError()
		return &target{}
	}
	chosen := c.Choice
	before := len(b.diags)
	chosen.Key = compile(b.loader, c.key.Value, r.scope(placeholder.InGuard, -1).Text)
	for _, d := range b.diags[before:] {
		d.Detail += fmt.Sprintf(" The upstream is named at %s.", hclfile.Place(attr.Range))
	}
	return &target{choice: &chosen}
}

// loadDestination loads where a call goes, and returns the target that the calls inside it inherit. That is the upstream
// which the call names, or else the upstream which it inherits, or else the origin of its url.
func (r *route) loadDestination(b *block, c *model.Call, site callSite) *target {
	const advice = "Use url alone, or upstream with path or link."
	isProxy := b.Schema.Type == "proxy"
	if !b.checkExclusive(advice, "url", "upstream") || !b.checkExclusive(advice, "url", "path", "link") {
		return &target{}
	}
	if b.has("url") {
		loadURL(b, c, site.scope)
		if c.Target == nil && !isProxy {
			c.Target, _ = site.scope.Target(placeholder.Source{Text: secret.Plain("/")})
		}
		if t := site.upstream; t != nil && (t.Upstream == nil || !t.Upstream.Implied) {
			return t
		}
		return &target{Destination: c.Destination}
	}

	t := cmp.Or(r.upstream(b), site.upstream)
	addressed := b.has("path") || b.has("link") || b.has("grpc")
	switch {
	case r.isStandIn || b.hasSchemaError():
		// What is missing may be set beside use, or may only be misspelt.
	case b.has("grpc") && t == nil:
		b.fail(b.Range, "Missing attribute", "A gRPC call needs an upstream with descriptors. Name one here, or on the route.")
	case !addressed && b.has("upstream") && !isProxy:
		b.require("path", `"/users"`)
	case addressed && t == nil:
		b.fail(b.Range, "Missing attribute", "A path or link needs an upstream. Name one here, or on the route.")
	case t == nil || !addressed && !isProxy:
		b.fail(b.Range, "Missing attribute", "The %s block needs somewhere to call: url, or upstream and path.", b.Schema.Type)
	}
	t = cmp.Or(t, &target{})
	c.Destination = t.Destination
	c.Choice = t.choice
	c.Link = link(b, site.scope)
	if attr, ok := b.getOfKind("path", hcleval.String); ok {
		if attr.Text == "" || strings.ContainsFunc(outsidePlaceholders(attr.Text), unicode.IsControl) {
			b.nonEmptyLine(attr) // only to report the mistake
		}
		c.Target = compile(b.loader, attr.Value, site.scope.Target)
	}
	return t
}

func link(b *block, scope *placeholder.Scope) *placeholder.Link {
	if attr, _ := b.get("link"); attr.Kind == hcleval.String && !strings.Contains(attr.Text, placeholder.Mark("{")) {
		b.fail(attr.Range, "Invalid value",
			`A link comes from a value, so it needs a placeholder, as in "{url}". For a fixed address, use path or url.`)
	}
	return compileAttribute(b, "link", scope.Link)
}

// warnOfColonParams finds /:id, which is how other gateways write /{id}.
func warnOfColonParams(b *block, params []string) {
	for _, name := range []string{"url", "path"} {
		attr, _ := b.get(name)
		path, _, _ := strings.Cut(attr.Text, "?")
		for segment := range strings.SplitSeq(path, "/") {
			if param, ok := strings.CutPrefix(segment, ":"); ok && slices.Contains(params, param) {
				b.warn(attr.Range, "Parameter with a colon",
					fmt.Sprintf(":%s is sent as it stands. For the value of the parameter, write {%[1]s}.", attr.Marked().Excerpt(param)))
			}
		}
	}
}

// loadURL loads the url attribute. It leaves c.Target nil if the URL ends with its host.
func loadURL(b *block, c *model.Call, scope *placeholder.Scope) {
	attr, ok := b.getOfKind("url", hcleval.String)
	if !ok {
		return
	}
	a, ok := b.url(attr)
	if !ok {
		return
	}
	c.Upstream = b.impliedUpstream(a.host, attr.Range)
	if src := b.source(a.rest); !src.Text.IsEmpty() {
		// A plan shows the slash after the host even if it is a part of a secret.
		if strings.HasPrefix(src.Text.Reveal(), "/") {
			src.Text = src.Text.From(1)
		}
		src.Text = src.Text.Between("/", "")
		target, diags := scope.Target(src)
		c.Target = target
		b.report(diags)
	}
	// Other calls share the upstream, so the credentials stay with this one.
	if !a.authorization.IsEmpty() {
		if slices.ContainsFunc(c.Headers, func(e placeholder.Entry) bool { return e.Name.Is("Authorization") }) {
			b.failCredentialsTwice("url")
		}
		entry, _ := scope.Entry(secret.Plain("Authorization"), placeholder.Source{Text: a.authorization})
		c.Headers = append(c.Headers, entry)
	}
}
