package openapi

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/hclfile"
)

// Files is where documents are read from. [hclfile.Set] is one.
type Files interface {
	ReadText(name string) ([]byte, error)
	Join(dir, name string) string
}

// maxProblems bounds what is said of one document, whose references tend to break by the hundred.
const maxProblems = 5

// A resolver follows references within and between the files of a document.
type resolver struct {
	files    Files
	dir      string // where the references start from in a text that has no file
	opened   map[string]openResult
	targets  map[*node]target // by the value of each $ref that has been followed
	problems []string
}

type openResult struct {
	file *file
	err  error
}

// A target is what a reference leads to.
type target struct {
	name string
	*node
}

func newResolver(files Files, dir string) *resolver {
	return &resolver{files: files, dir: dir, opened: map[string]openResult{}, targets: map[*node]target{}}
}

func (r *resolver) open(name string) (*file, error) {
	o, ok := r.opened[name]
	if !ok {
		var text []byte
		text, o.err = r.files.ReadText(name)
		if o.err == nil {
			o.file, o.err = parse(name, text)
		}
		r.opened[name] = o
	}
	return o.file, o.err
}

// Problems has a sentence for each reference that was needed and led nowhere, up to a few.
func (r *resolver) Problems() []string { return r.problems }

// follow returns what the value of a $ref leads to. The target's node is nil if the reference leads nowhere.
func (r *resolver) follow(ref *node) target {
	t, ok := r.targets[ref]
	if ok {
		return t
	}
	t, err := r.locate(ref.file, ref.text())
	if err != nil && len(r.problems) < maxProblems {
		place := ""
		if ref.file.name != "" {
			place = " at " + hclfile.Place(ref.file.place(member{offset: ref.offset}))
		}
		r.problems = append(r.problems, fmt.Sprintf("The $ref%s cannot be followed: %v.", place, err))
	}
	r.targets[ref] = t
	return t
}

var errRemote = errors.New("it is a URL, and Weft fetches nothing")

func (r *resolver) locate(from *file, ref string) (target, error) {
	name, pointer, _ := strings.Cut(ref, "#")
	name = unescape(name)
	pointer = unescape(pointer)
	t := target{node: from.root}
	if name != "" {
		u, err := url.Parse(ref)
		hasScheme := err == nil && u.Scheme != ""
		if hasScheme || strings.HasPrefix(name, "//") || strings.HasPrefix(name, `\\`) {
			return target{}, errRemote
		}
		// Someone else often wrote the document. It must not be able to make Weft read a device or a pipe, which may never end.
		if !slices.Contains([]string{".json", ".yaml", ".yml"}, strings.ToLower(filepath.Ext(name))) {
			return target{}, errors.New("only files that end in .json, .yaml or .yml are read")
		}
		dir := r.dir
		if from.name != "" {
			dir = filepath.ToSlash(filepath.Dir(from.name))
		}
		f, err := r.open(r.files.Join(dir, name))
		if err != nil {
			return target{}, err
		}
		stem, _, _ := strings.Cut(filepath.Base(name), ".")
		t = target{stem, f.root}
	}
	if pointer != "" && pointer[0] != '/' {
		return target{}, errors.New("it names an anchor, and only paths such as #/a/b are followed")
	}
	for _, step := range strings.Split(pointer, "/")[1:] {
		step = strings.ReplaceAll(strings.ReplaceAll(step, "~1", "/"), "~0", "~")
		next := t.get(step)
		if i, ok := rawjson.Index(step); ok && t.is(rawjson.Array) && i < len(t.all()) {
			next = t.all()[i].node
		}
		if next == nil {
			return target{}, fmt.Errorf("there is no %q where it leads", step)
		}
		t = target{step, next}
	}
	return t, nil
}

func unescape(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}

// maxHops ends a chain of references that leads in a circle.
const maxHops = 32

// resolve returns the object that n is or refers to, or nil.
func (r *resolver) resolve(n *node) *node {
	for range maxHops {
		ref := n.get("$ref")
		if ref == nil {
			return n
		}
		n = r.follow(ref).node
	}
	return nil
}
