package main

import (
	"errors"
	"strings"
	"testing"
)

func TestAuditsCanFail(t *testing.T) {
	for _, tt := range []struct {
		audit
		outcome
		writes string
		reply  string
		want   error
	}{
		{checkUndo, complete, "order payment", "", nil},
		{checkUndo, complete, "order payment undo", "", errNeedlessUndo},
		{checkUndo, failed, "", "", nil},
		{checkUndo, failed, "order undo", `{"undone":["order"]}`, nil},
		{checkUndo, failed, "order payment undo", `{"undone":["order"],"not_undone":["payment"]}`, nil},
		{checkUndo, failed, "order payment undo", `{"undone":["order"]}`, errUnlisted},
		{checkUndo, failed, "order payment", "", errLostUndo},
		{checkUndo, left, "order payment", "", nil},
		{checkUndo, left, "order", "", errLostUndo},
		{checkCheckout, left, "", "", nil},
		{checkCheckout, left, "order payment", "", nil},
		{checkCheckout, left, "order", "", errAbandoned},
		{checkCheckout, left, "order payment undo", "", errAbandoned},
		{checkCheckout, complete, "order payment undo", "", errNeedlessUndo},
		{checkDeclined, complete, "", "", nil},
		{checkDeclined, complete, "undo", "", errBaselessUndo},
		{checkDeclined, left, "refund", "", errBaselessUndo},
		{checkBackground, failed, "record", "", nil},
		{checkBackground, failed, "", "", errLostBackground},
	} {
		var j journal
		j.add(journalEntry{"m", tt.outcome, notUndoneIn([]byte(tt.reply)), tt.audit})
		for name := range strings.FieldsSeq(tt.writes) {
			j.paths.Store("/echo/"+name+"/m", nil)
		}
		if err := errors.Join(j.violations()...); !errors.Is(err, tt.want) {
			t.Errorf("%s after %q: got %v, want %v", tt.outcome, tt.writes, err, tt.want)
		}
	}
}
