package draft

import (
	"net/netip"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/lang/placeholder"
)

// Names is the names that are taken in one scope.
type Names map[string]bool

var (
	wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])`)
	nonWord   = regexp.MustCompile(`[^a-z0-9]+`)
)

// Claim turns the candidates into identifiers, and takes the first that is free. If none is free, it adds a number to the
// first one, as in users_2. The last candidate is a fallback, which must be usable as a name.
func (taken Names) Claim(candidates ...string) string {
	var usable []string
	for _, candidate := range candidates {
		name := strings.ToLower(wordStart.ReplaceAllString(candidate, "${1}_$2"))
		name = strings.Trim(nonWord.ReplaceAllString(name, "_"), "_")
		reserved := placeholder.Reserved(name) || name == "var" || name == "local"
		if name != "" && name[0] >= 'a' && !reserved {
			usable = append(usable, name)
		}
	}
	name := usable[0]
	// The last candidate is generic, and tells less than a number does.
	if i := slices.IndexFunc(usable[:len(usable)-1], func(name string) bool { return !taken[name] }); i >= 0 {
		name = usable[i]
	}
	for n := 2; taken[name]; n++ {
		name = usable[0] + "_" + strconv.Itoa(n)
	}
	taken[name] = true
	return name
}

// HostNames suggests names for the service at a URL: github for api.github.com, and localhost_3000.
func HostNames(address string) []string {
	u, err := url.Parse(address)
	if err != nil {
		return nil
	}
	host := u.Hostname()
	if _, err := netip.ParseAddr(host); err == nil {
		return []string{"host_" + host + "_" + u.Port()}
	}
	labels := strings.Split(host, ".")
	for len(labels) > 2 && (labels[0] == "api" || labels[0] == "www" || strings.HasPrefix(labels[0], "_")) {
		labels = labels[1:]
	}
	if host == "localhost" {
		return []string{host + "_" + u.Port()}
	}
	return []string{labels[0], labels[0] + "_" + u.Port(), host}
}

var fillerSegment = regexp.MustCompile(`[{}]|^(v?[\d.]*|api|index)$`)

// PathName suggests a name for the resource at a path: its last segment that says something.
func PathName(target string) string {
	target, _, _ = strings.Cut(target, "?")
	for _, segment := range slices.Backward(strings.Split(target, "/")) {
		segment = strings.TrimSuffix(segment, path.Ext(segment))
		if !fillerSegment.MatchString(segment) {
			return segment
		}
	}
	return ""
}
