package draft

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing/fstest"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/planner"
)

var (
	// blockOrder is the order of the blocks that stand before the routes.
	blockOrder = strings.Fields("variable locals server admin telemetry cache auth upstream call")
	// routeOrder follows a request through a route and its calls.
	routeOrder = strings.Fields(`upstream path method timeout auth public authorize query headers forward_query
		forward_headers request_schema idempotent when depends_on status body encoding target allow deny rename edit set group
		remove_key hidden background required pass_errors on_failure cache_control rate_limit precondition graphql
		postcondition cache mapping backend proxy response`)
)

func arrange(items []*hclgen.Item, order []string) {
	slices.SortStableFunc(items, func(a, b *hclgen.Item) int {
		return slices.Index(order, a.Name) - slices.Index(order, b.Name)
	})
}

// Finish accounts for the rest of the source and writes the configuration.
//
// It then loads what it wrote. The loader knows every rule of the language, so the importers need not repeat them:
// whatever it refuses becomes a comment and a note, until the rest loads.
func (d *Draft) Finish() (*Result, error) {
	d.Sweep(d.root)
	if err := d.root.Err(); err != nil {
		return nil, err
	}
	d.closeDuplicates()
	for _, r := range d.routes {
		arrange(r.Block.Items, routeOrder)
		for _, call := range r.Block.Items {
			arrange(call.Items, routeOrder)
		}
	}
	if _, err := d.writeUntilValid(); err != nil {
		return nil, err
	}
	// Tidying comes after the first load, so that one route's mistake never ends up in a block that others share.
	d.tidy()
	text, err := d.writeUntilValid()
	if err != nil {
		return nil, err
	}
	return d.result(text), nil
}

// writeUntilValid writes and loads the configuration, and disables what the loader refuses, until the rest loads. It
// returns the final text.
func (d *Draft) writeUntilValid() ([]byte, error) {
	arrange(d.blocks, blockOrder)
	for {
		if !slices.ContainsFunc(d.routes, func(r *Route) bool { return !r.Omitted() }) {
			d.builtin(d.root, "/{path...}").Close(d.root, "No route could be translated, and Weft needs one. Write it.")
		}
		file, routes := d.file()
		text, owners := hclgen.Write(file)
		_, diags := planner.Load(".", hclconfig.Options{
			FS:        fstest.MapFS{"weft.hcl": {Data: text}},
			LookupEnv: func(string) (string, bool) { return "", false },
		})
		// The files that the configuration names are on the machine that will serve it, and need not be on this one.
		diags.List = slices.DeleteFunc(diags.List, func(diag *hcl.Diagnostic) bool {
			return hclfile.CodeOf(diag) == "unreadable-file"
		})
		if !diags.HasErrors() {
			return text, nil
		}
		if !d.disableRefused(diags.List, owners, routes) {
			return nil, fmt.Errorf("%s: the translation does not load: %w", d.root.File(), diags.Err())
		}
	}
}

func (d *Draft) closeDuplicates() {
	first := map[string]*Route{}
	for _, r := range d.routes {
		switch key := r.Pattern.Key(); {
		case r.Omitted():
		case first[key] == nil:
			first[key] = r
		default:
			const advice = "Two routes match the very same requests. Keep one of them."
			first[key].Close(d.origins[first[key].Block], advice)
			r.Omit(d.origins[r.Block], advice)
		}
	}
}

// file returns the blocks of the file, and the route that each of them stands for, if any.
func (d *Draft) file() ([]*hclgen.Item, map[*hclgen.Item]*Route) {
	file := slices.Clone(d.blocks)
	routes := map[*hclgen.Item]*Route{}
	stubs := map[*Route]*hclgen.Item{}
	for _, r := range d.routes {
		for _, guard := range d.guards {
			r.close(guard)
		}
		if r.closed() {
			stub := d.stub(r)
			r.Block.Disabled = true
			file = append(file, stub)
			routes[stub] = r
			stubs[r] = stub
		}
		file = append(file, r.Block)
		routes[r.Block] = r
	}
	return slices.Concat([]*hclgen.Item{d.header}, d.annotate(stubs), file), routes
}

func (r *Route) closed() bool { return len(r.closedBy) > 0 && !r.Omitted() }

// stub returns the route that answers in place of a closed one.
func (d *Draft) stub(r *Route) *hclgen.Item {
	stub := hclgen.NewBlock("route", r.Label)
	d.makePublic(stub)
	response := stub.Add("response")
	response.Set("status", hclgen.Int(http.StatusNotImplemented))
	response.Set("body", hclgen.Members{{Key: "error", Value: hclgen.Text("This route has not been migrated yet.")}}.Object())
	return stub
}

// disableRefused takes out what the errors point at, and reports whether there was anything to take.
func (d *Draft) disableRefused(diags hcl.Diagnostics, owners []hclgen.Owner, routes map[*hclgen.Item]*Route) (changed bool) {
	for _, diag := range diags {
		if diag.Severity != hcl.DiagError || diag.Subject == nil {
			continue
		}
		owner := owners[min(max(diag.Subject.Start.Line, 1), len(owners))-1]
		at := d.origins[owner.Block]
		r := routes[owner.Block]
		detail := strings.Join(strings.Fields(diag.Detail), " ")
		reason := fmt.Sprintf("Weft refuses the translation. %s: %s", diag.Summary, detail)
		switch {
		case r != nil && owner.Block == r.Block:
			r.Close(at, "%s", reason)
		case r != nil: // even its stub is refused
			r.Omit(d.origins[r.Block], "%s", reason)
		case owner.Block == d.Block && owner.Item != nil:
			d.disable(owner.Item, cmp.Or(d.origins[owner.Item], at), reason)
		case at != nil:
			d.disable(owner.Block, at, reason)
		default:
			continue
		}
		changed = true
	}
	return changed
}

// disable turns a block or a setting of the server into a comment. Routes that name a disabled block fail to load in the
// next round, and are closed then. Routes that only inherit the server's auth or precondition would still load, so disable
// closes them itself.
func (d *Draft) disable(item *hclgen.Item, at *source.Node, reason string) {
	item.Disabled = true
	isGuard := func(item *hclgen.Item) bool { return item.Name == "auth" || item.Name == "precondition" }
	isGuardedServer := item == d.Block && slices.ContainsFunc(item.Items, isGuard)
	isServersGuard := slices.Contains(d.Block.Items, item) && isGuard(item)
	if isGuardedServer || isServersGuard {
		d.In(item).Close(at, "%s", reason)
	} else {
		d.In(item).Drop(at, "%s", reason)
	}
}

func (d *Draft) result(text []byte) *Result {
	result := &Result{HCL: d.fillIn(text)}
	if len(d.Environment) > 0 {
		result.Variables = requiredVariables(result.HCL)
	}
	for _, r := range d.routes {
		if r.closed() {
			for _, note := range r.closedBy {
				note.Routes = append(note.Routes, r.Label)
			}
		}
		switch {
		case !r.fromSource:
		case r.Omitted():
			result.Omitted++
		case r.closed():
			result.Closed++
		case r.noted:
			result.Noted++
		default:
			result.Whole++
		}
	}
	result.Notes = inOrder(d.notes)
	return result
}
