// Package krakend translates a KrakenD configuration. It follows what the Community Edition does with a setting,
// where that differs from what the setting seems to say.
package krakend

import (
	"cmp"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// service is the root of a configuration, with what its endpoints inherit.
type service struct {
	*draft.Draft
	parallelize bool
	legacy      bool // from before version 3, which renamed some keys

	hosts          *source.Node
	timeout        time.Duration
	cacheTTL       time.Duration
	outputEncoding *source.Node
	revoker        *source.Node
	dnsCacheTTL    *source.Node
	validates      bool                // some endpoint has a validator
	errorMessages  bool                // router.return_error_msg
	breakers       map[string]*backend // the first user of each upstream that has one
}

// Translate translates a configuration, given the root of its file and the variables that it reads. With parallelize, a sequential endpoint that only
// reads is ordered by its references alone.
func Translate(root *source.Node, variables []source.Env, parallelize bool) (*draft.Result, error) {
	if root.Peek("endpoints", "version") == nil {
		hint := ""
		if root.Peek("routes") != nil {
			hint = "; it has routes, so try weft import tainha"
		}
		return nil, fmt.Errorf("%s: the file is no KrakenD configuration: "+
			"it has neither version nor endpoints%s", root.File(), hint)
	}
	d := draft.New(root, explain)
	readEnvironment(d, root, variables)
	s := &service{
		Draft:          d,
		parallelize:    parallelize,
		breakers:       map[string]*backend{},
		legacy:         root.Get("version").Int() < 3,
		hosts:          root.Get("host"),
		timeout:        cmp.Or(root.Get("timeout").Duration(), 2*time.Second),
		cacheTTL:       root.Get("cache_ttl").Duration(),
		outputEncoding: root.Get("output_encoding"),
		dnsCacheTTL:    root.Get("dns_cache_ttl"),
		revoker:        extra(root, "auth/revoker").Take(),
	}
	s.hosts.Take()
	root.Get("$schema")
	s.Describe(root.Get("name").Text())
	s.server(root)
	s.telemetry(extra(root, "telemetry/opentelemetry"))
	for _, node := range root.Get("endpoints").Items() {
		s.endpoint(node)
	}
	if path := extra(root, "router").Get("health_path"); path.Text() != "" {
		s.Health(path, draft.Rooted(path.Text()))
	}
	if s.revoker != nil && !s.validates {
		s.Drop(s.revoker, "Weft has no list of revoked tokens. No endpoint validates one, so nothing is lost.")
	}
	return s.Finish()
}

func (s *service) server(root *source.Node) {
	port := strconv.Itoa(cmp.Or(root.Get("port").Int(), 8080))
	s.Block.SetText("listen", net.JoinHostPort(root.Get("listen_ip").Text(), port))
	s.Block.Set("timeout", hclgen.Duration(s.timeout))

	router := extra(root, "router")
	s.Block.SetStrings("trusted_proxies", router.Get("trusted_proxies").Texts())
	if !router.Get("disable_access_log").Bool() {
		s.Block.Set("access_log", hclgen.True)
	}
	if node := router.Get("return_error_msg"); node.Bool() {
		s.errorMessages = true
		s.Differ(node, "An error reply is a JSON problem document that names the failed backend, without its address.")
	}
	// Weft sends no version, and never redirects to a corrected path.
	for _, key := range []string{"hide_version_header", "disable_redirect_trailing_slash", "disable_redirect_fixed_path"} {
		if router.Peek(key).Bool() {
			router.Get(key)
		}
	}

	s.errorBody(router.Get("error_body"))
	s.httpSecurity(extra(root, "security/http"), s.tls(root.Get("tls")))
	s.botDetector(s.Spot, extra(root, "security/bot-detector"))
	s.cors(extra(root, "security/cors"))
	if timeout := root.Get("read_header_timeout").Duration(); timeout > 0 {
		s.Block.Add("limits").Set("header_timeout", hclgen.Duration(timeout))
	}
	s.rateLimits(s.Spot, extra(root, "qos/ratelimit/service"), nil)

	validator := extra(root, "auth/validator")
	validator.Get("shared_cache_duration") // routes with the same validator share its keys
	s.SweepGuard(validator)
}

// tls writes the server's tls block disabled, since a configuration does not load on a machine that lacks the block's
// files. It reports whether the service uses TLS.
func (s *service) tls(node *source.Node) bool {
	if node.Empty() || node.Get("disabled").Bool() {
		node.Take()
		return false
	}
	pair := node
	if keys := node.Peek("keys"); !keys.Empty() && node.Peek("public_key") == nil {
		for i, key := range node.Get("keys").Items() {
			if i == 0 {
				pair = key
			} else {
				s.Drop(key, "A Weft server has one certificate. Use one that covers every name.")
			}
		}
	}
	block := s.Nest(node, "tls")
	block.Set("enabled", "false")
	block.SetText("cert_file", pair.Get("public_key").Text())
	block.SetText("key_file", pair.Get("private_key").Text())
	s.In(block).Differ(node, "The server speaks plain HTTP until you enable its tls block. "+
		"Do so where the two files exist.")
	return true
}

// errorBody translates the bodies for requests that match no route. Weft's error_body covers all of its errors, so for the
// others it gives the problem document.
func (s *service) errorBody(node *source.Node) {
	choice := "error"
	for _, status := range []string{"405", "404"} {
		if body := node.Get(status).Take(); body != nil {
			choice = fmt.Sprintf("error.status == %s && error.node == nil ? %s : %s", status, exprValue(body), choice)
		}
	}
	if choice != "error" {
		s.Block.SetText("error_body", "{"+choice+"}")
	}
}

func (s *service) cors(node *source.Node) {
	if node == nil {
		return
	}
	block := s.Nest(node, "cors")
	origins := node.Get("allow_origins").Texts()
	if len(origins) == 0 || slices.Contains(origins, "*") {
		origins = []string{"*"}
	}
	for i, origin := range origins {
		origins[i] = strings.TrimSuffix(origin, "/")
		if origins[i] != origin {
			s.In(block).Differ(node.Get("allow_origins"), "An origin that ends in a slash matches nothing in KrakenD. "+
				"Weft allows it, without the slash.")
		}
	}
	block.SetStrings("origins", origins)
	methods := node.Get("allow_methods").Texts()
	for i, method := range methods {
		methods[i] = strings.ToUpper(method)
	}
	if len(methods) == 0 {
		methods = []string{"GET", "POST", "HEAD"}
	}
	if slices.Contains(methods, "*") {
		s.In(block).Differ(node.Get("allow_methods"), "In Weft * allows every method, where KrakenD takes it as a name.")
	}
	block.SetStrings("methods", methods)
	block.SetStrings("headers", node.Get("allow_headers").Texts())
	block.SetStrings("expose_headers", node.Get("expose_headers").Texts())
	if credentials := node.Get("allow_credentials"); credentials.Bool() && origins[0] == "*" {
		s.In(block).Drop(credentials, "Browsers refuse credentials when every origin is allowed. "+
			"List the origins and set credentials = true.")
	} else if credentials.Bool() {
		block.Set("credentials", hclgen.True)
	}
	if age := node.Get("max_age").Duration(); age > 0 {
		block.Set("max_age", hclgen.Duration(age))
	}
	s.In(block).Sweep(node)
}

// renamed returns a setting that had other names before version 3. The old names count only in an old configuration, since
// version 3 ignores them.
func (s *service) renamed(n *source.Node, key string, old ...string) *source.Node {
	if s.legacy {
		return n.Get(append([]string{key}, old...)...)
	}
	return n.Get(key)
}
