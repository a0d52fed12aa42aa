package routetest

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

// The test language.
var (
	requestBlock = &hclschema.Block{
		Type:       "request",
		Attributes: []string{"url", "method", "headers", "json", "body", "body_base64", "claims"},
		Instead: map[string]string{
			"path":  `Write url = "/path?query".`,
			"query": `Put the query in the url, as in "/path?page=2".`,
		},
	}
	expectBlock = &hclschema.Block{
		Type:       "expect",
		Attributes: []string{"status", "completed", "missing", "headers", "json", "body", "contains", "logs"},
		Instead:    otherNamesOfStatus,
	}
	mockBlock = &hclschema.Block{
		Type: "mock", Labels: []string{"METHOD /path"}, Repeats: true,
		Attributes: []string{
			"upstream", "status", "headers", "json", "body", "body_base64", "delay", "error", "calls", "optional",
		},
		Instead: otherNamesOfStatus,
		Blocks:  []*hclschema.Block{{Type: "expect", Attributes: []string{"headers", "json", "body", "contains", "variables"}}},
	}
	stepBlock = &hclschema.Block{Type: "step", Repeats: true, Blocks: []*hclschema.Block{requestBlock, expectBlock}}
	testBlock = &hclschema.Block{
		Type: "test", Labels: []string{"NAME"}, Repeats: true,
		Blocks: []*hclschema.Block{requestBlock, expectBlock, mockBlock, stepBlock},
	}
	testFile = &hclschema.Block{
		Blocks: []*hclschema.Block{testBlock},
		Instead: map[string]string{
			"route": belongsInConfig, "upstream": belongsInConfig, "server": belongsInConfig,
			"variable": belongsInConfig, "locals": belongsInConfig,
		},
	}
)

var otherNamesOfStatus = map[string]string{"code": "Write status = 200.", "status_code": "Write status = 200."}

const belongsInConfig = "A *.test.hcl file holds only test blocks; move this one to the configuration."

// decoder turns test blocks into tests, and collects every mistake in them.
type decoder struct {
	eval  *hcleval.Evaluator
	diags hcl.Diagnostics
}

func (d *decoder) fail(at hcl.Range, summary, detail string, args ...any) {
	d.diags = append(d.diags, hclfile.Errorf(at, summary, detail, args...))
}

func (d *decoder) tests(files []*hclsyntax.Body) (tests []*Test) {
	top, diags := d.eval.Check(testFile, files...)
	d.diags = append(d.diags, diags...)
	declared := map[[2]string]hcl.Range{}
	for _, block := range top.Blocks {
		t := d.test(block)
		key := [2]string{t.Range.Filename, t.Name}
		if first, ok := declared[key]; ok {
			d.fail(t.Range, "Duplicate test", "There is already a test %q at %s. Rename one of the two.",
				t.Name, hclfile.Place(first))
			continue
		}
		declared[key] = t.Range
		tests = append(tests, t)
	}
	return tests
}

func (d *decoder) test(block *hclschema.Body) *Test {
	t := &Test{Name: block.Labels[0], Range: block.Range}
	for _, child := range block.Blocks {
		switch child.Schema {
		case mockBlock:
			t.mocks = append(t.mocks, d.mock(child))
		case stepBlock:
			t.steps = append(t.steps, d.step(child))
		}
	}
	if len(t.steps) == 0 {
		t.steps = []step{d.step(block)}
	} else if stray := cmp.Or(block.Child("request"), block.Child("expect")); stray != nil {
		d.fail(stray.Range, "Block outside a step",
			"This test has step blocks, so each request and its expect go in one: step { request {...} expect {...} }.")
	}
	return t
}

func (d *decoder) step(block *hclschema.Body) step {
	s := step{at: block.Range}
	if child := d.required(block, "request", `request { url = "/path" }`); child != nil {
		s.request = d.request(child)
	}
	if child := d.required(block, "expect", "expect { status = 200 }"); child != nil {
		s.expect = d.expectation(child)
	}
	return s
}

func (d *decoder) required(block *hclschema.Body, childType, example string) *hclschema.Body {
	child := block.Child(childType)
	if child == nil && !block.HasSchemaError {
		d.fail(block.Range, "Missing "+childType, "This %s needs a block such as %s.", block.Schema.Type, example)
	}
	return child
}

func (d *decoder) request(block *hclschema.Body) (r request) {
	attrs := d.attributes(block)
	r.header, r.body = d.content(attrs)
	r.method = http.MethodGet
	if r.body != nil {
		r.method = http.MethodPost
	}
	for _, a := range attrs {
		switch a.name {
		case "url":
			if target, ok := d.text(a); ok && d.checkTarget(target, a.Range) {
				r.target = target
			}
		case "method":
			if method, ok := d.text(a); ok && d.checkMethod(method, a.Range) {
				r.method = method
			}
		case "claims":
			if d.hasKind(a, hcleval.Object) {
				r.claims = a.JSON()
			}
		}
	}
	if !block.HasSchemaError && !slices.ContainsFunc(attrs, func(a attribute) bool { return a.name == "url" }) {
		d.fail(block.Range, "Missing url", `A request needs the path to ask for, as in url = "/users/1".`)
	}
	return r
}

