package engine

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	"github.com/weftgw/weft/internal/dev/weftest/plantest"
)

func TestNodesAndSpansTellTheEffectOfEachWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := routeOf(
			plantest.Backend("cart", "cart"),
			requiredPost("order", undoByDelete("/order")),
			plantest.Backend("hung", "hung", `method = "POST"`, `timeout = "2s"`, `depends_on = ["order"]`),
			plantest.Backend("gift", "gift", `method = "POST"`, `precondition { condition = "cart.id == 2" }`),
			requiredPost("refused", `depends_on = ["order"]`),
		)
		recorder := tracetest.NewSpanRecorder()
		ctx, _ := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(recorder)).Tracer("").Start(t.Context(), "server")
		reply, err := start(t, source, backends(afterASecond)).Run("GET /", httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil))
		if err != nil {
			t.Fatal(err)
		}

		want := map[string]Effect{"order": Applied, "hung": Unknown, "gift": Unsent, "refused": Refused, "order:undo": Applied}
		ofNodes := map[string]Effect{}
		var notUndone []string
		for _, n := range reply.Nodes {
			if n.Effect != "" {
				ofNodes[n.ID] = n.Effect
			}
			if n.NotUndone {
				notUndone = append(notUndone, n.ID)
			}
		}
		if diff := cmp.Diff(want, ofNodes); diff != "" {
			t.Errorf("the effects of the nodes (-want +got):\n%s", diff)
		}
		if fmt.Sprint(notUndone) != "[hung]" || !strings.Contains(string(reply.Body), `"not_undone":["hung"]`) {
			t.Errorf("%v are not undone, in the reply %s", notUndone, reply.Body)
		}

		ofSpans := map[string]Effect{}
		for _, span := range recorder.Ended() {
			for _, a := range span.Attributes() {
				if a.Key == "weft.effect" {
					ofSpans[span.Name()] = Effect(a.Value.AsString())
				}
			}
		}
		if diff := cmp.Diff(want, ofSpans); diff != "" {
			t.Errorf("the effects of the spans (-want +got):\n%s", diff)
		}
	})
}
