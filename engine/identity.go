package engine

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/egress/cache"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

// This file says when two calls are the same. Cache keys are stored in Redis, so the bytes that go into them must not change.

// scope tells apart the calls whose equal requests may still decode to different values.
func (c *call) scope(u *model.Upstream) []byte {
	config := c.config
	scope := appendPart(nil, u.Name)
	scope = appendPart(scope, config.Encoding.String())
	if config.Operation != nil {
		scope = appendPart(scope, config.Operation.Identity())
	}
	for _, h := range u.Hosts {
		scope = appendPart(scope, h.RevealURL())
	}
	for _, path := range config.XMLLists.Reveal() {
		scope = appendPart(scope, path.String())
	}
	// No path is empty, so an empty part marks the start of a further setting.
	if config.KeepXMLSpace {
		scope = appendPart(scope, "")
		scope = appendPart(scope, "xml_trim")
	}
	for _, t := range u.Transports {
		scope = appendPart(scope, "")
		scope = appendPart(scope, "transport "+t.Type+" "+t.CacheKey.Reveal())
	}
	if storesURL := c.node.ResolvesLinks && config.Cache != nil; storesURL || c.request.redirects != wire.AllRedirects {
		scope = appendPart(scope, "")
		scope = fmt.Append(scope, c.request.redirects, storesURL)
	}
	return appendPart(nil, scope)
}

func (p *preparedCall) cacheKey() cache.Key {
	header := append(make(wire.Header, 0, 16), p.req.Header[:p.keyedHeaders]...)
	for i, f := range header {
		// Replicas that differ only in their ports still share entries. A port that a client has made up stays in the key. The
		// name that marks a host without its port has spaces in it, so no real header can pass for it.
		if f.Name == "X-Forwarded-Host" {
			if host, ok := p.runner.in.CutOwnPort(f.Value); ok {
				header[i] = wire.Field{Name: "host on its own port", Value: host}
			}
		}
	}
	key := append(make([]byte, 0, 512), p.cacheScope...)
	key = appendPart(key, p.req.Method)
	return sha256.Sum256(appendIdentity(key, p.req.Target, header, p.req.Body))
}

// identity returns a text that is equal only for equal requests in the same scope.
func (p *preparedCall) identity(scope []byte) string {
	key := appendPart(slices.Clip(scope), p.req.Method)
	return string(appendIdentity(key, p.req.Target, p.req.Header, p.req.Body))
}

// appendIdentity appends bytes that are equal only for requests with an equal target, header and body.
func appendIdentity[T string | []byte](dst []byte, target T, header wire.Header, body []byte) []byte {
	dst = appendPart(dst, target)
	dst = appendPart(dst, body)
	for _, f := range header {
		dst = appendPart(dst, f.Name)
		dst = appendPart(dst, f.Value)
	}
	return dst
}

// appendPart appends a part after its length, so that no two sequences of parts give the same bytes.
func appendPart[T string | []byte](dst []byte, part T) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(part)))
	return append(dst, part...)
}
