package flow

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// RawReaches lists the paths that the node reads in data that has not been shaped: in backends and values as calls see them,
// and in its items.
func (n *Node) RawReaches() []placeholder.Reach {
	expressions := conditionExpressions(n.When)
	if n.Sends {
		expressions = slices.Concat(expressions, n.sentExpressions(), checkExpressions(n.Call.Preconditions), checkExpressions(n.Call.Postconditions))
	}
	reaches := reachesOf(expressions)
	if n.Sends { // This adds the references of the other attributes, such as paginate.
		for _, ref := range n.Call.Refs() {
			reaches = append(reaches, placeholder.Reach{Ref: ref})
		}
	}
	if n.Fan != PerElement {
		return reaches
	}

	// An element of for_each is a part of what its list is a part of.
	list := n.Backend.ForEach.List
	_, text, _, _ := list.Parts()
	if whole, isWhole := text.Expressions(); isWhole {
		_, source := whole[0].Reaches()
		for i, reach := range reaches {
			if reach.Ref.Root == placeholder.RootEach && source.Ref != nil {
				ref := *source.Ref
				ref.Written = reach.Ref.Written
				ref.Range = reach.Ref.Range
				reaches[i] = placeholder.Reach{Ref: &ref, Path: slices.Concat(source.Path, reach.Ref.Path, reach.Path)}
			}
		}
	}
	return append(reaches, reachesOf(expressionsIn(list))...)
}

// SetReaches lists the paths that the node's set reads.
func (n *Node) SetReaches() (reaches []placeholder.Reach) {
	for _, m := range n.Shaping.Set {
		reaches = append(reaches, reachesOf(expressionsIn(m.Value))...)
	}
	return reaches
}

// sentExpressions lists the placeholders of the node's address, headers, body and batch key.
func (n *Node) sentExpressions() []placeholder.Expression {
	call := n.Call
	texts := []*placeholder.Text{call.Target.Text(), call.Link.Text(), call.TextBody}
	for _, e := range slices.Concat(call.Query, call.Headers, call.Form) {
		texts = append(texts, e.Value)
	}
	if n.Batch != nil {
		texts = append(texts, n.Batch.Key)
	}
	all := expressionsIn(call.JSONBody)
	for _, text := range texts {
		expressions, _ := text.Expressions()
		all = append(all, expressions...)
	}
	return all
}

func conditionExpressions(c *placeholder.Condition) []placeholder.Expression {
	if c == nil {
		return nil
	}
	return []placeholder.Expression{c.Expression()}
}

func checkExpressions(checks []*model.Check) (all []placeholder.Expression) {
	for _, check := range checks {
		all = append(all, conditionExpressions(check.Condition)...)
	}
	return all
}

func reachesOf(expressions []placeholder.Expression) (all []placeholder.Reach) {
	for _, e := range expressions {
		reaches, _ := e.Reaches()
		all = append(all, reaches...)
	}
	return all
}
