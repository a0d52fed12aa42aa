package hcleval

import (
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

func TestEachFunctionHasAMeaningOrARemedyInAPlaceholder(t *testing.T) {
	for _, name := range FunctionNames() {
		text := placeholder.Mark("{" + name + "(1)}")
		if _, diags := new(placeholder.Scope).Text(placeholder.Source{Text: secret.Plain(text)}); strings.Contains(diags.Error(), "no function") {
			t.Errorf("%s: %v", name, diags)
		}
	}
}

func TestFunctionsOfPlaceholdersNameTheirCounterpart(t *testing.T) {
	for expr, want := range map[string]string{
		`toJSON(1)`:               "At load, use jsonencode().",
		`toBase64(request.query)`: "At load, use base64encode().",
		`len("a")`:                "At load, use length() or strlen().",
		`map([1], 1)`:             "At load, use a for expression.",
		`hmacSHA256("a", "b")`:    `without a dollar sign: "{hmacSHA256(...)}".`,
		`uper("a")`:               `Did you mean "upper"?`,
	} {
		_, diags := evaluate("", expr, nil, nil)
		if len(diags) == 0 || !strings.HasSuffix(diags[len(diags)-1].Detail, want) {
			t.Errorf("%s: got %v, want %q", expr, diags, want)
		}
	}
}
