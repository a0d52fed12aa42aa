package hclconfig

import (
	"encoding/base64"
	"net"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/net/idna"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

var (
	originPattern = regexp.MustCompile(`^[^/?#]*://[^/?#]*`)

	// hostNames is like idna.Lookup, but allows underscores and double hyphens, which the names of containers have.
	hostNames = idna.New(idna.MapForLookup(), idna.StrictDomainName(false), idna.CheckHyphens(false))
	hostName  = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*\.?$`)
)

// address is a URL, taken apart.
type address struct {
	host          model.Host
	authorization secret.Text   // from the user and password
	rest          hcleval.Value // path and query
}

// url splits a URL after its host. Its errors quote no part of it, since any part may be a password.
func (l *loader) url(attr attribute) (address, bool) {
	fail := func(summary, detail string) (address, bool) {
		l.fail(attr.Range, summary, "%s", detail)
		return address{}, false
	}
	start := originPattern.FindString(attr.Text)
	scheme, _, _ := strings.Cut(strings.ToLower(start), "://")
	switch {
	case placeholder.Marked(start), start == "" && strings.HasPrefix(attr.Text, placeholder.Mark("{")):
		return fail("Placeholder in a host",
			"The scheme and host are fixed at load, so that no request can choose where "+
				"a call goes. Placeholders start after the first /; for a variable, write ${var.NAME}. "+
				"To follow a URL from a response, use link.")
	case start == "" && attr.name == "url" && strings.HasPrefix(attr.Text, "/"):
		return fail("Invalid URL",
			"url needs a scheme and a host. For a path on an upstream, set upstream and path instead.")
	case scheme == "ws" || scheme == "wss":
		return fail("Invalid URL",
			"A WebSocket starts as an HTTP request: write http:// for ws://, and https:// for wss://.")
	case scheme != "http" && scheme != "https":
		return fail("Invalid URL", attr.name+" must start with http:// or https://.")
	case strings.HasSuffix(attr.Text, " "):
		return fail("Invalid URL", attr.name+" ends in a space. Remove it, or write %20.")
	case strings.ContainsFunc(outsidePlaceholders(attr.Text), unicode.IsControl):
		l.failControlCharacter(attr)
		return address{}, false
	}

	u, err := url.Parse(start)
	// A slash in a password ends the host early, and the call would go to a host named after the user.
	cutShort := hasWrittenUser(attr.Marked()) && !strings.Contains(start, "@")
	if err != nil || cutShort {
		return fail("Invalid URL", invalidHost)
	}
	authority, ok := normalAuthority(u)
	if !ok {
		return fail("Invalid URL", invalidHost)
	}
	a := address{host: model.Host{Scheme: scheme, Authority: authority}, rest: attr.From(len(start))}
	if u.User != nil {
		password, _ := u.User.Password()
		credentials := base64.StdEncoding.EncodeToString([]byte(u.User.Username() + ":" + password))
		a.authorization = secret.Hide(credentials).Between("Basic ", "")
	}
	return a, true
}

const invalidHost = "After :// comes a host name or an IP address, and perhaps a port from 1 to 65535. " +
	"In a user name or password, escape special characters with urlencode()."

// hasWrittenUser reports whether the parts of a URL that are no secrets put an @ before its host.
func hasWrittenUser(address secret.Text) bool {
	var written strings.Builder
	for part := range address.Parts() {
		if !part.HasSecret() {
			written.WriteString(part.Reveal())
		}
	}
	return strings.Contains(originPattern.FindString(written.String()), "@")
}

// basePath returns the path of a host or an alias, given the rest of its address as parsed.
func (a address) basePath(parsed *url.URL) secret.Text {
	return a.rest.Marked().Derive(strings.TrimRight(parsed.EscapedPath(), "/"))
}

// normalAuthority returns the host and port in the one spelling that calls use.
func normalAuthority(u *url.URL) (string, bool) {
	port, err := strconv.ParseUint(u.Port(), 10, 16)
	if strings.HasSuffix(u.Host, ":") || u.Port() != "" && (err != nil || port == 0) {
		return "", false
	}
	if strings.HasPrefix(u.Host, "[") {
		return u.Host, true // url.Parse has checked it
	}
	name, err := hostNames.ToASCII(u.Hostname())
	ok := err == nil && hostName.MatchString(name)
	if u.Port() != "" {
		name = net.JoinHostPort(name, u.Port())
	}
	return name, ok
}
