package canary

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/planview"
	"github.com/weftgw/weft/internal/planview/apidoc"
	"github.com/weftgw/weft/planner"
)

// shape is a way to write an attribute's value around a secret.
type shape struct {
	value string // with SECRET for the secret's expression
	text  string // of the secret, with @ for the canary
	isKey bool
}

const (
	word = "x@"
	// No name, path, URL or expression may hold this, so it draws the diagnostics that a word does not.
	malformed = "x@ /%zz..=\\"
)

var shapes = []shape{
	{value: `SECRET`, text: word},
	{value: `SECRET`, text: malformed},
	{value: `"http://host/${SECRET}"`, text: malformed},
	{value: `"ftp://user:${SECRET}@host:port/${SECRET}"`, text: word},
	{value: `[SECRET, SECRET]`, text: word},
	{value: `[SECRET]`, text: malformed},
	{value: `[{ move = SECRET, (SECRET) = 1 }]`, text: malformed},
	{value: `{ type = SECRET }`, text: malformed},
	{value: `{ name = { type = "integer", default = SECRET } }`, text: word},
	{value: `{ name = { enum = [SECRET], default = "other", (SECRET) = 1 } }`, text: word},
	{value: `{ name = { type = SECRET, pattern = "(${SECRET}", required = SECRET } }`, text: word},
	{value: `{ (SECRET) = { minimum = 1, required = true, default = 1 } }`, text: word, isKey: true},
	{value: `{ (SECRET) = "plain" }`, text: word, isKey: true},
	{value: `{ (SECRET) = "plain" }`, text: malformed, isKey: true},
	{value: `{ (SECRET) = "plain", (lower(SECRET)) = "plain" }`, text: word, isKey: true},
	{value: `{ (SECRET) = [{}] }`, text: word, isKey: true},
	{value: `"{${SECRET}}"`, text: word},
	{value: `"{request.${SECRET}}"`, text: word},
	{value: `"{${SECRET}(1) +}"`, text: word},
	{value: `"request.method matches '(${SECRET}'"`, text: word},
}

// surroundings has, for each type of block, what else makes it valid. The attribute under test replaces the one of its
// name, and those that it stands in place of.
var surroundings = map[string]map[string]string{
	"server.tls":                  {"cert_file": `"cert.pem"`, "key_file": `"key.pem"`},
	"server.cors":                 {"origins": `["https://app.example.com"]`},
	"server.rate_limit":           {"requests": `1`},
	"server.precondition":         {"condition": `"request.method == 'GET'"`},
	"variable":                    {"default": `"text"`},
	"variable.validation":         {"condition": `var.tested != ""`, "error_message": `"It is empty."`},
	"upstream":                    {"hosts": `["http://host"]`},
	"upstream.oauth2":             {"token_url": `"https://host"`, "client_id": `"id"`, "client_secret": `"secret"`},
	"upstream.rate_limit":         {"requests": `1`},
	"redis":                       {"url": `"rediss://host"`},
	"redis.sentinel":              {"master": `"master"`},
	"auth":                        {"jwks_url": `"https://host"`},
	"telemetry":                   {"otlp_endpoint": `"http://host"`},
	"route":                       {"upstream": `"plain"`, "response": `{ body = {} }`},
	"route.rate_limit":            {"requests": `1`},
	"route.backend":               {"path": `"/"`, "method": `"POST"`, "idempotent": `true`},
	"route.backend.cache":         {"ttl": `"1s"`},
	"route.backend.precondition":  {"condition": `"request.method == 'GET'"`},
	"route.backend.postcondition": {"condition": `"self.body.ok"`},
	"route.backend.graphql":       {"query": `"query Q($id: ID) { a(id: $id) }"`},
	"route.backend.paginate":      {"query": `{ page = "{self.page}" }`},
	"route.backend.mapping":       {"path": `"/{id}"`, "method": `"POST"`},
	"route.backend.mapping.batch": {"key": `"{id}"`, "match": `"id"`},
	"route.backend.undo":          {"path": `"/"`, "method": `"POST"`},
	"route.value":                 {"from": `{ id = 1 }`},
	"route.proxy":                 {"path": `"/"`},
	"route.response":              {"body": `{ id = 1 }`},
	"call":                        {"upstream": `"plain"`, "path": `"/"`, "method": `"POST"`},
}

