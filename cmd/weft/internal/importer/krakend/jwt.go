package krakend

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// claim is an entry of propagate_claims.
type claim struct {
	node              *source.Node
	header, reference string
}

// claimIn returns the reference to the claim that a header carries, or "".
func (e *endpoint) claimIn(header string) string {
	if i := slices.IndexFunc(e.claims, func(c claim) bool { return c.header == header }); i >= 0 {
		return e.claims[i].reference
	}
	return ""
}

func (e *endpoint) validator(node *source.Node) {
	if node == nil {
		return
	}
	e.validated = true
	e.service.validates = true
	if e.service.revoker != nil {
		e.Close(e.service.revoker, "Weft would accept a revoked token. Keep tokens short-lived, "+
			"or ask a revocation service with a hidden backend that is required.")
	}
	audience := node.Get("audience").Texts()
	e.auth(node, audience)
	if len(audience) > 1 { // KrakenD requires every audience, but an auth block accepts any one
		e.conditions = append(e.conditions, claimHas("request.claims.aud", "all", audience))
	}
	e.roles(node)
	e.scopes(node)
	for _, pair := range e.eitherSpelling(node, "propagate_claims").Items() {
		if names := pair.Texts(); len(names) == 2 {
			e.claims = append(e.claims, claim{pair, http.CanonicalHeaderKey(names[1]), claimAt(names[0], true)})
		} else {
			pair.Reject("this must be a claim and a header")
		}
	}
	e.SweepGuard(node)
}

// eitherSpelling returns a setting of the validator, which had hyphens before version 3.
func (e *endpoint) eitherSpelling(validator *source.Node, key string) *source.Node {
	node := validator.Get(key, strings.ReplaceAll(key, "_", "-"))
	if node != nil && strings.Contains(node.Key, "-") && !e.service.legacy {
		e.Differ(node, "Version 3 ignores this old name of %s. Weft applies it.", key)
	}
	return node
}

// keys says where an auth block gets its keys, and returns names for that block.
func (e *endpoint) keys(block *hclgen.Item, node *source.Node) (names []string) {
	address := e.eitherSpelling(node, "jwk_url")
	local := node.Get("jwk_local_path")
	authority := node.Get("jwk_local_ca")
	https := strings.HasPrefix(address.Text(), "https://")
	insecure := node.Get("disable_jwk_security")
	if local.Text() != "" {
		block.Set("jwks_file", e.File(local))
		if !https && !insecure.Bool() {
			e.Differ(local, "Without disable_jwk_security or an https jwk_url, KrakenD refuses every token. Weft checks them.")
		}
		return []string{draft.PathName(local.Text())}
	}
	block.Set("jwks_url", e.Address(address, address.Text()))
	switch {
	case address.Text() == "":
		block.Disabled = true
		e.Close(node, "The validator names no keys. Uncomment the auth block, and give it some.")
	case !https && !insecure.Bool():
		e.Close(address, "Without disable_jwk_security, KrakenD trusts no keys that come over plain HTTP, and refuses "+
			"every token. Make jwks_url https, unless you trust the network.")
	case https && authority.Text() != "":
		block.Add("tls").Set("ca_file", e.File(authority))
	case https && insecure.Bool():
		e.Differ(insecure, "Weft verifies the certificate of the key set's server. "+
			"For a private authority, give the auth a tls block with ca_file.")
	}
	if strings.HasPrefix(node.Get("alg").Text(), "HS") && address != nil {
		e.Advise(address, "Whoever can fetch this key set can sign tokens. Consider jwks_file.")
	}
	return draft.HostNames(address.Text())
}

func (e *endpoint) auth(node *source.Node, audience []string) {
	algorithm := node.Get("alg").Text()
	block := hclgen.NewBlock("auth", "jwt")
	names := e.keys(block, node)
	if algorithm == "" {
		e.Close(node, "KrakenD needs alg to validate tokens. Set algorithms in the auth block.")
	} else {
		block.Set("algorithms", hclgen.Strings(algorithm))
	}
	block.SetText("issuer", node.Get("issuer").Text())
	block.SetStrings("audience", audience)
	block.SetText("header", node.Get("auth_header_name").Text())
	block.SetText("cookie", cmp.Or(node.Get("cookie_key").Text(), "access_token"))
	leeway := time.Second
	if node.Get("leeway").Text() != "" {
		leeway = node.Get("leeway").Duration()
	}
	block.Set("leeway", hclgen.Duration(leeway))

	// Weft caches keys, and finds them by kid.
	node.Get("cache")
	if node.Peek("key_identify_strategy").Text() == "kid" {
		node.Get("key_identify_strategy")
	}
	e.Block.SetText("auth", e.service.Share(node, block, names...))
}

func (e *endpoint) roles(validator *source.Node) {
	key := cmp.Or(validator.Get("roles_key").Text(), "roles")
	nested := validator.Get("roles_key_is_nested").Bool()
	if roles := validator.Get("roles").Texts(); len(roles) > 0 {
		e.conditions = append(e.conditions, claimHas(claimAt(key, nested), "any", roles))
	}
}

func (e *endpoint) scopes(validator *source.Node) {
	key := validator.Get("scopes_key").Text()
	all := validator.Get("scopes_matcher").Text() == "all"
	if strings.HasPrefix(key, "http") && strings.Contains(key, ".") {
		e.Differ(validator.Get("scopes_key"), "KrakenD splits this name at its dots, and so finds no scopes. Weft takes it whole.")
	}
	switch scopes := validator.Get("scopes").Texts(); {
	case len(scopes) == 0:
	case key == "":
		e.Close(validator.Get("scopes"), "Without scopes_key KrakenD checks no scope, which can hardly be meant. "+
			"Check them in authorize.")
	case all:
		e.conditions = append(e.conditions, claimHas(claimAt(key, true), "all", scopes))
	default:
		e.conditions = append(e.conditions, claimHas(claimAt(key, true), "any", scopes))
	}
}

// claimHas asks for "any" or "all" of the wanted words in a claim.
func claimHas(claim, quantifier string, wanted []string) string {
	if len(wanted) == 1 {
		return fmt.Sprintf("%s in words(%s)", draft.ExprString(wanted[0]), claim)
	}
	return fmt.Sprintf("%s(%s, # in words(%s))", quantifier, exprList(wanted), claim)
}

// claimAt returns the reference to a claim. Its dots can lead into objects, unless its name starts as a URL does.
func claimAt(name string, nested bool) string {
	if nested && !strings.HasPrefix(name, "http") {
		return draft.Field("request.claims", strings.Split(name, ".")...)
	}
	return draft.Field("request.claims", name)
}

func exprList(texts []string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = draft.ExprString(text)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}
