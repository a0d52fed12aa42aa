package hclconfig

import (
	"regexp"
	"strings"
	"time"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

var (
	corsOrigin = regexp.MustCompile(`^(\*|null|[a-zA-Z][a-zA-Z0-9+.-]*://[^/?#@*\s]*\*?[^/?#@*\s]*)$`)
	// A browser leaves the scheme's own port out of an origin, and writes its host in ASCII.
	unsentOrigin = regexp.MustCompile(`(?i)^http://.*:80$|^https://.*:443$|[^[:ascii:]]`)
	// boundedWildcard matches a * that stands for a port, or for names under a fixed domain. Any other * also matches
	// hosts that anyone can register.
	boundedWildcard = regexp.MustCompile(`:\*$|\*\.[^.]|\*[^.]+\.[^.]+\.[^.]`)
)

func cors(b *block) *model.CORS {
	b.require("origins", `["https://app.example.com"]`)
	c := &model.CORS{
		Headers:       convertEach(b.nonEmptyElements("headers"), b.headerName),
		ExposeHeaders: convertEach(b.elements("expose_headers"), b.headerName),
		Credentials:   b.boolean("credentials"),
		MaxAge:        5 * time.Second, // what a browser assumes
	}
	if b.has("max_age") {
		c.MaxAge = b.durationOrZero("max_age")
	}
	if c.Credentials && c.ExposeHeaders.Contains("*") {
		b.warn(b.rangeOf("expose_headers"), "Wildcard with credentials",
			"For a request with credentials, a browser takes * for the name of a header. List the headers.")
	}
	c.Methods = convertEach(b.nonEmptyElements("methods"), func(attr attribute) (string, bool) {
		if attr.Text == "*" {
			return attr.Text, true
		}
		return b.method(attr)
	})
	c.Origins = convertEach(b.nonEmptyElements("origins"), func(attr attribute) (secret.Text, bool) {
		switch {
		case !corsOrigin.MatchString(attr.Text) || strings.HasSuffix(attr.Text, "/"):
			b.failValue(attr, `"*", or a scheme and host with no path and at most one *, such as "https://*.example.com"`)
		case c.Credentials && openToAnyone(attr.Text):
			b.fail(attr.Range, "Credentials for every origin",
				"With credentials = true, this would let any website call Weft "+
					"with a visitor's cookies. List the origins that may.")
		case unsentOrigin.MatchString(attr.Text):
			b.warn(attr.Range, "Origin that no browser sends",
				"Leave out the port if it is the scheme's own, and write the host in ASCII, with xn-- labels.")
		}
		return attr.Unmarked(), true
	})
	return c
}

// openToAnyone reports whether a stranger's page can have a matching origin. Any page gets the origin "null" in a
// sandboxed frame.
func openToAnyone(origin string) bool {
	return origin == "null" || strings.Contains(origin, "*") && !boundedWildcard.MatchString(origin)
}
