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
	files      []string
	loadFailed bool // the last load failed, perhaps for want of a file that is not among files

	began      time.Time
	read       snapshot        // what the last load saw
	polled     snapshot        // what the last poll saw
	hadContent map[string]bool // the HCL files that have had content
}

// snapshot says what each path leads to: nil for nothing, or for a file whose name alone matters.
type snapshot map[string]fs.FileInfo

// Begin notes the state of the files before they are read, so that a change during the load is not missed.
func (w *Watcher) Begin() {
	w.began = time.Now()
	w.read = w.takeSnapshot()
}

// Loaded names the files that were read.
func (w *Watcher) Loaded(files []string) {
	w.files = files
	w.loadFailed = false
	w.recordLoad()
	hadContent := map[string]bool{}
	for path, info := range w.takeSnapshot() {
		hasContent := info != nil && info.Size() > 0
		hadContent[path] = isHCL(path) && (w.hadContent[path] || hasContent)
	}
	w.hadContent = hadContent
}

// Failed names the files that a failed load has read. The Watcher follows them as well as the files of the last good load.
// Any new file in their folders counts as a change too, since the load may have failed for want of that file.
func (w *Watcher) Failed(files ...string) {
	all := slices.Concat(files, w.files)
	slices.Sort(all)
	w.files = slices.Compact(all)
	w.loadFailed = true
	w.recordLoad()
}

// recordLoad notes what a load has seen. A file that has changed since the load began counts as unread.
func (w *Watcher) recordLoad() {
	before := w.read
	w.read = w.takeSnapshot()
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
		if info := w.read[filepath.Clean(path)]; info != nil && info.Size() == 0 && w.hadContent[filepath.Clean(path)] {
			return path
		}
	}
	return ""
}

// Changed reports whether it is time to reload: the files differ from what was loaded, and have not changed since the
// previous call.
func (w *Watcher) Changed() bool {
	now := w.takeSnapshot()
	resting := maps.EqualFunc(now, w.polled, unchanged)
	w.polled = now
	return resting && !maps.EqualFunc(now, w.read, unchanged)
}

func (w *Watcher) takeSnapshot() snapshot {
	s := snapshot{}
	folders := map[string]bool{}
	for _, path := range w.files {
		if isHCL(path) || w.loadFailed {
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
			case w.loadFailed:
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

func unchanged(a, b fs.FileInfo) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Size() == b.Size() && a.ModTime().Equal(b.ModTime()) && a.Mode() == b.Mode() && os.SameFile(a, b)
}
