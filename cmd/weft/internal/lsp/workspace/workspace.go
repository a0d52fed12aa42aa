// Package workspace lays an editor's unsaved files over the disk, and loads each folder as one configuration. It reads
// and parses a file, or an OpenAPI document, again only when that has changed. Nothing in it is safe for concurrent use.
package workspace

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/openapi"
)

// Workspace is the files that an editor has open, and those beside them.
type Workspace struct {
	open    map[string]*File // by path
	folders map[string]*kept // by path; each has an open file
}

// kept is what outlasts one look at a folder.
type kept struct {
	saved map[string]*File // by path
	shelf *openapi.Shelf
}

// New returns a workspace in which nothing is open.
func New() *Workspace { return &Workspace{open: map[string]*File{}, folders: map[string]*kept{}} }

// Dir returns the folder of the file at a URI, or "" if that is no file.
func Dir(uri string) string {
	if path := pathOf(uri); path != "" {
		return filepath.Dir(path)
	}
	return ""
}

// Dirs lists the folders that have an open file.
func (w *Workspace) Dirs() []string { return slices.Sorted(maps.Keys(w.folders)) }

// Put lays the editor's text over a file.
func (w *Workspace) Put(uri string, version int, text string) {
	path := pathOf(uri)
	if path == "" {
		return
	}
	w.open[path] = newFile(path, uri, text)
	w.open[path].Version = &version
	if dir := filepath.Dir(path); w.folders[dir] == nil {
		w.folders[dir] = &kept{shelf: &openapi.Shelf{Stamp: stamp}}
	}
}

// Close goes back to what the disk has. With the last file of a folder, it lets go of that.
func (w *Workspace) Close(uri string) {
	delete(w.open, pathOf(uri))
	if w.openIn(Dir(uri)) == nil {
		delete(w.folders, Dir(uri))
	}
}

func (w *Workspace) openIn(dir string) (paths []string) {
	for path := range w.open {
		if filepath.Dir(path) == dir {
			paths = append(paths, path)
		}
	}
	return paths
}

// Find returns the file at a URI and its folder, or nil if it is not Weft's.
func (w *Workspace) Find(uri string) (*Folder, *File) {
	folder := w.Folder(Dir(uri))
	return folder, folder.File(pathOf(uri))
}

// Folder returns a folder as it is now.
func (w *Workspace) Folder(dir string) *Folder {
	k := w.folders[dir]
	if k == nil {
		k = &kept{}
	}
	listing, _ := hclfile.NewSet(nil).List(dir) // a new file's folder may not exist yet
	paths := slices.Concat(listing.Configs, listing.Tests, w.openIn(dir))
	slices.Sort(paths)

	folder := &Folder{Dir: dir, shelf: k.shelf}
	saved := map[string]*File{}
	for _, path := range slices.DeleteFunc(slices.Compact(paths), foreignName) {
		file := w.open[path]
		if file == nil {
			file = read(path, k.saved[path])
			saved[path] = file
		}
		folder.Files = append(folder.Files, file)
	}
	k.saved = saved
	folder.leaveOutForeign()
	return folder
}

// read returns a file of the disk, which is the earlier one if that still holds.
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

func stamp(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano(), info.Mode())
}
