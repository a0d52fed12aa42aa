package shape

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// The model decodes a document and walks it, one rule at a time. It shares no code with the package.

// A doc is a decoded value that keeps order, digits and duplicate keys.
type doc struct {
	Kind     byte   // '{', '[', or 0 for a scalar
	Scalar   string // JSON
	Key      string // of a member
	Children []doc

	newKey  *string
	grouped bool // an object on the path of a group
}

func decode(t *testing.T, text []byte) doc {
	t.Helper()
	if compact, err := rawjson.Parse(bytes.Clone(text), 0); err != nil || !bytes.Equal(compact, text) {
		t.Fatalf("%s is not valid, compact JSON: %v", text, err)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	return decodeNext(decoder)
}

func decodeNext(decoder *json.Decoder) (d doc) {
	token, _ := decoder.Token()
	delim, ok := token.(json.Delim)
	if !ok {
		scalar, _ := json.Marshal(token)
		return doc{Scalar: string(scalar)}
	}
	for d.Kind = byte(delim); decoder.More(); {
		key := json.Token("")
		if d.Kind == '{' {
			key, _ = decoder.Token()
		}
		d.Children = append(d.Children, decodeNext(decoder).named(key.(string)))
	}
	_, _ = decoder.Token()
	return d
}

func (d doc) named(key string) doc {
	d.Key = key
	return d
}

func (d doc) String() string {
	if d.Kind == 0 {
		return d.Scalar
	}
	var children []string
	for _, child := range d.Children {
		if d.Kind == '{' {
			children = append(children, strconv.Quote(child.Key)+":"+child.String())
		} else {
			children = append(children, child.String())
		}
	}
	return string(d.Kind) + strings.Join(children, ",") + string(d.Kind+2)
}

func expect(t *testing.T, got []byte, want doc) {
	t.Helper()
	if decode(t, got).String() != want.String() {
		t.Fatalf("got %s\nthe model has %s", got, want)
	}
}

// below returns what is left of paths in child n, and whether one of them names that child.
func (d doc) below(n int, paths []Path) (rest []Path, named bool) {
	for _, p := range paths {
		index, err := strconv.Atoi(p[0])
		switch {
		case p[0] == "*", d.Kind == '{' && p[0] == d.Children[n].Key, d.Kind == '[' && err == nil && index == n:
			p = p[1:]
		case d.Kind == '{' || err == nil:
			continue
		}
		if len(p) == 0 {
			named = true
		} else {
			rest = append(rest, p)
		}
	}
	return rest, named
}

func (d doc) shaped(r Rules, filtering bool) doc {
	var kept []doc
	for n, child := range d.Children {
		allow, allowed := d.below(n, r.Allow)
		deny, denied := d.below(n, r.Deny)
		if denied || filtering && !allowed && (allow == nil || child.Kind == 0) {
			continue
		}
		inner := Rules{Allow: allow, Deny: deny}
		for _, rename := range r.Rename {
			if rest, named := d.below(n, []Path{rename.From}); named && d.Kind == '{' {
				child.newKey = &rename.To
			} else if rest != nil {
				inner.Rename = append(inner.Rename, Rename{rest[0], rename.To})
			}
		}
		kept = append(kept, child.shaped(inner, filtering && !allowed))
	}
	winners := map[string]int{}
	for n, child := range kept {
		if child.newKey != nil {
			kept[n].Key, winners[*child.newKey] = *child.newKey, n
		}
	}
	d.Children = nil
	for n, child := range kept {
		if winner, ok := winners[child.Key]; !ok || winner == n {
			d.Children = append(d.Children, child)
		}
	}
	return d
}

// put sets a member at the place of the first with its key, and drops the others.
func (d doc) put(member doc) doc {
	same := func(child doc) bool { return child.Key == member.Key }
	n := slices.IndexFunc(d.Children, same)
	if n < 0 {
		n = len(d.Children)
	}
	d.Children = slices.Insert(slices.DeleteFunc(slices.Clone(d.Children), same), n, member)
	return d
}

// items returns the objects at p.
func (d *doc) items(p Path) (items []*doc) {
	if len(p) == 0 && d.Kind == '{' {
		return []*doc{d}
	}
	for n := range d.Children {
		child := &d.Children[n]
		if len(p) == 0 {
			if child.Kind == '{' {
				items = append(items, child)
			}
		} else if rest, named := d.below(n, []Path{p}); named {
			items = append(items, child.items(nil)...)
		} else if rest != nil {
			items = append(items, child.items(rest[0])...)
		}
	}
	return items
}

// objectsInLists returns d if it is an object, and else the objects in it and in the lists within it.
func (d *doc) objectsInLists() (objects []*doc) {
	if d.Kind == '{' {
		return []*doc{d}
	}
	for n := range d.Children {
		objects = append(objects, d.Children[n].objectsInLists()...)
	}
	return objects
}

// patched puts fields in items and drops literal paths from them.
func (d *doc) patched(fields map[*doc][]doc, drops map[*doc][]Path, inherited []Path) doc {
	result := doc{Kind: d.Kind, Scalar: d.Scalar, Key: d.Key}
	for n := range d.Children {
		child, segment := &d.Children[n], strconv.Itoa(n)
		if d.Kind == '{' {
			segment = child.Key
		}
		var rest []Path
		dropped := false
		for _, p := range slices.Concat(inherited, drops[d]) {
			if p[0] == segment && len(p) == 1 {
				dropped = true
			} else if p[0] == segment {
				rest = append(rest, p[1:])
			}
		}
		if !dropped || slices.ContainsFunc(fields[d], func(f doc) bool { return f.Key == segment }) {
			result.Children = append(result.Children, child.patched(fields, drops, rest))
		}
	}
	for _, f := range fields[d] {
		result = result.put(f)
	}
	return result
}

// unique keeps the last value of each key of an object, at the place of the first.
func (d doc) unique() doc {
	result := doc{Kind: '{', Key: d.Key, grouped: d.grouped}
	for _, member := range d.Children {
		result = result.put(member)
	}
	return result
}

// merged folds b into a.
func merged(a, b doc, deep bool) doc {
	switch {
	case a.Kind == '[' && b.Kind == '[' && deep:
		b.Children = slices.Concat(a.Children, b.Children)
	case a.Kind == '{' && b.Kind == '{' && (deep || a.grouped && b.grouped):
		a = a.unique()
		for _, member := range b.unique().Children {
			if n := slices.IndexFunc(a.Children, func(old doc) bool { return old.Key == member.Key }); n >= 0 {
				member = merged(a.Children[n], member, deep)
			}
			a = a.put(member)
		}
		return a
	}
	return b
}

func (d doc) scalars() (all []string) {
	if d.Kind == 0 {
		return []string{d.Scalar}
	}
	for _, child := range d.Children {
		all = append(all, child.scalars()...)
	}
	slices.Sort(all)
	return all
}
