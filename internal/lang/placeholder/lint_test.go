package placeholder

import (
	"regexp"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
)

// warningsOf compiles a placeholder, or a condition if it has no braces, and returns the text of its warnings.
func warningsOf(t *testing.T, scope *Scope, src Source) string {
	t.Helper()
	var diags hcl.Diagnostics
	if strings.HasPrefix(Unmark(src.Text.Reveal()), "{") {
		_, diags = scope.JSON(src)
	} else {
		_, diags = scope.Condition(src)
	}
	if diags.HasErrors() {
		t.Fatal(diags)
	}
	var texts []string
	for _, d := range diags {
		texts = append(texts, d.Summary+": "+d.Detail)
	}
	return strings.Join(texts, "\n")
}

// checkWarnings wants one warning with the given text for each expression, or none for the text "".
func checkWarnings(t *testing.T, scope *Scope, wants map[string]string) {
	t.Helper()
	for code, want := range wants {
		t.Run(code, func(t *testing.T) {
			got := warningsOf(t, scope, source(code))
			if !strings.Contains(got, want) || want == "" && got != "" || strings.Contains(got, "\n") {
				t.Errorf("\n got %s\nwant %s", got, want)
			}
		})
	}
}

func TestKeyThatIsTheSameForEachElement(t *testing.T) {
	checkWarnings(t, testScope(), map[string]string{
		`{sortBy(hotel.rooms, 'total', 'desc')}`:    `write sortBy(hotel.rooms, .total, 'desc').`,
		`{hotel.rooms | sortBy('-total')}`:          `write sortBy(hotel.rooms, .total, 'desc').`,
		`{sortBy(hotel.tags, 'desc')}`:              `write sortBy(hotel.tags, #, 'desc').`,
		`{sortBy(user-info, request.query.sort)}`:   `write sortBy(user-info, #[request.query.sort]).`,
		`{groupBy(hotel.rooms, 'unit-price')}`:      `write groupBy(hotel.rooms, #['unit-price']).`,
		`{groupBy(hotel.rooms, 0)}`:                 `write groupBy(hotel.rooms, #[0]).`,
		`{map(hotel.rooms, 'a.id')}`:                `write map(hotel.rooms, .a.id).`,
		`{sum(hotel.rooms, 'price')}`:               `write sum(hotel.rooms, .price).`,
		`{mean(hotel.rooms, 'price')}`:              `Write mean(hotel.rooms, .price).`,
		`{filter(hotel.rooms, 'free')}`:             `write filter(hotel.rooms, .free). To look for that text, write # == 'free'.`,
		`{findIndex(hotel.ids, 7)}`:                 `write findIndex(hotel.ids, # == 7).`,
		`{filter(hotel.rooms, 'kind' == 'suite')}`:  `is the same for each element`,
		`{find(hotel.rooms, ({id: 7, kind: 'a'}))}`: `write find(hotel.rooms, .id == 7 && .kind == 'a').`,
		`{reduce(hotel.ids, 0)}`:                    `write reduce(hotel.ids, #acc + #, 0).`,
		`{sort(hotel.rooms, 'price')}`:              `write sortBy(hotel.rooms, .price).`,
		`{map(hotel.rooms, sortBy(.beds, 'size'))}`: `write sortBy(.beds, .size).`,

		`{[sortBy(hotel.rooms, .price, 'desc'), sortBy(hotel.rooms, uuid()), sortBy(hotel.rooms, #[id])]}`: ``,
		`{[map(hotel.rooms, '?'), map(hotel.rooms, id), sum(hotel.rooms, 1), map(hotel.rooms, #index)]}`:   ``,
		`{[filter(hotel.rooms, request.query.all == 'yes'), count(hotel.flags)]}`:                          ``,
	})
	checkWarnings(t, &Scope{Place: InMapping}, map[string]string{
		`{sortBy(lines, price)}`:          `write sortBy(lines, .price).`,
		`{filter(lines, price > 9)}`:      `A field of the element starts with a dot.`,
		`{filter(lines, .price > floor)}`: ``,
	})
}

func TestLogicThatWasMeantToGiveAnOperand(t *testing.T) {
	checkWarnings(t, testScope(), map[string]string{
		`{request.query.page || 1}`:            `write request.query.page ?? 1.`,
		`{hotel.name or 'none'}`:               `write hotel.name ?? 'none'.`,
		`{hotel.a || hotel.b or hotel.c || 0}`: `write hotel.a ?? hotel.b ?? hotel.c ?? 0.`,
		`{hotel.vip && hotel.a || 0}`:          `write hotel.vip ? hotel.a : 0.`,
		`{hotel.tags || []}`:                   `write hotel.tags ?? [].`,
		`{hotel.geo || {a: hotel.id} }`:        `write hotel.geo ?? {a: hotel.id}.`,
		`{hotel.open || true}`:                 `write hotel.open ?? true.`,
		`{hotel.a || null}`:                    `write hotel.a ?? null.`,
		`{hotel.vip && 'gold'}`:                `write hotel.vip ? 'gold' : nil.`,
		`(hotel.stars || 0) == 0`:              `write hotel.stars ?? 0.`,
		`hotel.kind == 'a' || 'b'`:             `write hotel.kind in ['a', 'b'].`,
		`hotel.kind != 'a' && 'b'`:             `write hotel.kind not in ['a', 'b'].`,
		`{'all' ?? request.query.kind}`:        `The default comes last`,
		`{hotel.price * 2 ?? 0}`:               `write (a * 2) ?? 0`,
		`{[hotel.a || hotel.b, hotel.a || false, hotel.a ?: 1, hotel.a ?? nil]}`: ``,
		`false && hotel.a`: ``,
	})
}