// adjustments changes the surroundings for an attribute or a block that needs others. An empty value removes one.
var adjustments = map[string]map[string]string{
	"url":            {"path": "", "upstream": ""},
	"error_message":  {"condition": `var.tested == ""`},
	"link":           {"path": ""},
	"grpc":           {"path": "", "method": "", "upstream": `"teams"`},
	"target_default": {"target": `"data"`},
	"with":           {"use": `"named"`},
	"select":         {"hosts": "", "cases": `{ a = "plain" }`},
	"cases":          {"hosts": "", "select": `"{request.hostname}"`},
	"secret":         {"jwks_url": ""},
	"secret_base64":  {"jwks_url": ""},
	"public_key":     {"jwks_url": ""},
	"jwks_file":      {"jwks_url": ""},
	"keys":           {"jwks_url": ""},
	"graphql":        {"method": "", "idempotent": ""},
	"batch":          {"path": `"/?ids={batch.keys}"`},
	"backend":        {"response": ""},
	"proxy":          {"response": ""},
	"value":          {"response": ""},
}

// writeBlocks returns the nested blocks of a path, with the attribute, if any, in the innermost.
func writeBlocks(path []string, attribute, value string) string {
	innerName := attribute
	inner := ""
	if attribute != "" {
		inner = attribute + " = " + value
	}
	for depth := len(path); depth > 0; depth-- {
		others := map[string]string{}
		maps.Copy(others, surroundings[strings.Join(path[:depth], ".")])
		maps.Copy(others, adjustments[innerName])
		delete(others, innerName)
		for _, name := range slices.Sorted(maps.Keys(others)) {
			switch {
			case others[name] == "":
			case name == "response":
				inner += "\nresponse " + others[name]
			default:
				inner += "\n" + name + " = " + others[name]
			}
		}
		innerName = path[depth-1]
		inner = fmt.Sprintf("%s %s {\n%s\n}", innerName, labels(innerName, attribute), inner)
	}
	return inner + "\n"
}

func labels(block, attribute string) string {
	switch block {
	case "route":
		return `"POST /tested"`
	case "include":
		return `"included.hcl"`
	case "auth":
		if attribute == "keys" {
			return `"api_key" "tested"`
		}
		return `"jwt" "tested"`
	case "variable", "upstream", "backend", "mapping", "value", "call", "transport":
		return `"tested"`
	}
	return ""
}

// companions returns the other top-level blocks that a configuration needs: those that the tested block names, and a
// route that uses it.
func companions(top, attribute string) string {
	text := "upstream \"plain\" { hosts = [\"http://host\"] }\n"
	switch attribute {
	case "grpc":
		text += "upstream \"teams\" {\nhosts = [\"http://teams\"]\ndescriptors = \"teams.binpb\"\n}\n"
	case "with":
		text += "call \"named\" { params = [\"type\"] }\n"
	}
	user := `response { body = {} }`
	switch top {
	case "route":
		return text
	case "call":
		user = `backend "b" { use = "tested" }`
	case "upstream":
		user = `proxy { upstream = "tested" }`
	case "auth":
		user += "\nauth = \"tested\""
	}
	return text + "route \"POST /user\" {\n" + user + "\n}\n"
}

