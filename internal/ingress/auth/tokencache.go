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
	maxRemembered      = 1 << 14
	maxRememberedBytes = 16 << 20
	ways               = 8  // the slots in which one token may be: a cache line of them
	passOverhead       = 96 // the size of a pass itself
)

// A pass is a token that was let in, with all that it takes to let it in again. It never changes.
type pass struct {
	hash   uint64
	by     *verifier
	token  string
	signer *key
	lifetime
	claims rawjson.Value // shared by the requests that show the token
}

func (p *pass) size() int {
	if p == nil {
		return 0
	}
	return passOverhead + len(p.token) + len(p.claims)
}

// memory holds the passes of one configuration, so a reload forgets them. Finding one writes nothing that cores would
// have to share. There is thus no record of use, and the pass that has to make room is picked blindly.
type memory struct {
	slots [maxRemembered]atomic.Pointer[pass]

	mu    sync.Mutex // for changes
	bytes int
	hand  int // the next slot to empty when there are too many bytes
}

func (m *memory) slotsOf(hash uint64) []atomic.Pointer[pass] {
	first := hash % (maxRemembered / ways) * ways
	return m.slots[first : first+ways]
}

// find returns the pass that v gave to a token, or nil. The hash has a secret seed and is compared first, so the time
// that comparing the text takes tells nothing of another's token.
func (m *memory) find(v *verifier, token string) *pass {
	hash := maphash.String(v.seed, token)
	slots := m.slotsOf(hash)
	for i := range slots {
		if p := slots[i].Load(); p != nil && p.hash == hash && p.by == v && p.token == token {
			return p
		}
	}
	return nil
}

func (m *memory) add(p pass) {
	p.hash = maphash.String(p.by.seed, p.token)
	p.token = strings.Clone(p.token) // it may be part of a much longer header
	p.claims = slices.Clip(slices.Clone(p.claims))

	m.mu.Lock()
	defer m.mu.Unlock()
	if m.find(p.by, p.token) != nil {
		return
	}
	for m.bytes+p.size() > maxRememberedBytes {
		m.put(&m.slots[m.hand], nil)
		m.hand = (m.hand + 1) % maxRemembered
	}
	slots := m.slotsOf(p.hash)
	i := slotWith(slots, nil)
	if i < 0 {
		i = rand.IntN(ways)
	}
	m.put(&slots[i], &p)
}

func (m *memory) remove(p *pass) {
	m.mu.Lock()
	defer m.mu.Unlock()
	slots := m.slotsOf(p.hash)
	if i := slotWith(slots, p); i >= 0 {
		m.put(&slots[i], nil)
	}
}

func (m *memory) put(slot *atomic.Pointer[pass], p *pass) {
	m.bytes += p.size() - slot.Swap(p).size()
}

func slotWith(slots []atomic.Pointer[pass], p *pass) int {
	for i := range slots {
		if slots[i].Load() == p {
			return i
		}
	}
	return -1
}
