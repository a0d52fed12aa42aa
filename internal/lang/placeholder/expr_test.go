package placeholder

import (
	"strings"
	"testing"
)

func TestExpressions(t *testing.T) {
	checkValues(t, map[string]string{
		`{hotel.stars >= 4 ? "gold" : "plain"}`:            `"gold"`,
		`{hotel.a.b.c ?? 1}`:                               `1`,
		`{hotel.price ?? 0}`:                               `1.50`,
		`{hotel.id + 1}`:                                   `9007199254740994`,
		`{hotel.id == 9007199254740992}`:                   `false`,
		`{hotel.huge ?? 0}`:                                `123456789012345678901234567890`,
		`{hotel.round * 1000.0}`:                           `1000000000`,
		`{hotel.price * hotel.count}`:                      `3`,
		`{true ? hotel.geo : nil}`:                         `{"z":1.0,"a":[]}`,
		`{filter(hotel.rooms, .price < 15)}`:               `[{"z":1,"id":7,"price":10.50}]`,
		`{map(hotel.rooms, .price)}`:                       `[10.50,20]`,
		`{hotel.rooms | map(.id) | join("|")}`:             `"7|8"`,
		`{sum(hotel.rooms, .price)}`:                       `30.5`,
		`{sortBy(hotel.rooms, -.price)[0].id}`:             `8`,
		`{groupBy(hotel.rooms, .z)["2"][0].id}`:            `8`,
		`{map(hotel.rooms, ({z: .id, a: .missing.b}))}`:    `[{"z":7,"a":null},{"z":8,"a":null}]`,
		`{keys(hotel.geo)}`:                                `["z","a"]`,
		`{fromPairs(toPairs(hotel.geo))}`:                  `{"z":1.0,"a":[]}`,
		`{toJSON(hotel.geo)}`:                              `"{\"z\":1.0,\"a\":[]}"`,
		`{fromJSON('{"n": 1.10}').n}`:                      `1.10`,
		`{"n" + string(hotel.price)}`:                      `"n1.50"`,
		`{hotel.rooms.1.id + hotel.rooms[-1].id}`:          `16`,
		`{hotel.stars-1 > 0}`:                              `true`,
		`{user-info.stars + 0}`:                            `4`,
		`{hotel.-id + "!"}`:                                `"attr!"`,
		`{upper(request.header.X-Tenant)}`:                 `"TEXT"`,
		`{resp0_stars * 2}`:                                `8`,
		`{let n = hotel.stars; n * n}`:                     `16`,
		`{len(hotel.geo) + len(hotel.tags)}`:               `5`,
		`{"z" in hotel.geo && 7 in map(hotel.rooms, .id)}`: `true`,
		`{!hotel.absent && hotel.none == null}`:            `true`,
		`{hotel.rooms[0:1][0].price}`:                      `10.50`,
		`{"}" + '{'}`:                                      `"}{"`,
		`{[words(" a  b"), words(hotel.tags), words(nil), 'b' in words('a b')]}`: `[["a","b"],["a b",null,"c,d"],[],true]`,
		`{hotel.none}`:                                `null`,
		`{{{id}}} has {hotel.stars}`:                  `"{text} has 4"`,
		`{hotel.absent}`:                              `error: {hotel.absent} is missing or null`,
		`{hotel.absent + 1}`:                          `error: {hotel.absent} is missing or null`,
		`{hotel.name + 1}`:                            `error: {hotel.name + 1} failed: invalid operation: string + int`,
		`{hotel.up + hotel.up}`:                       `"...."`,
		`{hotel.rooms[0:len(hotel.rooms) - 1][0].id}`: `7`,
		`{date('2024-01-02') + duration('24h') > date('2024-01-02')}`: `true`,

		`{1 < hotel.stars + 1 < 6}`:                                `true`,
		`{hotel.price ?: 1}`:                                       `1.50`,
		`{merge(hotel.geo, ({b: hotel.price, a: 1}))}`:             `{"z":1.0,"a":1,"b":1.50}`,
		`{merge(hotel.geo, hotel.tags)}`:                           `error: {merge(hotel.geo, hotel.tags)} failed: an argument is no object`,
		`{sort([hotel.price, 1, hotel.geo.z - 2], 'desc')}`:        `[1.50,1,-1]`,
		`{uniq([hotel.price, 1.5, 3 / 2, '1.5', hotel.geo.z, 1])}`: `[1.50,"1.5",1.0]`,
		`{sort(hotel.name)}`:                                       `error: {sort(hotel.name)} failed: an argument is no list`,
		`{map(hotel.name, #)}`:                                     `error: {map(hotel.name, #)} failed: an argument is no list`,
		`{map(1..2, # * 2)}`:                                       `[2,4]`,
		`{map([hotel.huge, hotel.price, hotel.geo], type(#))}`:     `["int","float","map"]`,
	})
}

