package workspace

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/internal/lang/hclfile"
)

// isInclude tells an include block of Weft's from one of Terragrunt's, which has a path attribute.
func isInclude(b *syntax.Block) bool {
	return b.Type.Text == hclfile.IncludeType && len(b.Labels) == 1 && b.Attribute("path") == nil
}

// Included returns the path that a block of the file includes, or "" if the block is no include.
func (f *File) Included(b *syntax.Block) string {
	if !isInclude(b) || b.Name().Text == "" || f.IsTest() {
		return ""
	}
	return hclfile.NewSet(nil).Included(f.Path, b.Name().Text)
}

// addIncluded adds to a folder all that its files include, whether it is enabled or not. The loader decides about that.
func (w *Workspace) addIncluded(folder *Folder) {
	files := hclfile.NewSet(nil)
	var seen map[string]bool // by identity; a folder without includes never needs it
	for i := 0; i < len(folder.Files); i++ {
		file := folder.Files[i]
		for _, b := range file.Tree().Blocks {
			target := file.Included(b)
			if target == "" {
				continue
			}
			if seen == nil {
				seen = map[string]bool{}
				for _, own := range folder.Files {
					seen[files.Identity(own.Path)] = true
				}
			}
			for _, path := range w.list(target) {
				if identity := files.Identity(path); !seen[identity] {
					seen[identity] = true
					folder.Files = append(folder.Files, w.file(path))
				}
			}
		}
	}
	slices.SortFunc(folder.Files, func(a, b *File) int { return strings.Compare(a.Path, b.Path) })
}

// including returns the configurations that include something, among the folders of the paths and those above them.
func (w *Workspace) including(paths ...string) (folders []*Folder) {
	dirs := map[string]bool{}
	for _, path := range paths {
		for dir := filepath.Dir(path); !dirs[dir]; dir = filepath.Dir(dir) {
			dirs[dir] = true
		}
	}
	for _, dir := range slices.Sorted(maps.Keys(dirs)) {
		folder := w.ownFiles(dir)
		own := len(folder.Files)
		w.addIncluded(folder)
		if len(folder.Files) > own {
			folders = append(folders, folder)
		}
	}
	return folders
}

// ownerOf returns the folder of the configuration that a file belongs to: the largest that includes it, or else its own.
func ownerOf(path string, including []*Folder) string {
	dir := filepath.Dir(path)
	owner := &Folder{Dir: dir}
	for _, folder := range including {
		if folder.Dir != dir && folder.File(path) != nil && len(folder.Files) > len(owner.Files) {
			owner = folder
		}
	}
	return owner.Dir
}
