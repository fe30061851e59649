package source

import (
	"github.com/lamewatch/lamewatch/internal/source/escrow"
	"github.com/lamewatch/lamewatch/registry"
)

func readDeposit(in *fileImport) (registry.Source, error) {
	o := in.options
	zone, err := escrow.Read(in.file, escrow.Options{Origin: o.Origin, Overlay: o.Overlay, AssumeComplete: o.AssumeComplete, TempDir: o.TempDir}, in.sink)
	return registry.Source{Zone: zone}, err
}
