package workspace

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// foreignName reports whether a file's name shows that the file is not Weft's. Terraform, Packer, Nomad and others end
// their files in .hcl too, and some of their blocks have the same names as Weft's.

func foreignName(path string) bool {
	name, isHCL := strings.CutSuffix(filepath.Base(path), ".hcl")
	if !isHCL || name == "" || name[0] == '.' {
		return true
	}
	if name == "terragrunt" || name == "docker-bake" {
		return true
	}
	return slices.Contains([]string{".pkr", ".pkrvars", ".tftest", ".tfmock", ".tfquery", ".nomad"}, filepath.Ext(name))
}

func foreignBlock(b *syntax.Block) bool {
	const types = "terraform provider resource data output packer source build job target include dependency"
	return b.Open && slices.Contains(strings.Fields(types), b.Type.Text)
}

// isWeftBlock reports whether a block is one that only Weft has, though it may be misspelt.
func isWeftBlock(b *syntax.Block) bool {
	return isInclude(b) || len(b.Labels) > 0 && (slices.Contains([]string{"auth", "call", "test"}, b.Type.Text) ||
		suggest.Closest(b.Type.Text, []string{"route", "upstream"}) != "")
}

// leaveOutForeign drops the files of other tools. In a folder that has a file of Weft's, a file is dropped only if it has
// another tool's block and none of Weft's. In any other folder, a file is dropped if its top level has anything that
// Weft's language lacks.
func (f *Folder) leaveOutForeign() {
	hasWeftBlock := func(file *File) bool { return slices.ContainsFunc(file.Tree().Blocks, isWeftBlock) }
	f.Known = slices.ContainsFunc(f.Files, hasWeftBlock)
	f.Files = slices.DeleteFunc(f.Files, func(file *File) bool {
		if strings.HasSuffix(file.Path, hclfile.ValuesSuffix) && !slices.ContainsFunc(file.Tree().Blocks, isOpen) {
			return true
		}
		if f.Known {
			return !hasWeftBlock(file) && slices.ContainsFunc(file.Tree().Blocks, foreignBlock)
		}
		return file.Tree().Attributes != nil || slices.ContainsFunc(file.Tree().Blocks, func(b *syntax.Block) bool {
			return b.Open && file.Schema(b) == nil
		})
	})
}

func isOpen(b *syntax.Block) bool { return b.Open }
