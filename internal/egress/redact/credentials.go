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

// minCookieSize is the size from which a cookie's value may identify somebody. A shorter value is taken for a preference.
const minCookieSize = 12

// HideCredentials makes r also hide any value that is named like a credential, and the headers and cookies that the auths
// read.
func (r *Redactor) HideCredentials(auths []*model.Auth) {
	r.byName = true
	for _, a := range auths {
		r.authHeaders = append(r.authHeaders, a.Header().Reveal())
		if a.JWT != nil {
			r.authCookies = append(r.authCookies, a.JWT.Cookie.Reveal())
		}
	}
}

// Learn finds the credentials in a header and in texts, so that they are hidden under any other name as well.
func (r *Redactor) Learn(header wire.Header, texts ...string) {
	for _, f := range header {
		r.maskHeader(f.Name, f.Value, r.learnCredential)
		r.unread = append(r.unread, f.Value)
	}
	r.unread = append(r.unread, texts...)
}

// searchUnread searches the texts that Learn was given. The search is put off until something is to be shown, because it is
// slow and most runs show nothing that needs it.
func (r *Redactor) searchUnread() {
	for ; len(r.unread) > 0; r.unread = r.unread[1:] {
		for v := range namedValues(r.unread[0]) {
			if isCredentialName(v.name) {
				r.learnCredential(v.plain)
			}
		}
	}
}

func (r *Redactor) learnCredential(credential string) {
	onlyLetters := !strings.ContainsFunc(credential, func(r rune) bool { return !unicode.IsLetter(r) })
	if onlyLetters && isCredentialName(credential) {
		return // Hiding a password that is "password" would also hide the name of its field.
	}
	r.add(credential, "")
	// Basic authentication sends user:password in base64, and a backend may echo the password alone.
	if pair, err := base64.StdEncoding.DecodeString(credential); err == nil {
		_, password, _ := strings.Cut(string(pair), ":")
		r.add(password, "")
	}
}

// Hides reports whether the value of a field or parameter is hidden whole, however short it is.
func (r *Redactor) Hides(name, value string) bool {
	return r.byName && value != "" && (isCredentialName(name) || slices.Contains(r.short[strings.ToLower(name)], value))
}

// Header returns the value of a header with its secrets masked. An Authorization header keeps its scheme, as in Bearer ***.
func (r *Redactor) Header(name, value string) string {
	return r.Mask(r.maskHeader(name, value, func(string) {}))
}

// IsCredentialHeader reports whether a header is there to hold a credential.
func (r *Redactor) IsCredentialHeader(name string) bool {
	isReadByAuth := slices.ContainsFunc(r.authHeaders, func(h string) bool { return strings.EqualFold(h, name) })
	if isReadByAuth || isCredentialName(name) {
		return true
	}
	word := lowerLetters(name)
	return endsIn(word, "key", "auth", "jwt", "session", "sessionid") && !endsIn(word, "idempotencykey", "websocketkey")
}

// maskHeader masks the parts of a value that the header's name marks as credentials. It calls found with each such part.
func (r *Redactor) maskHeader(name, value string, found func(string)) string {
	isSetCookie := strings.EqualFold(name, "Set-Cookie")
	if isSetCookie || strings.EqualFold(name, "Cookie") {
		return r.maskCookies(value, isSetCookie, found)
	}
	if value == "" || !r.IsCredentialHeader(name) && !r.Hides(name, value) {
		return value
	}
	if scheme, rest, ok := strings.Cut(value, " "); ok && (endsIn(lowerLetters(name), "authorization") || scheme == "Bearer") {
		found(strings.TrimSpace(rest))
		return scheme + " " + secret.Mask
	}
	found(value)
	return secret.Mask
}

// maskCookies masks the cookies that may identify somebody, in the value of a Cookie or Set-Cookie header.
func (r *Redactor) maskCookies(value string, isSetCookie bool, found func(string)) string {
	cookies := strings.Split(value, ";")
	for i, cookie := range cookies {
		if isSetCookie && i > 0 {
			break // The rest are attributes, such as Path.
		}
		key, content, _ := strings.Cut(cookie, "=")
		name := strings.TrimSpace(key)
		namedAsCredential := name == "sid" || r.IsCredentialHeader(name) || slices.Contains(r.authCookies, name)
		if content != "" && (namedAsCredential || len(content) >= minCookieSize) {
			found(strings.Trim(content, `"`))
			cookies[i] = key + "=" + secret.Mask
		}
	}
	return strings.Join(cookies, ";")
}

// isCredentialName reports whether a name ends like that of a credential, as access_token does. A name such as
// next_page_token does not count, because the token of a page is only a position in a list.
func isCredentialName(name string) bool {
	word := lowerLetters(name)
	if strings.HasSuffix(word, "token") {
		return !slices.ContainsFunc([]string{"pag", "next", "prev", "continu", "cursor", "sync"}, func(part string) bool {
			return strings.Contains(word, part)
		})
	}
	return endsIn(word, "password", "passwd", "passphrase", "secret", "apikey", "accesskey", "secretkey", "privatekey",
		"authorization", "signature", "credential", "credentials", "assertion")
}

func lowerLetters(name string) string {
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
	marker   string // a text that every match contains, which is quicker to look for than the pattern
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
// parses nothing, so the text may be cut short, or may hold one notation inside another.
func namedValues(text string) iter.Seq[namedValue] {
	return func(yield func(namedValue) bool) {
		for _, n := range notations() {
			if !strings.Contains(text, n.marker) {
				continue
			}
			for _, m := range n.pattern.FindAllStringSubmatchIndex(text, -1) {
				name := n.unescape(text[m[2]:m[3]])
				at := Span{Start: m[4], End: m[5]}
				if !yield(namedValue{Span: at, name: name, plain: n.unescape(text[at.Start:at.End])}) {
					return
				}
			}
		}
	}
}
