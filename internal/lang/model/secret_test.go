package model_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// plainFields lists, by reason, the fields that may hold text without knowing its secrets.
var plainFields = map[string]string{
	"is the label of a block, which is never computed": `
		Auth.Name Extension.Type Call.Name Call.Use Choice.Name Route.Pattern`,

	"is the label of a block, or else a scheme and a host": `Upstream.Name`,

	"is one of a few fixed words": `
		Call.Method Paginate.Method CORS.Methods JWT.Algorithms Telemetry.Protocol Upstream.Protocol WrittenPath.Attribute`,

	"is a scheme, a host or a port, which the manual says are always shown": `
		Host.Scheme Host.Authority Proxy.Scheme Proxy.Authority Redis.Addresses Server.Listen Config.AdminAddr
		Discover.Nameserver`,

	"holds keys or certificates in PEM or JWK form, which go only to the library that parses them": `
		TLS.CA TLS.Cert TLS.Key JWT.PublicKey JWT.JWKS`,

	"is a part of a schema, and is shown only if SchemaText has no secret": `Parameter.Default`,

	"names the files that are watched for a reload": `Config.Files`,
}

// TestConfiguredTextIsSecretByDefault fails for a new field that holds a plain string. Make it a secret.Text, a secret.List
// or a Path, and it is masked wherever it is shown.
func TestConfiguredTextIsSecretByDefault(t *testing.T) {
	var listed []string
	for _, fields := range plainFields {
		listed = append(listed, strings.Fields(fields)...)
	}
	w := fieldWalker{seen: map[reflect.Type]bool{}}
	w.walk(reflect.TypeFor[model.Config]())

	for _, field := range w.plain {
		if !slices.Contains(listed, field) {
			t.Errorf("%s holds plain text. Make it a secret.Text, or list it in plainFields with its reason.", field)
		}
	}
	for _, field := range listed {
		if !slices.Contains(w.plain, field) {
			t.Errorf("plainFields lists %s, which holds no plain text", field)
		}
	}
}

// A fieldWalker finds the exported fields of the model that hold plain text.
type fieldWalker struct {
	seen  map[reflect.Type]bool
	plain []string
}

func (w *fieldWalker) walk(t reflect.Type) {
	t = innermost(t)
	if w.seen[t] || !isPartOfModel(t) {
		return
	}
	w.seen[t] = true
	for field := range t.Fields() {
		if !field.IsExported() {
			continue
		}
		if holdsPlainText(field.Type) {
			w.plain = append(w.plain, t.Name()+"."+field.Name)
		}
		w.walk(field.Type)
	}
}

func isPartOfModel(t reflect.Type) bool {
	isNamedTemplate := t == reflect.TypeFor[placeholder.Entry]() || t == reflect.TypeFor[placeholder.Member]()
	return t.Kind() == reflect.Struct && t.PkgPath() == reflect.TypeFor[model.Config]().PkgPath() || isNamedTemplate
}

// innermost returns the type of the elements of a pointer, a slice or a map.
func innermost(t reflect.Type) reflect.Type {
	for slices.Contains([]reflect.Kind{reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map}, t.Kind()) {
		t = t.Elem()
	}
	return t
}

func holdsPlainText(t reflect.Type) bool {
	hasPlainKeys := t.Kind() == reflect.Map && t.Key().Kind() == reflect.String
	isBytes := t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8
	// The structs of these packages hold plain steps and segments.
	from := innermost(t).PkgPath()
	hasPlainSteps := innermost(t).Kind() == reflect.Struct && (strings.HasSuffix(from, "/shape") || strings.HasSuffix(from, "/pathpattern"))
	return innermost(t).Kind() == reflect.String || hasPlainKeys || isBytes || hasPlainSteps
}

func TestPathPrintsMaskedAndShapesPlain(t *testing.T) {
	path, err := model.ParsePath(secret.Hide("hunter2").Between("data.", ".id"))
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprintf("%v %#v %s %s", path, path, path.Step(0), path.Step(1)); got != `data.***.id "data.***.id" data ***` {
		t.Errorf("printed as %s", got)
	}
	if got := path.Reveal(); !slices.Equal(got, []string{"data", "hunter2", "id"}) {
		t.Errorf("the steps are %q", got)
	}
}