func TestArithmeticIsExact(t *testing.T) {
	const large = ` failed: a number has too many digits`
	checkValues(t, map[string]string{
		`{[0.1 + 0.2, 0.3 - 0.1, 1.1 * 1.1, 0.3 / 0.1, 1.1 ** 2, 2 ^ -2]}`:                             `[0.3,0.2,1.21,3,1.21,0.25]`,
		`{0.1 + 0.2 == 0.3 && 0.1 + 0.2 <= 0.3 && 0.1 * 3 in [0.3]}`:                                   `true`,
		`{[1 / 3, 1 / 3 * 3, floor(1 / 49 * 49), 7.5 % 2, -7 % 2, hotel.huge % 100]}`:                  `[0.3333333333333333,1,1,1.5,-1,90]`,
		`{[sum([0.1, 0.2]), sum([]), sum(hotel.rooms, .price * 1.1), reduce([0.1, 0.2], #acc + #)]}`:   `[0.3,0,33.55,0.3]`,
		`{[mean([0.1, 0.2]), mean(1, [2, [6]]), median([0.2, 9, 0.1, 0]), median(3, 1, 2), mean([])]}`: `[0.15,3,0.15,2,0]`,
		`{[round(1.005 * 100) / 100, round(-2.5), round(2.4), int(19.99 * 100), int(-1.9)]}`:           `[1.01,-3,2,1999,-1]`,
		`{[floor(-1.5), ceil(-1.5), ceil(1.1), ceil(2), abs(-hotel.price)]}`:                           `[-2,-1,2,2,1.5]`,
		`{[int('010'), float('+.10') * 3, float('1e2'), take(hotel.tags, 4 / 4)]}`:                     `[10,0.3,100,["a b"]]`,
		`{[hotel.id * 1000, 0 * hotel.id, hotel.stars - 0, hotel.stars + -5]}`:                         `[9007199254740993000,0,4,-1]`,
		`{[hotel.id / 1, round(hotel.id), hotel.id + 0.25]}`:                                           `[9007199254740993,9007199254740993,9007199254740993.25]`,
		`{[hotel.id * 10000, hotel.huge + 1]}`:                                                         `[90071992547409930000,123456789012345678901234567891]`,
		`{hotel.huge + 1 != hotel.huge && hotel.huge + 0 == hotel.huge}`:                               `true`,
		`{[sum([9223372036854775807, 1]), 2 ** 63, int(1e19)]}`:                                        `[9223372036854775808,9223372036854775808,10000000000000000000]`,
		`{let n = -9223372036854775807 - 1; [-n, abs(n), -1 * n, n / -1] | uniq()}`:                    `[9223372036854775808]`,
		`{-9223372036854775807 - 2}`:                                                                   `-9223372036854775809`,
		`{[16 ** 0.5, round(sum(1..2000, 1 / #) * 1e6), 0.5 ** 100000]}`:                               `[4,8178368,0]`,

		`{hotel.huge + 1 > hotel.huge && 0.5 < hotel.huge && 1e30 * 2 == 2e30}`: `true`,
		`{hotel.stars / 0}`:               `error: {hotel.stars / 0} failed: division by zero`,
		`{hotel.stars % 0}`:               `error: {hotel.stars % 0} failed: division by zero`,
		`{0 ** -1}`:                       `error: {0 ** -1} failed: division by zero`,
		`{(-1) ** 0.5 > 0}`:               `error: {(-1) ** 0.5 > 0} failed: a value is no number`,
		`{float('NaN')}`:                  `error: {float('NaN')} failed: a value is no number`,
		`{int(id)}`:                       `error: {int(id)} failed: a value is no whole number`,
		`{int('1.5')}`:                    `error: {int('1.5')} failed: a value is no whole number`,
		`{round(hotel.name)}`:             `error: {round(hotel.name)} failed: a value is no number`,
		`{max(hotel.huge, 1)}`:            `error: {max(hotel.huge, 1)} failed: ` + usages["max"],
		`{9 ** 9 ** 9}`:                   `error: {9 ** 9 ** 9}` + large,
		`{reduce(1..99, #acc * #acc, 2)}`: `error: {reduce(1..99, #acc * #acc, 2)}` + large,
		`{fromJSON('1e999999999') + 1}`:   `error: {fromJSON('1e999999999') + 1}` + large,
		`{float('1e-999999999')}`:         `error: {float('1e-999999999')}` + large,
	})
}

// Where the author has said what null means, what is computed from it is null. Elsewhere that fails.
func TestNullPassesThroughConditionsAndDefaults(t *testing.T) {
	checkValues(t, map[string]string{
		`{int(request.query.absent) ?? 1}`: `1`,
		`{(hotel.absent * 2 + 1) ?? upper(hotel.none) ?? hotel.none[0:1] ?? (-hotel.none) ?? 1}`: `1`,
		`{int(hotel.price) ?? 0}`:                `1`,
		`{hotel.absent >= 4 ? 'gold' : 'plain'}`: `"plain"`,
		`{filter([1, nil, 3], # > 2)}`:           `[3]`,
		`{sum(hotel.rooms, .absent) ?? 0}`:       `0`,
		`{toJSON(hotel.absent) ?? 0}`:            `"null"`,
		`{int(id) ?? 1}`:                         `error: {int(id) ?? 1} failed: a value is no whole number`,
		`{true ? hotel.absent * 2 : 0}`:          `error: {hotel.absent} is missing or null`,
		`{sum(hotel.rooms, .absent)}`:            `error: {sum(hotel.rooms, .absent)} failed: ` + usages["sum"],
	})
}

