package record

import (
	"testing"
	"testing/fstest"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/redact"
	"github.com/weftgw/weft/internal/lang/hcleval"
)

// spelling writes JSON with its strings escaped in one way, and its numbers as they are.
func spelling(v rawjson.Value) string {
	text := v.Kind().String() + "("
	for key, value := range v.Members() {
		text += spelling(key) + spelling(value)
	}
	for element := range v.Elements() {
		text += spelling(element)
	}
	if kind := v.Kind(); kind != rawjson.Object && kind != rawjson.Array {
		text += v.Text()
	}
	return text + ")"
}

// FuzzWrittenJSON wants the HCL of a body to give that body back.
func FuzzWrittenJSON(f *testing.F) {
	f.Add([]byte(`{"{a}":"${a} $${b} $$${c} %{d} %%{ $","for":[1.50,-0,1E-7,9007199254740993],"é":{"null":null,"a-b":[]}}`))
	f.Add([]byte(`["e\u0301 ${a} \ud83d\ude00","\u0000\r\n\u2028\ufeff","\\${"]`))
	f.Fuzz(func(t *testing.T, body []byte) {
		v := parse(body)
		if v == nil || !fitsHCLValue(v) {
			return
		}
		code := "a = " + string(writer{secrets: new(redact.Redactor)}.json("", v))
		eval, diags := hcleval.Load(".", hcleval.Options{FS: fstest.MapFS{"a.hcl": {Data: []byte(code)}}})
		if diags.HasErrors() {
			t.Fatalf("%s: %v", code, diags)
		}
		if got, diags := eval.Eval(eval.Bodies[0].Attributes["a"].Expr); spelling(got.JSON()) != spelling(v) {
			t.Errorf("%s gives %s, want %s (%v)", code, got.JSON(), v, diags)
		}
	})
}
