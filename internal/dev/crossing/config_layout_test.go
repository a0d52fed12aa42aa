package crossing

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

const mainFile = "weft.hcl"

// addStages gives some blocks an enabled that is true, and adds blocks that are disabled.
func addStages(file *block, d dice) {
	addSwitches(file, d)
	stage := file.add("variable", "stage")
	stage.setText("default", "dev")
	writeValidation(stage, `contains(["dev", "prod"], var.stage)`)
	file.add("include", "a folder that does not exist").set("enabled", `var.stage == "prod"`)
}

func addSwitches(parent *block, d dice) {
	var blocks []*block
	for _, b := range parent.blocks {
		if b.kind == "variable" || b.kind == "locals" {
			blocks = append(blocks, b)
			continue
		}
		d := d.under(b.header())
		twin := disabledTwin(b)
		addSwitches(b, d)
		if condition := pick(d, "enabled", "", "true", `var.stage == "dev"`); condition != "" {
			b.set("enabled", condition)
		}
		blocks = append(blocks, pick(d, "twin", []*block{b}, []*block{b}, []*block{twin, b}, []*block{b, twin})...)
	}
	parent.blocks = blocks

	// A block without a twin must not count either, as when a route's only backend gives the reply its form.
	kinds := map[string][]string{"route": {"backend", "value"}, "backend": {"mapping"}, "mapping": {"mapping"}}[parent.kind]
	if len(kinds) > 0 && d.chance("disabled node", 30) {
		parent.add(pick(d, "kind of disabled node", kinds...), "disabled").set("enabled", false)
	}
}

// disabledTwin returns a disabled block of the same name, which would fail the load if its values were evaluated.
func disabledTwin(b *block) *block {
	twin := &block{kind: b.kind, labels: b.labels}
	twin.set("enabled", `var.stage == "prod"`)
	for _, a := range b.attributes {
		twin.set(a.name, `file("absent")`)
	}
	return twin
}

// layOut returns the files of a configuration by their names.
func layOut(r *route, v variant) map[string]*block {
	whole := buildConfig(r, v)
	if !r.split || v.oneFile {
		return map[string]*block{mainFile: whole}
	}
	names := []string{mainFile, "parts/a.hcl", "parts/b.hcl", "parts/deeper/c.hcl", "single/d.hcl"}
	files := map[string]*block{}
	for _, name := range names {
		files[name] = &block{}
	}
	files[mainFile].add("include", "parts")
	files["parts/a.hcl"].add("include", "deeper")
	files["parts/b.hcl"].add("include", "../single/d.hcl")
	files["parts/deeper/c.hcl"].add("include", "../../single") // The file in there is reached twice.

	for i, b := range whole.blocks {
		name := pick(r.layout, fmt.Sprint("file of block ", i), names...)
		prefixPaths(b, strings.Repeat("../", strings.Count(name, "/")))
		files[name].blocks = append(files[name].blocks, b)
	}
	return files
}

// prefixPaths mends the paths in a block that moves to a subfolder, since a path starts at the file that it is written in.
func prefixPaths(b *block, prefix string) {
	for i, a := range b.attributes {
		if slices.Contains([]string{"response_schema", "graphql_schema", "descriptors"}, a.name) {
			b.attributes[i].value = strings.Replace(a.value, `"`, `"`+prefix, 1)
		}
	}
	for _, child := range b.blocks {
		prefixPaths(child, prefix)
	}
}

// describeConfig returns the text of all of a route's files.
func describeConfig(r *route) string {
	files := layOut(r, variant{})
	var out strings.Builder
	for _, name := range slices.Sorted(maps.Keys(files)) {
		fmt.Fprintf(&out, "# %s\n%s", name, files[name])
	}
	return out.String()
}
