package hcleval

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"iter"
	"maps"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/tryfunc"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// keepsPlaceholders reports whether the placeholders in an argument of a function survive the call. In the other
// arguments, braces become plain text.
type keepsPlaceholders func(argument int) bool

func keepAll(int) bool      { return true }
func keepFirst(i int) bool  { return i == 0 }
func keepSecond(i int) bool { return i == 1 }
func keepNone(int) bool     { return false }

// diagnosticError is an error of a function that brings its own summary and detail, to be shown in place of HCL's.
type diagnosticError struct{ summary, detail string }

func (r *diagnosticError) Error() string { return strings.TrimSuffix(r.detail, ".") }

// FunctionNames lists the functions of the language.
func FunctionNames() []string { return slices.Sorted(maps.Keys(new(Evaluator).library())) }

func (e *Evaluator) library() map[string]function.Function {
	library := map[string]function.Function{
		"env": e.env(), "file": e.file(), "try": tryfunc.TryFunc, "can": tryfunc.CanFunc,
	}
	add := func(keep keepsPlaceholders, functions map[string]function.Function) {
		for name, f := range functions {
			library[name] = adapt(f, keep)
		}
	}
	add(keepAll, map[string]function.Function{
		"chomp": stdlib.ChompFunc, "coalesce": stdlib.CoalesceFunc, "coalescelist": stdlib.CoalesceListFunc,
		"compact": stdlib.CompactFunc, "concat": stdlib.ConcatFunc, "distinct": stdlib.DistinctFunc,
		"element": stdlib.ElementFunc, "flatten": stdlib.FlattenFunc, "format": stdlib.FormatFunc,
		"formatlist": stdlib.FormatListFunc, "join": stdlib.JoinFunc, "jsonencode": stdlib.JSONEncodeFunc,
		"keys": stdlib.KeysFunc, "lookup": stdlib.LookupFunc, "merge": stdlib.MergeFunc, "replace": replace(),
		"reverse": stdlib.ReverseListFunc, "slice": stdlib.SliceFunc, "sort": stdlib.SortFunc,
		"tolist": stdlib.MakeToFunc(cty.List(cty.DynamicPseudoType)), "tostring": stdlib.MakeToFunc(cty.String),
		"tomap": stdlib.MakeToFunc(cty.Map(cty.DynamicPseudoType)), "trimspace": stdlib.TrimSpaceFunc,
		"toset": stdlib.MakeToFunc(cty.Set(cty.DynamicPseudoType)), "values": stdlib.ValuesFunc,
		"zipmap": stdlib.ZipmapFunc,
	})
	add(keepFirst, map[string]function.Function{
		"trim": stdlib.TrimFunc, "trimprefix": stdlib.TrimPrefixFunc, "trimsuffix": stdlib.TrimSuffixFunc,
		"regexreplace": stdlib.RegexReplaceFunc, "substr": stdlib.SubstrFunc,
	})
	add(keepSecond, map[string]function.Function{"split": stdlib.SplitFunc})
	add(keepNone, map[string]function.Function{
		"abs": stdlib.AbsoluteFunc, "ceil": stdlib.CeilFunc, "contains": stdlib.ContainsFunc,
		"csvdecode": stdlib.CSVDecodeFunc, "floor": stdlib.FloorFunc, "jsondecode": stdlib.JSONDecodeFunc,
		"length": length(), "lower": stdlib.LowerFunc, "max": stdlib.MaxFunc, "min": stdlib.MinFunc,
		"parseint": stdlib.ParseIntFunc, "range": stdlib.RangeFunc, "regex": stdlib.RegexFunc,
		"regexall": stdlib.RegexAllFunc, "strlen": stdlib.StrlenFunc, "title": stdlib.TitleFunc,
		"tobool": stdlib.MakeToFunc(cty.Bool), "tonumber": stdlib.MakeToFunc(cty.Number), "upper": stdlib.UpperFunc,
		"startswith": predicate(strings.HasPrefix), "endswith": predicate(strings.HasSuffix),
		"alltrue": quantifier(false), "anytrue": quantifier(true),
		"strcontains":  predicate(strings.Contains),
		"base64decode": conversion(decodeBase64),
		"base64encode": conversion(func(s string) (string, error) {
			return base64.StdEncoding.EncodeToString([]byte(s)), nil
		}),
		"urlencode": conversion(func(s string) (string, error) {
			return strings.ReplaceAll(url.QueryEscape(s), "+", "%20"), nil
		}),
		"sha256": conversion(func(s string) (string, error) {
			sum := sha256.Sum256([]byte(s))
			return hex.EncodeToString(sum[:]), nil
		}),
	})
	return library
}