func TestConstantThatMakesAnOperationFail(t *testing.T) {
	wants := map[string]string{
		`{hotel.a / 0}`:       `hotel.a / 0 fails in every request: division by zero.`,
		`{hotel.a % (1 - 1)}`: `division by zero`,
		`{int('abc')}`:        `no whole number`,
	}
	for _, code := range []string{
		`take(A, -1)`, `repeat(A, -1)`, `bitshl(A, -1)`, `sortBy(A, .a, 'DESC')`, `sort(A, 'descending')`,
		`date(A, 'YYYY-MM-DD')`, `date(A, 'Europe/Paris')`, `date(A, '2006', 'Paris')`, `date('yesterday')`, `now() - duration('1d')`,
		`formatDate(A, '2006', timezone('Paris'))`, `formatDate(A, 5)`, `formatDate('soon', A)`, `fromUnix(1709373600000)`, `toUnix(5)`,
		`fromJSON('[')`, `fromBase64('?')`, `urlDecode('%')`, `float('1,5')`, `round('1')`, `merge(A, 'a')`, `merge(A, [1])`, `keys([1])`,
		`fromPairs([1])`, `join(',', A)`, `format('%d', 'a')`, `format('%d', 1.5)`, `format(5, A)`, `hmacSHA256(A, 5)`,
		`sha256(A, 5)`, `sha256([1])`, `regexGroups(A, 5)`, `regexReplace(A, 'a', [1])`, `mean(A, A, 'a')`, `groupBy(A, .a) + [1]`,
		`A + []`, `A * {a: 1}`, `A > null`, `A in 'a' + 'b'`, `uniq('a')`, `A matches '(' + 'a'`, `sum(['a'])`,
	} {
		wants["{"+regexp.MustCompile(`\bA\b`).ReplaceAllString(code, "hotel.a")+" }"] = string(alwaysFails)
	}
	checkWarnings(t, testScope(), wants)
}

func TestConstantThatDoesNothing(t *testing.T) {
	checkWarnings(t, testScope(), map[string]string{
		`{take(hotel.a, 0)}`:                   `empty result`,
		`{split(hotel.a, ',', 1)}`:             `write split(hotel.a, ',')[0].`,
		`{split(hotel.a, '\\s+')}`:             `not as a pattern`,
		`{replace(hotel.a, '/ /g', '-')}`:      `not as a pattern`,
		`{replace(hotel.a, '[^0-9]', '')}`:     `not as a pattern`,
		`{replace(hotel.a, 'a', 'a')}`:         `by itself`,
		`{replace(hotel.a, 'a', 'b', 0)}`:      `leave the count out`,
		`{trimPrefix(hotel.a, '')}`:            `does nothing`,
		`hotel.a contains ''`:                  `does nothing`,
		`hotel.a matches '/^ab/i'`:             `Write '(?i)^ab'.`,
		`{regexReplace(hotel.a, '/a+/g', '')}`: `Write 'a+'.`,
		`{get(hotel, 'geo.z')}`:                `Write hotel.geo.z, or hotel['geo.z']`,
		`{hotel.a[5:2]}`:                       `always empty`,
		`{hotel.a[-3:0]}`:                      `always empty`,
		`findIndex(hotel.a, .b) == -1`:         `Compare it with nil.`,
		`{hotel.a + ''}`:                       `Write string(hotel.a).`,
		`{1 * hotel.a}`:                        `Write float(hotel.a).`,
		`{regexReplace(hotel.a, 'a', '<$&>')}`: `The whole match is $0`,
		`{regexGroups(hotel.a, '[0-9]+')[1]}`:  `no group 1`,
		`{regexGroups(hotel.a, '(?<n>a)')[1]}`: `by its name`,
		`{regexGroups(hotel.a, '(a)')[1]}`:     ``,
		`{5..1}`:                               `reverse(1..5)`,
		`hotel.a in []`:                        `len(list) == 0`,
		`type(hotel.a) == 'number'`:            `'int' or 'float'`,
		`request.method in ['GET', 'post']`:    `Compare it with 'POST'.`,
		`'Ada' != lower(hotel.a)`:              `Compare it with 'ada'.`,
		`meta.hotel.outcome == 'timed out'`:    `is never 'timed out'`,
	})
}

