package graphql

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
	"github.com/weftgw/weft/internal/sys/secret"
)

const sdl = `
scalar Date
enum Role { ADMIN }
input Filter { role: Role, and: [Filter!], limit: Int }
interface Node { id: ID! }
type User implements Node { id: ID!, age: Int @deprecated, born: Date, friend: User!, role: Role! }
type Team implements Node { id: ID!, size: Float! }
type Query { me(filter: Filter): User!, nodes: [Node!] }`

func schema(t testing.TB) *Schema {
	s, m := ParseSchema("s.graphql", sdl)
	if m != nil {
		t.Fatal(m)
	}
	return s
}

// shown writes a type with ? after a field that may be missing, and ~ after a deprecated one.
func shown(t *types.Type) string {
	var parts []string
	for _, branch := range t.Branches {
		parts = append(parts, shown(branch))
	}
	for _, f := range t.Fields {
		parts = append(parts, f.Name+map[bool]string{false: "?"}[f.Required]+map[bool]string{true: "~"}[f.Deprecated]+":"+shown(f.Type))
	}
	switch t.Kind {
	case types.Union:
		return strings.Join(parts, "|")
	case types.Object:
		return "{" + strings.Join(parts, " ") + "}"
	case types.List:
		return "[" + shown(t.Element) + "]"
	default:
		if t.Values != nil {
			return strings.ReplaceAll(strings.Join(t.Values, ","), `"`, "")
		}
		return [...]string{"any", "null", "bool", "int", "number", "string"}[t.Kind]
	}
}

func TestTheResultHasWhatWasSelected(t *testing.T) {
	for query, want := range map[string]string{
		`{ i: me { id age born role } }`:                                          "{i:{id:string age~:int|null born:any role:ADMIN}}",
		`{ nodes { id ... on Team { size } } }`:                                   "{nodes:[{id:string size?:number}]|null}",
		`{ me { ...N friend { id } friend { role } } } fragment N on Node { id }`: "{me:{id:string friend:{id:string role:ADMIN}}}",
		`query($x: Boolean!) { me { id } me @skip(if: $x) { role } }`:             "{me:{id:string role?:ADMIN}}",
		`query($x: Boolean!) { me @skip(if: $x) { role } }`:                       "{me?:{role:ADMIN}}",

		`{ me { __typename } }`:                                                     "{me:{__typename:User}}",
		`{ nodes { __typename ... on Node { id } } }`:                               "{nodes:[{__typename:User,Team id:string}]|null}",
		`{ nodes { t: __typename ... on Team { size } } }`:                          "{nodes:[{t:User}|{t:Team size:number}]|null}",
		`{ nodes { ... on Team { __typename size } } }`:                             "{nodes:[{}|{__typename:Team size:number}]|null}",
		`{ nodes { ...N } } fragment N on Node { __typename ... on User { role } }`: "{nodes:[{__typename:User role:ADMIN}|{__typename:Team}]|null}",
	} {
		doc, mistakes := Parse(secret.Plain(query), schema(t))
		if mistakes != nil {
			t.Fatal(mistakes)
		}
		if op, _ := doc.Operation(""); shown(op.Signature().Result) != want {
			t.Errorf("%s:\n got %s\nwant %s", query, shown(op.Signature().Result), want)
		}
	}
}

func FuzzOperation(f *testing.F) {
	s := schema(f)
	f.Add(`query Q($f: Filter) { me(filter: $f) { __typename ...N } } fragment N on Node { id }`, `{"f":{"and":{"limit":"1"}}}`)
	f.Add(`mutation($a: [Float!]!, $b: Boolean = true, $c: ID) { x(a: $a, b: $b, c: $c) }`, `{"a":["1e3",2],"c":7}`)
	f.Add(`{ __schema { types { name } } }`, `[]`)
	f.Fuzz(func(t *testing.T, query, variables string) {
		input, err := rawjson.Parse([]byte(variables), 0)
		for _, s := range []*Schema{s, nil} {
			doc, _ := Parse(secret.Plain(query), s)
			if doc == nil || err != nil {
				continue
			}
			op, err := doc.Operation("")
			if err != nil {
				continue
			}
			op.Signature()
			var c fit.Cursor
			if body := op.Encode(nil, input, &c); c.Misfits == nil && !json.Valid(body) {
				t.Errorf("the body is no JSON: %s", body)
			}
		}
	})
}