// adapt wraps a function so that it respects marked braces and secrets. If an argument holds a secret, the result is a
// secret too, and the text of an error is withheld.
func adapt(f function.Function, keep keepsPlaceholders) function.Function {
	spec := &function.Spec{
		Params:   f.Params(),
		VarParam: f.VarParam(),
		Type:     function.StaticReturnType(cty.DynamicPseudoType),
	}
	acceptAnyValue := func(p *function.Parameter) {
		p.AllowMarked = true
		p.AllowUnknown = true
		p.AllowDynamicType = true
	}
	for i := range spec.Params {
		acceptAnyValue(&spec.Params[i])
	}
	if spec.VarParam != nil {
		acceptAnyValue(spec.VarParam)
	}
	spec.Impl = func(given []cty.Value, _ cty.Type) (cty.Value, error) {
		all, marks := cty.TupleVal(given).UnmarkDeep()
		args := all.AsValueSlice()
		hasAuthorsBraces := false
		for i, arg := range args {
			if !keep(i) {
				args[i] = unmarkBraces(arg)
			}
			hasAuthorsBraces = hasAuthorsBraces || holdsMarkedBraces(args[i])
		}
		result, err := f.Call(args)
		_, panicked := errors.AsType[function.PanicError](err)
		switch {
		case err != nil && len(marks) > 0:
			err = errors.New("the reason is withheld, since an argument holds a secret")
		case panicked:
			err = errors.New("it cannot work with these arguments")
		case err == nil && !hasAuthorsBraces && holdsMarkedBraces(result):
			err = errors.New("the result " + notText)
		}
		if err != nil {
			return cty.NilVal, err
		}
		return result.WithMarks(marks), nil
	}
	return function.New(spec)
}

func stringParams(names ...string) []function.Parameter {
	params := make([]function.Parameter, len(names))
	for i, name := range names {
		params[i] = function.Parameter{Name: name, Type: cty.String}
	}
	return params
}

func conversion(f func(string) (string, error)) function.Function {
	return function.New(&function.Spec{
		Params: stringParams("text"),
		Type:   function.StaticReturnType(cty.String),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			text, err := f(args[0].AsString())
			return cty.StringVal(text), err
		},
	})
}

func predicate(f func(text, part string) bool) function.Function {
	return function.New(&function.Spec{
		Params: stringParams("text", "part"),
		Type:   function.StaticReturnType(cty.Bool),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			return cty.BoolVal(f(args[0].AsString(), args[1].AsString())), nil
		},
	})
}

// length returns the length function, which also measures a string, as Terraform's does.
func length() function.Function {
	return function.New(&function.Spec{
		Params: stdlib.LengthFunc.Params(),
		Type:   function.StaticReturnType(cty.Number),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			switch t := args[0].Type(); {
			case t == cty.String:
				return stdlib.Strlen(args[0])
			case t.IsObjectType():
				return cty.NumberIntVal(int64(len(t.AttributeTypes()))), nil
			}
			return stdlib.Length(args[0])
		},
	})
}

// quantifier returns a function of a list of booleans. Its result is decisive if an element is, and otherwise the opposite.
func quantifier(decisive bool) function.Function {
	return function.New(&function.Spec{
		Params: []function.Parameter{{Name: "list", Type: cty.List(cty.Bool)}},
		Type:   function.StaticReturnType(cty.Bool),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			for _, element := range args[0].AsValueSlice() {
				if !element.IsKnown() {
					return cty.UnknownVal(cty.Bool), nil
				}
				if element.RawEquals(cty.True) == decisive {
					return cty.BoolVal(decisive), nil
				}
			}
			return cty.BoolVal(!decisive), nil
		},
	})
}

// replace returns the replace function. A brace in the text to replace matches both a brace that the author wrote and a
// brace that came as data.
func replace() function.Function {
	return function.New(&function.Spec{
		Params: stringParams("text", "old", "new"),
		Type:   function.StaticReturnType(cty.String),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			old := placeholder.Unmark(args[1].AsString())
			with := args[2].AsString()
			replacer := strings.NewReplacer(old, with, placeholder.Mark(old), with)
			return cty.StringVal(replacer.Replace(args[0].AsString())), nil
		},
	})
}

