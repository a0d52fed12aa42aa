package text

import (
	"bytes"
	"strings"

	"github.com/weftgw/weft/internal/planview/cells"
)

// A style is the parameter of the escape sequence that selects it.
type style string

const (
	plain     style = ""
	bold      style = "1"
	faint     style = "2"
	accent    style = "1;35"
	reference style = "36"
	warning   style = "33"
	danger    style = "31"
)

type span struct {
	style style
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
		if p.color && s.style != plain && s.text != "" {
			p.WriteString("\x1b[" + string(s.style) + "m" + s.text + "\x1b[0m")
		} else {
			p.WriteString(s.text)
		}
	}
	p.WriteByte('\n')
}

// field writes a name, and from the given column on its value, wrapped. A name that is too long stands above.
func (p *page) field(indent int, name span, column int, value span) {
	pad := column - indent - cells.Width(name.text)
	if pad < 1 && name.text != "" {
		p.field(indent, span{}, indent, name)
		name, pad = span{}, column-indent
	}
	for _, text := range cells.Wrap(value.text, p.width-column) {
		p.line(indent, name, span{plain, strings.Repeat(" ", pad)}, span{value.style, text})
		name, pad = span{}, column-indent
	}
}