func TestConditionThatIsAlwaysTrue(t *testing.T) {
	checkWarnings(t, testScope(), map[string]string{
		`len(hotel.a)`:                                  `Write len(hotel.a) > 0.`,
		`hotel.b && !count(hotel.a, .c)`:                `Write count(hotel.a, .c) > 0.`,
		`{indexOf(id, 'a') ? 1 : 2}`:                    `Write indexOf(id, 'a') >= 0.`,
		`{filter(hotel.a, filter(.b, .c))}`:             `Write any in place of filter.`,
		`{let n = len(hotel.a); [n, len(hotel.a) > 0]}`: ``,
	})
}

// Each function and operator is called in its right way, with each of its arguments as the only constant in turn.
func TestRightCallsDrawNoWarning(t *testing.T) {
	calls := map[string][]string{
		`take(@, @)`: {`[1]`, `2`}, `concat(@, @, @)`: {`[1]`, `['a']`, `[]`}, `join(@, @)`: {`['a']`, `','`},
		`sort(@, @)`: {`['b']`, `'desc'`}, `sortBy(@, .a, @)`: {`[{a: 1}]`, `'desc'`}, `reduce(@, #acc + #, @)`: {`[1]`, `0`},
		`get(@, @)`: {`{a: 1}`, `'a'`}, `merge(@, @)`: {`{a: 1}`, `{b: 1}`}, `max(@, @, @, @)`: {`1`, `[2]`, `3.5`, `-1`},
		`mean(@, @)`: {`1`, `[2]`}, `bitshl(@, @)`: {`1`, `2`}, `bitand(@, @)`: {`1`, `2`}, `trim(@, @)`: {`'a'`, `'/'`},
		`indexOf(@, @)`: {`'a'`, `'b'`}, `split(@, @, @)`: {`'a'`, `''`, `2`}, `repeat(@, @)`: {`'a'`, `2`},
		`replace(@, @, @, @)`: {`'a'`, `'b'`, `''`, `1`}, `format(@, @, @)`: {`'%s %d'`, `'a'`, `1`},
		`regexGroups(@, @)`: {`'a'`, `'/users/'`}, `regexReplace(@, @, @)`: {`'a'`, `'(a)(b)'`, `'$2'`},
		`sha256(@, @)`: {`'a'`, `'base64'`}, `hmacSHA256(@, @, @)`: {`'a'`, `'k'`, `'base64url'`},
		`date(@, @, @)`:       {`'02.03.2024'`, `'02.01.2006'`, `'Europe/Paris'`},
		`formatDate(@, @, @)`: {`'2024-03-02'`, `'Jan'`, `timezone('UTC')`},
		`@ + @`:               {`'a'`, `'b'`}, `@ - @`: {`date('2024-03-02')`, `duration('1h')`}, `@ * @`: {`duration('1h')`, `2`},
		`@ / @`: {`0`, `0.5`}, `@ % @`: {`0`, `2`}, `@ ** @`: {`-1`, `9999`}, `@ < @`: {`'a'`, `'b'`},
		`@ >= @`: {`date('2024-03-02')`, `date('2024-03-02')`}, `@ in @`: {`'a'`, `{a: 1}`}, `@ not in @`: {`1`, `[2]`},
		`@ .. @`: {`1`, `9999999`}, `@ matches @`: {`'a'`, `'^/a/'`}, `@ == @`: {`[1]`, `nil`},
	}
	wants := map[string]string{}
	for call, args := range calls {
		for constants := range 1 << len(args) {
			code := call
			for i, arg := range args {
				if constants&(1<<i) == 0 {
					arg = "hotel.a"
				}
				code = strings.Replace(code, "@", arg, 1)
			}
			wants["{ "+code+" }"] = ""
		}
	}
	checkWarnings(t, testScope(), wants)
}

func TestAVariableMayMakeAConstantIdle(t *testing.T) {
	for code, want := range map[string]string{
		`hotel.a || true`: ``, `'prod' && hotel.a`: ``, `{take(hotel.a, 0)}`: ``, `{trimPrefix(hotel.a, '')}`: ``, `hotel.a in []`: ``,
		`{hotel.a || 20}`: string(givesBool), `{sortBy(hotel.a, 'total')}`: string(doesNothing), `{take(hotel.a, -1)}`: string(alwaysFails),
	} {
		src := source(code)
		src.Code = []byte(`"${var.x}"`)
		if got, _, _ := strings.Cut(warningsOf(t, testScope(), src), ":"); got != want {
			t.Errorf("%s: got %q, want %q", code, got, want)
		}
	}
}

func TestLayoutWithAPartThatNamesNothing(t *testing.T) {
	checkWarnings(t, testScope(), map[string]string{
		`{formatDate(hotel.a, '2024-01-02')}`:       `'2024' is no part of a layout`,
		`{formatDate(hotel.a, '2006-MM-DD')}`:       `'MM' is no part of a layout`,
		`{formatDate(hotel.a, '2006-01-02 HH:mm')}`: `'HH' is no part of a layout`,
		`{date(hotel.a, '02.01.1999')}`:             `'1999' is no part of a layout`,

		`{[formatDate(hotel.a, '20060102 1504'), formatDate(hotel.a, 'Mon, 02 Jan 2006 15:04:05.000 -0700 MST')]}`: ``,
	})
}
