// Package hclfile reads, parses and formats HCL files, however an editor saved them, and prints diagnostics with
// excerpts from them.
package hclfile

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// Set reads files, and remembers them for the excerpts of diagnostics.
type Set struct {
	fsys      fs.FS
	read      map[string]bool
	sources   map[string][]byte
	concealed []hcl.Range
	bodies    []*hclsyntax.Body

	unquoted   map[string]bool   // the files that get no excerpts
	identities map[string]string // see Identity
	distinct   []namedInfo
}

// NewSet returns a Set that reads from fsys, or from the operating system if fsys is nil.
func NewSet(fsys fs.FS) *Set {
	return &Set{
		fsys: fsys, read: map[string]bool{}, sources: map[string][]byte{}, unquoted: map[string]bool{}, identities: map[string]string{},
	}
}

// Listing is the HCL files at a path, each list in name order.
type Listing struct {
	Dir      string // the folder that they are in
	IsFolder bool   // the path is that folder, and not one file
	Configs  []string
	Tests    []string // *.test.hcl
}

// List finds the files that name stands for: itself, or the *.hcl files of that folder. It leaves out hidden files,
// such as the locks and backups of editors.
func (s *Set) List(name string) (Listing, error) {
	if s.fsys != nil {
		name = path.Clean(name)
	}
	info, err := s.stat(name)
	if err != nil {
		return Listing{}, unreadable(name, err)
	}
	list := Listing{Dir: name, IsFolder: info.IsDir()}
	if !info.IsDir() {
		list.Dir = s.Dir(name)
		list.add(name)
		return list, nil
	}
	entries, err := s.readDir(name)
	if err != nil {
		return Listing{}, unreadable(name, err)
	}
	for _, entry := range entries {
		file := entry.Name()
		if !entry.IsDir() && strings.HasSuffix(file, ".hcl") && file[0] != '.' {
			list.add(s.Join(name, file))
		}
	}
	return list, nil
}

func (s *Set) stat(name string) (fs.FileInfo, error) {
	if s.fsys != nil {
		return fs.Stat(s.fsys, path.Clean(name))
	}
	return os.Stat(name)
}

func (s *Set) readDir(name string) ([]fs.DirEntry, error) {
	if s.fsys != nil {
		return fs.ReadDir(s.fsys, name)
	}
	return os.ReadDir(name)
}

// Dir returns the folder of a file.
func (s *Set) Dir(name string) string {
	if s.fsys != nil {
		return path.Dir(name)
	}
	return filepath.Dir(name)
}

// Await adds to the [Set.Names] a path at which no configuration file is, so that --watch sees one come. The path may
// become a file or a folder.
func (s *Set) Await(name string) {
	s.read[s.Join(name, "*.hcl")] = true
	if _, err := s.stat(name); err != nil {
		s.read[name] = true
	}
}

func (l *Listing) add(name string) {
	if strings.HasSuffix(name, ".test.hcl") {
		l.Tests = append(l.Tests, name)
	} else {
		l.Configs = append(l.Configs, name)
	}
}

// Join returns the path of name, which is relative to dir unless it is absolute.
func (s *Set) Join(dir, name string) string {
	switch {
	case s.fsys != nil:
		return path.Join(dir, name)
	case filepath.IsAbs(name):
		return name
	}
	return filepath.Join(dir, name)
}

// ReadText returns the contents of a text file as UTF-8, with its line endings as they are.
func (s *Set) ReadText(name string) ([]byte, error) {
	raw, err := s.readFile(name)
	if err != nil {
		return nil, err
	}
	text, _, bad := decode(raw)
	if bad != nil {
		return nil, fmt.Errorf("cannot read %s: line %d %s", name, bad.at.Line, bad.cause)
	}
	return text, nil
}

// ReadBytes returns the contents of a binary file.
func (s *Set) ReadBytes(name string) ([]byte, error) { return s.readFile(name) }

func (s *Set) readFile(name string) (raw []byte, err error) {
	if s.fsys == nil {
		raw, err = os.ReadFile(name)
	} else {
		raw, err = fs.ReadFile(s.fsys, path.Clean(name))
	}
	s.read[name] = true // even a file that is missing, so that --watch sees it come
	if err != nil {
		return nil, unreadable(name, err)
	}
	return raw, nil
}

func unreadable(name string, err error) error {
	return fmt.Errorf("cannot read %s: %w", name, cause(err))
}

// cause returns an error of the file system without its path, and words a missing file alike on every system.
func cause(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fs.ErrNotExist
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// Parse reads and parses a file. The body is nil if there are errors.
func (s *Set) Parse(name string) (*hclsyntax.Body, hcl.Diagnostics) {
	raw, err := s.readFile(name)
	if err != nil {
		return nil, Failure("Unreadable file", Sentence(err))
	}
	body, _, diags := s.parse(name, raw)
	if body != nil {
		s.bodies = append(s.bodies, body)
	}
	return body, diags
}

// Names lists the files that were read or looked for, in name order.
func (s *Set) Names() []string { return slices.Sorted(maps.Keys(s.read)) }

// Code returns the source text of a range.
func (s *Set) Code(r hcl.Range) []byte { return r.SliceBytes(s.sources[r.Filename]) }

// Conceal keeps ranges that hold secrets out of excerpts.
func (s *Set) Conceal(ranges ...hcl.Range) { s.concealed = append(s.concealed, ranges...) }
