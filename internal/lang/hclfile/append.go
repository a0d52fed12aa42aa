package hclfile

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// ParseText is [Set.Parse] for text that no file holds yet.
func (s *Set) ParseText(name string, text []byte) (*hclsyntax.Body, hcl.Diagnostics) {
	body, _, diags := s.parse(name, text)
	return body, diags
}

// Append adds an empty line and then the given lines to a file on disk, in the encoding and with the line endings that the
// file has. It creates the file if it does not exist.
func Append(name string, lines []byte) error {
	raw, err := os.ReadFile(name)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return unreadable(name, err)
	}
	text, f, _ := decode(raw)
	f.hasBOM = false // a byte-order mark belongs only at the start of the file
	f.crlf = bytes.Contains(text, []byte("\r\n"))
	text = bytes.ReplaceAll(text, []byte("\r"), nil)
	if len(text) > 0 {
		breaks := len(text) - len(bytes.TrimRight(text, "\n"))
		lines = append(bytes.Repeat([]byte("\n"), max(0, 2-breaks)), lines...)
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err == nil {
		_, err = file.Write(f.encode(lines))
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", name, cause(err))
	}
	return nil
}