func decodeBase64(s string) (string, error) {
	text, err := base64.StdEncoding.DecodeString(s)
	if err == nil && !utf8.Valid(text) {
		err = errors.New("the result is not UTF-8 text")
	}
	return string(text), err
}

func (e *Evaluator) env() function.Function {
	return function.New(&function.Spec{
		Params:   []function.Parameter{{Name: "name", Type: cty.String, AllowMarked: true}},
		VarParam: &function.Parameter{Name: "default", Type: cty.DynamicPseudoType, AllowNull: true, AllowDynamicType: true},
		Type:     function.StaticReturnType(cty.DynamicPseudoType),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			name, _ := fromCty(args[0], hcl.Range{}) // a string always converts
			text, set := e.lookupEnv(name.Plain())
			switch {
			case len(args) > 2:
				return cty.NilVal, function.NewArgErrorf(2, "env takes a name and at most one default")
			case set:
				e.given = append(e.given, text)
				return secretText(text, "The environment variable "+name.Quoted())
			case len(args) == 2:
				return unmarkBraces(args[1]).Mark(secretMark{}), nil
			}
			return cty.NilVal, &diagnosticError{envNotSet,
				fmt.Sprintf("Set %s, or give a default: env(%[1]s, \"...\").", name.Quoted())}
		},
	})
}

func (e *Evaluator) file() function.Function {
	return function.New(&function.Spec{
		Params: []function.Parameter{{Name: "path", Type: cty.String, AllowMarked: true}},
		Type:   function.StaticReturnType(cty.String),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			name, _ := fromCty(args[0], e.current)
			text, err := e.ReadFile(name)
			if err != nil {
				return cty.NilVal, &diagnosticError{"Unreadable file", hclfile.Sentence(err)}
			}
			e.origins[string(text)] = e.Path(name)
			return secretText(string(text), "The file "+name.Quoted())
		},
	})
}

// Origin returns the path of the file that file() read v from. It is empty unless v is the whole text of such a file.
func (e *Evaluator) Origin(v Value) secret.Text { return e.origins[v.Text] }

// Path returns the path of the file that a value names. A relative path starts at the file in which the value is used.
func (e *Evaluator) Path(name Value) secret.Text {
	return name.Marked().Derive(e.Files.Join(e.DirOf(name.Range), name.Plain()))
}

// Published returns the text of a schema, a query or a description. That is no secret if it is made of whole files and
// nothing else but white space.
func (e *Evaluator) Published(v Value) secret.Text {
	if !e.Origin(v).IsEmpty() {
		return secret.Plain(v.Plain())
	}
	text := v.Unmarked()
	for part := range text.Parts() {
		if content := strings.TrimSpace(part.Reveal()); content != "" && !e.isWholeFile(content) {
			return text
		}
	}
	return secret.Plain(text.Reveal())
}

func (e *Evaluator) isWholeFile(trimmed string) bool {
	for content := range e.origins {
		if strings.TrimSpace(content) == trimmed {
			return true
		}
	}
	return false
}

// WasGiven reports whether an env() or a sensitive variable that the value's expression reads has given a name: as its whole
// value, or as a string in its JSON.
func (v Value) WasGiven(name string) bool {
	quoted := string(rawjson.AppendString(nil, name))
	return slices.ContainsFunc(v.given, func(value string) bool { return value == name || strings.Contains(value, quoted) })
}

// FileTexts yields the text of each file that file() has read.
func (e *Evaluator) FileTexts() iter.Seq[string] { return maps.Keys(e.origins) }

// ReadFile reads the text file at the [Evaluator.Path] of a value.
func (e *Evaluator) ReadFile(name Value) ([]byte, error) {
	path := e.Path(name).Reveal()
	text, err := e.Files.ReadText(path)
	if err != nil && name.Secret() {
		// The author may have given a private key itself in place of its path, so the error must not quote the name.
		err = errors.New(strings.Replace(err.Error(), "cannot read "+path, "cannot read "+name.Quoted(), 1))
	}
	return text, err
}

func secretText(text, origin string) (cty.Value, error) {
	if placeholder.Marked(text) || !utf8.ValidString(text) {
		return cty.NilVal, &diagnosticError{"Invalid text", origin + " " + notText + "."}
	}
	return cty.StringVal(text).Mark(secretMark{}), nil
}
