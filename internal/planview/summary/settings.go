package summary

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Setting is one attribute or block of the configuration. A name repeats for each entry of a map.
type Setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// notable names the settings that decide which calls are made and whether they succeed. Every format shows them.
var notable = []string{
	"use", "with", "for_each", "paginate", "select", "cases", "default", "link", "aliases",
	"follow_redirects", "accept_status", "precondition", "postcondition",
}

type settings []Setting

// add appends a setting, unless its value is empty.
func (s *settings) add(name, value string) {
	if value != "" {
		*s = append(*s, Setting{Name: name, Value: cells.Printable(value)})
	}
}

func (s *settings) flag(name string, set bool) {
	if set {
		s.add(name, "true")
	}
}

func (s *settings) entries(name, separator string, entries []placeholder.Entry) {
	for _, e := range entries {
		s.add(name, e.Name.String()+separator+e.Value.String())
	}
}

// nulls lists the names that are set to null.
func (s *settings) nulls(name, separator string, names secret.List) {
	for _, null := range names {
		s.add(name, null.String()+separator+"null")
	}
}

func (s *settings) json(name string, value *placeholder.JSON) {
	if value != nil {
		s.add(name, value.String())
	}
}

// bare returns a value as text. If the value is a single string, bare drops its quotes.
func bare(value *placeholder.JSON) string {
	var text string
	if err := json.Unmarshal([]byte(value.String()), &text); err != nil || text == "" {
		return value.String()
	}
	return text
}

func (s *settings) checks(name string, checks []*model.Check) {
	for _, c := range checks {
		text := fmt.Sprintf("%s, else %d", c.Condition, c.Status)
		if c.Message != nil {
			text += ` "` + c.Message.String() + `"`
		}
		if c.MeansRefusal() {
			text += ", with nothing to undo"
		}
		s.add(name, text)
	}
}

func (s *settings) forward(name string, f model.Forward) {
	names := f.Names.Strings()
	if f.All {
		names = append([]string{"*"}, names...)
	}
	s.add(name, strings.Join(names, ", "))
}

func (s *settings) encoding(e codec.Encoding) {
	if e != codec.Auto {
		s.add("encoding", e.String())
	}
}

func (s *settings) rateLimit(l *model.RateLimit) {
	text := fmt.Sprintf("%d per %s, burst %d", l.Requests, l.Per, l.Burst)
	if l.Key != nil {
		text += ", by " + l.Key.String()
	}
	s.add("rate_limit", text)
}

func (s *settings) parameter(p *model.Parameter) {
	text := p.Name.String() + " = " + p.SchemaText.String()
	if p.Required && !p.InPath {
		text += ", required"
	}
	s.add("parameters", text)
}

func routeSettings(r *model.Route) []Setting {
	s := settings{}
	if r.Auth != nil {
		s.add("auth", r.Auth.Name)
	}
	for _, p := range r.Parameters {
		s.parameter(p)
	}
	if r.Authorize != nil {
		s.add("authorize", r.Authorize.String())
	}
	for _, l := range r.RateLimits {
		s.rateLimit(l)
	}
	s.checks("precondition", r.Preconditions)
	if r.DeepMerge {
		s.add("merge", "deep")
	}
	s.add("cache_control", r.CacheControl.String())
	s.add("fields_param", r.FieldsParam.String())
	s.flag("etag", r.ETag)
	s.entries("server.headers", ": ", r.Server.Headers)
	s.nulls("server.headers", ": ", r.Server.NullHeaders)
	s.json("error_body", r.ErrorBody)
	return s
}

// addSettings fills in the node's three lists of settings: what it sends, how it shapes the response, and all the others.
func (node *Node) addSettings(r *model.Route) {
	n := node.facts
	request := settings{}
	shaping := settings{}
	other := settings{}
	if c := n.Call; c != nil {
		shaping.shaping(c.Shaping)
		shaping.json("target_default", c.TargetDefault)
		other.checks("precondition", c.Preconditions)
		if n.Sends {
			request.request(c)
			other.call(c)
			other.choice(c.Choice)
			other.destinations(c, (*settings).upstream)
		}
	}
	switch {
	case n.Backend != nil:
		node.Required = n.Backend.Required
		node.Hidden = n.Backend.Hidden
		shaping.add("group", n.Backend.Group.String())
		other.json("fallback", n.Backend.Fallback)
		other.json("on_failure", n.Backend.OnFailure)
		other.flag("pass_errors", n.Backend.PassErrors)
		if each := n.Backend.ForEach; each != nil {
			other.add("for_each", bare(each.List))
			other.add("max_items", strconv.Itoa(each.MaxItems))
			other.fanOut(each.FanOut)
		}
	case n.Mapping != nil:
		shaping.flag("remove_key", n.Mapping.RemoveKey)
		other.add("items", n.Mapping.Items.String())
		other.add("each", n.Mapping.Each.String())
		other.fanOut(n.Mapping.FanOut)
	case n.Kind == flow.Proxy && r.Response != nil:
		other.entries("response.headers", ": ", r.Response.Headers)
		other.nulls("response.headers", ": ", r.Response.NullHeaders)
	case n.Call == nil && r.Response != nil:
		shaping.json("body", r.Response.Body)
		shaping.shaping(r.Response.Shaping)
		shaping.add("group", r.Response.Group.String())
		other.checks("precondition", r.Response.Preconditions)
		other.json("status", r.Response.Status)
		other.entries("headers", ": ", r.Response.Headers)
		other.nulls("headers", ": ", r.Response.NullHeaders)
		other.encoding(r.Response.Encoding)
	}
	node.Request = request
	node.Shaping = shaping
	node.Settings = other
}

