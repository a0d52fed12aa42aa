package draft

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// EnvCall returns the expression that reads a variable.
func EnvCall(e source.Env) string {
	if e.Default == "" {
		return "env(" + string(hclgen.Quote(e.Name)) + ")"
	}
	return "env(" + string(hclgen.Quote(e.Name)) + ", " + string(hclgen.Quote(e.Default)) + ")"
}

// Substitute has a text that holds a stand-in replaced by an expression, once the configuration is known to load. A stand-in
// outside such a text becomes a plain call of env.
func (d *Draft) Substitute(text, expr string) { d.substitutes[text] = expr }

// Spell returns a text with the names of the variables in place of their stand-ins.
func (d *Draft) Spell(text string) string {
	return source.Fill(text, d.Environment, func(e source.Env) string { return e.Name })
}

func (d *Draft) readsEnvironment(text string) bool { return d.Spell(text) != text }

// fillIn replaces the stand-ins in the finished configuration, and in its notes.
func (d *Draft) fillIn(text []byte) []byte {
	if len(d.Environment) == 0 {
		return text
	}
	all := maps.Clone(d.substitutes)
	for _, e := range d.Environment {
		all[e.StandIn] = EnvCall(e)
		text = regexp.MustCompile(`(?m)= `+e.StandIn+`( }|$)`).ReplaceAllFunc(text, func(number []byte) []byte {
			return []byte(strings.Replace(string(number), e.StandIn, "tonumber("+EnvCall(e)+")", 1))
		})
	}
	var whole, inside []string
	for _, standIn := range slices.SortedFunc(maps.Keys(all), func(a, b string) int { return len(b) - len(a) }) {
		expr := all[standIn]
		if strings.HasPrefix(standIn, "[") {
			whole = append(whole, standIn, expr)
		} else {
			whole = append(whole, `"`+standIn+`"`, expr)
			inside = append(inside, standIn, "${"+expr+"}")
		}
	}
	replacer := strings.NewReplacer(slices.Concat(whole, inside)...)
	for _, note := range d.notes {
		note.Text = replacer.Replace(note.Text)
	}
	return hclwrite.Format([]byte(replacer.Replace(string(text))))
}

var requiredEnv = regexp.MustCompile(`env\("(\w+)"\)`)

// requiredVariables returns the environment variables without which a configuration does not load.
func requiredVariables(text []byte) (names []string) {
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(strings.TrimSpace(line), "#") {
			continue
		}
		for _, m := range requiredEnv.FindAllStringSubmatch(line, -1) {
			names = append(names, m[1])
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
