package waterfall

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/redact"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/ansi"
	"github.com/weftgw/weft/internal/sys/secret"
)

// How many characters are shown of a failed call's body, and of a value that a condition read.
const (
	maxExcerpt = 3 * (lineWidth - len("    < "))
	maxReading = 120
)

// evidence holds the values that explain what the nodes did. Any of them may contain a secret, so each must pass through the
// field secrets before it is shown.
type evidence struct {
	calls    []transcript.Call
	attempts []transcript.Exchange
	unmet    map[*placeholder.Condition]transcript.Unmet
	misfits  []transcript.Misfits

	secrets *redact.Redactor
	verbose bool
}

// gatherEvidence reads the transcript, and teaches the redactor the credentials in the request and in each exchange.
func gatherEvidence(cfg *model.Config, target string, result *Result, out Output) evidence {
	t := result.Transcript
	e := evidence{
		calls: t.Calls(), attempts: t.Exchanges(), unmet: t.Unmet(), misfits: transcript.FindMisfits(t),
		secrets: cmp.Or(out.Secrets, new(redact.Redactor)), verbose: out.Verbose,
	}
	e.secrets.HideCredentials(cfg.Auths)
	e.secrets.Learn(result.Request.Header, target, textOf(result.Request))
	for _, x := range e.attempts {
		e.secrets.Learn(x.Sent.Header, x.Target, textOf(x.Sent))
		e.secrets.Learn(x.Answer.Header, textOf(x.Answer))
	}
	return e
}

func textOf(m transcript.Message) string { return codec.Text(m.Body, m.Header.Get("Content-Type")) }

// details adds, below the remark on a node, the call that failed and what an unmet condition read.
func (d *drawing) details(node int) {
	c := flow.Of(d.route).Nodes[node].Call
	ran := d.nodes[node]
	if c == nil {
		d.unmetChecks(flow.Of(d.route).Last.Preconditions)
		return
	}
	if ran.Calls+ran.CacheHits+ran.Shared == 0 {
		d.readings("    ", flow.Of(d.route).Nodes[node].When)
	}
	if ran.Outcome != engine.Failed && ran.Outcome != engine.Timeout {
		return
	}
	d.unmetChecks(c.Preconditions)
	d.unmetChecks(c.Postconditions)
	if call, ok := d.callBehind(c, ran.Err); ok {
		d.failedCall(call)
	}
}

func (d *drawing) unmetChecks(checks []*model.Check) {
	for _, check := range checks {
		d.readings("    ", check.Condition)
	}
}

// callBehind finds, among the calls of a node, the call whose error became the node's error. A node may also fail over a
// call that succeeded, as it may with a batch or a page. callBehind then returns the node's last call.
func (e *evidence) callBehind(of *model.Call, err error) (call transcript.Call, found bool) {
	for _, c := range e.calls {
		if c.Of != of {
			continue
		}
		call = c
		found = true
		if c.Err != nil && errors.Is(err, c.Err) && !errors.Is(c.Err, context.Canceled) {
			break
		}
	}
	return call, found
}

// failedCall shows the last exchange of a call, or the exchange in which its upstream was refused an OAuth token. If the
// call had no exchange, failedCall shows the request that the node meant to send.
func (d *drawing) failedCall(c transcript.Call) {
	x := c.Intended()
	for _, attempt := range d.attempts {
		// A cancelled attempt, such as a hedged copy that lost, is shown only if no attempt came before it.
		isOwn := attempt.Call == c.ID && (x.Call == 0 || !errors.Is(attempt.Err, context.Canceled))
		askedForToken := attempt.Of == nil && attempt.Upstream == c.Upstream
		if isOwn || askedForToken && errors.Is(c.Err, upstream.ErrToken) {
			x = attempt
		}
	}
	d.line("    > "+d.requestLine(x), ansi.Plain)
	if x.Of != nil && x.Of.Operation != nil { // An operation's URL does not say what was asked for.
		d.bodyExcerpt("    > ", d.secrets.Mask(string(x.Input())))
	}
	if x.Ending != nil && x.Failed() {
		d.bodyExcerpt("    < ", statusOf(x)+" "+d.secrets.Mask(x.Ending.Message))
	} else {
		d.bodyExcerpt("    < ", d.body(x.Answer))
	}
}

// bodyExcerpt shows the start of a body, with each run of white space reduced to one space.
func (d *drawing) bodyExcerpt(lead, body string) {
	text := []rune(shorten(strings.Join(strings.Fields(body), " "), maxExcerpt))
	for part := range slices.Chunk(text, lineWidth-len(lead)) {
		d.line(lead+string(part), ansi.Plain)
	}
}

// requestLine returns the method and the URL of an exchange. It leaves the origin unmasked, as plans and spans do.
func (e *evidence) requestLine(x transcript.Exchange) string {
	line := x.Method + " " + x.Scheme + "://" + x.Authority + e.secrets.Mask(x.Target)
	if x.Address != "" {
		line += " (at " + x.Address + ")"
	}
	return line
}

// readings lists what a condition read, if it did not hold.
func (d *drawing) readings(indent string, c *placeholder.Condition) {
	unmet := d.unmet[c]
	lead := ""
	if unmet.Times > 1 {
		lead = "the first time, "
	}
	for _, r := range unmet.Read {
		name := strings.Trim(r.Ref.Written.String(), "{}")
		value := "missing"
		if r.Value != nil {
			value = shorten(d.reading(r), maxReading)
		}
		d.line(indent+lead+name+" is "+value, ansi.Plain)
	}
}

// reading returns a value that a condition read, as JSON with its secrets masked.
func (e *evidence) reading(r transcript.Reading) string {
	name := strings.Trim(r.Ref.Written.String(), "{}")
	if n := len(r.Ref.Path); n > 0 {
		name = r.Ref.Path[n-1]
	}
	switch kind := r.Value.Kind(); {
	case r.Ref.Root == placeholder.RootHeader && kind == rawjson.String:
		return string(rawjson.AppendString(nil, e.secrets.Header(name, r.Value.Text())))
	case (kind == rawjson.String || kind == rawjson.Number) && e.secrets.Hides(name, r.Value.Text()):
		return secret.Mask
	}
	return e.secrets.Mask(string(r.Value))
}

// notes lists the paths and references that matched nothing.
func (d *drawing) notes() {
	for _, group := range d.misfits {
		d.text.WriteString("\n")
		d.line(group.Heading+" in this request:", ansi.Yellow)
		for _, f := range group.Findings {
			d.line("  "+hclfile.Place(f.Range), ansi.Faint)
			d.paragraph("    ", d.secrets.Mask(f.Detail), ansi.Plain)
		}
	}
}

// line adds text without wrapping it, so that it can be copied.
func (d *drawing) line(text string, style ansi.Style) {
	d.text.WriteString(style.Paint(strings.TrimRight(ansi.Defuse(text), " "), d.color) + "\n")
}

// shorten cuts a text to a number of characters. Mask it first, so that no secret is cut in two.
func shorten(text string, most int) string {
	if runes := []rune(text[:min(len(text), 4*most+1)]); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}
