package auth

import (
	"hash/maphash"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/weftgw/weft/internal/body/rawjson"
)

const (
	maxCachedTokens     = 1 << 14
	maxCachedBytes      = 16 << 20
	slotsPerToken       = 8  // how many slots a token may be stored in; together they fill one CPU cache line
	cachedTokenOverhead = 96 // the size of a cachedToken itself
)

// A cachedToken is a token that has been verified, with all that it takes to accept the token again. It never changes.
type cachedToken struct {
	hash     uint64
	verifier *verifier
	token    string
	signer   *key
	lifetime
	claims rawjson.Value // shared by the requests that show the token
}

func (p *cachedToken) size() int {
	if p == nil {
		return 0
	}
	return cachedTokenOverhead + len(p.token) + len(p.claims)
}

// tokenCache holds the verified tokens of one configuration, so a reload forgets them. A lookup writes nothing, so that cores
// do not contend for memory. The cache therefore cannot know which tokens are in use, and evicts without regard to use.
type tokenCache struct {
	slots [maxCachedTokens]atomic.Pointer[cachedToken]

	mu          sync.Mutex // for changes
	bytes       int
	nextToEvict int // the next slot to empty when there are too many bytes
}

func (m *tokenCache) slotsOf(hash uint64) []atomic.Pointer[cachedToken] {
	first := hash % (maxCachedTokens / slotsPerToken) * slotsPerToken
	return m.slots[first : first+slotsPerToken]
}

// find returns the entry of a token that v has verified, or nil. The hash has a secret seed and is compared first, so the
// time that comparing the text takes reveals nothing about another client's token.
func (m *tokenCache) find(v *verifier, token string) *cachedToken {
	hash := maphash.String(v.seed, token)
	slots := m.slotsOf(hash)
	for i := range slots {
		if p := slots[i].Load(); p != nil && p.hash == hash && p.verifier == v && p.token == token {
			return p
		}
	}
	return nil
}

func (m *tokenCache) add(p cachedToken) {
	p.hash = maphash.String(p.verifier.seed, p.token)
	p.token = strings.Clone(p.token) // it may be part of a much longer header
	p.claims = slices.Clip(slices.Clone(p.claims))

	m.mu.Lock()
	defer m.mu.Unlock()
	if m.find(p.verifier, p.token) != nil {
		return
	}
	for m.bytes+p.size() > maxCachedBytes {
		m.put(&m.slots[m.nextToEvict], nil)
		m.nextToEvict = (m.nextToEvict + 1) % maxCachedTokens
	}
	slots := m.slotsOf(p.hash)
	i := slotWith(slots, nil)
	if i < 0 {
		i = rand.IntN(slotsPerToken)
	}
	m.put(&slots[i], &p)
}

func (m *tokenCache) remove(p *cachedToken) {
	m.mu.Lock()
	defer m.mu.Unlock()
	slots := m.slotsOf(p.hash)
	if i := slotWith(slots, p); i >= 0 {
		m.put(&slots[i], nil)
	}
}

func (m *tokenCache) put(slot *atomic.Pointer[cachedToken], p *cachedToken) {
	m.bytes += p.size() - slot.Swap(p).size()
}

func slotWith(slots []atomic.Pointer[cachedToken], p *cachedToken) int {
	for i := range slots {
		if slots[i].Load() == p {
			return i
		}
	}
	return -1
}
