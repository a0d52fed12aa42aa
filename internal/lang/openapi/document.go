// Package openapi reads OpenAPI documents and JSON Schemas into types. A document is checked for its syntax and then
// left as text: only the operations that are asked for are resolved. What is made of it holds none of its bytes.
//
// A mistake in a document's content is no error. The type that it touches is unknown.
package openapi

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// A Document is OpenAPI 3 or Swagger 2. It is not safe for concurrent use.
type Document struct {
	*typeBuilder
	root       *node
	paths      []path
	bases      []template // the paths of its servers
	signatures map[string]*types.Signature
}

// A path is a key of the document's paths.
type path struct {
	member
	template
}

// Open reads the document in a file.
func Open(name string, files Files) (*Document, error) {
	r := newResolver(files, "")
	f, err := r.open(name)
	if err != nil {
		return nil, err
	}
	version := f.root.get("openapi").text()
	swagger := f.root.get("swagger").text()
	if !strings.HasPrefix(version, "3") && !strings.HasPrefix(swagger, "2") {
		return nil, fmt.Errorf(`the file %s is neither OpenAPI 3 nor Swagger 2: it lacks a key such as "openapi": "3.1.0" at its top`, name)
	}
	d := &Document{typeBuilder: newTypeBuilder(r, version >= "3.1"), root: f.root, signatures: map[string]*types.Signature{}}
	d.named = cmp.Or(f.root.get("components").get("schemas"), f.root.get("definitions"))
	for _, m := range r.resolve(f.root.get("paths")).all() {
		if strings.HasPrefix(m.key, "/") {
			d.paths = append(d.paths, path{m, parseTemplate(m.key)})
		}
	}
	if len(d.paths) == 0 {
		return nil, fmt.Errorf("the document %s has no paths", name)
	}
	d.bases = appendBase(nil, f.root.get("basePath").text())
	d.bases = appendServers(d.bases, f.root.get("servers"))
	return d, nil
}

const maxServers = 100

func appendServers(bases []template, list *node) []template {
	servers := list.all()
	for _, server := range servers[:min(len(servers), maxServers)] {
		bases = appendBase(bases, serverPath(server.node))
	}
	return bases
}

func appendBase(bases []template, base string) []template {
	base = strings.Trim(base, "/")
	if base == "" {
		return bases
	}
	return append(bases, parseTemplate("/"+base))
}

// serverPath returns the path of a server's URL, with each variable at its default.
func serverPath(server *node) string {
	var pairs []string
	for _, variable := range server.get("variables").all() {
		pairs = append(pairs, "{"+variable.key+"}", variable.get("default").text())
	}
	address := strings.NewReplacer(pairs...).Replace(server.get("url").text())
	if _, rest, ok := strings.Cut(address, "//"); ok {
		_, address, _ = strings.Cut(rest, "/")
	}
	return strings.TrimPrefix(address, "./")
}

// pathItem returns what the document says of a path. A path item is the only place where the keys beside a $ref count in
// every version of OpenAPI.
func (d *Document) pathItem(p path) *node {
	target := d.resolve(p.node)
	if target == p.node || len(p.all()) == 1 {
		return target
	}
	return &node{file: p.file, kind: rawjson.Object, members: slices.Concat(target.all(), p.all())}
}

// An Operation is a method at a path, as the document spells that.
type Operation struct {
	Method, Path, Summary string
	Deprecated            bool
	Range                 hcl.Range
}

func isMethod(key string) bool {
	return slices.Contains([]string{"get", "head", "post", "put", "patch", "delete", "options", "trace", "query"}, key)
}

// Operations lists the operations in the document's order.
func (d *Document) Operations() (all []Operation) {
	for _, p := range d.paths {
		for _, m := range d.pathItem(p).all() {
			if isMethod(m.key) {
				all = append(all, Operation{strings.ToUpper(m.key), p.key, m.get("summary").text(), m.flag("deprecated"), m.file.place(m)})
			}
		}
	}
	return all
}

// Spell returns one of the document's paths as a call must write it, when the call's host has the base path hostBase.
func (d *Document) Spell(path, hostBase string) string {
	whole := path
	if len(d.bases) > 0 {
		whole = d.bases[0].String() + path
	}
	hostBase, _ = url.PathUnescape(hostBase) // the loader has checked it
	for _, spelling := range []string{whole, path} {
		if rest, ok := strings.CutPrefix(spelling, hostBase+"/"); ok {
			return "/" + rest
		}
	}
	return path
}
