package shape

import (
	"bytes"
	"hash/maphash"
	"math/bits"
	"slices"
	"sync"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
)

// A Part is one backend's share of a reply.
type Part struct {
	Group []string // the keys that Value goes under
	Value rawjson.Value
}

// Merge appends the object that parts make together, in time linear in the number of keys.
//
// An object gives its members, an array the key "collection" and a scalar "content", unless it has a group.
// A missing value gives nothing. Keys stand where they first appear, and the last value of a key wins. But groups that
// share a prefix, or are the same, share that object; and if deep is set, all objects that meet are merged and all
// arrays concatenated.
//
// It returns nil if there are more keys than budget has room for.
func Merge(budget *arena.Arena, dst []byte, parts []Part, deep bool) []byte {
	m := mergers.Get().(*merger)
	m.meter = meter{budget: budget}
	m.deep = deep
	for i, part := range parts {
		switch kind := part.Value.Kind(); {
		case kind == rawjson.Missing:
			continue
		case len(part.Group) > 0 || kind == rawjson.Object:
		case kind == rawjson.Array:
			part.Group = arrayGroup
		default:
			part.Group = scalarGroup
		}
		m.pushMembers(part, i)
	}
	dst = m.object(dst, 0)
	if m.exceeded {
		return nil
	}
	m.meter = meter{}
	m.keys = m.keys[:0]
	if cap(m.entries) <= maxPooledEntries {
		mergers.Put(m)
	}
	return dst
}

var (
	arrayGroup, scalarGroup = []string{"collection"}, []string{"content"}

	mergers = sync.Pool{New: func() any { return &merger{seed: maphash.MakeSeed()} }}
)

const maxPooledEntries = 1 << 14

type merger struct {
	meter
	deep    bool
	entries []entry // a stack: the members of each object that is being written
	table   []int32 // open addressing: 1 + the index of a key's first entry
	keys    []byte  // the quoted keys of groups
	seed    maphash.Seed
}

// An entry is one part's value for one key. The entries of a key form a list.
type entry struct {
	key       rawjson.Value
	name      []byte
	Part           // Group is what is left of it below key
	partIndex int  // which of the parts this entry came from
	fromGroup bool // key is a segment of the part's group

	isRepeat bool // the key has an earlier entry
	next     int  // the key's next entry, or 0
	last     int  // the key's last entry so far; kept in its first
}

func (e *entry) kind() rawjson.Kind {
	if len(e.Group) > 0 {
		return rawjson.Object
	}
	return e.Value.Kind()
}

// pushMembers pushes the members of an object, or the one member that is the start of a group.
func (m *merger) pushMembers(p Part, partIndex int) {
	if len(p.Group) > 0 {
		start := len(m.keys)
		m.keys = rawjson.AppendString(m.keys, p.Group[0])
		key := rawjson.Value(m.keys[start:])
		p.Group = p.Group[1:]
		m.push(entry{key: key, name: key.Unquote(), Part: p, partIndex: partIndex, fromGroup: true})
		return
	}
	for i, v := 1, p.Value; i < len(v)-1 && !m.exceeded; {
		name, value := v.Key(i)
		end := v.End(value)
		m.push(entry{key: v[i : value-1], name: name, Part: Part{Value: v[value:end]}, partIndex: partIndex})
		i = end + 1
	}
}

func (m *merger) push(e entry) {
	m.entries = append(m.entries, e)
	m.check(len(m.entries), entrySize)
}

// object appends the object that the entries from start on make, and pops them.
func (m *merger) object(dst []byte, start int) []byte {
	m.linkSameKeys(start)
	dst = append(dst, '{')
	for i := start; i < len(m.entries) && !m.exceeded; i++ {
		if e := &m.entries[i]; !e.isRepeat {
			dst = appendKey(dst, e.key)
			dst = m.value(dst, i)
			dst = append(dst, ',')
		}
	}
	clear(m.entries[start:])
	m.entries = m.entries[:start]
	return closeWith(dst, '}')
}

// linkSameKeys finds the entries from start on that have the same key.
func (m *merger) linkSameKeys(start int) {
	size := 2 << bits.Len(uint(len(m.entries)-start))
	m.table = slices.Grow(m.table[:0], size)[:size]
	clear(m.table)
	for i := start; i < len(m.entries); i++ {
		e := &m.entries[i]
		slot := int(maphash.Bytes(m.seed, e.name)) & (size - 1)
		for m.table[slot] != 0 && !bytes.Equal(m.entries[m.table[slot]-1].name, e.name) {
			slot = (slot + 1) & (size - 1)
		}
		if m.table[slot] == 0 {
			m.table[slot] = int32(i + 1)
			e.last = i
			continue
		}
		e.isRepeat = true
		m.chain(&m.entries[m.table[slot]-1], i)
	}
}

// chain adds entry i to the list of the key whose first entry is given.
func (m *merger) chain(first *entry, i int) {
	e := &m.entries[i]
	last := &m.entries[first.last]
	if last.partIndex == e.partIndex { // a duplicate key in one object: only its last value counts
		last.Value = e.Value
		return
	}
	last.next = i
	first.last = i
}

// combines reports whether b adds to a, instead of replacing it.
func (m *merger) combines(a, b *entry) bool {
	kind := a.kind()
	if kind != b.kind() {
		return false
	}
	if kind == rawjson.Object {
		return m.deep || a.fromGroup && b.fromGroup
	}
	return kind == rawjson.Array && m.deep
}

// value appends what the list that starts at entry head adds up to.
func (m *merger) value(dst []byte, head int) []byte {
	// An entry that does not combine with the entry before it replaces all the earlier entries.
	for i := head; m.entries[i].next != 0; i = m.entries[i].next {
		if next := m.entries[i].next; !m.combines(&m.entries[i], &m.entries[next]) {
			head = next
		}
	}
	first := &m.entries[head]
	if first.next == 0 && len(first.Group) == 0 {
		return append(dst, first.Value...)
	}
	if first.kind() == rawjson.Object {
		start := len(m.entries)
		for i, more := head, true; more; i, more = m.entries[i].next, m.entries[i].next != 0 {
			m.pushMembers(m.entries[i].Part, m.entries[i].partIndex)
		}
		return m.object(dst, start)
	}
	dst = append(dst, '[')
	for i, more := head, true; more; i, more = m.entries[i].next, m.entries[i].next != 0 {
		if v := m.entries[i].Value; len(v) > len("[]") {
			dst = append(dst, v[1:len(v)-1]...)
			dst = append(dst, ',')
		}
	}
	return closeWith(dst, ']')
}
