// Package source reads another gateway's JSON or YAML configuration into a tree that keeps order and positions, and
// that remembers what has been read. Whatever an importer does not ask for is still there to be reported.
//
// The methods that read a value accept a nil Node, which stands for an absent or null one and gives zero values.
package source

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Kind is the type of a value.
type Kind uint8

// The kinds of value.
const (
	Null Kind = iota
	Bool
	Number
	String
	List
	Object
)

// A Node is one value of a configuration.
type Node struct {
	Kind Kind
	Key  string // empty unless it is a member of an object
	// Literal is the contents of a string, or a number or boolean as JSON writes it.
	Literal      string
	Children     []*Node
	Line, Column int    // of the key, if it has one
	Comment      string // the YAML comment above it
	Assumed      []Env  // the environment variables that the value was worked out without; see [Node.Assume]

	doc    *document
	parent *Node
	index  int
	read   bool
}

// document is what the nodes of one file share.
type document struct {
	name     string
	mistakes []mistake
}

type mistake struct {
	at   *Node
	text string
}

func (n *Node) add(child *Node) {
	child.doc = n.doc
	child.parent = n
	child.index = len(n.Children)
	n.Children = append(n.Children, child)
}

// Peek returns the member with one of the given keys, without counting it as read. As in both gateways, case does
// not matter and the last of duplicates wins.
func (n *Node) Peek(keys ...string) *Node {
	if n == nil || n.Kind != Object {
		return nil
	}
	for _, key := range keys {
		for _, child := range slices.Backward(n.Children) {
			if strings.EqualFold(child.Key, key) && child.Kind != Null {
				return child
			}
		}
	}
	return nil
}

// Get is like [Node.Peek], but counts the member as read. The values inside the member still count as unread.
func (n *Node) Get(keys ...string) *Node {
	if !n.hasKind(Object, "an object") {
		return nil
	}
	child := n.Peek(keys...)
	if child != nil {
		child.read = true
	}
	return child
}

// Items returns the elements of a list, and counts them as read.
func (n *Node) Items() []*Node {
	if !n.hasKind(List, "a list") {
		return nil
	}
	return n.readChildren()
}

// Members returns the members of an object, and counts them as read.
func (n *Node) Members() []*Node {
	if !n.hasKind(Object, "an object") {
		return nil
	}
	return n.readChildren()
}

func (n *Node) readChildren() []*Node {
	for _, child := range n.Children {
		child.read = true
	}
	return n.Children
}

// Take counts n and all that is inside it as read, and returns n.
func (n *Node) Take() *Node {
	for node := range n.All() {
		node.read = true
	}
	return n
}

// Settle is [Node.Take] for a node that has been reported, which covers what was assumed inside it too.
func (n *Node) Settle() *Node {
	for node := range n.All() {
		node.Assumed = nil
	}
	return n.Take()
}

// All yields n and all that is inside it.
func (n *Node) All() iter.Seq[*Node] {
	return func(yield func(*Node) bool) { n.walk(yield) }
}

func (n *Node) walk(yield func(*Node) bool) bool {
	if n == nil {
		return true
	}
	if !yield(n) {
		return false
	}
	for _, child := range n.Children {
		if !child.walk(yield) {
			return false
		}
	}
	return true
}

// Unread returns the outermost nodes inside n that have not been read, or whose value was only assumed.
func (n *Node) Unread() (unread []*Node) {
	if n == nil {
		return nil
	}
	for _, child := range n.Children {
		if child.read && child.Assumed == nil {
			unread = append(unread, child.Unread()...)
		} else {
			unread = append(unread, child)
		}
	}
	return unread
}

// WasRead reports whether the importer has asked for n.
func (n *Node) WasRead() bool { return n.read }

// Parent returns the list or object that holds n.
func (n *Node) Parent() *Node { return n.parent }

// Overridden reports whether a later member of the same object has the same key.
func (n *Node) Overridden() bool {
	winner := n.parent.Peek(n.Key)
	return winner != nil && winner != n
}

// Empty reports whether the value is null, false, zero, or without contents. A value that was only assumed is not.
func (n *Node) Empty() bool {
	return n == nil || n.Assumed == nil && len(n.Children) == 0 && slices.Contains([]string{"", "false", "0", "0s"}, n.Literal)
}

// File returns the name of the file.
func (n *Node) File() string { return n.doc.name }

var plainKey = regexp.MustCompile(`^[\w-]+$`)

// path returns the way from the root to n, such as endpoints[2].extra_config["auth/signer"].
func (n *Node) path() string {
	switch {
	case n.parent == nil:
		return ""
	case n.parent.Kind == List:
		return fmt.Sprintf("%s[%d]", n.parent.path(), n.index)
	case !plainKey.MatchString(n.Key):
		return n.parent.path() + "[" + strconv.Quote(n.Key) + "]"
	}
	return strings.TrimPrefix(n.parent.path()+"."+n.Key, ".")
}

// Place returns the file, line, column and path of n.
func (n *Node) Place() string {
	return strings.TrimSuffix(fmt.Sprintf("%s:%d:%d: %s", n.doc.name, n.Line, n.Column, n.path()), ": ")
}

// Compare orders nodes by their position.
func Compare(a, b *Node) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) }

// Reject records that the value cannot be what its gateway expects there.
func (n *Node) Reject(format string, args ...any) {
	if !slices.ContainsFunc(n.doc.mistakes, func(m mistake) bool { return m.at == n }) {
		n.doc.mistakes = append(n.doc.mistakes, mistake{n, fmt.Sprintf(format, args...)})
	}
}

// Err returns every rejection in the file, a line for each. Of a template it says only that it is one.
func (n *Node) Err() error {
	slices.SortStableFunc(n.doc.mistakes, func(a, b mistake) int { return Compare(a.at, b.at) })
	var errs []error
	if i := slices.IndexFunc(n.doc.mistakes, func(m mistake) bool { return m.text == templateAdvice }); i >= 0 {
		return fmt.Errorf("%s: %s", n.doc.mistakes[i].at.Place(), templateAdvice)
	}
	for _, m := range n.doc.mistakes {
		errs = append(errs, fmt.Errorf("%s: %s", m.at.Place(), m.text))
	}
	return errors.Join(errs...)
}

func (n *Node) hasKind(kind Kind, want string) bool {
	if n != nil && n.Kind != kind {
		n.rejectType(want)
	}
	return n != nil && n.Kind == kind
}

// rejectType rejects a value of the wrong type. The message does not quote the value, which may be a secret.
func (n *Node) rejectType(want string) {
	if templateAction.MatchString(n.Literal) || EnvPlaceholder.MatchString(n.Literal) {
		n.RejectTemplate()
	} else {
		n.Reject("this must be %s", want)
	}
}
