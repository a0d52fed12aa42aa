package hclconfig

import (
	"regexp"
	"slices"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// shaping loads the shaping attributes of a block, whose value may have been read from XML.
func shaping(b *block, set *placeholder.Scope, fromXML bool) model.Shaping {
	b.exclusive("List either what to keep or what to drop; edit can delete more after allow.", "allow", "deny")
	target := b.path
	rule := b.path
	if fromXML {
		target = b.xmlPath
	}
	if fromXML && b.Child("mapping") == nil { // what a mapping adds may have any key
		rule = b.xmlPath
	}
	s := model.Shaping{
		Target: b.optionalPath("target", b.noting("target", target)),
		Rules: shape.Rules{
			Allow:  each(b.elements("allow"), b.noting("allow", rule)),
			Deny:   each(b.elements("deny"), b.noting("deny", rule)),
			Rename: renames(b, b.noting("rename", rule)),
			Edit:   edits(b),
		},
		Set: b.jsonMembers(b.members("set"), set),
	}
	if attr, _ := b.get("group"); attr.Secret() {
		b.paths = append(b.paths, model.WrittenPath{Attribute: "group", Range: attr.Range, Secret: true})
	}
	s.Written = b.paths
	return s
}

// jsonPath finds the syntax of other tools, which as a key would match nothing, so that deny would let the value pass.
var jsonPath = regexp.MustCompile(`^\$[.\[]|\[(\d+|\*)\]`)

func (l *loader) path(attr attribute) (shape.Path, bool) {
	l.Editor.Note(editor.Note{Range: attr.Range, Kind: editor.Path})
	text, ok := l.fixed(attr)
	if !ok {
		return nil, false
	}
	path, err := shape.ParsePath(text)
	switch {
	case err != nil && !attr.Secret():
		l.fail(attr.Range, "Invalid path", "%s", hclfile.Sentence(err))
	case err != nil || jsonPath.MatchString(text):
		l.fail(attr.Range, "Invalid path",
			`A path is keys, indexes and * joined by dots, such as "rooms.0.id" or "rooms.*.id".`)
	default:
		return path, true
	}
	return nil, false
}

// pathReader is [loader.path], or a stricter one.
type pathReader func(attribute) (shape.Path, bool)

func (b *block) optionalPath(name string, read pathReader) shape.Path {
	attr, ok := b.typed(name, hcleval.String)
	if !ok {
		return nil
	}
	path, _ := read(attr)
	return path
}

func group(b *block) []string {
	path := b.optionalPath("group", b.path)
	if slices.Contains(path, "*") {
		attr, _ := b.get("group")
		b.invalid(attr, "a path of keys, without *")
	}
	return path
}

func renames(b *block, read pathReader) (renames []shape.Rename) {
	for _, member := range b.members("rename") {
		from, ok := read(attribute{Value: member.KeyValue(), name: "A key of rename"})
		name := attribute{Value: member.Value, name: "A new name"}
		if !b.is(name, hcleval.String) || !ok {
			continue
		}
		if to, ok := b.noting("to", b.path)(name); len(to) > 1 {
			b.fail(name.Range, "Invalid value",
				"rename keeps a key where it is, so the new name is one key. To move it, use "+
					`edit = [{ move = %q, to = %s }]; for a dot in the name, write \\.`, member.Key, name.Quoted())
		} else if ok {
			renames = append(renames, shape.Rename{From: from, To: to[0]})
		}
	}
	return renames
}

func edits(b *block) (steps []shape.Step) {
	list, ok := b.typed("edit", hcleval.List)
	if !ok {
		return nil
	}
	for _, item := range list.Items {
		if attr := (attribute{Value: item.Value, name: "Each step of edit"}); b.is(attr, hcleval.Object) {
			if step, ok := b.step(attr); ok {
				steps = append(steps, step)
			}
		}
	}
	return steps
}

func (b *block) step(attr attribute) (step shape.Step, ok bool) {
	ops := []shape.Op{shape.Move, shape.Delete, shape.Append}
	faults := b.faults
	named := 0
	for _, member := range attr.Items {
		var path shape.Path
		if value := (attribute{Value: member.Value, name: member.Key}); b.is(value, hcleval.String) {
			path, _ = b.noting(member.Key, b.path)(value)
		}
		if i := slices.IndexFunc(ops, func(op shape.Op) bool { return op.String() == member.Key }); i >= 0 {
			step.Op = ops[i]
			step.From = path
			named++
		} else if member.Key == "to" {
			step.To = path
		} else {
			b.fail(member.KeyRange, "Unknown key", "A step of edit has no key %q.%s",
				member.Key, suggest.Hint(member.Key, []string{"move", "delete", "append", "to"}))
		}
	}
	switch err := step.Validate(); {
	case b.faults > faults:
	case named != 1:
		b.fail(attr.Range, "Invalid step",
			`A step has exactly one of move, delete and append, as in { move = "a", to = "b" }.`)
	case err != nil:
		b.fail(attr.Range, "Invalid step", "This step cannot work: %s.", err)
	}
	return step, b.faults == faults
}
