package crossing

import (
	"net/http"
	"reflect"
	"slices"

	"github.com/weftgw/weft/internal/planview/apidoc"
)

const unknownPrefix = "/unknown/"

// An occasion is a request, and the faults that it meets.
type occasion struct {
	request clientRequest
	faults  []fault
}

// occasions returns ways to get a reply from each part of the gateway: the router, the guards, the graph and a backend.
func (t *trial) occasions() []occasion {
	unrouted := t.request
	unrouted.prefix = unknownPrefix
	stranger := t.request
	stranger.lacksKey = true
	misfit, _ := generateMisfit(t.dice, t.request)
	var outage []fault
	for _, s := range t.route.services() {
		outage = append(outage, fault{service: s, kind: status500})
	}
	occasions := []occasion{{t.request, nil}, {t.request, t.faults}, {t.request, outage}, {unrouted, nil}, {stranger, nil}}
	if t.route.hasParameters {
		occasions = append(occasions, occasion{misfit, nil})
	}
	if t.route.proxy != nil {
		occasions = append(occasions, occasion{t.request, []fault{{service: t.route.proxy.service, kind: status500}}})
	}
	return occasions
}

func (t *trial) askOn(o occasion, v variant) *reply {
	return t.start(v).ask(o.request, conditions{faults: o.faults})
}

// The server's headers replace a backend's on every reply. The route's own win, except on an error that is not a proxy's answer.
func theServersHeadersAreOnEveryReply(t *trial) {
	t.route.serverHeaders = true
	for _, o := range t.occasions() {
		got := t.askOn(o, variant{})
		want := http.Header{"X-Layer": {"server"}, "X-Lifted": {"server"}, "X-Served": {o.request.viewer}, "Server": nil}
		_, isProblem := got.problem()
		isProxied := t.route.proxy != nil && len(got.exchangesOf(t.route.proxy.service)) > 0 && !isProblem
		if t.route.response != nil && t.route.response.headers && (!got.failed() || isProxied) {
			want["X-Layer"] = []string{"route"}
			want["X-Lifted"] = nil
		}
		for name, values := range want {
			if !slices.Equal(got.header.Values(name), values) {
				t.failf("The header %s is not %q:%v", name, values, got)
			}
		}
	}
}

// An error_body replaces each problem document, with the same status and content, and changes no other reply.
func everyErrorHasTheShapeOfErrorBody(t *trial) {
	t.skipUnless(t.route.shapesErrors || t.route.serverShapesErrors)
	document := apidoc.New(t.plan(variant{})).JSON()
	for _, o := range t.occasions() {
		got := t.askOn(o, variant{})
		plain := t.askOn(o, variant{problemDocuments: true})
		cause, isProblem := plain.problem()
		isRouted := o.request.prefix != unknownPrefix
		want := shapedError{Code: plain.status, Trace: requestID, Cause: cause}
		switch {
		case isProblem && isRouted && t.route.shapesErrors:
			want.ShapedBy = "route"
		case isProblem && t.route.serverShapesErrors:
			want.ShapedBy = "server"
		default:
			t.wantSame("An error_body changes a reply that it does not cover.", got, plain)
			continue
		}

		// Which writes were sent, and so undone, depends on timing. The property about undos judges these lists.
		shaped, _ := got.shapedError()
		want.Cause.Undone = shaped.Cause.Undone
		want.Cause.NotUndone = shaped.Cause.NotUndone
		if got.status != plain.status || !reflect.DeepEqual(shaped, want) {
			t.failf("The error is not the problem document in the shape of error_body.\ngot:%vproblem:%v", got, plain)
		}
		if isRouted {
			t.wantFit(document, got)
		}
	}
}
