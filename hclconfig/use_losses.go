package hclconfig

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

// An attribute beside use replaces that of the call block, though its author often means to add to it. This file warns of
// what is lost that way, such as the deny of a password. An empty list or map says clearly that nothing is to be kept.

// warnOfLosses warns of what b, which uses a call block, takes away from that block without naming it.
func (b *block) warnOfLosses(call *block) {
	for _, own := range b.attributes {
		theirs, both := call.get(own.name)
		if !both || own.Kind != theirs.Kind {
			continue
		}
		if loss := lossOf(own, theirs); loss != "" {
			b.warnOfLoss(own.nameRange, own.name, call, loss)
		}
	}
	b.warnOfShiftedDeny(call)
	for _, own := range b.Blocks {
		for _, theirs := range call.Blocks {
			if own.Schema.Type == "mapping" && own.Schema == theirs.Schema && slices.Equal(own.Labels, theirs.Labels) {
				b.warnOfUnfilteredMapping(own, theirs, call)
			}
		}
	}
}

func (b *block) warnOfLoss(at hcl.Range, what string, call *block, loss string) {
	b.warn(at, "Setting lost beside use", fmt.Sprintf("This %s replaces that of the call %q at %s, and does not add to it. %s",
		what, call.Labels[0], hclfile.Place(call.Range), loss))
}

// lossOf says what is lost if one attribute replaces another, and how to keep it. It returns "" if nothing is lost.
func lossOf(own, theirs attribute) string {
	switch own.name {
	case "deny":
		if lost := uncovered(theirs.Items, own.Items); lost != nil && len(own.Items) > 0 {
			return fmt.Sprintf("So the reply shows %s. Write deny = [%s].", quoteAll(lost), quoteAll(slices.Concat(lost, own.Items)))
		}
	case "allow":
		return widenedAllow(own, theirs)
	case "xml_lists":
		if lost := missingFrom(own.Items, theirs.Items, sameValue); lost != nil {
			return fmt.Sprintf("To keep its lists, write xml_lists = [%s].", quoteAll(slices.Concat(lost, own.Items)))
		}
	case "forward_headers", "forward_query":
		return narrowedForwarding(own, theirs)
	case "edit":
		if lost := missingFrom(own.Items, theirs.Items, sameValue); lost != nil {
			return fmt.Sprintf("So its step at %s is not made. Repeat that step here.", hclfile.Place(lost[0].Range))
		}
	case "rename", "set", "body", "form": // The elements of a list have no keys, so none of them counts as lost.
		if lost := missingFrom(own.Items, theirs.Items, sameKey); lost != nil {
			return fmt.Sprintf("So its %s is lost. Repeat here what you want to keep.", entriesFor(lost))
		}
	case "headers", "query":
		same := map[string]func(a, b hcleval.Item) bool{"headers": sameHeader, "query": sameKey}[own.name]
		if lost := missingFrom(own.Items, theirs.Items, same); lost != nil {
			return fmt.Sprintf("So its %s is lost. Repeat here what you want to keep, and set to null what you do not.", entriesFor(lost))
		}
	case "when":
		if own.Kind == hcleval.String && !strings.Contains(own.Text, strings.TrimSpace(theirs.Text)) {
			return fmt.Sprintf("So the call is made even if %s does not hold. To ask both, join them with &&.", theirs.Quoted())
		}
	}
	return ""
}

// narrowedForwarding finds a name that the call block forwards, and its user does not. Names in place of "*" are a clear choice.
func narrowedForwarding(own, theirs attribute) string {
	forwards := func(name, by hcleval.Item) bool {
		differsInCase := own.name == "forward_headers" && strings.EqualFold(name.Plain(), by.Plain())
		return name.Plain() == by.Plain() || differsInCase || name.Plain() == "*" || by.Plain() == "*"
	}
	lost := missingFrom(own.Items, theirs.Items, forwards)
	if lost == nil {
		return ""
	}
	return fmt.Sprintf("To keep forwarding %s, write %s = [%s].", quoteAll(lost), own.name, quoteAll(slices.Concat(lost, own.Items)))
}

// missingFrom lists the items of theirs that own lacks. It returns nil if own is empty.
func missingFrom(own, theirs []hcleval.Item, same func(a, b hcleval.Item) bool) (lost []hcleval.Item) {
	for _, item := range theirs {
		if len(own) > 0 && !slices.ContainsFunc(own, func(other hcleval.Item) bool { return same(item, other) }) {
			lost = append(lost, item)
		}
	}
	return lost
}

func sameKey(a, b hcleval.Item) bool { return a.Key.Is(b.Key.Reveal()) }

func sameHeader(a, b hcleval.Item) bool {
	return http.CanonicalHeaderKey(a.Key.Reveal()) == http.CanonicalHeaderKey(b.Key.Reveal())
}

func sameValue(a, b hcleval.Item) bool {
	return sameKey(a, b) && a.Text == b.Text && len(a.Items) == len(b.Items) && missingFrom(a.Items, b.Items, sameValue) == nil
}

func entriesFor(items []hcleval.Item) string {
	keys := make([]string, len(items))
	for i, item := range items {
		keys[i] = fmt.Sprintf("%q", item.Key)
	}
	return "entry for " + strings.Join(keys, " and for ")
}

func quoteAll(items []hcleval.Item) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = item.Quoted()
	}
	return strings.Join(quoted, ", ")
}

