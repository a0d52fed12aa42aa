// Package workspace lays an editor's unsaved files over the disk, and loads each folder as one configuration. It reads
// and parses a file, or an OpenAPI document, again only when that has changed. Nothing in it is safe for concurrent use.
package workspace

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/weftgw/weft/internal/lang/extend"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/openapi"
)

// Workspace is the files that an editor has open, and the others of their configurations.
type Workspace struct {
	language extend.Language

	open    map[string]*File          // by path
	saved   map[string]*File          // by path; the files that were read from the disk
	shelves map[string]*openapi.Shelf // by the folder of a configuration
}

// New returns a workspace in which nothing is open.
func New(language extend.Language) *Workspace {
	return &Workspace{language: language, open: map[string]*File{}, saved: map[string]*File{}, shelves: map[string]*openapi.Shelf{}}
}

// Dirs lists the folders of the configurations that have an open file.
func (w *Workspace) Dirs() []string {
	dirs := map[string]bool{}
	including := w.including(slices.Collect(maps.Keys(w.open))...)
	for path := range w.open {
		dirs[ownerOf(path, including)] = true
	}
	return slices.Sorted(maps.Keys(dirs))
}

// Put lays the editor's text over a file.
func (w *Workspace) Put(uri string, version int, text string) {
	path := pathOf(uri)
	if path == "" {
		return
	}
	w.open[path] = newFile(path, uri, text)
	w.open[path].Version = &version
}

// Close drops the editor's text of a file, so that the text on the disk counts again. Closing the last open file of a
// configuration also drops what the workspace remembers of it.
func (w *Workspace) Close(uri string) {
	delete(w.open, pathOf(uri))
	dirs := w.Dirs()
	maps.DeleteFunc(w.shelves, func(dir string, _ *openapi.Shelf) bool { return !slices.Contains(dirs, dir) })
	needed := map[string]*File{}
	for _, dir := range dirs {
		for _, file := range w.Folder(dir).Files {
			needed[file.Path] = file
		}
	}
	maps.DeleteFunc(w.saved, func(path string, _ *File) bool { return needed[path] == nil })
}

// Find returns the file at a URI and its configuration. The file is nil if it is not Weft's.
func (w *Workspace) Find(uri string) (*Folder, *File) {
	path := pathOf(uri)
	if path == "" {
		return &Folder{}, nil
	}
	including := w.including(append(slices.Collect(maps.Keys(w.open)), path)...)
	folder := w.Folder(ownerOf(path, including))
	return folder, folder.File(path)
}

// Folder returns the configuration in a folder as it is now.
func (w *Workspace) Folder(dir string) *Folder {
	folder := w.ownFiles(dir)
	if w.shelves[dir] == nil {
		w.shelves[dir] = &openapi.Shelf{Stamp: stamp}
	}
	folder.shelf = w.shelves[dir]
	w.addIncluded(folder)
	return folder
}

// ownFiles returns a folder without what its files include.
func (w *Workspace) ownFiles(dir string) *Folder {
	folder := &Folder{Dir: dir, Language: w.language}
	for _, path := range slices.DeleteFunc(w.list(dir), foreignName) {
		folder.Files = append(folder.Files, w.file(path))
	}
	folder.leaveOutForeign()
	return folder
}

// list returns the configuration files and the tests that a path stands for, saved or not, in name order.
func (w *Workspace) list(path string) []string {
	files := hclfile.NewSet(nil)
	listing, _ := files.List(path) // a new file or its folder may not exist yet
	paths := slices.Concat(listing.Configs, files.TestsOf(listing))
	for open := range w.open {
		if open == path || filepath.Dir(open) == path && !foreignName(open) {
			paths = append(paths, open)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

func (w *Workspace) file(path string) *File {
	if file := w.open[path]; file != nil {
		return file
	}
	w.saved[path] = read(path, w.saved[path])
	return w.saved[path]
}

// read returns a file from the disk. It reuses the earlier version if the file has not changed since.
func read(path string, earlier *File) *File {
	now := stamp(path)
	if earlier != nil && earlier.stamp == now {
		return earlier
	}
	text, err := hclfile.NewSet(nil).ReadText(path)
	file := newFile(path, uriOf(path), string(text))
	file.stamp = now
	if err != nil {
		file.parsed = func() *hclfile.File {
			return &hclfile.File{Name: path, Diags: hclfile.Failure("Unreadable file", hclfile.Sentence(err))}
		}
	}
	return file
}

// stamp returns a text that changes whenever the file at path does.
func stamp(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano(), info.Mode())
}
