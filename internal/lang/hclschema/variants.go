package hclschema

import (
	"cmp"
	"maps"
	"slices"
)

// Variants holds the schemas of blocks whose first label decides what they take, such as auth "hmac" "partner". They come from a
// Go program's extensions, so they are no part of the grammar itself.
type Variants map[*Block]map[string]*Block

// Add makes variant the schema of a base block that has the label. The label [Any] stands for all that have no variant.
func (v Variants) Add(base *Block, label string, variant *Block) {
	if v[base] == nil {
		v[base] = map[string]*Block{}
	}
	v[base][label] = variant
}

// Of returns the schema of a base block with these labels. That is base itself, unless it has a variant for the first label.
func (v Variants) Of(base *Block, labels ...string) *Block {
	if len(labels) == 0 {
		return base
	}
	return cmp.Or(v[base][labels[0]], v[base][Any], base)
}

// Labels lists the labels for which base has a variant, in alphabetical order.
func (v Variants) Labels(base *Block) []string {
	labels := slices.Sorted(maps.Keys(v[base]))
	return slices.DeleteFunc(labels, func(label string) bool { return label == Any })
}
