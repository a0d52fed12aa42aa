package krakend

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
	"github.com/weftgw/weft/internal/body/shape"
)

// shaping is how a backend changes its response. A later backend's references, and checks of the response, are written for
// the shaped response, so they have to be traced back through it.
type shaping struct {
	target, group shape.Path
	filters       bool // it may lose keys
	renames       []shape.Rename
	steps         []shape.Step
}

// collectionKey is where KrakenD puts a response that is an array.
const collectionKey = "collection"

func (b *backend) shape(encoding *source.Node) {
	node := b.node
	service := b.endpoint.service
	targeted := node.Get("target").Text() != ""
	allow := service.renamed(node, "allow", "whitelist")
	deny := service.renamed(node, "deny", "blacklist")
	operations := extra(node, "proxy").Get("flatmap_filter")
	if group := node.Get("group").Text(); group != "" {
		b.shaping.group = shape.Path{group}
	}

	if !operations.Empty() {
		b.dropOverruled("flatmap_filter", allow, deny, node.Get("mapping"))
		b.shaping.steps = flatmap(b.Spot, operations)
		allow = nil
		deny = nil
	}
	if len(allow.Texts()) > 0 {
		b.dropOverruled("allow", deny)
		deny = nil
	}

	word, collection := b.decoder(encoding)
	if operations.Empty() {
		b.renames(node.Get("mapping"), collection && !targeted)
	}
	b.shaping.filters = len(allow.Texts())+len(deny.Texts())+len(b.shaping.steps) > 0
	switch {
	case collection && !targeted && !b.shaping.filters: // all that is left to do is to give the array its key
		b.shaping.group = append(b.shaping.group, b.shaping.renamed(collectionKey))
		b.shaping.renames = nil
	case collection && word == "json":
		word = "json_object"
	case collection:
		b.Close(node.Get("is_collection"), `Set group = "collection", and take that key out of the backend's paths.`)
	}
	if b.Block.Find("graphql") == nil {
		b.Block.SetText("encoding", word)
	}
	b.Block.SetText("target", b.literalPath(node.Get("target"), b.shaping.target).String())
	b.Block.SetStrings("allow", b.paths(allow, effective(allow.Texts())))
	b.Block.SetStrings("deny", b.paths(deny, deny.Texts()))
	var renames hclgen.Members
	for _, r := range b.shaping.renames {
		renames.Set(r.From.String(), hclgen.Quote(shape.Path{r.To}.String()))
	}
	b.Block.SetMembers("rename", renames)
	setEdit(b.Block, b.shaping.steps)
	b.Block.SetText("group", b.shaping.group.String())
}

// decoder returns Weft's word for an encoding, and whether the response goes under "collection" whatever it is.
func (b *backend) decoder(encoding *source.Node) (word string, collection bool) {
	collection = b.node.Get("is_collection").Bool()
	switch name := strings.ToLower(encoding.Text()); name {
	case "safejson":
		return "json_object", false
	case "string":
		return name, false
	case "xml":
		return name, collection
	case "rss", "yaml":
		b.Close(encoding, `Weft decodes JSON, XML and text. Read a feed with encoding = "xml", and mend the paths.`)
	}
	return "json", collection
}

func (b *backend) dropOverruled(by string, settings ...*source.Node) {
	for _, setting := range settings {
		if !setting.Empty() {
			b.Drop(setting, "KrakenD ignores this setting beside %s, so Weft does without it. If you meant it, add it.", by)
		}
	}
}

var shapingKeys = []string{"target", "allow", "deny", "mapping", "group", "is_collection"}

// dropShaping accounts for the shaping of a backend whose response is not decoded.
func (b *backend) dropShaping() {
	for _, key := range shapingKeys {
		b.dropOverruled("no-op", b.node.Get(key))
	}
}

func (b *backend) renames(mapping *source.Node, collection bool) {
	for _, entry := range mapping.Members() {
		to, _, _ := strings.Cut(entry.Text(), ".")
		switch {
		case strings.HasPrefix(entry.Key, "@comment"):
			b.Block.Comment(entry.Text())
		case to == entry.Key || to == "" || entry.Key == "" || entry.Key == "*":
			b.Drop(entry, "This renames nothing. To lose the key, list it in deny.")
		case collection && entry.Key != collectionKey:
			b.Drop(entry, "KrakenD renames nothing inside a collection. If you meant it, add it to rename.")
		default:
			if strings.Contains(entry.Key+entry.Text(), ".") {
				b.Advise(entry, "As in KrakenD, this renames a top-level key, and the new name ends at its first dot. "+
					"For nested keys use a dotted path in rename, or edit.")
			}
			b.shaping.renames = append(b.shaping.renames, shape.Rename{From: shape.Path{entry.Key}, To: to})
		}
	}
}

// effective returns the entries of allow that KrakenD obeys. If one path lies inside another, as a.b does in a, only the
// later entry counts.
func effective(allow []string) (kept []string) {
	for i, path := range allow {
		overlaps := func(later string) bool {
			return strings.HasPrefix(later+".", path+".") || strings.HasPrefix(path+".", later+".")
		}
		if !slices.ContainsFunc(allow[i+1:], overlaps) {
			kept = append(kept, path)
		}
	}
	return kept
}

func (b *backend) paths(at *source.Node, texts []string) []string {
	for i, text := range texts {
		texts[i] = b.literalPath(at, strings.Split(text, ".")).String()
	}
	return texts
}

func (b *backend) literalPath(at *source.Node, path shape.Path) shape.Path {
	if slices.Contains(path, "*") {
		b.Differ(at, "In Weft * matches every key and element, where KrakenD's Community Edition takes it as a key.")
	}
	return path
}

func (s shaping) renamed(key string) string {
	for _, r := range s.renames {
		if r.From[0] == key {
			return r.To
		}
	}
	return key
}

// origin traces a path in the shaped response back to the response as it came. ok is false if the path does not
// start with the group.
func (s shaping) origin(path shape.Path) (_ shape.Path, ok bool) {
	path, ok = cutPrefix(path, s.group)
	for _, step := range slices.Backward(s.steps) {
		if step.Op == shape.Move {
			path = unmove(path, step)
		}
	}
	for _, r := range s.renames {
		if rest, found := cutPrefix(path, shape.Path{r.To}); found {
			return slices.Concat(r.From, rest), ok
		}
	}
	return path, ok
}

// unmove returns where the value at path was before a move.
func unmove(path shape.Path, move shape.Step) shape.Path {
	if len(path) < len(move.To) {
		return path
	}
	from := slices.Clone(move.From)
	for i, segment := range move.To {
		if star := slices.Index(from, "*"); segment == "*" && star >= 0 {
			from[star] = path[i]
		} else if segment != path[i] {
			return path
		}
	}
	return append(from, path[len(move.To):]...)
}

func cutPrefix(path, prefix shape.Path) (rest shape.Path, found bool) {
	if len(path) >= len(prefix) && slices.Equal(path[:len(prefix)], prefix) {
		return path[len(prefix):], true
	}
	return path, false
}
