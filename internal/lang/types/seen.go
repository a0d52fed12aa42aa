package types

import (
	"bytes"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// Of returns the type of values that were seen. Their objects become one, which has each key that any of them has and
// requires those that all have; so do the elements of their lists. Missing values add nothing.
func Of(values ...rawjson.Value) *Type {
	var branches []*Type
	var objects, elements []rawjson.Value
	var has [Union]bool
	for _, v := range values {
		switch v.Kind() {
		case rawjson.Missing:
		case rawjson.Null:
			has[Null] = true
		case rawjson.Bool:
			has[Bool] = true
		case rawjson.Number:
			if bytes.ContainsAny(v, ".eE") {
				has[Number] = true
			} else {
				has[Integer] = true
			}
		case rawjson.String:
			has[String] = true
		case rawjson.Array:
			has[List] = true
			for element := range v.Elements() {
				elements = append(elements, element)
			}
		case rawjson.Object:
			objects = append(objects, v)
		}
	}
	if objects != nil {
		branches = append(branches, ofObjects(objects))
	}
	if has[List] {
		branches = append(branches, ListOf(Of(elements...)))
	}
	for kind := String; kind >= Null; kind-- {
		if has[kind] {
			branches = append(branches, New(kind))
		}
	}
	return AnyOf(branches...)
}

func ofObjects(objects []rawjson.Value) *Type {
	type key struct {
		values      []rawjson.Value
		owners, end int // how many objects have it, and the position after the last of them
	}
	t := &Type{Kind: Object}
	keys := map[string]*key{}
	for i, object := range objects {
		for quoted, value := range object.Members() {
			name := quoted.Text()
			k := keys[name]
			if k == nil {
				k = &key{}
				keys[name] = k
				t.Fields = append(t.Fields, Field{Name: name})
			}
			k.values = append(k.values, value)
			if k.end <= i {
				k.owners = k.owners + 1
				k.end = i + 1
			}
		}
	}
	for i := range t.Fields {
		f := &t.Fields[i]
		f.Type = Of(keys[f.Name].values...)
		f.Required = keys[f.Name].owners == len(objects)
	}
	return t
}
