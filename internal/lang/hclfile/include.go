package hclfile

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// IncludeType is the type of the block whose label names a further file or folder of the configuration.
const IncludeType = "include"

// Included returns the path that the label of an include block stands for. file is where the block stands.
func (s *Set) Included(file, label string) string { return s.Join(s.Dir(file), label) }

type namedInfo struct {
	name string
	info fs.FileInfo
}

// Identity returns a text that is the same for all paths of one file or folder, also through symbolic links.
func (s *Set) Identity(name string) string {
	name = filepath.Clean(name)
	if identity, ok := s.identities[name]; ok {
		return identity
	}
	s.identities[name] = name
	info, err := s.stat(filepath.ToSlash(name))
	if err != nil {
		return name
	}
	for _, other := range s.distinct {
		if os.SameFile(info, other.info) {
			s.identities[name] = other.name
			return other.name
		}
	}
	s.distinct = append(s.distinct, namedInfo{name, info})
	return name
}

// TestsOf returns the files of tests that belong to a listing. For one file, they are the tests beside it, except those
// named after another configuration: for a.hcl, b.test.hcl is left out if there is a b.hcl.
func (s *Set) TestsOf(own Listing) []string {
	if own.IsFolder || own.Configs == nil {
		return own.Tests
	}
	folder, _ := s.List(own.Dir) // a folder that cannot be listed has no tests
	return slices.DeleteFunc(folder.Tests, func(name string) bool {
		config := strings.TrimSuffix(name, ".test.hcl") + ".hcl"
		return slices.Contains(folder.Configs, config) && filepath.Base(config) != filepath.Base(own.Configs[0])
	})
}

// Follow lists the paths, and all that their files include, whether it is enabled or not. It passes over what cannot be
// read or parsed, which a load reports. No file is in two of the listings.
func (s *Set) Follow(paths ...string) []Listing {
	var all []Listing
	seen := map[string]bool{}
	repeated := func(name string) bool {
		identity := s.Identity(name)
		was := seen[identity]
		seen[identity] = true
		return was
	}
	queue := slices.Clone(paths)
	for len(queue) > 0 {
		list, err := s.List(queue[0])
		queue = queue[1:]
		if err != nil {
			continue
		}
		list.Configs = slices.DeleteFunc(list.Configs, repeated)
		list.Tests = slices.DeleteFunc(list.Tests, repeated)
		all = append(all, list)
		for _, name := range list.Configs {
			queue = append(queue, s.includesOf(name)...)
		}
	}
	return all
}

// includesOf returns the paths that a file includes. Parsing is slow, so it is spared a file that lacks the word.
func (s *Set) includesOf(name string) (paths []string) {
	text, _ := NewSet(s.fsys).ReadText(name)
	if !bytes.Contains(text, []byte(IncludeType)) {
		return nil
	}
	for _, block := range s.peek(name) {
		if block.Type == IncludeType && len(block.Labels) == 1 {
			paths = append(paths, s.Included(name, block.Labels[0]))
		}
	}
	return paths
}

// peek returns the blocks at the top level of a file, as far as it can be parsed.
func (s *Set) peek(name string) hclsyntax.Blocks {
	body, _ := NewSet(s.fsys).Parse(name)
	if body == nil {
		return nil
	}
	return body.Blocks
}

// searchDepth is how many levels of subfolders [Set.NotIncluded] looks into. The folder may be a whole home directory.
const searchDepth = 4

// A Subfolder lies at some depth below a folder of the configuration.
type Subfolder struct {
	Path  string
	From  string // that folder of the configuration
	Label string // the path from there
}

// NotIncluded returns the subfolders that hold configuration files of which the configuration at paths includes none. It
// searches the folders that are read whole.
func (s *Set) NotIncluded(paths ...string) (found []Subfolder) {
	lists := s.Follow(paths...)
	seen := map[string]bool{}
	used := map[string]bool{}
	for _, list := range lists {
		used[s.Identity(list.Dir)] = true
	}
	var search func(from, below string, depth int)
	search = func(from, below string, depth int) {
		dir := s.Join(from, below)
		entries, _ := s.readDir(dir) // a folder that cannot be listed holds nothing to include
		for _, entry := range entries {
			name := entry.Name()
			mayBeFolder := entry.IsDir() || entry.Type() == fs.ModeSymlink
			if !mayBeFolder || name[0] == '.' || name == "node_modules" {
				continue
			}
			list, _ := s.List(s.Join(dir, name))
			if !list.IsFolder || seen[list.Dir] {
				continue
			}
			seen[list.Dir] = true
			// A file without blocks holds the values of variables.
			hasBlocks := func(file string) bool { return len(s.peek(file)) > 0 }
			label := s.Join(below, name)
			if len(list.Configs) > 0 && !used[s.Identity(list.Dir)] && slices.ContainsFunc(list.Configs, hasBlocks) {
				found = append(found, Subfolder{list.Dir, from, label})
			} else if depth < searchDepth && entry.IsDir() {
				search(from, label, depth+1)
			}
		}
	}
	for _, list := range lists {
		if list.IsFolder {
			search(list.Dir, ".", 1)
		}
	}
	return found
}
