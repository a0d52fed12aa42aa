// Package importer translates the configuration of another gateway to HCL.
//
// Package source reads the file, packages krakend and tainha translate it, package draft keeps account of what they
// could not translate, and package hclgen writes the result.
package importer

import (
	"io/fs"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/krakend"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
	"github.com/weftgw/weft/cmd/weft/internal/importer/tainha"
	"github.com/weftgw/weft/internal/lang/hclfile"
)

// Options are the choices of an import.
type Options struct {
	// FS holds the file; nil is the operating system's files.
	FS fs.FS
	// Parallelize orders a KrakenD chain of reads by its references alone.
	Parallelize bool
}

// KrakenD translates a KrakenD configuration.
func KrakenD(name string, opts Options) (*draft.Result, error) {
	text, err := hclfile.NewSet(opts.FS).ReadText(name)
	if err != nil {
		return nil, err
	}
	root, variables, err := source.ParseTemplate(name, text)
	if err != nil {
		return nil, err
	}
	return krakend.Translate(root, variables, opts.Parallelize)
}

// Tainha translates a Tainha configuration.
func Tainha(name string, opts Options) (*draft.Result, error) {
	text, err := hclfile.NewSet(opts.FS).ReadText(name)
	if err != nil {
		return nil, err
	}
	root, err := source.Parse(name, text)
	if err != nil {
		return nil, err
	}
	return tainha.Translate(root)
}
