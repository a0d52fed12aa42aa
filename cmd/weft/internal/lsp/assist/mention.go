package assist

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
)

// A mention is a place where a name is declared or used.
type mention struct {
	syntax.Word
	file *workspace.File
	// kind and name say what the mention refers to. The kind is the type of the block that declares the name, except that a
	// value has the kind of a backend.
	kind, name string
	declares   *syntax.Block // nil for a use
}

const (
	nodeKind  = "backend"
	localKind = "locals"
)

// kindsByPrefix gives the kind of name that follows each prefix in code that is evaluated at load, as in ${var.port}.
var kindsByPrefix = map[string]string{"var": "variable", "local": localKind}

// namedBy returns the kind of thing that an attribute's strings name, such as "call" for use. It returns "" if they name
// nothing.
func namedBy(a *syntax.Attribute) string {
	switch name, block := a.Name.Text, a.Block.Type.Text; {
	case block == localKind:
		return ""
	case name == "upstream" || name == "auth":
		return name
	case block == "upstream" && (name == "cases" || name == "default"):
		return "upstream"
	case name == "use":
		return "call"
	case name == "depends_on":
		return nodeKind
	}
	return ""
}

// noun says what a declaration declares.
func (m mention) noun() string {
	if m.kind == localKind {
		return "local"
	}
	return m.declares.Type.Text
}

// about returns the description of a declaration. It gives no value, since any may be a secret.
func (m mention) about() string {
	if m.kind != "variable" {
		return ""
	}
	return strings.TrimSpace(m.declares.Attribute("description").Literal().Word().Text)
}

// declarationsIn lists the names that are declared directly in parent, which is a file or a route.
func declarationsIn(file *workspace.File, parent *syntax.Block) (all []mention) {
	for _, b := range parent.Blocks {
		switch kind := b.Type.Text; {
		case kind == localKind:
			for _, a := range b.Attributes {
				all = append(all, mention{a.Name, file, kind, a.Name.Text, b})
			}
		case b.Name().Text == "":
		case parent.Parent != nil && (kind == nodeKind || kind == "value"):
			all = append(all, mention{b.Name(), file, nodeKind, b.Name().Text, b})
		case parent.Parent == nil && slices.Contains([]string{"upstream", "auth", "call", "variable"}, kind):
			all = append(all, mention{b.Name(), file, kind, b.Name().Text, b})
		}
	}
	return all
}

// declarations lists the names of a kind that can be used at the cursor.
func (c *Cursor) declarations(kind string) (all []mention) {
	if kind == nodeKind {
		all = declarationsIn(c.file, c.block().Top())
	} else {
		for _, file := range c.folder.Files {
			all = append(all, declarationsIn(file, file.Tree())...)
		}
	}
	return slices.DeleteFunc(all, func(m mention) bool { return m.kind != kind })
}

// usesIn lists the names that an attribute uses outside of placeholders.
func usesIn(file *workspace.File, a *syntax.Attribute) (all []mention) {
	for _, chain := range a.Code().Chains(nil) {
		if kind := kindsByPrefix[chain.Steps[0].Text]; kind != "" && !chain.Relative && len(chain.Steps) > 1 {
			all = append(all, mention{Word: chain.Steps[1], file: file, kind: kind, name: chain.Steps[1].Text})
		}
	}
	if kind := namedBy(a); kind != "" {
		for _, s := range a.Strings {
			if w := s.Word(); !s.Key && !strings.Contains(w.Text, "${") && !isOperand(file.Text, s.Span) {
				all = append(all, mention{Word: w, file: file, kind: kind, name: w.Text})
			}
		}
	}
	return all
}

// isOperand reports whether a string is compared, or is the first argument of a function. Such a string is not the value of
// its attribute.
func isOperand(source string, s syntax.Span) bool {
	before := strings.TrimRight(source[:s.Start], `" `)
	after := strings.TrimLeft(source[s.End:], `" `)
	return strings.HasSuffix(before, "(") || slices.ContainsFunc([]string{"==", "!="}, func(operator string) bool {
		return strings.HasSuffix(before, operator) || strings.HasPrefix(after, operator)
	})
}

// mention returns the name at the cursor.
func (c *Cursor) mention() (m mention, ok bool) {
	near := declarationsIn(c.file, c.file.Tree())
	if top := c.block().Top(); top.Type.Text == "route" {
		near = declarationsIn(c.file, top)
	}
	if a := c.place.Attribute; a != nil {
		near = append(near, usesIn(c.file, a)...)
		if c.place.String != nil {
			near = append(near, nodeMentionsIn(c.file, c.place.String, c.note())...)
		}
	}
	i := slices.IndexFunc(near, func(m mention) bool { return m.Touches(c.place.Offset) })
	if i < 0 {
		return m, false
	}
	return near[i], true
}

// declaration returns where the name of a mention is declared.
func (c *Cursor) declaration(m mention) (_ mention, ok bool) {
	for _, d := range c.declarations(m.kind) {
		if d.name == m.name {
			return d, true
		}
	}
	return m, false
}

// mentions lists the declaration and every use of the name that m refers to.
func (c *Cursor) mentions(m mention) []mention {
	all := c.declarations(m.kind)
	if m.kind == nodeKind {
		all = slices.Concat(all, c.nodeUses(), c.nodeUsesInTests(m.name))
	} else {
		for _, file := range c.folder.Files {
			for a := range file.Tree().AllAttributes() {
				all = append(all, usesIn(file, a)...)
			}
		}
	}
	seen := map[mention]bool{} // a local may be read twice
	return slices.DeleteFunc(all, func(other mention) bool {
		repeated := seen[other]
		seen[other] = true
		return repeated || other.kind != m.kind || other.name != m.name
	})
}
