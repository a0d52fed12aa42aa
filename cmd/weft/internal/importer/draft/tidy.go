package draft

import (
	"regexp"
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
)

// Below these sizes, a name would cost its reader more than the repetition does.
const (
	minCallLines   = 3
	minLocalLength = 45
)

// sharable lists the items of a backend that may move to a call block. It leaves out those that tell one use from another.
var sharable = strings.Fields("upstream query headers forward_query forward_headers encoding target allow deny rename edit cache")

// inPlace lists the attributes that never move to a local, since a reader must see in the route where it goes and whom it
// lets in.
var inPlace = []string{"path", "authorize", "condition"}

var placeholderStart = regexp.MustCompile(`\{([^\s{}][\w-]*)`)

// tidy moves what the routes repeat into call blocks, locals, the server and the route's upstream. It does not change what the routes
// do.
func (d *Draft) tidy() {
	var open []*Route
	for _, r := range d.routes {
		if !r.Block.Disabled {
			open = append(open, r)
		}
	}
	d.hoistForwarding("forward_query")
	d.hoistForwarding("forward_headers")
	d.nameCalls(open)
	for _, r := range d.routes {
		r.hoistUpstream()
	}
	d.nameValues(open)
}

func (r *Route) calls() []*hclgen.Item {
	return slices.DeleteFunc(slices.Clone(r.Block.Items), func(item *hclgen.Item) bool {
		return item.Name != "backend" && item.Name != "proxy"
	})
}

// hoistForwarding says once, on the server, that proxies forward nothing, if several say so. Backends forward nothing anyway.
func (d *Draft) hoistForwarding(name string) {
	const none = "[]"
	var saying, silent []*hclgen.Item
	for _, r := range d.routes {
		proxy := r.Block.Find("proxy")
		switch {
		case proxy == nil || r.Block.Find(name) != nil:
		case proxy.Find(name) == nil:
			silent = append(silent, proxy)
		case proxy.Find(name).Value == none:
			saying = append(saying, proxy)
		}
	}
	if len(saying) < 2+len(silent) || d.Block.Disabled {
		return
	}
	d.Block.Set(name, none)
	for _, proxy := range saying {
		proxy.Items = slices.DeleteFunc(proxy.Items, func(item *hclgen.Item) bool { return item.Name == name })
	}
	for _, proxy := range silent {
		proxy.Set(name, hclgen.Strings("*"))
		arrange(proxy.Items, routeOrder)
	}
}

// nameCalls makes a call block of what several backends have alike.
func (d *Draft) nameCalls(routes []*Route) {
	type sharedCall struct {
		call     *hclgen.Item
		backends []*hclgen.Item
	}
	var all []*sharedCall
	byText := map[string]*sharedCall{}
	for _, r := range routes {
		for _, backend := range r.calls() {
			call := hclgen.NewBlock("call")
			call.Items = slices.DeleteFunc(slices.Clone(backend.Items), staysInRoute)
			text := call.String()
			if backend.Name == "proxy" || strings.Count(text, "\n")-2 < minCallLines {
				continue
			}
			if byText[text] == nil {
				byText[text] = &sharedCall{call: call}
				all = append(all, byText[text])
			}
			byText[text].backends = append(byText[text].backends, backend)
		}
	}
	for _, l := range all {
		if len(l.backends) < 2 {
			continue
		}
		names := []string{l.backends[0].Labels[0]}
		unlike := func(b *hclgen.Item) bool { return b.Labels[0] != names[0] }
		if upstream := l.call.Find("upstream"); upstream != nil && slices.ContainsFunc(l.backends, unlike) {
			names = []string{string(upstream.Value), string(upstream.Value) + names[0]}
		}
		name := d.AddNamed(d.root, l.call, append(names, "shared")...)
		for _, backend := range l.backends {
			backend.Items = slices.DeleteFunc(backend.Items, func(item *hclgen.Item) bool { return !staysInRoute(item) })
			backend.Items = slices.Insert(backend.Items, 0, &hclgen.Item{Name: "use", Value: hclgen.Quote(name)})
		}
	}
}

// staysInRoute reports whether an item of a backend is not sharable, or may read a path parameter or another backend.
func staysInRoute(item *hclgen.Item) bool {
	if !slices.Contains(sharable, item.Name) {
		return true
	}
	text := item.String()
	for _, m := range placeholderStart.FindAllStringSubmatch(text, -1) {
		if m[1] != "request" {
			return true
		}
	}
	return strings.Contains(text, "request.params")
}

// hoistUpstream moves the upstream attribute from a route's calls to the route, if they all name the same upstream.
func (r *Route) hoistUpstream() {
	var upstream *hclgen.Item
	calls := r.calls()
	for _, call := range calls {
		switch own := call.Find("upstream"); {
		case own == nil:
		case upstream != nil && own.Value != upstream.Value:
			return
		default:
			upstream = own
		}
	}
	if upstream == nil {
		return
	}
	for _, call := range calls {
		call.Items = slices.DeleteFunc(call.Items, func(item *hclgen.Item) bool { return item.Name == "upstream" })
	}
	r.Block.Items = slices.Insert(r.Block.Items, 0, upstream)
}

// nameValues makes a local of each long value that the open routes repeat.
func (d *Draft) nameValues(open []*Route) {
	uses := map[hclgen.Expr]int{}
	for _, r := range open {
		for attribute := range r.Block.Attributes() {
			uses[attribute.Value]++
		}
	}
	locals := map[hclgen.Expr]hclgen.Expr{}
	for _, r := range d.routes {
		for attribute := range r.Block.Attributes() {
			value := attribute.Value
			often := uses[value] > 2 || uses[value] == 2 && strings.Contains(string(value), "\n")
			if !often || len(value) < minLocalLength || slices.Contains(inPlace, attribute.Name) {
				continue
			}
			if locals[value] == "" {
				locals[value] = d.Local(d.namesOf("locals").Claim(attribute.Name, "value"), value)
			}
			attribute.Value = locals[value]
		}
	}
}
