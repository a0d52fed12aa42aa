package krakend

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// A usage says how the translation uses a setting that it copies without looking at it. Only such a setting can be left to
// the environment.
type usage int

const (
	inspected usage = iota // the translation depends on the value
	asText
	asNumber
	asDuration
	asHost // with or without a scheme
	asURL
	asPath
	asCommaList
	asData
)

// usages lists settings by their key, or by the key of the list that they are in. A namespace may stand before the key.
var usages = map[usage]string{
	asText: "name service_name listen_ip issuer audience roles auth/validator.scopes cookie_key auth_header_name jwk_local_path " +
		"jwk_local_ca client_id client_secret allowed_hosts content_security_policy referrer_policy public_key private_key value",
	asNumber:    "port max_rate client_max_rate capacity client_capacity",
	asDuration:  "timeout read_header_timeout max_age leeway shadow_timeout",
	asHost:      "host",
	asURL:       "jwk_url token_url allow_origins",
	asPath:      "url_pattern",
	asCommaList: "auth/client-credentials.scopes",
}

func usageOf(n *source.Node) usage {
	setting := n
	if n.Parent().Kind == source.List {
		setting = n.Parent()
	}
	key := strings.ToLower(setting.Key)
	owner := namespace(setting.Parent().Key)
	switch {
	case isInside(n, "static") && isInside(n, "data") && (n.Kind == source.String || isStaticAlways(n)):
		return asData
	case isInside(n, "static"), isInside(n, "error_body"):
		return inspected
	case owner == "endpoint_params":
		return asText
	case owner == "qos/circuit-breaker", isInside(n, "validation/json-schema"):
		return inspected
	case strings.HasSuffix(key, "max_rate") && n.Parent().Peek("every") != nil:
		return inspected // The burst is worked out from it.
	case key == "value" && strings.HasPrefix(owner, "body."), key == "name" && isInside(n, "modifier/martian"):
		return inspected
	case setting == n && n.Kind == source.Number && slices.Contains([]string{"host", "audience", "roles", "allow_origins"}, key):
		return inspected // Without quotes or brackets, the variable holds a whole list.
	}
	for use, keys := range usages {
		if names := strings.Fields(keys); slices.Contains(names, key) || slices.Contains(names, owner+"."+key) {
			return use
		}
	}
	return inspected
}

// isStaticAlways reports whether n is static data that is written as it is, and not inside a condition.
func isStaticAlways(n *source.Node) bool {
	for n.Key != "static" && n.Parent() != nil {
		n = n.Parent()
	}
	strategy := n.Peek("strategy")
	return strategy == nil || strategy.Literal == "always"
}

func isInside(n *source.Node, key string) bool {
	return n != nil && (namespace(n.Key) == key || isInside(n.Parent(), key))
}

// readEnvironment prepares the settings that read the environment. One that is copied keeps a stand-in, which the draft
// replaces by a call of env in the end. Any other is taken as if its variables were not set, and is reported.
func readEnvironment(d *draft.Draft, root *source.Node, variables []source.Env) {
	d.Environment = variables
	for n := range root.All() {
		read := slices.DeleteFunc(slices.Clone(variables), func(e source.Env) bool { return !strings.Contains(n.Literal, e.StandIn) })
		if len(read) > 0 && !leaveToEnvironment(d, n, read) {
			n.Assume(read)
		}
	}
}

// leaveToEnvironment reports whether a setting can keep its stand-ins. If the stand-in that it starts with needs a scheme, a
// slash or a unit to be valid, it gets one, which is replaced along with it.
func leaveToEnvironment(d *draft.Draft, n *source.Node, read []source.Env) bool {
	use := usageOf(n)
	i := slices.IndexFunc(read, func(e source.Env) bool { return strings.HasPrefix(n.Literal, e.StandIn) })
	if i < 0 {
		return !slices.Contains([]usage{inspected, asNumber, asDuration, asCommaList}, use)
	}
	first := read[i]
	call := draft.EnvCall(first)
	rest := strings.TrimPrefix(n.Literal, first.StandIn)
	standIn := func(text, expr string) {
		n.Kind = source.String
		n.Literal = text + rest
		d.Substitute(text, expr)
	}
	switch use {
	case inspected:
		return false
	case asText:
	case asData:
		if n.Kind == source.Number {
			n.Kind = source.String
			n.Literal = "json:" + n.Literal
			d.Substitute(n.Literal, "jsondecode("+call+")")
		}
	case asNumber:
		// Zero and fractions have other spellings in Weft, so such a default could not be loaded.
		number, _ := strconv.Atoi(first.Default)
		return rest == "" && (first.Default == "" || number > 0)
	case asCommaList:
		d.Substitute(string(hclgen.Strings(first.StandIn)), `split(",", `+call+")")
		return rest == ""
	case asDuration:
		if rest != "" {
			return false
		}
		number, _ := strconv.Atoi(first.StandIn) // it is a number
		standIn((time.Duration(number) * time.Millisecond).String(), call)
	case asPath:
		standIn("/"+first.StandIn+"/_", `regexreplace(`+call+`, "^/?(.+)", "/$1")`)
	case asHost, asURL:
		if n.Parent().Parent().Peek("sd").Text() == "dns" {
			break // The host is the bare name of SRV records.
		}
		mayLackScheme := use == asHost && !strings.Contains(strings.ToUpper(first.Name), "URL")
		switch {
		case strings.HasPrefix(rest, "://"):
			return false
		case mayLackScheme:
			standIn("http://"+first.StandIn+".host", `regexreplace("http://${`+call+`}", "^http://(https?://)", "$1")`)
		default:
			standIn("https://"+first.StandIn+".url", call)
		}
	}
	return true
}

// admitsNobody lists the settings of guards that let no further client in, whatever their value.
const admitsNobody = "alg cache cache_duration disable_jwk_security operation_debug " +
	"sts_seconds sts_include_subdomains frame_deny content_type_nosniff browser_xss_filter"

// explainAssumed judges a setting that reads the environment where Weft's cannot.
func explainAssumed(n *source.Node) draft.Verdict {
	first := n.Assumed[0]
	verdict := draft.Verdict{Advice: "The translation depends on this value, so it cannot be left to the environment. It is " +
		"translated as if " + first.Name + " were not set. Write the value into the source and import again, or edit the result."}
	isTuning := isInside(n, "qos/ratelimit/router") || isInside(n, "qos/ratelimit/proxy") || isInside(n, "qos/circuit-breaker") ||
		slices.Contains([]string{"timeout", "cache_ttl", "concurrent_calls"}, n.Key)
	isGuard := namespace(n.Key) == "extra_config" // it may hold any guard
	for outer := n; outer != nil; outer = outer.Parent() {
		isGuard = isGuard || draft.SuggestsGuard(outer.Key) && namespace(outer.Key) != "security/cors"
	}
	if slices.ContainsFunc(n.Assumed, func(e source.Env) bool { return e.Default == "" }) {
		verdict.Guard = isGuard || isInside(n, "endpoints") && !isTuning
	} else {
		// A default is often the lax value for development, which must not become the guard of every stage.
		verdict.Guard = isGuard && !slices.Contains(strings.Fields(admitsNobody), namespace(n.Key))
	}
	return verdict
}
