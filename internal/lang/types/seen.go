package types

import (
	"bytes"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// Of returns the type of values that were seen. All objects among them give one object type, which has each key that any
// of them has, and requires the keys that all of them have. The elements of all lists are combined in the same way.
// Missing values add nothing.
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
		values []rawjson.Value
		owners int // how many objects have the key
		end    int // the index after that of the last such object, so that a key that an object repeats counts once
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
				k.owners++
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