// TestEveryAttributeInEveryShape loads thousands of configurations, so it calls the loader and the writers of weft
// check, plan and openapi in this process. It makes no call.
func TestEveryAttributeInEveryShape(t *testing.T) {
	t.Parallel()
	covered := coveredPlaces(t)
	var found leaks
	turn := 0
	for path, block := range grammar.File.All() {
		names := block.Attributes
		if len(path) > 0 && !block.AlwaysEnabled {
			names = append(slices.Clip(names), hclschema.Enabled)
		}
		for _, name := range names {
			attribute := blockNames[block] + "." + name
			if name == hclschema.Any {
				name = "tested"
			}
			for _, s := range shapes {
				// The sources take turns, since every source in every shape would take four times as long.
				from := secretSources[turn%len(secretSources)].usableIn(attribute)
				turn++
				p := place{attribute: attribute, isKey: s.isKey}
				sightings, loaded := tryShape(t, path, name, p, s, from)
				found.add(sightings)
				if loaded && !covered[p.name()] {
					t.Errorf("%s takes %s, so it needs a canary in testdata", p.name(), s.value)
				}
			}
		}
	}
	found.report(t)
}

// tryShape loads a configuration with one canary. It returns where that shows, and whether the configuration is valid.
func tryShape(t *testing.T, path []string, name string, p place, s shape, from source) (found []sighting, valid bool) {
	p.written = fmt.Sprintf("%s = %s, where SECRET is %q by %s", name, s.value, s.text, from)
	c := newConfiguration()
	value := strings.ReplaceAll(s.value, "SECRET", c.expression(from, s.text, c.canaries.add(p)))
	return c.load(t, writeBlocks(path, name, value)+companions(path[0], name))
}

func filesOf(text, varFile string) fstest.MapFS {
	return fstest.MapFS{
		"weft.hcl":     {Data: []byte(text)},
		varFileName:    {Data: []byte(varFile)},
		"included.hcl": {},
		"teams.binpb":  {Data: grpctest.Descriptors},
	}
}

// load loads the text with c's declarations. It returns where a canary shows, and whether the configuration is valid.
func (c *configuration) load(t *testing.T, text string) (found []sighting, valid bool) {
	text += c.declarations
	plan, diags := planner.Load("weft.hcl", hclconfig.Options{
		FS:       filesOf(text, c.varFile),
		VarFiles: []string{varFileName},
		LookupEnv: func(name string) (string, bool) {
			value, ok := c.env[name]
			return value, ok
		},
	})
	var out strings.Builder
	search := func(output string, err error) {
		if err != nil {
			t.Fatalf("%s: %v", output, err)
		}
		found = append(found, c.canaries.search(output, out.String())...)
		out.Reset()
	}
	search("check", diags.Write(&out, false))
	search("check --format json", hclfile.WriteJSON(&out, diags.List, !diags.HasErrors()))
	if diags.HasErrors() {
		return found, false
	}
	for _, format := range planview.Formats() {
		search("plan --format "+format, planview.Write(&out, plan.Routes, format, planview.Options{Width: 500}))
	}
	_, err := out.Write(apidoc.New(plan).JSON())
	search("openapi --format json", err)
	return found, true
}

// A mistake in the surroundings could hide the diagnostics that are to be searched.
func TestSurroundingsAreValid(t *testing.T) {
	for path, block := range grammar.File.All() {
		if len(path) == 0 {
			continue
		}
		text := writeBlocks(path, "", "") + companions(path[0], "")
		_, diags := planner.Load("weft.hcl", hclconfig.Options{FS: filesOf(text, "")})
		// The one needs real files, and the other a Go program.
		if diags.HasErrors() && blockNames[block] != "server.tls" && blockNames[block] != "upstream.transport" {
			t.Errorf("the surroundings of %s are not valid: %v\n%s", blockNames[block], diags.Err(), text)
		}
	}
}

func TestShapesShowLiterals(t *testing.T) {
	for _, attribute := range []string{
		"route.backend.encoding", "route.backend.mapping.batch.match", "call.target", "server.timeout",
		"variable.validation.error_message",
	} {
		path := strings.Split(attribute, ".")
		last := len(path) - 1
		found, _ := tryShape(t, path[:last], path[last], place{attribute: attribute}, shapes[0], fromLiteral)
		if !slices.ContainsFunc(found, func(s sighting) bool { return s.output != "check" }) {
			t.Errorf("a literal canary in %s is in no message and no plan", attribute)
		}
	}
}
