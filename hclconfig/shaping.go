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
	b.checkExclusive("List either what to keep or what to drop; edit can delete more after allow.", "allow", "deny")
	target := b.path
	rule := b.path
	if fromXML {
		target = b.xmlPath
	}
	if fromXML && b.Child("mapping") == nil { // what a mapping adds may have any key
		rule = b.xmlPath
	}
	s := model.Shaping{
		Target: b.optionalPath("target", b.recordingPaths("target", target)),
		Rules: model.NewRules(
			convertEach(b.elements("allow"), b.recordingPaths("allow", rule)),
			convertEach(b.elements("deny"), b.recordingPaths("deny", rule)),
			renames(b, b.recordingPaths("rename", rule)),
			edits(b),
		),
		Set: b.jsonMembers(b.members("set"), set),
	}
	s.Written = b.paths
	return s
}

// jsonPath matches the syntax of other tools, such as $.a or a[0]. Read as a key it would match nothing, so a deny would
// let the value pass.
var jsonPath = regexp.MustCompile(`^\$[.\[]|\[(\d+|\*)\]`)

func (l *loader) path(attr attribute) (model.Path, bool) {
	l.Editor.Note(editor.Note{Range: attr.Range, Kind: editor.Path})
	text, ok := l.fixedText(attr)
	if !ok {
		return model.Path{}, false
	}
	path, err := model.ParsePath(text)
	switch {
	case err != nil && !attr.Secret():
		l.fail(attr.Range, "Invalid path", "%s", hclfile.Sentence(err))
	case err != nil || jsonPath.MatchString(text.Reveal()):
		l.fail(attr.Range, "Invalid path",
			`A path is keys, indexes and * joined by dots, such as "rooms.0.id" or "rooms.*.id".`)
	default:
		return path, true
	}
	return model.Path{}, false
}

// pathReader reads a path. It is [loader.path], or a stricter reader such as [loader.xmlPath].
type pathReader func(attribute) (model.Path, bool)

func (b *block) optionalPath(name string, read pathReader) model.Path {
	attr, ok := b.getOfKind(name, hcleval.String)
	if !ok {
		return model.Path{}
	}
	path, _ := read(attr)
	return path
}

func group(b *block) model.Path {
	path := b.optionalPath("group", b.path)
	if slices.Contains(path.Reveal(), "*") {
		attr, _ := b.get("group")
		b.failValue(attr, "a path of keys, without *")
	}
	return path
}

func renames(b *block, read pathReader) (renames []model.Rename) {
	for _, member := range b.members("rename") {
		from, ok := read(attribute{Value: member.KeyValue(), name: "A key of rename"})
		name := attribute{Value: member.Value, name: "A new name"}
		if !b.checkKind(name, hcleval.String) || !ok {
			continue
		}
		if to, ok := b.recordingPaths("to", b.path)(name); len(to.Reveal()) > 1 {
			b.fail(name.Range, "Invalid value",
				"rename keeps a key where it is, so the new name is one key. To move it, use "+
					`edit = [{ move = %q, to = %s }]; for a dot in the name, write \\.`, member.Key, name.Quoted())
		} else if ok {
			renames = append(renames, model.Rename{From: from, To: to.Step(0)})
		}
	}
	return renames
}

func edits(b *block) (steps []model.Edit) {
	list, ok := b.getOfKind("edit", hcleval.List)
	if !ok {
		return nil
	}
	for _, item := range list.Items {
		attr := attribute{Value: item.Value, name: "Each step of edit"}
		if b.checkKind(attr, hcleval.Object) {
			if step, ok := b.editStep(attr); ok {
				steps = append(steps, step)
			}
		}
	}
	return steps
}

func (b *block) editStep(attr attribute) (step model.Edit, ok bool) {
	ops := []shape.Op{shape.Move, shape.Delete, shape.Append}
	start := b.checkpoint()
	opCount := 0
	for _, member := range attr.Items {
		var path model.Path
		value := attribute{Value: member.Value, name: member.Key.String()}
		if b.checkKind(value, hcleval.String) {
			path, _ = b.recordingPaths(member.Key.Reveal(), b.path)(value)
		}
		if i := slices.IndexFunc(ops, func(op shape.Op) bool { return member.Key.Is(op.String()) }); i >= 0 {
			step.Op = ops[i]
			step.From = path
			opCount++
		} else if member.Key.Is("to") {
			step.To = path
		} else {
			b.fail(member.KeyRange, "Unknown key", "A step of edit has no key %q.%s",
				member.Key, suggest.Hint(member.Key.Reveal(), []string{"move", "delete", "append", "to"}))
		}
	}
	switch err := step.Reveal().Validate(); {
	case b.hasErrorSince(start):
	case opCount != 1:
		b.fail(attr.Range, "Invalid step",
			`A step has exactly one of move, delete and append, as in { move = "a", to = "b" }.`)
	case err != nil && attr.HoldsSecret():
		b.fail(attr.Range, "Invalid step", "This step cannot work. The details are withheld, since it holds a secret.")
	case err != nil:
		b.fail(attr.Range, "Invalid step", "This step cannot work: %s.", err)
	}
	return step, !b.hasErrorSince(start)
}

// recordingPaths wraps read so that it records each path of the named attribute, with its place, for the type checker.
func (b *block) recordingPaths(name string, read pathReader) pathReader {
	return func(attr attribute) (model.Path, bool) {
		path, ok := read(attr)
		b.paths = append(b.paths, model.WrittenPath{Attribute: name, Path: path, Range: attr.Range})
		return path, ok
	}
}
