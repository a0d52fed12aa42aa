package waterfall

import (
	"cmp"
	"encoding/json"

	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/ansi"
)

// A refusal is a reply that a route gave before any of its nodes ran.
type refusal struct {
	route string
	// by says what kind of condition did not hold. It is empty for any other cause, which problem then describes.
	by        string
	condition *placeholder.Condition
	problem   struct {
		Detail     string
		Violations []struct{ Parameter, Pointer, Detail string }
	}
}

// refusalOf explains a reply for which no node ran. It returns nil if the reply came from the router, a limit or an auth,
// because such a reply already says all that there is to say.
func refusalOf(result *Result, unmet map[*placeholder.Condition]transcript.Unmet) *refusal {
	route := result.Route
	if route == nil {
		return nil
	}
	r := &refusal{route: route.Pattern.String()}
	// The first condition that does not hold ends the request, so unmet has at most one entry.
	for condition := range unmet {
		r.condition = condition
		r.by = "a precondition"
		if r.condition == route.Authorize {
			r.by = "authorize"
		}
		return r
	}
	if json.Unmarshal(result.Transcript.Refusal(), &r.problem) != nil { // The route has noted no refusal.
		return nil
	}
	return r
}

func (d *drawing) refused() {
	d.text.WriteString("\n")
	if r := d.refusal; r.by == "" {
		d.paragraph("Refused: ", r.problem.Detail, ansi.Plain)
		for _, v := range r.problem.Violations {
			d.paragraph("  ", cmp.Or(v.Parameter+v.Pointer, "the body")+": "+v.Detail, ansi.Plain)
		}
	} else {
		d.paragraph("Refused by "+r.by+": ", r.condition.String(), ansi.Plain)
		d.readings("  ", r.condition)
	}
}
