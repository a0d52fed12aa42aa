package source

import (
	"math"
	"strconv"
	"time"
)

// These conversions are as lenient as the decoders of both gateways: "8080" is a number, and 8080 is a string.

// Text returns a scalar as a string.
func (n *Node) Text() string {
	if n == nil {
		return ""
	}
	if n.Kind >= List || templateAction.MatchString(n.Literal) {
		n.rejectType("a string")
	}
	return n.Literal
}

// Texts returns a list of strings without its empty ones. A lone string is a list of one.
func (n *Node) Texts() (texts []string) {
	items := []*Node{n}
	if n != nil && n.Kind >= List {
		items = n.Items()
	}
	for _, item := range items {
		if text := item.Text(); text != "" {
			texts = append(texts, text)
		}
	}
	return texts
}

// Bool returns true or false.
func (n *Node) Bool() bool {
	switch text := n.Text(); text {
	case "", "no", "off":
		return false
	case "yes", "on":
		return true
	default:
		b, err := strconv.ParseBool(text)
		if err != nil {
			n.rejectType("true or false")
		}
		return b
	}
}

// Float returns a number that is not negative, and small enough to count with.
func (n *Node) Float() float64 {
	if n.Text() == "" {
		return 0
	}
	f, err := strconv.ParseFloat(n.Literal, 64)
	if err != nil || !(f >= 0 && f < math.MaxInt32) {
		n.rejectType("a number from 0 to 2147483646")
		return 0
	}
	return f
}

// Int is [Node.Float] for whole numbers.
func (n *Node) Int() int {
	f := n.Float()
	if f != math.Trunc(f) {
		n.rejectType("a whole number")
	}
	return int(f)
}

// Seconds returns a whole number of seconds.
func (n *Node) Seconds() time.Duration { return time.Duration(n.Int()) * time.Second }

// Duration returns a duration such as "1.5s".
func (n *Node) Duration() time.Duration {
	if n.Text() == "" {
		return 0
	}
	d, err := time.ParseDuration(n.Literal)
	if err != nil || d < 0 {
		n.rejectType(`a duration with a unit, such as "800ms"`)
		return 0
	}
	return d
}
