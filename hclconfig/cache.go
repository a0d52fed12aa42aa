package hclconfig

import (
	"fmt"

	"github.com/weftgw/weft/internal/lang/model"
)

// cachePolicy returns nil for a ttl of zero, which is how a mapping opts out of mapping_ttl.
func cachePolicy(b *block, c *model.Call) *model.CachePolicy {
	b.require("ttl", `"60s"`)
	policy := model.CachePolicy{TTL: b.durationOrZero("ttl"), StaleIfError: b.durationOrZero("stale_if_error")}
	if policy == (model.CachePolicy{}) {
		return nil
	}
	switch transport := c.TransportAgainstCaching(); {
	case transport != nil:
		b.fail(b.Range, "Cache behind a transport", "The upstream's transport %q says that its answers may not be cached. "+
			"Remove the cache block, or give that extension a CacheKey.", transport.Type)
	case repeatsPages(c):
		b.fail(b.Range, "Conflicting attributes", "With repeat = true in paginate, equal requests get different pages, "+
			"and the cache would give the same one each time. Remove the cache block.")
	case c.Alters() && c.Idempotent:
		b.warn(b.Range, "Cached write", fmt.Sprintf("A cached %s does not reach the backend while an equal one is stored, "+
			"so on, off, on would end as off. Remove the cache block.", methodOrOperation(c)))
	case !cacheable(c) && !b.parent.methodUnknown && !b.parent.hasErrorIn("idempotent"):
		b.fail(b.Range, "Cache on a write", "A cached %s would not reach the backend. If it changes nothing, "+
			"set idempotent = true on the call; otherwise remove the cache block.", methodOrOperation(c))
	}
	if c.SendsUUID() {
		b.warn(b.Range, "Cache with a UUID", "This call sends uuid(), so no two of its requests are equal, and nothing is cached. "+
			"Remove the cache block, or the UUID.")
		return nil
	}
	return &policy
}

// cacheable reports whether a call may be answered from the cache. A call that takes the method of the client's request
// counts as cacheable, and is cached only when that method is a read.
func cacheable(c *model.Call) bool {
	return c.Method == "" || model.SafeMethod(c.Method) || c.Idempotent
}

// takesMappingTTL reports whether mapping_ttl applies to the call of a mapping that has no cache block.
func takesMappingTTL(c *model.Call) bool {
	return cacheable(c) && !c.Alters() && !repeatsPages(c) && !c.SendsUUID() && c.TransportAgainstCaching() == nil
}
