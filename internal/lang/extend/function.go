package extend

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
	"github.com/zclconf/go-cty/cty/function"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// A callable is a function of go-cty that expressions call with JSON.
type callable struct {
	function.Function
	name   string
	params []function.Parameter // the variadic one last
}

// forPlaceholders describes f in the terms of expressions.
func forPlaceholders(name string, f function.Function) *placeholder.Extension {
	c := callable{Function: f, name: name, params: f.Params()}
	if variadic := f.VarParam(); variadic != nil {
		c.params = append(c.params, *variadic)
	}
	e := &placeholder.Extension{Usage: c.usage(), Variadic: f.VarParam() != nil, Call: c.call, Check: c.check}
	var paramTypes []cty.Type
	for _, p := range c.params {
		e.Params = append(e.Params, kindsFor(p.Type))
		e.AcceptsNull = e.AcceptsNull || p.AllowNull
		paramTypes = append(paramTypes, p.Type)
	}
	// If the result's type depends on the values or the number of the arguments, it stays unknown.
	result, err := f.ReturnType(paramTypes)
	if err == nil && c.resultIsAlways(result, paramTypes) {
		e.Result = typeOf(result)
	}
	return e
}

// resultIsAlways reports whether one more argument leaves the type of the result as it is.
func (c callable) resultIsAlways(result cty.Type, paramTypes []cty.Type) bool {
	if c.VarParam() == nil {
		return true
	}
	longer, err := c.ReturnType(append(paramTypes, c.VarParam().Type))
	return err == nil && longer.Equals(result)
}

// usage completes the sentence "NAME takes ...".
func (c callable) usage() string {
	if len(c.params) == 0 {
		return "no argument"
	}
	described := make([]string, len(c.params))
	for i, p := range c.params {
		described[i] = strings.TrimSpace(fmt.Sprintf("%s (%s)", p.Name, p.Type.FriendlyNameForConstraint()))
	}
	if c.VarParam() != nil {
		described[len(described)-1] = "any number of " + described[len(described)-1]
	}
	return strings.Join(described, ", ")
}

// argument converts the argument at index i to the type of its parameter.
func (c callable) argument(i int, raw rawjson.Value) (cty.Value, error) {
	param := c.params[min(i, len(c.params)-1)]
	value, err := fromJSON(raw)
	if err != nil {
		return cty.NilVal, fmt.Errorf("%s %w", c.name, err)
	}
	value, err = convert.Convert(value, param.Type)
	if err != nil || value.IsNull() && !param.AllowNull {
		return cty.NilVal, errors.New(c.name + " takes " + c.usage())
	}
	if holdsHugeNumber(value) { // It was text until now.
		return cty.NilVal, fmt.Errorf("%s %w", c.name, errHugeArgument)
	}
	return value, nil
}

// check implements [placeholder.Extension.Check].
func (c callable) check(args []rawjson.Value) error {
	isUnknown := func(arg rawjson.Value) bool { return arg == nil }
	if !slices.ContainsFunc(args, isUnknown) {
		_, err := c.call(args)
		return err
	}
	for i, arg := range args {
		if isUnknown(arg) {
			continue
		}
		if _, err := c.argument(i, arg); err != nil {
			return err
		}
	}
	return nil
}

// call implements [placeholder.Extension.Call].
func (c callable) call(raw []rawjson.Value) (rawjson.Value, error) {
	args := make([]cty.Value, len(raw))
	for i := range raw {
		var err error
		if args[i], err = c.argument(i, raw[i]); err != nil {
			return nil, err
		}
	}
	result, err := c.Call(args)
	if _, panicked := errors.AsType[function.PanicError](err); panicked {
		return nil, errors.New(c.name + " has panicked") // The rest is a stack trace, which is not for clients.
	}
	if err != nil {
		return nil, fmt.Errorf("%s has failed: %w", c.name, withoutValues(err, args))
	}
	encoded, err := toJSON(result)
	if err != nil {
		return nil, fmt.Errorf("%s %w", c.name, err)
	}
	return encoded, nil
}

// minMaskedSize keeps a very short argument from blotting out the words of an error.
const minMaskedSize = 4

// withoutValues masks the texts of the arguments in err. The error of an expression goes into logs and spans, and often to the
// client, so it must not quote what may be a secret or somebody's data.
func withoutValues(err error, args []cty.Value) error {
	var texts []secret.Text
	for _, v := range cty.DeepValues(cty.TupleVal(args)) {
		if v.Type() == cty.String && !v.IsNull() && len(v.AsString()) >= minMaskedSize {
			quoted := fmt.Sprintf("%q", v.AsString())
			texts = append(texts, secret.Hide(v.AsString()), secret.Hide(quoted[1:len(quoted)-1]))
		}
	}
	return secret.MaskError(err, texts...)
}
