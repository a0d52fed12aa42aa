package hclconfig

import (
	"net/http"
	"strconv"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// checks loads the preconditions or postconditions of a block.
func checks(parent *block, blockType string, status int, scope *placeholder.Scope) (list []*model.Check) {
	example := `"request.query.id != nil"`
	if blockType == "postcondition" {
		example = `"self.body.ok"`
	}
	for b := range parent.children(blockType) {
		b.require("condition", example)
		check := &model.Check{
			Range:     b.Range,
			Condition: b.condition("condition", scope),
			Status:    parseAttribute(b, "status", "a number from 400 to 599", status, statusParser(http.StatusBadRequest)),
			Message:   compileAttribute(b, "message", scope.Text),
		}
		if b.has("undo") {
			check.Undo = new(b.boolean("undo"))
		}
		list = append(list, check)
	}
	return list
}

// preconditions loads the preconditions of a backend, a value or the response. They are evaluated before items are
// gathered into a batch, so they cannot read batch.keys.
func preconditions(b *block, owner placeholder.Scope) []*model.Check {
	owner.Guards = true
	owner.Batch = false
	return checks(b, "precondition", http.StatusBadRequest, &owner)
}

// statusParser returns a function that parses an HTTP status from lowest to 599.
func statusParser(lowest int) func(string) (int, bool) {
	return func(s string) (int, bool) {
		code, err := strconv.Atoi(s)
		return code, err == nil && lowest <= code && code <= 599
	}
}

func postconditions(b *block, call placeholder.Scope) []*model.Check {
	call.Self = placeholder.CheckedFields
	call.Guards = true
	return checks(b, "postcondition", http.StatusBadGateway, &call)
}

func acceptedStatuses(b *block) (codes []int) {
	list, _ := b.getOfKind("accept_status", hcleval.List)
	if list.Kind != hcleval.List {
		return nil
	}
	for _, item := range list.Items {
		const want = "a number from 300 to 599, since any 2xx is accepted already"
		attr := attribute{item.Value, "Each entry of accept_status", item.Range}
		switch code, ok := statusParser(http.StatusMultipleChoices)(item.Text); {
		case ok:
			codes = append(codes, code)
		case item.Scalar():
			b.failValue(attr, want)
		default:
			b.failType(attr, "a number")
		}
	}
	return codes
}
