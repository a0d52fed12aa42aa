package krakend

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// refuseUnless fills in an empty precondition block.
func refuseUnless(block *hclgen.Item, condition string, status int, message string) {
	block.Set("condition", hclgen.Quote(condition))
	block.Set("status", hclgen.Int(status))
	block.Set("message", hclgen.Text(message))
}

// botDetector translates security/bot-detector, of the service or of an endpoint.
func (s *service) botDetector(spot draft.Spot, node *source.Node) {
	node.Get("cache_size", "cacheSize")
	var signs []string
	if denied := s.renamed(node, "deny", "denylist", "blacklist").Texts(); len(denied) > 0 {
		signs = append(signs, "agent in "+exprList(denied))
	}
	for _, pattern := range node.Get("patterns").Texts() {
		signs = append(signs, "agent matches "+draft.ExprString(pattern))
	}
	human := "true"
	if len(signs) > 0 {
		human = "!(" + strings.Join(signs, " || ") + ")"
	}
	if allowed := s.renamed(node, "allow", "allowlist", "whitelist").Texts(); len(allowed) > 0 && len(signs) > 0 {
		human = "(agent in " + exprList(allowed) + " || " + human + ")"
	}
	if node.Get("empty_user_agent_is_bot").Bool() {
		human = allOf([]string{"agent != ''", human})
	} else if len(signs) > 0 {
		human = "agent == '' || " + human
	}
	if human != "true" {
		refuseUnless(spot.Nest(node, "precondition"), "let agent = request.header.User-Agent ?? ''; "+human,
			http.StatusForbidden, "Bots are not served.")
	}
	spot.SweepGuard(node)
}

// httpSecurity translates security/http.
func (s *service) httpSecurity(node *source.Node, servesTLS bool) {
	if node == nil {
		return
	}
	if node.Get("is_development").Bool() { // which turns these off
		for key := range strings.FieldsSeq("allowed_hosts allowed_hosts_are_regex host_proxy_headers ssl_redirect ssl_host " +
			"ssl_proxy_headers sts_seconds sts_include_subdomains force_sts_header") {
			node.Get(key).Take()
		}
	} else {
		s.allowedHosts(node)
		s.httpsOnly(node, servesTLS)
	}
	s.securityHeaders(node, servesTLS)
	s.Sweep(node)
}

// securityHeaders translates the headers that security/http adds to every reply.
func (s *service) securityHeaders(node *source.Node, servesTLS bool) {
	var headers hclgen.Members
	set := func(name, value string) {
		if value != "" {
			headers.Set(name, hclgen.Text(value))
		}
	}
	when := func(key, value string) string {
		if node.Get(key).Bool() {
			return value
		}
		return ""
	}
	overHTTPS := node.Get("force_sts_header").Bool() || servesTLS || !node.Peek("ssl_proxy_headers").Empty()
	subdomains := when("sts_include_subdomains", "; includeSubDomains")
	if seconds := node.Get("sts_seconds").Int(); seconds > 0 && overHTTPS && !node.Get("is_development").Bool() {
		set("Strict-Transport-Security", fmt.Sprintf("max-age=%d%s", seconds, subdomains))
	}
	set("X-Frame-Options", cmp.Or(node.Get("custom_frame_options_value").Text(), when("frame_deny", "DENY")))
	set("X-Content-Type-Options", when("content_type_nosniff", "nosniff"))
	set("X-XSS-Protection", when("browser_xss_filter", "1; mode=block"))
	set("Content-Security-Policy", node.Get("content_security_policy").Text())
	set("Referrer-Policy", node.Get("referrer_policy").Text())
	s.Block.SetMembers("headers", headers)
}

func (s *service) allowedHosts(node *source.Node) {
	var sources []string
	for _, name := range headerNames(node.Get("host_proxy_headers")) {
		sources = append(sources, draft.Field("request.header", name))
	}
	host := strings.Join(append(sources, "request.host"), " ?? ")
	hosts := node.Get("allowed_hosts").Texts()
	var condition string
	if node.Get("allowed_hosts_are_regex").Bool() {
		condition = fmt.Sprintf("(%s) matches %s", host, draft.ExprString("^"+strings.Join(hosts, "$|^")+"$"))
	} else {
		for i := range hosts {
			hosts[i] = strings.ToLower(hosts[i])
		}
		condition = fmt.Sprintf("lower(%s) in %s", host, exprList(hosts))
	}
	if len(hosts) > 0 {
		refuseUnless(s.Nest(node, "precondition"), condition, http.StatusMisdirectedRequest, "This host is not served.")
	}
}

// httpsOnly translates ssl_redirect. A precondition can refuse, but not redirect.
func (s *service) httpsOnly(node *source.Node, servesTLS bool) {
	node.Get("ssl_host")
	var signs []string
	for _, header := range node.Get("ssl_proxy_headers").Members() {
		field := draft.Field("request.header", http.CanonicalHeaderKey(header.Key))
		signs = append(signs, field+" == "+draft.ExprString(header.Text()))
	}
	switch redirect := node.Get("ssl_redirect"); {
	case !redirect.Bool() || servesTLS:
	case len(signs) == 0:
		s.Close(redirect, "Without tls or ssl_proxy_headers, KrakenD redirects every request. Redirect in a proxy in front.")
	default:
		block := s.Nest(redirect, "precondition")
		refuseUnless(block, strings.Join(signs, " || "), http.StatusForbidden, "Use HTTPS.")
		s.In(block).Differ(redirect, "A request over plain HTTP gets 403, and no redirect. Redirect in the proxy in front.")
	}
}
