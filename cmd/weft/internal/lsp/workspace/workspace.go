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
	open    map[string]*File        // by path
	folders map[string]*folderCache // by path; each has an open file
}

// folderCache is what the workspace remembers of a folder between two calls of [Workspace.Folder].
type folderCache struct {
	saved map[string]*File // by path
	shelf *openapi.Shelf
}

// New returns a workspace in which nothing is open.
func New() *Workspace {
	return &Workspace{open: map[string]*File{}, folders: map[string]*folderCache{}}
}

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
		w.folders[dir] = &folderCache{shelf: &openapi.Shelf{Stamp: stamp}}
	}
}

// Close drops the editor's text of a file, so that the text on the disk counts again. Closing the last open file of a
// folder also drops the folder's cache.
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
	cache := w.folders[dir]
	if cache == nil {
		cache = &folderCache{}
	}
	listing, _ := hclfile.NewSet(nil).List(dir) // a new file's folder may not exist yet
	paths := slices.Concat(listing.Configs, listing.Tests, w.openIn(dir))
	slices.Sort(paths)

	folder := &Folder{Dir: dir, shelf: cache.shelf}
	saved := map[string]*File{}
	for _, path := range slices.DeleteFunc(slices.Compact(paths), foreignName) {
		file := w.open[path]
		if file == nil {
			file = read(path, cache.saved[path])
			saved[path] = file
		}
		folder.Files = append(folder.Files, file)
	}
	cache.saved = saved
	folder.leaveOutForeign()
	return folder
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
