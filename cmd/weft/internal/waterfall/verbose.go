package waterfall

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dustin/go-humanize/english"

	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/ansi"
)

// maxBody is how many characters are shown of each body.
const maxBody = 4000

// exchanges shows each attempt in the manner of curl, and then the calls that the cache answered.
func (d *drawing) exchanges() {
	for _, x := range d.attempts {
		d.line(fmt.Sprintf("%s, at %s", d.senderName(x.Of, x.Upstream), shortDuration(x.Start)), ansi.Bold)
		d.line("> "+d.requestLine(x), ansi.Cyan)
		d.message("> ", x.Sent)
		if x.Uploads {
			d.text.WriteString(">\n> (the body of the request)\n")
		}
		switch {
		case errors.Is(x.Err, context.Canceled):
			d.line("< called off after "+shortDuration(x.Duration), ansi.Faint)
		case errors.Is(x.Err, context.DeadlineExceeded):
			d.line("< no answer within "+shortDuration(x.Duration), ansi.Red)
		case x.Err != nil:
			d.line(fmt.Sprintf("< failed after %s: %v", shortDuration(x.Duration), x.Err), ansi.Red)
		default:
			d.line("< "+statusOf(x)+" in "+shortDuration(x.Duration), ansi.Cyan)
			d.message("< ", x.Answer)
		}
		d.text.WriteString("\n")
	}
	for _, c := range d.calls {
		if c.Cached {
			d.line(d.senderName(c.Of, "")+", from the cache", ansi.Bold)
			d.line("> "+d.requestLine(c.Intended()), ansi.Cyan)
			d.message("< ", c.Intended().Answer)
			d.text.WriteString("\n")
		}
	}
}

func statusOf(x transcript.Exchange) string {
	if x.Ending != nil {
		return x.Ending.Name
	}
	return strings.TrimSpace(fmt.Sprintf("%d %s", x.Status, http.StatusText(x.Status)))
}

func (r *report) senderName(of *model.Call, upstream string) string {
	if of == nil {
		return "the token for " + upstream
	}
	return flow.Of(r.route).NodeOf(of).ID
}

func (d *drawing) message(lead string, m transcript.Message) {
	for _, f := range slices.Concat(m.Header, m.Trailer) {
		d.line(lead+d.secrets.Mask(f.Name)+": "+d.secrets.Header(f.Name, f.Value), ansi.Faint)
	}
	if len(m.Body) == 0 {
		return
	}
	d.line(lead, ansi.Plain)
	body := d.body(m)
	shown := shorten(body, maxBody)
	for line := range strings.Lines(shown) {
		d.line(lead+line, ansi.Plain)
	}
	if shown != body {
		d.line(fmt.Sprintf("%s(%d bytes in all)", lead, len(m.Body)), ansi.Faint)
	}
}

// body returns a body as masked text. For a binary body it returns only the size.
func (e *evidence) body(m transcript.Message) string {
	text := textOf(m)
	unreadable := strings.Count(strings.ToValidUTF8(text, "\x00"), "\x00") // NULs, and runs of bytes that are not UTF-8
	if unreadable > utf8.RuneCountInString(text)/20 {
		return "(" + english.Plural(len(m.Body), "byte", "") + " of binary data)"
	}
	return e.secrets.Mask(text)
}
