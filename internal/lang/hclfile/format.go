package hclfile

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
)

// Format returns the contents of a file in the canonical layout, with the encoding and line endings that it had. It
// changes nothing but white space between tokens, and returns nil for a file with syntax errors.
func (s *Set) Format(name string, raw []byte) ([]byte, hcl.Diagnostics) {
	_, f, diags := s.parse(name, raw)
	if diags.HasErrors() {
		return nil, diags
	}
	src := s.sources[name]
	formatted := bytes.Trim(hclwrite.Format(src), "\n")
	if len(formatted) > 0 {
		formatted = append(formatted, '\n')
	}
	if !slices.EqualFunc(tokens(src), tokens(formatted), bytes.Equal) {
		return nil, failAt(name, hcl.InitialPos, "Cannot format",
			"A new layout would change what this file says, so it is left as it is.")
	}
	return f.encode(formatted), diags
}

// tokens returns the text of each token, without the line breaks at the start and the end.
func tokens(src []byte) (texts [][]byte) {
	trimmed := bytes.Trim(src, " \t\n")
	lexed, _ := hclsyntax.LexConfig(slices.Concat(trimmed, []byte("\n")), "", hcl.InitialPos)
	for _, token := range lexed {
		if token.Type == hclsyntax.TokenComment {
			token.Bytes = bytes.TrimSpace(token.Bytes)
		}
		texts = append(texts, token.Bytes)
	}
	return texts
}

// FormatFile reports whether a file on disk lacks the canonical layout. If write is set, it also rewrites the file in that
// layout.
func (s *Set) FormatFile(name string, write bool) (changed bool, diags hcl.Diagnostics) {
	raw, err := s.readFile(name)
	if err != nil {
		return false, Failure("Unreadable file", Sentence(err))
	}
	formatted, diags := s.Format(name, raw)
	if diags.HasErrors() || bytes.Equal(formatted, raw) {
		return false, diags
	}
	if write {
		if err := replaceFile(name, formatted); err != nil {
			return false, Failure("Unwritable file", "Cannot write "+name+": "+cause(err).Error()+".")
		}
	}
	return true, diags
}

// replaceFile swaps in the new contents at once, so that neither a crash nor a watching gateway meets half a file.
// It keeps the file's permissions, and a symbolic link to it.
func replaceFile(name string, contents []byte) error {
	name, err := filepath.EvalSymlinks(name)
	if err != nil {
		return err
	}
	info, err := os.Stat(name)
	if err != nil {
		return err
	}
	if info.Mode().Perm()&0o200 == 0 {
		return errors.New("it is read-only") // a rename would replace it all the same
	}
	temp, err := os.CreateTemp(filepath.Dir(name), ".weft-fmt-*")
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	_, err = temp.Write(contents)
	if err = errors.Join(err, temp.Chmod(info.Mode().Perm()), temp.Sync(), temp.Close()); err != nil {
		return err
	}
	return os.Rename(temp.Name(), name)
}
