package source

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// templateAction matches the start of a Go template's action, but not every pair of braces.
	templateAction = regexp.MustCompile(
		`\{\{-?\s*(\.[A-Za-z_]|\$\w|/\*|\(?(env|marshal|include|template|range|if|with|define)\s|\(?[a-z]\w*\s+[.$"(])`)

	// EnvPlaceholder matches what envsubst and its like fill in.
	EnvPlaceholder = regexp.MustCompile(`\$\{[A-Z_][A-Z0-9_]*(:?-[^}]*)?\}`)

	// envAction matches an action that only reads the environment. Its groups are the name, the default and the word quote.
	envAction = regexp.MustCompile(strings.ReplaceAll(
		`\{\{-?\s*env\s+'(\w+)'\s*(?:\|\s*default\s+(?:'([^"\\\n\x60]*)'|([\w.]+))\s*)?(\|\s*quote\s*)?-?\}\}`, "'", `(?:\\?"|\x60)`))
)

const templateAdvice = "the file is a template that does more than read the environment with {{ env \"NAME\" }}. " +
	"Render it and import the result; KrakenD does that with FC_ENABLE=1 FC_OUT=rendered.json krakend check -c FILE"

// An Env is an environment variable that a template reads.
type Env struct {
	Name    string
	Default string
	// StandIn is the number that takes the variable's place in the tree. A number is valid in most places: without quotes,
	// as a port, and in a host's name or a path.
	StandIn string
}

// firstStandIn leaves room for thousands of variables below the greatest port.
const firstStandIn = 60001

// ParseTemplate is [Parse] for a file that may read the environment, as in {{ env "HOST" }}. It returns the variables, whose
// stand-ins are in the tree.
func ParseTemplate(name string, text []byte) (*Node, []Env, error) {
	var variables []Env
	next := firstStandIn
	filled := envAction.ReplaceAllFunc(text, func(action []byte) []byte {
		m := envAction.FindStringSubmatch(string(action))
		env := Env{Name: m[1], Default: cmp.Or(m[2], m[3])}
		i := slices.IndexFunc(variables, func(e Env) bool { return e.Name == env.Name && e.Default == env.Default })
		if i < 0 {
			for bytes.Contains(text, []byte(strconv.Itoa(next))) {
				next++
			}
			env.StandIn = strconv.Itoa(next)
			next++
			i = len(variables)
			variables = append(variables, env)
		}
		if m[4] != "" {
			return []byte(strconv.Quote(variables[i].StandIn))
		}
		return []byte(variables[i].StandIn)
	})
	root, err := Parse(name, filled)
	if err != nil {
		return nil, nil, err
	}
	for n := range root.All() {
		if slices.ContainsFunc(variables, func(e Env) bool { return strings.Contains(n.Key, e.StandIn) }) {
			n.Key = Fill(n.Key, variables, func(e Env) string { return e.Default })
			n.RejectTemplate()
		}
	}
	return root, variables, nil
}

// Fill replaces the stand-in of each variable in a text.
func Fill(text string, variables []Env, value func(Env) string) string {
	var pairs []string
	for _, e := range variables {
		pairs = append(pairs, e.StandIn, value(e))
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// Assume gives n the value that it has while the variables that it reads are not set. Reading n then no longer counts, so it
// stays among the unread nodes, with these variables in Assumed.
func (n *Node) Assume(variables []Env) {
	n.Assumed = variables
	n.Literal = Fill(n.Literal, variables, func(e Env) string { return e.Default })
	switch {
	case n.Kind != Number:
	case n.Literal == "":
		n.Kind = Null
	case n.Literal == "true" || n.Literal == "false":
		n.Kind = Bool
	case strings.Trim(n.Literal, "0123456789.") != "":
		n.Kind = String
	}
}

// RejectTemplate records that n shows the file to be a template. [Node.Err] reports only the first such node, since
// rendering the file mends them all.
func (n *Node) RejectTemplate() { n.Reject("%s", templateAdvice) }