func (d *decoder) mock(block *hclschema.Body) *mock {
	m := &mock{label: block.Labels[0], at: block.Range, status: http.StatusOK, calls: anyCalls}
	d.mockLabel(m, block.LabelRanges[0])

	attrs := d.attributes(block)
	m.header, m.body = d.content(attrs)
	for _, a := range attrs {
		switch a.name {
		case "upstream":
			m.upstream, _ = d.text(a)
		case "status":
			if namesMethod(m.label) { // gRPC has its status in a header, and the HTTP status stays 200
				m.header = append(m.header, wire.Field{Name: "Grpc-Status", Value: strconv.Itoa(int(d.grpcCode(a)))})
			} else {
				m.status = d.integer(a, http.StatusOK, maxStatus)
			}
		case "delay":
			m.delay = d.duration(a)
		case "calls":
			m.calls = d.integer(a, 0, math.MaxInt32)
		case "optional":
			m.optional = d.boolean(a)
		case "error":
			kind, ok := d.text(a)
			m.reset = kind == "reset"
			if ok && !m.reset {
				d.fail(a.Range, "Unknown error", `The one error is "reset", which breaks the connection off. `+
					"For an HTTP error set status, and for a timeout set delay.")
			}
		}
	}
	if child := block.Child("expect"); child != nil {
		m.expect = d.expectation(child)
	}
	return m
}

// mockLabel sets a mock's method and target from its label, which is "GET /path", "/path" or the name of a gRPC method.
func (d *decoder) mockLabel(m *mock, at hcl.Range) {
	m.target = m.label
	if namesMethod(m.label) {
		m.method = http.MethodPost
		m.target = "/" + m.label
	} else if method, target, ok := strings.Cut(m.label, " "); ok && !strings.HasPrefix(m.label, "/") {
		m.method = method
		m.target = target
		d.checkMethod(method, at)
	}
	if strings.Contains(m.target, "/") {
		d.checkTarget(m.target, at)
	} else {
		d.fail(at, "Invalid path", `A mock is named after the call that it answers, as in "GET /users/1".`)
	}
}

// content reads the headers and the body of a request or mock. The body is nil if none is set.
func (d *decoder) content(attrs []attribute) (header wire.Header, body []byte) {
	bodyAttribute := "" // the name of the attribute that has set the body
	isJSON := false
	for _, a := range attrs {
		switch a.name {
		case "headers":
			for _, field := range d.headers(a) {
				for _, value := range field.values {
					header = append(header, wire.Field{Name: field.name, Value: value})
				}
			}
			continue
		case "json", "body":
			isJSON = a.name == "json" || a.Kind == hcleval.Object || a.Kind == hcleval.List
			body = a.JSON()
			if !isJSON {
				text, _ := d.text(a)
				body = []byte(text)
			}
		case "body_base64":
			body = d.base64(a)
		default:
			continue
		}
		if bodyAttribute != "" {
			d.fail(a.at, "Two bodies", "Both %s and %s set the body. Remove one of them.", bodyAttribute, a.name)
		}
		bodyAttribute = a.name
	}
	if _, typed := header.Lookup("Content-Type"); isJSON && !typed {
		header = append(header, wire.Field{Name: "Content-Type", Value: "application/json"})
	}
	return header, body
}

func (d *decoder) expectation(block *hclschema.Body) (e expectation) {
	if len(block.Attributes) == 0 && !block.HasSchemaError {
		d.fail(block.Range, "Empty expect", "This block checks nothing. It takes %s.",
			strings.Join(block.Schema.Attributes, ", "))
	}
	for _, a := range d.attributes(block) {
		add := func(at hcl.Range, c check) { e = append(e, located{at, c}) }
		switch a.name {
		case "status":
			add(a.at, hasStatus(d.integer(a, http.StatusContinue, maxStatus)))
		case "completed":
			add(a.at, isCompleted(d.boolean(a)))
		case "missing":
			add(a.at, lacksNodes(d.texts(a)))
		case "headers":
			for _, field := range d.headers(a) {
				add(field.at, hasHeader(field.name, field.values))
			}
		case "json":
			add(a.at, hasJSON(a.JSON()))
		case "variables":
			add(a.at, hasVariables(a.JSON()))
		case "body":
			text, _ := d.text(a)
			add(a.at, hasBody(text))
		case "contains":
			for _, text := range d.texts(a) {
				add(a.at, contains(text))
			}
		case "logs":
			for _, text := range d.texts(a) {
				add(a.at, logged(text))
			}
		}
	}
	return e
}
