package hclconfig

import (
	"cmp"
	"net/http"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

func (r *route) loadBackend(b *block, index int) *model.Backend {
	start := b.checkpoint()
	site := r.site(index)
	r.setDefaultMethod(&site)
	backend := &model.Backend{
		ForEach:    forEach(b, site.scope),
		Background: b.boolean("background"),
		PassErrors: b.boolean("pass_errors"),
	}
	var inner callSite
	backend.Call, inner = r.loadCall(b, site)
	if child := b.child("undo"); child != nil {
		backend.Undo = r.loadUndo(child, &backend.Call, inner)
	}
	if backend.ForEach != nil {
		checkForEach(b, backend, b.hasErrorSince(start) || b.hasError())
	}
	r.loadResultAttributes(b, backend, index)
	if backend.Background {
		checkBackground(b, backend)
	}
	return backend
}

// site returns the call site of the backend or value with the given index.
func (r *route) site(index int) callSite {
	return callSite{
		scope:    r.scope(placeholder.InCall, index),
		setPlace: placeholder.InSet,
		forward:  r.forward,
		upstream: r.target,
	}
}

func (r *route) loadValue(b *block, index int) *model.Backend {
	b.require("from", `"{concat(news, posts)}"`)
	site := r.site(index)
	site.forward.query = nil // mappings never inherit forward_query
	value := &model.Backend{
		From: cmp.Or(b.jsonAttribute("from", r.scope(placeholder.InResponse, index)), placeholder.Object(nil)),
		Call: model.Call{
			Name:          b.Labels[0],
			Range:         b.Range,
			When:          b.condition("when", site.scope),
			Preconditions: preconditions(b, *r.scope(placeholder.InResponse, index)),
			Shaping:       shaping(b, site.scopeFor(placeholder.InSet), false),
			Mappings:      r.loadMappings(b, site),
		},
	}
	r.loadResultAttributes(b, value, index)
	return value
}

// loadResultAttributes loads the attributes that say where the result of a backend or a value goes, and what happens if it
// fails.
func (r *route) loadResultAttributes(b *block, backend *model.Backend, index int) {
	failed := r.scope(placeholder.InFallback, index)
	backend.Group = group(b)
	backend.Required = b.boolean("required")
	backend.Hidden = b.boolean("hidden") || backend.Background
	backend.Fallback = b.jsonAttribute("fallback", failed)
	backend.OnFailure = b.jsonAttribute("on_failure", failed)
	remedies := []string{"fallback", "on_failure"}
	if backend.Required {
		remedies = append(remedies, "required")
	}
	b.checkExclusive("Each says in its own way what happens when this call fails. Choose one.", remedies...)
	if backend.Hidden && !backend.Background {
		b.checkExclusive("on_failure is merged into the reply, and a hidden backend is not. Use fallback.",
			"hidden", "on_failure")
	}
	if r.proxied && !backend.Hidden && !b.hasErrorIn("hidden") {
		b.fail(b.Range, "Not possible beside a proxy",
			"A proxy's reply reaches the client untouched, so no backend is merged into it. "+
				"Set hidden = true if this one is a lookup or a permission check.")
	}
}

// setDefaultMethod gives the site the method of a backend that states none. Where no default is safe, it gives the site
// advice for such a backend instead.
func (r *route) setDefaultMethod(site *callSite) {
	backends := len(r.names.Backends) - len(r.names.Values)
	switch {
	case r.Pattern.Segments == nil: // the route's label has an error
		site.methodUnknown = true
	case r.proxied:
		site.method = http.MethodGet
	case backends == 1:
		site.method = r.Pattern.Method
	case model.SafeMethod(r.Pattern.Method):
		site.method = http.MethodGet
	case r.Pattern.Method == "":
		site.methodUnknown = true
		site.methodAdvice = `Set method here, or make the route read-only with "GET ` + r.Pattern.String() + `".`
	default:
		site.methodUnknown = true
		site.methodAdvice = "Set method here."
	}
}