// pathOf reads a path whose mistakes are reported elsewhere.
func pathOf(v hcleval.Value) shape.Path {
	path, _ := shape.ParsePath(v.Plain())
	return path
}

// covers reports whether all that lies at a path lies at, or inside, an outer one.
func covers(outer, path shape.Path) bool {
	matches := func(a, b string) bool { return a == b || a == "*" }
	return len(outer) > 0 && len(outer) <= len(path) && slices.EqualFunc(outer, path[:len(outer)], matches)
}

// uncovered lists the paths that none of the outer ones covers.
func uncovered(paths, outer []hcleval.Item) []hcleval.Item {
	var lost []hcleval.Item
	for _, path := range paths {
		if !slices.ContainsFunc(outer, func(o hcleval.Item) bool { return covers(pathOf(o.Value), pathOf(path.Value)) }) {
			lost = append(lost, path)
		}
	}
	return lost
}

// widenedAllow finds a path of allow that keeps a whole object, of which the call block keeps only a part.
func widenedAllow(own, theirs attribute) string {
	for _, wider := range uncovered(own.Items, theirs.Items) {
		parts := slices.DeleteFunc(slices.Clone(theirs.Items), func(part hcleval.Item) bool {
			return !covers(pathOf(wider.Value), pathOf(part.Value))
		})
		if len(parts) > 0 {
			return fmt.Sprintf("So the reply shows all of %s. To show no more of it than the call does, write %s.", wider.Quoted(), quoteAll(parts))
		}
	}
	return ""
}

// deletions lists the paths that the steps of an edit delete.
func deletions(edit hcleval.Value) (paths []hcleval.Item) {
	for _, step := range edit.Items {
		if path, ok := step.Get("delete"); ok {
			paths = append(paths, hcleval.Item{Value: path})
		}
	}
	return paths
}

// warnOfShiftedDeny finds a target beside use under which a path that the call block denies or deletes no longer leads to its field.
func (b *block) warnOfShiftedDeny(call *block) {
	target, retargets := b.get("target")
	if !retargets || b.has("deny") {
		return
	}
	theirTarget, _ := call.get("target")
	deny, _ := call.get("deny")
	hidden := map[string][]hcleval.Item{"deny": deny.Items}
	if edit, ok := call.get("edit"); ok && !b.has("edit") {
		hidden["edit"] = deletions(edit.Value)
	}
	start := pathOf(target.Value)
	for _, name := range []string{"deny", "edit"} {
		for _, item := range hidden[name] {
			whole := slices.Concat(pathOf(theirTarget.Value), pathOf(item.Value))
			if !covers(start, whole) || len(whole) == len(start) || item.Secret() || theirTarget.Secret() {
				continue
			}
			if now := whole[len(start):]; !slices.Equal(now, pathOf(item.Value)) {
				b.warn(target.nameRange, "Setting lost beside use", fmt.Sprintf(
					"Under this target, the %s of the call %q at %s no longer finds %s, so the reply shows that field. Add a deny with %q.",
					name, call.Labels[0], hclfile.Place(call.Range), item.Quoted(), now.String()))
			}
		}
	}
}

// warnOfUnfilteredMapping finds a mapping that replaces one of the call block's, and shows what that one hides.
func (b *block) warnOfUnfilteredMapping(own, theirs *hclschema.Body, call *block) {
	if _, allows := b.peekThroughUse(own, "allow"); allows {
		return
	}
	ownDeny, denies := b.peekThroughUse(own, "deny")
	theirAllow, theyAllow := b.peekThroughUse(theirs, "allow")
	switch lost := uncovered(b.hiddenBy(theirs), b.hiddenBy(own)); {
	case denies && len(ownDeny.Items) == 0:
	case lost != nil:
		b.warnOfLoss(own.Range, "mapping", call,
			fmt.Sprintf("So the reply shows %s. Write deny = [%s].", quoteAll(lost), quoteAll(slices.Concat(lost, ownDeny.Items))))
	case theyAllow:
		b.warnOfLoss(own.Range, "mapping", call,
			fmt.Sprintf("So the reply shows more than that mapping allows. Write allow = [%s].", quoteAll(theirAllow.Items)))
	}
}

// hiddenBy lists the paths that a mapping denies or deletes.
func (l *loader) hiddenBy(mapping *hclschema.Body) []hcleval.Item {
	deny, _ := l.peekThroughUse(mapping, "deny")
	edit, _ := l.peekThroughUse(mapping, "edit")
	return slices.Concat(deny.Items, deletions(edit))
}

// peekThroughUse is like peek, but takes what a block lacks from the call blocks that it uses.
func (l *loader) peekThroughUse(body *hclschema.Body, name string) (hcleval.Value, bool) {
	for range len(l.definitions) + 1 { // Call blocks that use each other in a circle are reported elsewhere.
		if v, ok := l.peek(body, name); ok {
			return v, true
		}
		use, _ := l.peek(body, "use")
		d := l.definitions[use.Plain()]
		if d == nil {
			break
		}
		body = d.Body
	}
	return hcleval.Value{}, false
}

// peek evaluates an attribute of a block that has not been loaded. Its mistakes are reported when that block is.
func (l *loader) peek(body *hclschema.Body, name string) (hcleval.Value, bool) {
	for _, attr := range withOnlyAttribute(body, name).Attributes {
		v, _ := l.Eval(attr.Expr)
		return v, v.Kind != hcleval.Null
	}
	return hcleval.Value{}, false
}
