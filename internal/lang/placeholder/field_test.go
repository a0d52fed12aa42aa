package placeholder

import (
	"testing"

	"github.com/weftgw/weft/internal/sys/secret"
)

func TestReferencesKnowTheirField(t *testing.T) {
	scope := &Scope{Backends: []string{"hotel"}, Self: PageFields}
	for code, want := range map[string]Field{
		"meta.hotel.ok": FieldOK, "meta.hotel.outcome": FieldOutcome, "meta.resp0.status": FieldStatus,
		"meta.hotel.body": FieldBody, "self.body.status": FieldBody, "self.errors.0": FieldErrors,
		"self.header.ETag": FieldHeader, "meta.hotel.headers.Vary.0": FieldHeaders, "self.link.next": FieldLink,
		"self.cookie.id": FieldCookie, "self.page": FieldPage, "self.count + 1": FieldCount,
		"hotel.status": 0, "request.header.Accept": 0, "request.body": 0,
	} {
		value := must(scope.JSON(source("{" + code + "}")))(t)
		if got := value.Refs()[0].Field; got != want {
			t.Errorf("%s: got %q, want %q", code, got, want)
		}
	}
	entry := must(scope.Entry(secret.Plain("Vary"), source("{meta.hotel.header.Vary}")))(t)
	if got := entry.lines.Field; got != FieldHeaders {
		t.Errorf("the lines of a header: got %q", got)
	}
}
