package text

import (
	"strings"

	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/internal/sys/ansi"
)

// A stroke is the weight of a line.
type stroke uint8

const (
	light stroke = iota + 1
	heavy        // the critical path
)

func strokeOf(critical bool) stroke {
	if critical {
		return heavy
	}
	return light
}

func (s stroke) style() ansi.Style {
	if s == heavy {
		return accent
	}
	return faint
}

// The sides of a cell.
const (
	up = iota
	right
	down
	left
)

// junctions has the character for each combination of strokes, as the base-3 number up, right, down, left.
var junctions = []rune("" +
	" ─━│╮┑┃┒┓" + "──╾╭┬┭┎┰┱" + "━╼━┍┮┯┏┲┳" +
	"│╯┙│┤┥╽┧┪" + "╰┴┵├┼┽┟╁╅" + "┕┶┷┝┾┿┢╆╈" +
	"┃┚┛╿┦┩┃┨┫" + "┖┸┹┞╀╃┠╂╉" + "┗┺┻┡╄╇┣╊╋")

// A cell holds text, or else the lines that leave it.
type cell struct {
	text    string
	style   ansi.Style
	covered bool // by the wide character before it
	dotted  bool // if it is a plain light line
	sides   [4]stroke
}

// A canvas is a grid of cells that grows as it is drawn on. Lines that meet join.
type canvas struct{ rows [][]cell }

func (c *canvas) at(x, y int) *cell {
	for len(c.rows) <= y {
		c.rows = append(c.rows, nil)
	}
	for len(c.rows[y]) <= x {
		c.rows[y] = append(c.rows[y], cell{})
	}
	return &c.rows[y][x]
}

// write puts text on the canvas, and returns the column after it.
func (c *canvas) write(x, y int, st ansi.Style, text string) int {
	last := x
	for _, r := range text {
		width := cells.RuneWidth(r)
		if width == 0 {
			c.at(last, y).text += string(r)
			continue
		}
		*c.at(x, y) = cell{text: string(r), style: st}
		if width == 2 {
			c.at(x+1, y).covered = true
		}
		last = x
		x += width
	}
	return x
}

func (c *canvas) mark(x, y, side int, s stroke) {
	sides := &c.at(x, y).sides
	sides[side] = max(sides[side], s)
}

func (c *canvas) horizontal(x1, x2, y int, s stroke) {
	for x := min(x1, x2); x < max(x1, x2); x++ {
		c.mark(x, y, right, s)
		c.mark(x+1, y, left, s)
	}
}

func (c *canvas) vertical(x, y1, y2 int, s stroke) {
	for y := y1; y < y2; y++ {
		c.mark(x, y, down, s)
		c.mark(x, y+1, up, s)
	}
}

func (c *canvas) frame(x, y, width, height int, s stroke) {
	c.horizontal(x, x+width-1, y, s)
	c.horizontal(x, x+width-1, y+height-1, s)
	c.vertical(x, y, y+height-1, s)
	c.vertical(x+width-1, y, y+height-1, s)
}

// makeDotted makes the lines in a rectangle dotted.
func (c *canvas) makeDotted(x, y, width, height int) {
	for i := range width * height {
		c.at(x+i%width, y+i/width).dotted = true
	}
}

func (c cell) glyph() (string, ansi.Style) {
	if c.text != "" || c.covered {
		return c.text, c.style
	}
	s := c.sides
	switch {
	case s == [4]stroke{}:
		return " ", plain
	case c.dotted && s == [4]stroke{left: light, right: light}:
		return "┄", faint
	case c.dotted && s == [4]stroke{up: light, down: light}:
		return "┆", faint
	}
	return string(junctions[27*s[up]+9*s[right]+3*s[down]+s[left]]), max(s[up], s[right], s[down], s[left]).style()
}

// lines returns each row as runs of one style.
func (c *canvas) lines() [][]span {
	lines := make([][]span, len(c.rows))
	for y, row := range c.rows {
		for x := 0; x < len(row); {
			var run strings.Builder
			_, st := row[x].glyph()
			for ; x < len(row); x++ {
				text, next := row[x].glyph()
				if next != st && !row[x].covered {
					break
				}
				run.WriteString(text)
			}
			lines[y] = append(lines[y], span{st, run.String()})
		}
	}
	return lines
}
