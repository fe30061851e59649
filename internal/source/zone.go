package source

import (
	"github.com/lamewatch/lamewatch/internal/source/zonefile"
	"github.com/lamewatch/lamewatch/registry"
)

func readZone(in *fileImport) (registry.Source, error) {
	options := zonefile.Options{Origin: in.options.Origin, AssumeComplete: in.options.AssumeComplete, OnInclude: in.included.add}
	return zonefile.Read(in.file, options, in.sink)
}
