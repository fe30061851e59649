package source

import (
	"github.com/lamewatch/lamewatch/internal/source/rpsl"
	"github.com/lamewatch/lamewatch/registry"
)

func readRPSL(in *fileImport) (registry.Source, error) {
	o := in.options
	zone, err := rpsl.Read(in.file, rpsl.Options{Origin: o.Origin, Overlay: o.Overlay, AssumeComplete: o.AssumeComplete, TempDir: o.TempDir}, in.sink)
	return registry.Source{Zone: zone, ZoneGuessed: o.Origin == ""}, err
}