func checkValues(t *testing.T, values map[string]string) {
	t.Helper()
	for code, want := range values {
		t.Run(code, func(t *testing.T) {
			value := must(testScope().JSON(source(code)))(t)
			if got := outcome(value.Append(nil, testEnv{"text"})); got != want {
				t.Errorf("\n got %s\nwant %s", got, want)
			}
		})
	}
}

func TestItemFieldsNamedLikeBuiltins(t *testing.T) {
	scope := &Scope{Place: InMapping, Backends: []string{"hotel"}}
	value := must(scope.JSON(source("{count + len(rooms) + (type ?? 1) + (map ?? 1)}")))(t)
	if got := outcome(value.Append(nil, testEnv{})); got != "6" {
		t.Errorf("got %s, want 6", got)
	}
}

func TestConditions(t *testing.T) {
	for _, test := range []struct {
		place      Place
		code, want string
	}{
		{InCall, "hotel.name", "true"},
		{InCall, "hotel.none", "false"},
		{InCall, "hotel.name && !hotel.absent", "true"},
		{InCall, "hotel.stars > 4", "false"},
		{InCall, "int(request.query.absent) > 3", "false"},
		{InCall, "len(hotel.absent)", "false"},
		{InCall, "hotel.none * 2 < 3 || hotel.stars == 4", "true"},
		{InCall, "any(hotel.absent, # > 1)", "false"},
		{InCall, "int(id) > 3", "error"},
		{InGuard, "!(int(request.query.absent) > 3)", "error"},
		{InGuard, "(int(request.query.absent) ?? 0) < 3", "true"},
		{InGuard, "id", "false"},
		{InGuard, "id == 'true'", "true"},
		{InGuard, "id && true", "error"},
		{InCall, "hotel.absent == hotel.none", "true"},
		{InGuard, "request.query.absent == request.query.absent", "false"},
		{InGuard, "!(request.query.absent != request.query.absent)", "false"},
		{InGuard, "request.query.absent in [request.query.absent]", "false"},
		{InGuard, "[request.query.absent] == [request.query.absent]", "false"},
		{InGuard, "any([request.query.absent], # == request.query.absent)", "false"},
		{InGuard, "request.query.absent in {a: 1} || id == id", "true"},
		{InGuard, "request.query.absent == nil && null == request.query.absent", "true"},
		{InGuard, "request.query.absent in ['a', nil]", "true"},
		{InGuard, "id in [request.query.absent, id] && 1 + 1 == 2", "true"},
		{InGuard, "'admin' in request.query.absent", "false"},
	} {
		scope := testScope()
		scope.Place = test.place
		holds, err := must(scope.Condition(source(test.code)))(t).Holds(testEnv{"true"})
		got := map[bool]string{true: "true", false: "false"}[holds]
		if err != nil {
			got = "error"
		}
		if got != test.want {
			t.Errorf("%s: got %s (%v), want %s", test.code, got, err, test.want)
		}
	}
}

func TestOptionalReferences(t *testing.T) {
	for code, want := range map[string]string{
		"{hotel.a}":                           "{hotel.a}",
		"{hotel.a?}":                          "{hotel.a?} optional",
		"{(hotel.a ?? 1) + resp1_b}":          "{hotel.a} optional, {resp1_b}",
		"{meta.hotel.ok ? hotel.a : resp1.b}": "{meta.hotel.ok} optional, {hotel.a} optional, {resp1.b}",
	} {
		var got []string
		for _, ref := range must(testScope().JSON(source(code)))(t).Refs() {
			got = append(got, ref.Written.String()+map[bool]string{true: " optional"}[ref.Optional])
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s: got %q, want %s", code, got, want)
		}
	}
}

// fixedEnv gives every reference one value.
type fixedEnv []byte

func (e fixedEnv) Lookup(*Ref) Value { return JSONValue([]byte(e)) }
func (fixedEnv) MemoryLimit() int64  { return 1 << 30 }

func BenchmarkSum(b *testing.B) {
	for name, price := range map[string]string{"integers": "1999", "decimals": "19.99"} {
		b.Run(name, func(b *testing.B) {
			line := `{"id":7,"price":` + price + `}`
			lines := fixedEnv("[" + strings.Repeat(line+",", 99) + line + "]")
			total, _ := testScope().JSON(source("{sum(hotel.lines, .price)}"))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := total.Append(nil, lines); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// A postcondition that compares an owner with a claim must not hold for want of both.
func TestAConditionThatGuardsIsStrictInAnyPlace(t *testing.T) {
	scope := testScope()
	scope.Guards = true
	for _, code := range []string{"hotel.absent == request.query.absent", "!(hotel.absent > 3)", "hotel.name && true"} {
		if holds, _ := must(scope.Condition(source(code)))(t).Holds(testEnv{}); holds {
			t.Errorf("%s holds", code)
		}
	}
}
