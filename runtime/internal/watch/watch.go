// Package watch notices when the files of a configuration have changed and come to rest.
//
// It compares what the paths lead to instead of listening for events. An editor's rename, a symlink that is swapped
// anywhere along a path, and a mount that delivers no events then all look the same as a write.
package watch

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// Interval is how often to call [Watcher.Changed], and so how long files must rest before they are read.
const Interval = 200 * time.Millisecond

// A Watcher follows the files of the last load. Each load lies between Begin and either Loaded or Failed.
// The zero value follows nothing. It is not safe for concurrent use.
type Watcher struct {
	files  []string
	broken bool // the last load failed, perhaps for want of a file that is not among files

	began  time.Time
	read   snapshot        // what the last load saw
	polled snapshot        // what the last poll saw
	filled map[string]bool // the HCL files that have had content
}

// snapshot says what each path leads to: nil for nothing, or for a file whose name alone matters.
type snapshot map[string]fs.FileInfo

// Begin notes the state of the files before they are read, so that a change during the load is not missed.
func (w *Watcher) Begin() { w.began, w.read = time.Now(), w.look() }

// Loaded names the files that were read.
func (w *Watcher) Loaded(files []string) {
	w.files = files
	w.broken = false
	w.settle()
	filled := map[string]bool{}
	for path, info := range w.look() {
		filled[path] = isHCL(path) && (w.filled[path] || info != nil && info.Size() > 0)
	}
	w.filled = filled
}

// Failed follows the files that were read besides those of the last good load, and takes any new file beside them for a
// change.
func (w *Watcher) Failed(files ...string) {
	w.files = slices.Compact(slices.Sorted(slices.Values(append(files, w.files...))))
	w.broken = true
	w.settle()
}

// settle notes what a load has seen. A file that has changed since it began counts as unread.
func (w *Watcher) settle() {
	before := w.read
	w.read = w.look()
	for path, info := range w.read {
		if earlier := before[path]; earlier != nil {
			w.read[path] = earlier
		} else if info != nil && info.ModTime().After(w.began) && info.ModTime().Before(time.Now()) {
			w.read[path] = nil
		}
	}
}

// Emptied returns a loaded HCL file that once had content and has none now, or "".
func (w *Watcher) Emptied() string {
	for _, path := range w.files {
		if info := w.read[filepath.Clean(path)]; info != nil && info.Size() == 0 && w.filled[filepath.Clean(path)] {
			return path
		}
	}
	return ""
}

// Changed reports whether the files differ from what was loaded, but not from what the previous call saw.
func (w *Watcher) Changed() bool {
	now := w.look()
	resting := maps.EqualFunc(now, w.polled, same)
	w.polled = now
	return resting && !maps.EqualFunc(now, w.read, same)
}

func (w *Watcher) look() snapshot {
	s := snapshot{}
	folders := map[string]bool{}
	for _, path := range w.files {
		if isHCL(path) || w.broken {
			folders[filepath.Dir(path)] = true
		}
	}
	for folder := range folders {
		entries, _ := os.ReadDir(folder) // a folder that is gone has no files
		for _, entry := range entries {
			switch path := filepath.Join(folder, entry.Name()); {
			case isHCL(path) && entry.Name()[0] == '.': // an editor's lock or backup, which a load passes over
			case isHCL(path):
				s[path] = stat(path)
			case w.broken:
				s[path] = nil
			}
		}
	}
	for _, path := range w.files {
		s[filepath.Clean(path)] = stat(path)
	}
	return s
}

func isHCL(path string) bool {
	return strings.HasSuffix(path, ".hcl") && !strings.HasSuffix(path, ".test.hcl")
}

func stat(path string) fs.FileInfo {
	info, err := os.Stat(path)
	if err != nil {
		return nil
	}
	return info
}

func same(a, b fs.FileInfo) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Size() == b.Size() && a.ModTime().Equal(b.ModTime()) && a.Mode() == b.Mode() && os.SameFile(a, b)
}
