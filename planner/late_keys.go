package planner

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// A lateKey is a key that a node's data gains only on its way to the reply. Calls and mappings read that data earlier, and
// never find the key.
type lateKey struct {
	path shape.Path
	name secret.Text // the last step of path
	// maker is the attribute that adds the key, or "a mapping".
	maker   string
	mapping *flow.Node // nil unless a mapping adds the key
	// earlier is where the data lies before rename or edit moves it. It is empty for a key that is computed.
	earlier string
	// replacesScalar is set if the key is there earlier, but with nothing inside it.
	replacesScalar bool
}

// lateKeys lists the keys that mappings, rename, edit and set add to a node's data. It leaves out each key of which the
// configuration shows that the data has it from the start.
func lateKeys(n *flow.Node) (keys []lateKey) {
	for _, m := range n.Mappings {
		if key, ok := keyOfMapping(m); ok {
			keys = append(keys, key)
		}
	}
	rules := n.Shaping.Rules
	for _, r := range rules.Rename {
		from := r.From.Reveal()
		path := slices.Concat(from[:len(from)-1], shape.Path{r.To.Reveal()})
		keys = append(keys, lateKey{path: path, name: r.To, maker: "rename", earlier: r.From.String()})
	}
	for _, e := range rules.Edit {
		if to := e.To.Reveal(); e.Op == shape.Move && isKey(to[len(to)-1]) {
			keys = append(keys, lateKey{path: to, name: e.To.Step(len(to) - 1), maker: "edit", earlier: e.From.String()})
		}
	}
	for _, m := range n.Shaping.Set {
		if !isMask(m.Value) && !readsOwnKey(m) {
			keys = append(keys, lateKey{path: shape.Path{m.Name.Reveal()}, name: m.Name, maker: "set"})
		}
	}
	return slices.DeleteFunc(keys, func(key lateKey) bool { return key.mapping == nil && isThereEarlier(n, key.path) })
}

func keyOfMapping(n *flow.Node) (key lateKey, ok bool) {
	m := n.Mapping
	key = lateKey{path: slices.Concat(m.Items.Reveal(), shape.Path{m.Name}), name: secret.Plain(m.Name), maker: "a mapping", mapping: n}
	if addsKey(m, m.Name) {
		return key, true
	}
	// The mapping replaces a key. What it puts into an address, or takes as the key of a batch, is no object.
	scalars := slices.Concat(m.Target.Refs(), m.Link.Refs())
	for _, e := range m.Query {
		scalars = append(scalars, e.Value.Refs()...)
	}
	if m.Batch != nil {
		scalars = append(scalars, m.Batch.Key.Refs()...)
	}
	readsWhole := func(ref *placeholder.Ref) bool {
		isElement := ref.Root == placeholder.RootEach && len(ref.Path) == 0 && slices.Equal(m.Each.Reveal(), shape.Path{m.Name})
		isField := ref.Root == placeholder.RootItem && slices.Equal(ref.Path, []string{m.Name})
		return isElement || isField
	}
	key.replacesScalar = true
	return key, slices.ContainsFunc(plainRefs(n, scalars), readsWhole)
}

// plainRefs returns those of a node's references below which it reads nothing, as it does in first(author).id.
func plainRefs(n *flow.Node, refs []*placeholder.Ref) []*placeholder.Ref {
	reaches := n.RawReaches()
	return slices.DeleteFunc(refs, func(ref *placeholder.Ref) bool {
		return slices.ContainsFunc(reaches, func(r placeholder.Reach) bool { return r.Ref.Range == ref.Range && r.Path != nil })
	})
}

// addsKey reports whether the mapping gives its items that key, and does not replace a key that they came with.
func addsKey(m *model.Mapping, key string) bool {
	readsKey := func(ref *placeholder.Ref) bool {
		return ref.Root == placeholder.RootItem && len(ref.Path) > 0 && ref.Path[0] == key
	}
	return m.Name == key && !slices.Contains(m.Each.Reveal(), key) && !slices.ContainsFunc(m.Refs(), readsKey)
}

// mask matches the JSON that authors write over a field to hide it.
var mask = regexp.MustCompile(`^(?:null|"[^\pL\pN]*"|"(?i:.*(?:redact|hidden|mask).*|x+)")$`)

// isMask reports whether an entry of set hides a field, which calls may well read.
func isMask(value *placeholder.JSON) bool {
	literal, _, _, _ := value.Parts()
	return mask.Match(literal)
}

// readsOwnKey reports whether an entry of set is computed from the key that it replaces.
func readsOwnKey(m placeholder.Member) bool {
	return slices.ContainsFunc(m.Value.Refs(), func(ref *placeholder.Ref) bool {
		return ref.Root == placeholder.RootItem && len(ref.Path) > 0 && m.Name.Is(ref.Path[0])
	})
}

// isThereEarlier reports whether the node's configuration names a path in its data before shaping.
func isThereEarlier(n *flow.Node, path shape.Path) bool {
	rules := n.Shaping.Rules.Reveal()
	named := slices.Clone(rules.Deny)
	for _, r := range rules.Rename {
		named = append(named, r.From)
	}
	for _, e := range rules.Edit {
		isRenamed := slices.ContainsFunc(rules.Rename, func(r shape.Rename) bool { return slices.Contains(e.From, r.To) })
		if !isRenamed {
			named = append(named, e.From)
		}
	}
	if n.From != nil {
		_, _, members, _ := n.From.Parts()
		for _, m := range members {
			named = append(named, shape.Path{m.Name.Reveal()})
		}
	}
	return slices.ContainsFunc(named, func(other shape.Path) bool { _, ok := cutPath(other, path); return ok })
}

// lateKeyOn returns the first of the keys that a path leads to or through.
func lateKeyOn(keys []lateKey, path []string) (lateKey, bool) {
	for _, key := range keys {
		rest, ok := cutPath(path, key.path)
		if ok && (!key.replacesScalar || slices.ContainsFunc(rest, isKey)) {
			return key, true
		}
	}
	return lateKey{}, false
}

// cutPath returns what is left of a path after a prefix. Both may pass through lists with or without a step of their own.
func cutPath(path, prefix []string) (rest []string, ok bool) {
	switch {
	case len(prefix) == 0:
		return path, true
	case len(path) == 0:
		return nil, false
	case path[0] == prefix[0]:
		return cutPath(path[1:], prefix[1:])
	case !isKey(path[0]):
		return cutPath(path[1:], prefix)
	case isKey(prefix[0]):
		return nil, false
	}
	if rest, ok := cutPath(path, prefix[1:]); ok || prefix[0] != "*" {
		return rest, ok
	}
	return cutPath(path[1:], prefix[1:])
}

// isKey reports whether a step of a path is neither an index nor "*".
func isKey(step string) bool {
	_, isIndex := rawjson.Index(step)
	return !isIndex && step != "*"
}

// valueRemedy tells how to read the data of a backend or value once it has been shaped.
func valueRemedy(owner *flow.Node) string {
	return fmt.Sprintf(`add a value block with from = "{%s}"`, owner.ID)
}
