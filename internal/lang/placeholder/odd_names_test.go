package placeholder

import (
	"strings"
	"testing"
)

func TestHyphenIsPartOfAKey(t *testing.T) {
	inMapping := &Scope{Place: InMapping, Params: []string{"id"}}
	for _, test := range []struct {
		scope      *Scope
		code, want string
	}{
		{testScope(), `request.query.customer-id ?? 'all'`, `request.query["customer-id"] ?? 'all'`},
		{testScope(), `request.query.sort-hotel == 'a'`, `request.query["sort-hotel"] == 'a'`},
		{testScope(), `hotel.unit-price ?? 0`, `hotel["unit-price"] ?? 0`},
		{testScope(), `hotel.customer-id + hotel.a-b-c.d-1x`, `hotel["customer-id"] + hotel["a-b-c"]["d-1x"]`},
		{testScope(), `request.body.opt-in && request.claims.is-true`, `request.body["opt-in"] && request.claims["is-true"]`},
		{testScope(), `request.header.X-Id + request.cookie.s-id`, `request.header["X-Id"] + request.cookie["s-id"]`},
		{testScope(), `hotel?.unit-price ?? first(hotel).a-b`, `hotel?.["unit-price"] ?? first(hotel)["a-b"]`},
		{testScope(), `map(hotel, .unit-price-.net-price-#index-1)`, `map(hotel, #["unit-price"]-#["net-price"]-#index-1)`},
		{testScope(), `hotel.unit-price-len(id)-(1)`, `hotel["unit-price"]-len(id)-(1)`},
		{testScope(), `let n = 2; n-1 + n-hotel.a-b`, `let n = 2; n-1 + n-hotel["a-b"]`},
		{testScope(), `user-info.a-b + 'a.b-c'`, `$["user-info"]["a-b"] + 'a.b-c'`},
		{inMapping, `request-id ?? check-in ?? line-item.sku ?? 0`, `$["request-id"] ?? $["check-in"] ?? line-item.sku ?? 0`},
		{inMapping, `request.query.customer-id ?? map(a, #index-1)`, `request.query["customer-id"] ?? map(a, #index-1)`},
	} {
		got, warnings := test.scope.bracketOddNames(test.code)
		if got != test.want || (warnings != nil) != strings.Contains(test.code, "line-item") {
			t.Errorf("%s\n got %s, with %d warnings\nwant %s", test.code, got, len(warnings), test.want)
		}
	}
}

func TestHyphenThatSubtracts(t *testing.T) {
	checkValues(t, map[string]string{
		`{hotel.stars-hotel.count + 0}`:    `2`,
		`{hotel.stars-0.5 + 0}`:            `3.5`,
		`{map(hotel.rooms, .id-.z-1)}`:     `[5,5]`,
		`{let n = 1; hotel.stars-n-n + 0}`: `2`,
	})
	checkWarnings(t, testScope(), map[string]string{
		`{hotel.line-1 ?? ''}`:         `For a key with a hyphen, write hotel['line-1']. To subtract, write hotel.line - 1.`,
		`hotel.a-hotel.b > 0`:          `To subtract, write hotel.a - hotel.b.`,
		`{map(hotel.rooms, .a-hotel)}`: `write #['a-hotel'].`,
		`{hotel?.line-1}`:              `write ['line-1'].`,
		`{hotel.a - hotel.b}`:          ``,
	})
	checkWarnings(t, &Scope{Place: InMapping}, map[string]string{
		`{unit-price ?? 0}`:      `write item['unit-price']. To subtract, write unit - price.`,
		`{item.unit-price ?? 0}`: `write item['unit-price'].`,
	})
}

// What follows a name may complete it, so the name alone does not show whether it can be subtracted.
func TestHyphenBeforeANameThatGoesOn(t *testing.T) {
	inSet := &Scope{Place: InSet}
	for _, code := range []string{
		`item.total-item['tax'] > 0`, `item.total-item?.tax`, `item.total-item[item.kind ?? 'a']`, `map(item.lines, .price-item ['tax'])`,
		`item.total-request['body'].tax ?? 0`, `item.total-request?.body.tax`, `item.total-1e-6 > 0`, `item.total-1e+6 > 0`,
	} {
		if got, warnings := inSet.bracketOddNames(code); got != code || len(warnings) != 1 {
			t.Errorf("%s: got %s, with %d warnings", code, got, len(warnings))
		}
	}
	for code, want := range map[string]string{
		`item.total-len (item.lines)`:    `item.total-len (item.lines)`,
		`item.pull-request?.title`:       `item["pull-request"]?.title`,
		`item.line-item ?? item.room-1e`: `item["line-item"] ?? item["room-1e"]`,
	} {
		if got, warnings := inSet.bracketOddNames(code); got != want || warnings != nil {
			t.Errorf("%s: got %s, with %d warnings", code, got, len(warnings))
		}
	}
}
