package source

import (
	"github.com/lamewatch/lamewatch/internal/source/table"
	"github.com/lamewatch/lamewatch/registry"
)

// readTable reads a table or a list. It also reports a file that is in no format at all.
func readTable(in *fileImport) (registry.Source, error) {
	options, err := in.options.table()
	if err != nil {
		return registry.Source{}, err
	}
	options.FormatNames = formatNames()
	zone, err := table.Read(in.file, in.head, options, in.sink)
	return registry.Source{Zone: zone, ZoneGuessed: options.Origin == ""}, err
}
