package source

import (
	"fmt"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

func readDump(file *input.File, _ Options, _ *input.Sink) (registry.Source, error) {
	return registry.Source{}, fmt.Errorf("%s is XML, which is not a supported form", file.Name)
}
