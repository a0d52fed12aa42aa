package redact

import (
	"encoding/base64"
	"html"
	"iter"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// minCookieSize tells a cookie that may identify somebody from one that holds a preference.
const minCookieSize = 12

// HideCredentials has r also hide what is named like a credential, and what the auths of a configuration read.
func (r *Redactor) HideCredentials(auths []*model.Auth) {
	r.byName = true
	for _, a := range auths {
		if a.JWT != nil {
			r.authHeaders = append(r.authHeaders, a.JWT.Header.Reveal())
			r.authCookies = append(r.authCookies, a.JWT.Cookie.Reveal())
		} else {
			r.authHeaders = append(r.authHeaders, a.APIKey.Header.Reveal())
		}
	}
}

// Learn finds the credentials in a header and in texts, so that they are hidden under any other name as well.
func (r *Redactor) Learn(header wire.Header, texts ...string) {
	for _, f := range header {
		r.maskHeader(f.Name, f.Value, r.learn)
		r.unread = append(r.unread, f.Value)
	}
	r.unread = append(r.unread, texts...)
}

// catchUp searches the texts that Learn was given. That takes a while, and mostly nothing is shown that could need it.
func (r *Redactor) catchUp() {
	for ; len(r.unread) > 0; r.unread = r.unread[1:] {
		for v := range namedValues(r.unread[0]) {
			if isCredential(v.name) {
				r.learn(v.plain)
			}
		}
	}
}

func (r *Redactor) learn(credential string) {
	if isCredential(credential) && !strings.ContainsFunc(credential, func(r rune) bool { return !unicode.IsLetter(r) }) {
		return // a password that is "password" would blot out its own name
	}
	r.add(credential, "")
	if pair, err := base64.StdEncoding.DecodeString(credential); err == nil {
		_, password, _ := strings.Cut(string(pair), ":")
		r.add(password, "")
	}
}

// Hides reports whether the value of a field or parameter is hidden whole, however short it is.
func (r *Redactor) Hides(name, value string) bool {
	return r.byName && value != "" && (isCredential(name) || slices.Contains(r.short[strings.ToLower(name)], value))
}

// Header returns the value of a header with stars for what it hides. The scheme of an Authorization stays.
func (r *Redactor) Header(name, value string) string {
	return r.Mask(r.maskHeader(name, value, func(string) {}))
}

// IsCredentialHeader reports whether a header is there to hold a credential.
func (r *Redactor) IsCredentialHeader(name string) bool {
	word := letters(name)
	return isCredential(name) || slices.ContainsFunc(r.authHeaders, func(h string) bool { return strings.EqualFold(h, name) }) ||
		endsIn(word, "key", "auth", "jwt", "session", "sessionid") && !endsIn(word, "idempotencykey", "websocketkey")
}

// maskHeader masks what the name of a header gives away, and shows each such part to found.
func (r *Redactor) maskHeader(name, value string, found func(string)) string {
	switch sets := strings.EqualFold(name, "Set-Cookie"); {
	case sets || strings.EqualFold(name, "Cookie"):
		cookies := strings.Split(value, ";")
		for i, cookie := range cookies {
			key, content, _ := strings.Cut(cookie, "=")
			bare := strings.TrimSpace(key)
			identifies := len(content) >= minCookieSize || bare == "sid" || r.IsCredentialHeader(bare) || slices.Contains(r.authCookies, bare)
			if identifies && content != "" && (i == 0 || !sets) {
				found(strings.Trim(content, `"`))
				cookies[i] = key + "=" + secret.Mask
			}
		}
		return strings.Join(cookies, ";")
	case value == "" || !r.IsCredentialHeader(name) && !r.Hides(name, value):
		return value
	}
	if scheme, rest, ok := strings.Cut(value, " "); ok && (endsIn(letters(name), "authorization") || scheme == "Bearer") {
		found(strings.TrimSpace(rest))
		return scheme + " " + secret.Mask
	}
	found(value)
	return secret.Mask
}

// isCredential goes by the end of a name. The token of a page is only a position in a list.
func isCredential(name string) bool {
	word := letters(name)
	if strings.HasSuffix(word, "token") {
		return !slices.ContainsFunc([]string{"pag", "next", "prev", "continu", "cursor", "sync"}, func(part string) bool {
			return strings.Contains(word, part)
		})
	}
	return endsIn(word, "password", "passwd", "passphrase", "secret", "apikey", "accesskey", "secretkey", "privatekey",
		"authorization", "signature", "credential", "credentials", "assertion")
}

func letters(name string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

func endsIn(word string, endings ...string) bool {
	return slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(word, ending) })
}

// A namedValue is a value in a text that also gives its name.
type namedValue struct {
	Span
	name, plain string // both without their escapes
}

// A notation is a way to write named values. Its pattern has a group for the name and one for the value.
type notation struct {
	sign     string // is in every match
	pattern  *regexp.Regexp
	unescape func(string) string
}

var notations = sync.OnceValue(func() []notation {
	fromJSON := func(s string) string {
		if v, err := rawjson.Parse([]byte(`"`+s+`"`), 1); err == nil {
			return v.Text()
		}
		return s
	}
	fromQuery := func(s string) string {
		if plain, err := url.QueryUnescape(s); err == nil {
			return plain
		}
		return s
	}
	return []notation{
		{`"`, regexp.MustCompile(`"([^"\\]+)"\s*:\s*"((?:[^"\\]|\\.)+)"`), fromJSON},
		{`=`, regexp.MustCompile(`([\w.%\[\]-]+)=([^&\s"<>\\]+)`), fromQuery},
		{`="`, regexp.MustCompile(`([\w:.-]+)="([^"<>]+)"`), html.UnescapeString},
		{`</`, regexp.MustCompile(`<([\w:.-]+)[^<>]*>([^<\s][^<]*)</`), html.UnescapeString},
		{"\r\n\r\n", regexp.MustCompile(`\bname="([^"]+)"\r\n\r\n([^\r\n]+)`), strings.Clone}, // a multipart form
	}
})

// namedValues finds the members of JSON, the pairs of a query or a form, and the attributes and elements of XML. It
// parses nothing, so the text may be cut short or hold one of them inside another.
func namedValues(text string) iter.Seq[namedValue] {
	return func(yield func(namedValue) bool) {
		for _, n := range notations() {
			if !strings.Contains(text, n.sign) {
				continue
			}
			for _, m := range n.pattern.FindAllStringSubmatchIndex(text, -1) {
				if !yield(namedValue{Span{Start: m[4], End: m[5]}, n.unescape(text[m[2]:m[3]]), n.unescape(text[m[4]:m[5]])}) {
					return
				}
			}
		}
	}
}
