package record

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/sys/secret"
)

var uuidPattern = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

// findFreshIDs returns the UUIDs that the gateway made up, and that will be others in a test. They are those that it sent
// before it had got them from anywhere. code is the route's configuration.
func (d *draft) findFreshIDs(target string, code []byte) (fresh []string) {
	isGiven := func(id string) bool {
		return strings.Contains(target, id) || holds(d.call.Request, id) || bytes.Contains(code, []byte(id)) ||
			bytes.Contains(d.call.Transcript.Claims(), []byte(id))
	}
	collect := func(target string, m transcript.Message, known func(id string) bool) {
		texts := []string{target, string(m.Body)}
		for _, f := range m.Header {
			texts = append(texts, f.Value)
		}
		for _, id := range uuidPattern.FindAllString(strings.Join(texts, " "), -1) {
			if !slices.Contains(fresh, id) && !isGiven(id) && !known(id) {
				fresh = append(fresh, id)
			}
		}
	}
	for _, x := range d.exchanges {
		collect(x.Target, x.Sent, func(id string) bool {
			return slices.ContainsFunc(d.exchanges, func(y transcript.Exchange) bool { return y.Start < x.Start && holds(y.Answer, id) })
		})
	}
	collect("", d.call.Reply, func(id string) bool {
		return slices.ContainsFunc(d.exchanges, func(x transcript.Exchange) bool { return holds(x.Answer, id) })
	})
	return fresh
}

// maskFresh replaces the fresh ids in a text by the stars that match any text.
func (d *draft) maskFresh(text string) string {
	if d.fresh == nil {
		return text
	}
	return uuidPattern.ReplaceAllStringFunc(text, func(id string) string {
		if slices.Contains(d.fresh, id) {
			return secret.Mask
		}
		return id
	})
}
