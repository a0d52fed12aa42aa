// Package waterfall sends one request through a gateway that listens nowhere, and draws what each node did and when.
package waterfall

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/internal/egress/redact"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/hooks"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/observe/telemetry"
	"github.com/weftgw/weft/internal/planview"
	"github.com/weftgw/weft/planner"
	"github.com/weftgw/weft/runtime"
)

// Output says where the results of a [Call] go.
type Output struct {
	Reply   io.Writer // gets the body, exactly and as it comes
	Headers bool      // puts the status line and the headers before the body
	Report  io.Writer // gets the waterfall and the log
	Verbose bool      // puts each exchange before the waterfall
	Color   bool
	// Secrets holds the secrets of the configuration. The call adds the credentials that it meets.
	Secrets *redact.Redactor
}

// Result is what a [Call] leaves behind.
type Result struct {
	OK         bool         // the reply is complete, and its status is below 400
	Route      *model.Route // nil if none matches
	Request    transcript.Message
	Status     int
	Reply      transcript.Message
	Cut        bool // the reply was longer than transcript.MaxStream
	Transcript *transcript.Transcript
}

// Call serves req by the plan, with real backends. It exports the request's trace if the plan or the environment asks for
// traces. req must come from [NewRequest].
func Call(plan *planner.Plan, req *http.Request, out Output) (*Result, error) {
	var rep report
	result := &Result{Request: messageOf(req), Transcript: transcript.New()}
	opts := runtime.Options{
		Logger: slog.New(withoutNodes{slog.NewTextHandler(out.Report, nil)}),
		Observe: func(r *planner.Route, nodes []engine.Node) {
			rep.route = r
			rep.nodes = nodes
		},
	}
	opts = hooks.With(opts, hooks.Hooks{Transcript: result.Transcript})
	provider, err := telemetry.Start(req.Context(), model.Of(plan).Telemetry, "weft", opts.Logger)
	if err != nil {
		return nil, err
	}
	if provider != nil {
		opts.TracerProvider = provider
		// An interrupted call has a trace too, and a failed flush is in the log.
		defer func() { _ = provider.Shutdown(context.WithoutCancel(req.Context())) }()
	}
	gateway, err := runtime.New(plan, opts)
	if err != nil {
		return nil, err
	}
	defer gateway.Close()

	w := &replyWriter{out: out, header: http.Header{}, headOnly: req.Method == http.MethodHead}
	start := time.Now()
	gateway.ServeHTTP(w, req)
	rep.duration = time.Since(start)
	w.WriteHeader(http.StatusOK)
	gateway.Wait()
	rep.status = w.status
	if w.err != nil {
		return nil, w.err
	}
	result.Status = w.status
	result.Reply = transcript.Message{Header: fieldsOf(w.header), Body: w.body}
	result.Cut = w.cut
	if routes, err := planview.Select(plan.Routes, req.Method+" "+req.URL.EscapedPath()); err == nil {
		result.Route = flow.Of(routes[0]).Route
	}
	rep.evidence = gatherEvidence(model.Of(plan), req.RequestURI, result, out)
	if rep.route == nil {
		rep.refusal = refusalOf(result, rep.unmet)
	}
	if provider != nil && provider.LastTrace().IsValid() {
		rep.traceID = provider.LastTrace().String()
	}

	text := rep.draw(out.Color)
	if w.midLine { // on a terminal the two streams share lines
		text = "\n" + text
	}
	_, err = io.WriteString(out.Report, text)
	result.OK = rep.ok()
	return result, err
}

// replyWriter prints a reply.
type replyWriter struct {
	out      Output
	header   http.Header
	headOnly bool

	status  int
	body    []byte
	cut     bool // body holds only the start of the reply
	midLine bool // the last byte printed was not a newline
	err     error
}

func (w *replyWriter) Header() http.Header { return w.header }

func (w *replyWriter) WriteHeader(status int) {
	if w.status != 0 || status < http.StatusOK {
		return
	}
	w.status = status
	if w.out.Headers {
		var head bytes.Buffer
		fmt.Fprintf(&head, "HTTP/1.1 %d %s\n", status, http.StatusText(status))
		_ = w.header.Write(&head) // writing to a buffer cannot fail
		_, w.err = fmt.Fprintf(w.out.Reply, "%s\n", bytes.ReplaceAll(head.Bytes(), []byte("\r"), nil))
	}
}

func (w *replyWriter) Write(p []byte) (n int, err error) {
	w.WriteHeader(http.StatusOK)
	// The first write is kept whatever its size, because a composed reply comes in a single write.
	if len(w.body) > 0 && len(w.body)+len(p) > transcript.MaxStream {
		w.cut = true
	}
	if !w.cut {
		w.body = append(w.body, p...)
	}
	if w.err != nil || w.headOnly || len(p) == 0 {
		return len(p), w.err
	}
	w.midLine = p[len(p)-1] != '\n'
	n, w.err = w.out.Reply.Write(p)
	return n, w.err
}

// Flush lets a proxied stream through. Nothing is held back, so there is nothing to do.
func (*replyWriter) Flush() {}

// withoutNodes drops the log records about nodes, whose failures the waterfall shows in place.
type withoutNodes struct{ slog.Handler }

func (h withoutNodes) Handle(ctx context.Context, r slog.Record) error {
	for attr := range r.Attrs {
		if attr.Key == "node" {
			return nil
		}
	}
	return h.Handler.Handle(ctx, r)
}
