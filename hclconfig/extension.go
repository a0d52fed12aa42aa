package hclconfig

import (
	"fmt"
	"net/http"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/sys/secret"
)

// This file loads the blocks whose types a Go program has defined.

func customAuth(b *block, kind extension.Auth) *model.CustomAuth {
	common, made, ok := instantiate(b, kind.Attributes, kind.New)
	if ok && made.Authenticate == nil {
		b.fail(b.Range, "Invalid extension", "The extension %q has returned no Authenticate function.", common.Type)
	}
	header := secret.Plain(http.CanonicalHeaderKey(made.Header))
	for _, setting := range common.Settings {
		if setting.HasSecret() && setting.Is(made.Header) {
			header = secret.Hide(header.Reveal())
		}
	}
	return &model.CustomAuth{Extension: common, Authenticate: made.Authenticate, Header: header}
}

// transports loads the transport blocks of an upstream.
func transports(upstream *block) (all []*model.Transport) {
	for b := range upstream.children("transport") {
		kind, known := b.extensions.Transports[b.Labels[0]]
		if !known {
			failUnknownTransport(b)
			continue
		}
		common, made, ok := instantiate(b, kind.Attributes, kind.New)
		if !ok {
			continue
		}
		if made.Wrap == nil {
			b.fail(b.Range, "Invalid extension", "The extension %q has returned no Wrap function.", common.Type)
		}
		all = append(all, &model.Transport{Extension: common, Wrap: made.Wrap, CacheKey: secret.Hide(made.CacheKey)})
	}
	return all
}

func failUnknownTransport(b *block) {
	hint := " A transport is an extension in Go, and this build of Weft has none."
	if names := b.extensions.Variants.Labels(grammar.Transport); len(names) > 0 {
		hint = suggest.Hint(b.Labels[0], names)
	}
	b.fail(b.LabelRanges[0], "Unknown type of transport", "There is no transport %q.%s", b.Labels[0], hint)
}

// instantiate calls the New of an extension with the settings of its block. ok is false if that was not possible, or has failed.
func instantiate[T any](b *block, declared []extension.Attribute, create func(cty.Value) (T, error)) (_ model.Extension, made T, ok bool) {
	common := model.Extension{Type: b.Labels[0]}
	hasStandIn := false
	for _, attr := range b.attributes {
		common.Settings = appendTexts(common.Settings, attr.Value)
		hasStandIn = hasStandIn || b.HoldsStandIn(attr.Value)
	}
	settings, ok := settingsOf(b, declared)
	if !ok {
		return common, made, false
	}
	made, err := callRecovering(create, settings)
	switch {
	case err == nil:
	case hasStandIn: // The fault is not the author's. A command asks for the real value, and an editor goes without.
		b.report(b.MissingSecrets())
	default:
		b.fail(b.Range, "Invalid settings", "The extension %q refuses this block. %s", common.Type, hclfile.Sentence(common.MaskError(err)))
	}
	return common, made, err == nil
}

// settingsOf returns an object with each declared attribute, converted to its type. ok is false if the block has an error.
func settingsOf(b *block, declared []extension.Attribute) (_ cty.Value, ok bool) {
	ok = !b.hasError()
	settings := map[string]cty.Value{}
	for _, a := range declared {
		settings[a.Name] = cty.NullVal(a.Type.WithoutOptionalAttributesDeep())
		attr, isSet := b.get(a.Name)
		if !isSet && a.Required {
			b.require(a.Name, "...")
			ok = false
		}
		if !isSet || attr.Kind == hcleval.Invalid {
			continue
		}
		converted, err := convert.Convert(attr.Revealed(), a.Type)
		if err != nil { // Its text may quote a key, which may be secret.
			b.fail(attr.Range, "Wrong type", "%s must be a %s.", a.Name, a.Type.FriendlyNameForConstraint())
			ok = false
		}
		settings[a.Name] = converted
	}
	if !ok {
		return cty.NilVal, false
	}
	return cty.ObjectVal(settings), true
}

// appendTexts appends each text of a value, its keys too.
func appendTexts(texts secret.List, v hcleval.Value) secret.List {
	if v.Scalar() {
		return append(texts, v.Unmarked())
	}
	for _, item := range v.Items {
		texts = append(texts, item.Key)
		texts = appendTexts(texts, item.Value)
	}
	return texts
}

// callRecovering turns a panic of an extension into an error, so that it cannot end a gateway that is reloading.
func callRecovering[T any](create func(cty.Value) (T, error), settings cty.Value) (_ T, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("it has panicked: %v", cause)
		}
	}()
	return create(settings)
}
