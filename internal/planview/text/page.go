package text

import (
	"bytes"
	"strings"

	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/internal/sys/ansi"
)

// The styles, by what they mean in a plan.
const (
	plain     = ansi.Plain
	bold      = ansi.Bold
	faint     = ansi.Faint
	accent    = ansi.BoldMagenta
	reference = ansi.Cyan
	warning   = ansi.Yellow
	danger    = ansi.Red
)

type span struct {
	style ansi.Style
	text  string
}

// A page collects lines of at most width columns.
type page struct {
	bytes.Buffer
	width int
	color bool
}

func (p *page) line(indent int, spans ...span) {
	for len(spans) > 0 && strings.TrimSpace(spans[len(spans)-1].text) == "" {
		spans = spans[:len(spans)-1]
	}
	if len(spans) > 0 {
		p.WriteString(strings.Repeat(" ", indent))
	}
	for _, s := range spans {
		p.WriteString(s.style.Paint(s.text, p.color))
	}
	p.WriteByte('\n')
}

// field writes a name, and from the given column on its value, wrapped. A name that is too long stands above.
func (p *page) field(indent int, name span, column int, value span) {
	pad := column - indent - cells.Width(name.text)
	if pad < 1 && name.text != "" {
		p.field(indent, span{}, indent, name)
		name = span{}
		pad = column - indent
	}
	for _, text := range cells.Wrap(value.text, p.width-column) {
		p.line(indent, name, span{plain, strings.Repeat(" ", pad)}, span{value.style, text})
		name = span{}
		pad = column - indent
	}
}
