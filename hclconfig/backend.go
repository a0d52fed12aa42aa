package hclconfig

import (
	"cmp"
	"net/http"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

func (r *route) backend(b *block, index int) *model.Backend {
	faults := b.faults
	site := r.site(index)
	site.method, site.methodAdvice = r.backendMethod()
	backend := &model.Backend{
		ForEach:    forEach(b, site.scope),
		Background: b.boolean("background"),
		PassErrors: b.boolean("pass_errors"),
	}
	var inner callSite
	backend.Call, inner = r.call(b, site)
	if child := b.child("undo"); child != nil {
		backend.Undo = r.undo(child, &backend.Call, inner)
	}
	if backend.ForEach != nil {
		checkForEach(b, backend, b.faults == faults && b.sound())
	}
	r.result(b, backend, index)
	if backend.Background {
		checkBackground(b, backend)
	}
	return backend
}

// site is that of the backend or value with that index.
func (r *route) site(index int) callSite {
	return callSite{scope: r.scope(placeholder.InCall, index), set: placeholder.InSet, forward: r.forward, upstream: r.target}
}

func (r *route) value(b *block, index int) *model.Backend {
	b.require("from", `"{concat(news, posts)}"`)
	site := r.site(index)
	site.forward.query = nil // which mappings never inherit
	value := &model.Backend{
		From: cmp.Or(b.jsonAttribute("from", r.scope(placeholder.InResponse, index)), placeholder.Object(nil)),
		Call: model.Call{
			Name:          b.Labels[0],
			Range:         b.Range,
			When:          b.condition("when", site.scope),
			Preconditions: preconditions(b, *r.scope(placeholder.InResponse, index)),
			Shaping:       shaping(b, site.in(placeholder.InSet), false),
			Mappings:      r.mappings(b, site),
		},
	}
	r.result(b, value, index)
	return value
}

// result loads what becomes of a backend's or a value's result, and of its failure.
func (r *route) result(b *block, backend *model.Backend, index int) {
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
	b.exclusive("Each says in its own way what happens when this call fails. Choose one.", remedies...)
	if backend.Hidden && !backend.Background {
		b.exclusive("on_failure is merged into the reply, and a hidden backend is not. Use fallback.",
			"hidden", "on_failure")
	}
	if r.proxied && !backend.Hidden && !b.meant("hidden") {
		b.fail(b.Range, "Not possible beside a proxy",
			"A proxy's reply reaches the client untouched, so no backend is merged into it. "+
				"Set hidden = true if this one is a lookup or a permission check.")
	}
}

// backendMethod returns the method of a backend that states none, or else what to say to such a backend.
func (r *route) backendMethod() (method, advice string) {
	switch {
	case r.Pattern.Segments == nil:
		return unknownMethod, ""
	case r.proxied:
		return http.MethodGet, ""
	case len(r.names.Backends)-len(r.names.Values) == 1:
		return r.Pattern.Method, ""
	case wire.Reads(r.Pattern.Method):
		return http.MethodGet, ""
	case r.Pattern.Method == "":
		return unknownMethod, `Set method here, or make the route read-only with "GET ` + r.Pattern.String() + `".`
	}
	return unknownMethod, "Set method here."
}