func (s *settings) request(c *model.Call) {
	s.destinations(c, (*settings).upstreamHeaders)
	s.entries("headers", ": ", c.Headers)
	s.nulls("headers", ": ", c.NullHeaders)
	s.nulls("query", "=", c.NullQuery)
	s.forward("forward_headers", c.ForwardHeaders)
	s.forward("forward_query", c.ForwardQuery)
	s.json(inputName(c), c.JSONBody)
	if c.TextBody != nil {
		s.add("body", c.TextBody.String())
	}
	s.entries("form", "=", c.Form)
}

func inputName(c *model.Call) string {
	if c.Operation != nil {
		return c.Operation.Spelling().Input
	}
	return "body"
}

func (s *settings) shaping(sh model.Shaping) {
	s.add("target", sh.Target.String())
	if sh.Rules.Allow != nil {
		s.add("allow", cmp.Or(sh.Rules.Allow.String(), "(nothing)"))
	}
	s.add("deny", sh.Rules.Deny.String())
	for _, r := range sh.Rules.Rename {
		s.add("rename", r.From.String()+" → "+r.To.String())
	}
	for _, step := range sh.Rules.Edit {
		text := step.Op.String() + " " + step.From.String()
		if !step.To.IsEmpty() {
			text += " → " + step.To.String()
		}
		s.add("edit", text)
	}
	for _, m := range sh.Set {
		s.add("set", m.Name.String()+" = "+m.Value.String())
	}
}

func (s *settings) call(c *model.Call) {
	if c.Operation != nil {
		s.add(c.Operation.Spelling().Name, c.Operation.String())
	}
	s.add("use", c.Use)
	for _, m := range c.With {
		s.add("with", m.Name.String()+" = "+m.Value.String())
	}
	s.paginate(c.Paginate, inputName(c))
	if c.Link != nil || c.Paginate != nil && c.Paginate.Link != nil {
		s.add("link", linkRestriction(c))
	}
	if c.FollowRedirects != nil {
		s.add("follow_redirects", strconv.FormatBool(*c.FollowRedirects))
	}
	statuses := make([]string, len(c.AcceptStatus))
	for i, status := range c.AcceptStatus {
		statuses[i] = strconv.Itoa(status)
	}
	s.add("accept_status", strings.Join(statuses, ", "))
	s.checks("postcondition", c.Postconditions)
	s.encoding(c.Encoding)
	s.add("xml_lists", c.XMLLists.String())
	if c.KeepXMLSpace {
		s.add("xml_trim", "false")
	}
	s.flag("idempotent", c.Idempotent && (c.Operation == nil || !c.Reads()))
	if c.Cache != nil {
		text := "ttl " + c.Cache.TTL.String()
		if c.Cache.StaleIfError > 0 {
			text += ", stale_if_error " + c.Cache.StaleIfError.String()
		}
		s.add("cache", text)
	}
}

// paginate says how the next page is asked for, and when paging ends.
func (s *settings) paginate(p *model.Paginate, input string) {
	if p == nil {
		return
	}
	var next settings
	next.add("method", p.Method)
	if p.Link != nil {
		next.add("link", p.Link.String())
	}
	next.entries("query", "=", p.Query)
	next.nulls("query", "=", p.NullQuery)
	next.entries("headers", ": ", p.Headers)
	next.nulls("headers", ": ", p.NullHeaders)
	next.entries("body", "=", p.Form)
	next.json(input, p.Body)
	if p.While != nil {
		next.add("while", p.While.String())
	}
	next.flag("repeat", p.Repeat)
	if p.MaxItems > 0 {
		next.add("max_items", strconv.Itoa(p.MaxItems))
	}
	for _, attribute := range next {
		s.add("paginate", attribute.Name+" "+attribute.Value)
	}
	s.add("max_pages", strconv.Itoa(p.MaxPages))
}

func (s *settings) fanOut(m model.FanOut) {
	if b := m.Batch; b != nil {
		text := fmt.Sprintf("key %s, match %s, max_size %d", b.Key, b.Match, b.MaxSize)
		if b.Many {
			text += ", many"
		}
		s.add("batch", text)
	}
	s.add("concurrency", fmt.Sprint(m.Concurrency))
}
